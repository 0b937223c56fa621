"""Whole jobs: one run with its report, a comparison, a validation, a measured curve."""
