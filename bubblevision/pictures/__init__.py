"""Photos and recordings as lazy sequences of upright grey frames."""

from bubblevision.pictures.discovery import Skipped
from bubblevision.pictures.inputs import OpenedInputs, open_frames, open_inputs, read_picture
from bubblevision.pictures.reader import MAX_PIXELS, Box, Channel
from bubblevision.pictures.sequence import Frame, Frames

__all__ = [
    "MAX_PIXELS",
    "Box",
    "Channel",
    "Frame",
    "Frames",
    "OpenedInputs",
    "Skipped",
    "open_frames",
    "open_inputs",
    "read_picture",
]
