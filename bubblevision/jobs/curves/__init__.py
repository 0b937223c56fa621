"""Curves measured on a column, from their table to a page: holdup, and response to a tracer."""
