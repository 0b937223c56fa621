"""How the picture maps onto the liquid: by one scale, through a lens, or through a round wall.

Lengths in the liquid are in metres. A run without a scale has the pixel as its unit of length.
"""

from bubblevision.measuring.camera.constant import Camera
from bubblevision.measuring.camera.lens import Lens, LensCamera
from bubblevision.measuring.camera.wall import RoundWall

__all__ = ["Camera", "Lens", "LensCamera", "RoundWall"]
