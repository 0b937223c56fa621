"""Several runs side by side: `analyze --each`, and `compare` for finished ones."""

SETTINGS = ("class_width", "size_range", "log_sizes", "figure_format", "overwrite")
"""The settings of `analyze` that a comparison takes."""
