"""A simulated bubble swarm, defined in SI so that any camera can look at it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats

# Air in water at 20 C. The simulator needs plausible bubbles, not predictions, so it keeps
# its own two formulas and stays independent of the correlations that it is used to test.
GRAVITY = 9.81
DENSITY = 998.0
VISCOSITY = 1.0e-3
SURFACE_TENSION = 0.0728

# Sizes end this many standard deviations from dg, which moves d32 by under 0.02% at s = 1.6.
SIZE_CUTOFF = 5.0
SPEED_SCATTER = 0.06
MAX_COVER = 0.8
MAX_BUBBLES_IN_VIEW = 200_000


@dataclass(frozen=True)
class Scene:
    """A slab of bubbly liquid, of which the camera sees `width` by `height`. Lengths in metres.

    The bubbles are oblate spheroids with log-normal sizes. They continue beyond the frame, and
    their centres lie within `depth`.

    Attributes:
        dg: Geometric mean diameter, of the bubbles present in a volume.
        s: Geometric standard deviation; 1 gives a single size.
        cover: Expected share of the frame behind a bubble, were they placed independently.
        current: Velocity of the liquid to the right and upwards, m/s.
        zigzag: Factor on the sideways swing; 0 gives straight paths.

    >>> round(Scene(dg=3e-3, s=1.25).d32 * 1000, 3)
    3.398
    """

    width: float = 0.064
    height: float = 0.048
    depth: float = 0.04
    dg: float = 3e-3
    s: float = 1.25
    cover: float = 0.1
    current: tuple[float, float] = (0.0, 0.0)
    zigzag: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("width", "height", "depth", "dg"):
            require_positive(name, getattr(self, name))
        if not 1 <= self.s <= 2:
            raise InputError(f"The spread s is {self.s:g}; give 1 (one size) to 2 (very wide).")
        if not 0 < self.cover <= MAX_COVER:
            raise InputError(
                f"The cover is {self.cover:g}; give a share above 0 and up to {MAX_COVER}."
            )
        if not 0 <= self.zigzag < math.inf or self.seed < 0:
            raise InputError("The zigzag and the seed cannot be negative; give 0 or more.")
        in_view = self.number_density * self.width * self.height * self.depth
        if in_view > MAX_BUBBLES_IN_VIEW:
            raise InputError(
                f"The scene would show {in_view:.2g} bubbles at once, over the limit of "
                f"{MAX_BUBBLES_IN_VIEW:,}; choose larger bubbles or a smaller view."
            )

    @classmethod
    def with_holdup(cls, holdup: float, **fields: Any) -> "Scene":
        """The scene whose cover gives this volume share of gas."""
        scene = cls(**fields)
        layers = -math.log1p(-scene.cover) * holdup / scene.holdup
        return replace(scene, cover=-math.expm1(-layers))

    def mean_size(self, p: float, q: float) -> float:
        """The population's mean diameter d_pq (Hatch-Choate)."""
        return self.dg * math.exp((p + q) / 2 * math.log(self.s) ** 2)

    @property
    def d32(self) -> float:
        """The population's Sauter diameter."""
        return self.mean_size(3, 2)

    @property
    def number_density(self) -> float:
        """Bubbles per cubic metre."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(16)
        d = self.dg * self.s**nodes
        major, minor = axes(d, aspect_ratio(d))
        mean_area = float(np.average(np.pi / 4 * major * minor, weights=weights))
        return -math.log1p(-self.cover) / (mean_area * self.depth)

    @property
    def holdup(self) -> float:
        """The expected volume share of gas."""
        return self.number_density * math.pi / 6 * self.mean_size(3, 0) ** 3

    def shape(self, scale: float) -> tuple[int, int]:
        """Rows and columns of a picture at `scale` metres per pixel."""
        require_positive("scale", scale)
        return max(1, round(self.height / scale)), max(1, round(self.width / scale))


def require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"The {name} is {value:g}; give a value above zero.")


def aspect_ratio(d: Floats) -> Floats:
    """Minor over major axis, after Wellek."""
    eotvos = GRAVITY * DENSITY * d**2 / SURFACE_TENSION
    return 1 / (1 + 0.163 * eotvos**0.757)


def axes(d: Floats, aspect: Floats) -> tuple[Floats, Floats]:
    """Major and minor axis of the oblate spheroid with the volume of a sphere of diameter d."""
    major = d / np.cbrt(aspect)
    return major, major * aspect


def terminal_speed(d: Floats) -> Floats:
    """Stokes's law for small bubbles, blended into Mendelson's for large ones."""
    viscous = GRAVITY * DENSITY * d**2 / (18 * VISCOSITY)
    wave = np.sqrt(2 * SURFACE_TENSION / (DENSITY * d) + GRAVITY * d / 2)
    speed: Floats = viscous * wave / np.hypot(viscous, wave)
    return speed
