"""The scale of a picture, from a ruler, a grid, a chessboard or two points."""

from bubblevision.measuring.calibration.picture import draw_calibration
from bubblevision.measuring.calibration.scale import Calibration, from_two_points
from bubblevision.measuring.calibration.targets import calibrate

__all__ = ["Calibration", "calibrate", "draw_calibration", "from_two_points"]
