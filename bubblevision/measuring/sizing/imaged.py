"""A region whose pixels show unequal volumes, as behind a tilted lens or a round wall."""

from dataclasses import dataclass

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.measuring.camera import Camera, RoundWall
from bubblevision.measuring.sizing.geometry import Ellipses
from bubblevision.measuring.sizing.regions import ByShape, Shape, WalledWindow, Window

_SAMPLES = 120  # each way; a multiple of most numbers of bands


@dataclass(frozen=True)
class Imaged(ByShape):
    camera: Camera

    def outline(self, shape: Shape) -> list[Floats]:
        view = self.window(shape)
        low, high = [view.left, -np.inf], [view.left + view.width, np.inf]
        return [np.clip(path, low, high) for path in super().outline(shape)]

    def window(self, shape: Shape) -> "ImagedWindow":
        return ImagedWindow(super().window(shape), self.camera)


class ImagedWindow(Window):
    """Behind a round wall a bubble must also be centred in the strip that can be corrected."""

    def __init__(self, whole: Window, camera: Camera) -> None:
        self._whole = whole
        self._wall = camera if isinstance(camera, RoundWall) else None
        left, right = whole.left, whole.left + whole.width
        if self._wall:
            first, last = self._wall.counted_px
            left, right = max(left, first), min(right, last)
            if right <= left:
                raise InputError(
                    "The region lies outside the middle of the column, where the wall can be "
                    f"corrected ({first:.0f} to {last:.0f} px). Check --column-axis and --roi."
                )
        super().__init__(left, whole.top, right - left, whole.height)
        steps = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        x, y = np.meshgrid(left + self.width * steps, self.top + self.height * steps)
        inside = whole.contains(x, y)
        self.area = self.area * float(inside.mean()) if self._wall else whole.area
        self._shown = camera.pixel_area(x + 1j * y) * inside
        self.pixel_area = float(self._shown.sum() / max(inside.sum(), 1))

    def contains(self, x: Floats, y: Floats) -> Flags:
        return self._whole.contains(x, y) & super().contains(x, y)

    def holds(self, ellipses: Ellipses) -> Flags:
        inside = self._whole.holds(ellipses)
        return inside & super().contains(ellipses.x, ellipses.y) if self._wall else inside

    def room(self, ellipses: Ellipses) -> Floats:
        """Bubbles keep clear of the wall, so the strip holds more than its share of large ones."""
        whole, wall = self._whole, self._wall
        if wall is None:
            return whole.room(ellipses)
        width, right = ellipses.reach()[:2].sum(axis=0), self.left + self.width
        first, last, _, _ = whole._bounds(ellipses)
        upright = whole.room(ellipses) / whole.area
        if isinstance(whole, WalledWindow):
            first, last = np.full((2, len(width)), [[self.left], [right]])
        else:  # what the sides cut is counted below, by the bubbles' spread over the column
            upright *= whole.width / np.maximum(last - first, 1)
        first, last = np.maximum(first, self.left), np.minimum(last, right)
        share = wall.share_between(first, last, width * wall.scale.x / wall.index)
        return self.area * upright * share / wall.liquid_between(self.left, right)

    def band_areas(self, bands: int) -> Floats:
        """In pixels that show an average volume."""
        edges, steps = np.linspace(0, 1, bands + 1), np.linspace(0, 1, _SAMPLES + 1)
        totals = [np.append(0, np.cumsum(self._shown.sum(axis=axis))) for axis in (0, 1)]
        return self.area * np.diff([np.interp(edges, steps, sums / sums[-1]) for sums in totals])
