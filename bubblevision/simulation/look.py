"""How one rig shows its bubbles."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Canvas = NDArray[np.floating[Any]]

SOURCE_PX = 128


def source_axes() -> tuple[Canvas, Canvas]:
    """The x and y of each cell of a source map, both from -1 to 1."""
    axis = np.linspace(-1, 1, SOURCE_PX, dtype=np.float32)
    x, y = np.meshgrid(axis, axis)
    return x, y


def ramp(values: Canvas, width: float) -> Canvas:
    """A smooth step from 0 to 1 over `width`, half-way where `values` is zero."""
    t = np.clip(values / np.float32(width) + 0.5, 0, 1)
    return np.asarray(t * t * (3 - 2 * t), np.float32)


def diffuser() -> Canvas:
    """An even back-light that fills about 25 degrees either side of the axis."""
    return 0.08 + 0.85 * ramp(0.28 - np.hypot(*source_axes()), 0.2)


@dataclass(frozen=True, eq=False)
class Look:
    """Lighting and bubble surfaces. The default is a clean back-light on true spheroids."""

    # traced: rays refract through the bubble and land on `source`, a map over +-90 degrees.
    # rim: a drawn dark rim round a core, as in thin channels and rendered pictures.
    # glints: front light, with `source` mapped over the bubble's face.
    shading: Literal["traced", "rim", "glints"] = "traced"
    source: Canvas = field(default_factory=diffuser)
    wobble: float = 0.0  # departure of the outline from an ellipse, over the radius
    wrinkle: float = 0.0  # slope of ripples on the surface
    grazing: float = 0.0  # share of the light mirrored at the very edge that reaches the lens
    transmission: float = 0.5  # 0 hides what is behind a bubble, 1 only dims it
    rim_share: float = 0.3  # rim shading: its width over the radius,
    rim_limit_px: float = np.inf  # unless the bubble is squeezed flat between walls
    rim_softness: float = 0.5
    rim_level: float = 0.1
    core_level: float = 0.9
    through: Canvas | None = None  # glints: how much of the ground shows, mapped over the face
    glitter: float = 0.0  # glints: grain of what is mirrored, drawn out along the rim
    sheen: float = 0.0  # traced: faint reflections in the dark parts, which show the folds
    side: tuple[float, float] = (0.0, 0.0)  # towards a lamp that washes out that half of the rim
    side_level: float = 1.0  # the brightness that it gives there
    haze: float = 0.0  # most light that is scattered in front of a bubble
    disc_blur: bool = False  # defocus spreads a point into a disc, not a Gaussian
    blur_px: float = 0.6  # of the lens, for bubbles in focus
    noise: float = 0.006  # standard deviation over full scale
