"""A region whose pixels show unequal volumes, as behind a tilted lens or a round wall."""

from dataclasses import dataclass

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.measuring.camera import Camera, RoundWall
from bubblevision.measuring.sizing.geometry import Ellipses
from bubblevision.measuring.sizing.regions import ByShape, PictureShape, Window

_SAMPLES = 120  # each way; a multiple of most numbers of bands


@dataclass(frozen=True)
class Imaged(ByShape):
    camera: Camera

    def outline(self, shape: PictureShape) -> list[Floats]:
        view = self.window(shape)
        low, high = [view.left, -np.inf], [view.left + view.width, np.inf]
        return [np.clip(path, low, high) for path in super().outline(shape)]

    def window(self, shape: PictureShape) -> "ImagedWindow":
        whole = super().window(shape)
        if isinstance(self.camera, RoundWall):
            return StripWindow(whole, self.camera, shape[1])
        return ImagedWindow(whole, self.camera, whole.left, whole.width)


class ImagedWindow(Window):
    """The part of a window from `left` that is `width` wide."""

    def __init__(self, whole: Window, camera: Camera, left: float, width: float) -> None:
        super().__init__(left, whole.top, width, whole.height)
        self._whole = whole
        steps = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        x, y = np.meshgrid(left + width * steps, self.top + self.height * steps)
        inside = whole.contains(x, y)
        self.area = whole.area if width == whole.width else self.area * float(inside.mean())
        self._shown = camera.pixel_area(x + 1j * y) * inside
        self.pixel_area = float(self._shown.sum() / max(inside.sum(), 1))

    def contains(self, x: Floats, y: Floats) -> Flags:
        return self._whole.contains(x, y) & super().contains(x, y)

    def holds(self, ellipses: Ellipses) -> Flags:
        return self._whole.holds(ellipses)

    def room(self, ellipses: Ellipses) -> Floats:
        return self._whole.room(ellipses)

    def band_areas(self, bands: int) -> Floats:
        """In pixels that show an average volume."""
        edges, steps = np.linspace(0, 1, bands + 1), np.linspace(0, 1, _SAMPLES + 1)
        totals = [np.append(0, np.cumsum(self._shown.sum(axis=axis))) for axis in (0, 1)]
        return self.area * np.diff([np.interp(edges, steps, sums / sums[-1]) for sums in totals])


class StripWindow(ImagedWindow):
    """The strip of a round column that can be corrected. A bubble counts if it is centred there.

    It may reach beyond the strip's sides, as a slug does, but not beyond its ends or the picture.
    """

    def __init__(self, whole: Window, wall: RoundWall, columns: int) -> None:
        first, last = wall.counted_px
        left, right = max(whole.left, first), min(whole.left + whole.width, last)
        if right <= left:
            raise InputError(
                "The region lies outside the middle of the column, where the wall can be "
                f"corrected ({first:.0f} to {last:.0f} px). Check --column-axis and --roi."
            )
        super().__init__(whole, wall, left, right - left)
        self._wall, self._across = wall, Window(-0.5, self.top, columns, self.height)

    def holds(self, ellipses: Ellipses) -> Flags:
        return self.contains(ellipses.x, ellipses.y) & self._across.holds(ellipses)

    def room(self, ellipses: Ellipses) -> Floats:
        """Bubbles keep clear of the wall, so the strip holds more than its share of large ones."""
        wall, left, right = self._wall, self.left, self.left + self.width
        first, last, top, bottom = self._across._bounds(ellipses)
        width, height = ellipses.reach().reshape(2, 2, -1).sum(axis=1) * wall.scale.y
        sizes = np.minimum(width / wall.index, height)
        share = wall.share_between(np.maximum(first, left), np.minimum(last, right), sizes)
        upright = np.maximum(bottom - top, 0) / self.height
        return self.area * upright * share / wall.liquid_between(left, right)
