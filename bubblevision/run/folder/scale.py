"""The scale in force, and the settings that it turns into pixels."""

from __future__ import annotations

from bubblevision.common.units import Size
from bubblevision.common.vocabulary import Scale
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.settings import SettingError, Settings


def scale_of(settings: Settings, manifest: Manifest | None) -> Scale | None:
    if settings.scale:
        y = settings.scale_y or settings.scale
        return Scale(settings.scale, y, settings.scale_uncertainty, "given")
    if manifest and (found := manifest.calibrated):
        return Scale(*found.pixel_size, found.uncertainty, "calibration")
    if manifest and (found := manifest.tagged):
        return Scale(*found.pixel_size, None, "file")
    return None


def in_pixels(settings: Settings, key: str, metres_per_pixel: float | None) -> float | None:
    """A setting that is either pixels or a length, in pixels."""
    size: Size | None = getattr(settings, key)
    if size is None:
        return None
    if size.in_pixels:
        return size.value
    if metres_per_pixel is None:
        raise SettingError(key, "a length needs a scale; give one, or write it like 15px.")
    return size.value / metres_per_pixel


def search_diameter_px(settings: Settings, manifest: Manifest | None = None) -> float:
    """The size down to which the detector must look; 0 for all that it can see."""
    scale = scale_of(settings, manifest)
    # Where the two scales differ, the coarser one shows a bubble at its smallest.
    pixel = max(scale.x, scale.y) if scale else None
    wanted = in_pixels(settings, "min_diameter", pixel) or 0.0
    given = in_pixels(settings, "search_diameter", pixel)
    return wanted if given is None else min(given, wanted)
