"""Joins the stages: settings in, run folder out."""
