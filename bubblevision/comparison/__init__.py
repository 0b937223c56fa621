"""Several runs side by side: `analyze --each`, and `compare` for finished ones."""

SETTINGS = ("figure_format", "overwrite")
"""The settings of `analyze` that a comparison takes."""
