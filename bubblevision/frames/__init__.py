"""Photos and recordings as lazy sequences of upright grey frames."""

from bubblevision.frames.discovery import Skipped
from bubblevision.frames.inputs import Inputs, open_frames, open_inputs, read_picture
from bubblevision.frames.reader import MAX_PIXELS, Box, Channel
from bubblevision.frames.sequence import Frame, Frames

__all__ = [
    "MAX_PIXELS",
    "Box",
    "Channel",
    "Frame",
    "Frames",
    "Inputs",
    "Skipped",
    "open_frames",
    "open_inputs",
    "read_picture",
]
