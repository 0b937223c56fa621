"""The scale and the camera in force, and the settings that they turn into pixels."""

from __future__ import annotations

import numpy as np

from bubblevision.column.refraction import refractive_index
from bubblevision.common.units import Size
from bubblevision.common.vocabulary import Scale
from bubblevision.measuring.camera import Camera, LensCamera, RoundWall
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.settings import SettingError, Settings

# Outer over inner diameter. A column that looks wider has been given a wrong diameter or scale.
_THICKEST_WALL = 1.3
WIDTH_TOLERANCE = 0.07


def scale_of(settings: Settings, manifest: Manifest | None) -> Scale | None:
    if settings.scale:
        y = settings.scale_y or settings.scale
        return Scale(settings.scale, y, settings.scale_uncertainty, "given")
    if manifest and (found := manifest.calibrated):
        return Scale(*found.pixel_size, found.uncertainty, "calibration")
    if manifest and (found := manifest.tagged):
        return Scale(*found.pixel_size, None, "file")
    if manifest and manifest.column and settings.wall == "round":
        return _from_the_column(settings, manifest.column.width)
    return None


def _from_the_column(settings: Settings, width_px: float | None) -> Scale:
    if width_px is None:
        raise SettingError(
            "wall",
            "there is no scale, and the two sides of an upright column were not found in the "
            "pictures. Give --scale, measured along the column.",
        )
    size = ((settings.column_diameter or 0) + 2 * (settings.wall_thickness or 0)) / width_px
    return Scale(size, size, 1.5 / width_px, "column")  # each edge is good to a pixel


def camera_of(settings: Settings, manifest: Manifest | None) -> Camera | None:
    """None where one scale holds everywhere."""
    scale = scale_of(settings, manifest)
    if scale is None or manifest is None:
        return None
    if settings.wall == "round":
        return _round_wall(settings, manifest, scale)
    if scale.origin == "calibration" and manifest.calibrated and manifest.calibrated.lens:
        flat = settings.shape == "flat"
        return LensCamera(scale, manifest.calibrated.lens, flat, settings.refractive_index or 1.0)
    return None


def _round_wall(settings: Settings, manifest: Manifest, scale: Scale) -> RoundWall:
    seen, columns = manifest.column, manifest.series[0].shape[1]
    if seen is None or not settings.column_diameter:
        raise SettingError("wall", "it is new to this run; analyse the pictures again.")
    index = settings.refractive_index or refractive_index(settings.liquid)
    if index is None:
        raise SettingError(
            "refractive_index", f"that of {settings.liquid} is not known; give it, like 1.40."
        )
    radius, thickness = settings.column_diameter / 2, settings.wall_thickness
    x, gas = (np.arange(len(seen.gas)) + 0.5) * columns / len(seen.gas), np.array(seen.gas)
    width = (seen.width or seen.swarm_width(columns)) * scale.x
    outer = radius + (thickness or 0)
    if width / 2 > outer * (_THICKEST_WALL if thickness is None else 1 + WIDTH_TOLERANCE):
        raise SettingError(
            "column_diameter",
            f"the column is narrower than its picture: {2e3 * outer:.3g} mm against "
            f"{1e3 * width:.3g} mm. Check the diameter and the scale, and give --wall-thickness "
            "for a thick wall.",
        )
    if thickness is None:
        thickness = max(width / 2 - radius, 0) if seen.width else 0.0
    axis = in_pixels(settings, "column_axis", scale.x)
    if axis is None:
        axis = seen.axis(columns, (radius + thickness) / scale.x)
    return RoundWall(scale, axis, radius, thickness, index, radius).around(x, gas)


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
