"""Which shape each silhouette points to. It is the spheroid unless something rules that out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats, Points
from bubblevision.measuring.shapes.silhouettes import Aligned, Silhouettes

# An ellipse fills 79% of its box, and a wobbling bubble seldom more than this.
_BOXY = 0.84
_ELONGATED = 0.75  # breadth over length
# Behind a round wall, a sphere can look a third taller than it is wide.
_LONG = 0.67
_ALONG_FLOW = np.cos(np.radians(30))
_LOPSIDED, _FLAT_BASED = 0.1, 0.07
_TUBE_SLACK = 1.4  # a tube's wall magnifies what is in it by up to this


class Form(NamedTuple):
    """Measures of outlines that do not depend on their size."""

    departure: Floats  # see `Aligned`
    aspect: Floats  # breadth over length
    fill: Floats  # the share of its box that the outline covers
    lopsided: Floats  # how much farther it reaches to one long side, over its breadth
    angle: Floats  # of the long axis, in radians

    @classmethod
    def of(cls, seen: Silhouettes) -> "Form":
        def measure(some: Aligned) -> Form:
            across = some.polygons.imag
            length, breadth = np.ptp(some.polygons.real, axis=1), np.ptp(across, axis=1)
            lopsided = np.abs(across.max(axis=1) + across.min(axis=1)) / breadth
            fill, angle = some.area / (length * breadth), np.angle(some.long_axis)
            return cls(some.departure, np.minimum(breadth / length, 1), fill, lopsided, angle)

        return cls(*seen.each(measure, len(cls._fields)))

    @property
    def caps(self) -> Flags:
        return (self.lopsided > _LOPSIDED) & (self.departure > _FLAT_BASED)


def fitting_shapes(
    seen: Silhouettes, form: Form, flow: Points, depth: float | None, tube: float | None
) -> NDArray[np.str_]:
    """The name of each bubble's shape. `flow` has the directions in which they move."""
    major, minor = seen.axes
    along_flow = np.abs((np.exp(1j * form.angle) * flow.conj()).real) > _ALONG_FLOW
    slug = (along_flow & (form.aspect < _LONG)) | ((form.fill > _BOXY) & (form.aspect < _ELONGATED))
    if tube:
        # A spheroid is as deep as it is long, and would not fit in the tube.
        slug |= (major > tube) & (minor < _TUBE_SLACK * tube) & (form.aspect < _ELONGATED)
    # Up to one and a half times the depth, a spheroid holds no more than its area times the depth.
    flat = np.where(slug, minor, major) > 1.5 * (depth or np.inf)
    return np.select([flat, slug, form.caps], ["flat", "slug", "revolved"], "spheroid")
