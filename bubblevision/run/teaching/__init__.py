"""Fine-tunes the finder on the pictures of one rig.

Using a taught detector needs no torch, so nothing that imports it is imported here.
"""

from bubblevision.run.teaching.lesson import DetectorScore, Lesson
from bubblevision.run.teaching.taught import Taught, read_taught

__all__ = ["DetectorScore", "Lesson", "Taught", "read_taught"]
