"""A finished run as a file for another program."""

from bubblevision.output.export.formats import FORMATS, Format, export

__all__ = ["FORMATS", "Format", "export"]
