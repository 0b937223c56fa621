"""From the settings to the scale, limits and region with which bubbles are counted."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.common.units import Size
from bubblevision.measuring import sizing
from bubblevision.measuring.shapes import shapes_by_name
from bubblevision.measuring.sizing.histogram import class_edges
from bubblevision.measuring.sizing.imaged import Imaged
from bubblevision.measuring.sizing.regions import BetweenWalls, ByShape, window, within
from bubblevision.measuring.sizing.sampling import MM_PER_M
from bubblevision.run.folder.scale import camera_of, in_pixels, scale_of
from bubblevision.run.pipeline.survey import present_constants
from bubblevision.run.settings import SettingError

if TYPE_CHECKING:
    from bubblevision.measuring.view.liquid import LiquidArea
    from bubblevision.run.folder.manifest import Manifest
    from bubblevision.run.settings import Settings


def sampling_of(
    settings: Settings, manifest: Manifest | None = None, mask: NDArray[Any] | None = None
) -> sizing.Sampling:
    scale = scale_of(settings, manifest)
    pixel = scale.mean if scale else None
    for key in ("depth", "depth_of_field"):
        if getattr(settings, key) and scale is None:
            raise SettingError(key, "it needs a scale; give one, like 0.05mm/px.")
    # Stored detections are judged by the constants of the detector that made them.
    constants = manifest.detector.constants if manifest else present_constants()
    limits = sizing.Limits(
        min_diameter_px=in_pixels(settings, "min_diameter", pixel) or None,
        max_diameter_px=in_pixels(settings, "max_diameter", pixel),
        min_score=constants.min_score if settings.min_score is None else settings.min_score,
        max_blur=settings.max_blur or constants.max_blur,
    )
    focus = settings.depth_of_field
    liquid = manifest.view.liquid if manifest and manifest.view else None
    region = in_liquid(_within_margins(_region(settings.roi, mask), manifest), liquid)
    camera, pixel_area = camera_of(settings, manifest), None
    if camera and manifest:
        shape = manifest.series[0].shape
        region = Imaged(shape, region or sizing.Rectangle(0, 0, *shape[::-1]), region, camera)
        pixel_area = region.window(shape).pixel_area
    return sizing.Sampling(
        scale=scale,
        limits=limits,
        region=region,
        optics=camera,
        pixel_area=pixel_area,
        depth=settings.column_diameter if settings.wall == "round" else settings.depth,
        depth_of_field=sizing.DepthOfField(focus) if focus else None,
        shape=shapes_by_name(settings.depth)[settings.shape],
        correct_border=settings.border_correction,
        sides=manifest.sides if manifest else None,
        correct_hidden=settings.occlusion_correction,
        sight=sizing.Sight(**constants.sight) if constants.sight else None,
    )


def try_out(settings: Settings, manifest: Manifest, mask: NDArray[Any] | None) -> None:
    """Raises for each setting that could not be used on these pictures."""
    sampling = sampling_of(settings, manifest, mask)
    if (binning := binning_of(settings, sampling)).span:
        class_edges(*binning.span, 1, binning)
    for series in manifest.series:
        window(sampling.region, series.shape)
        if series.footage:
            level_of(settings, sampling, series.shape)


def level_of(settings: Settings, sampling: sizing.Sampling, shape: tuple[int, int]) -> float:
    """The height at which passing bubbles are counted; by default the region's middle."""
    top, bottom = 0.0, shape[0] - 1.0
    if outline := sampling.region.outline(shape) if sampling.region else []:
        heights = np.concatenate(outline)[:, 1]
        top, bottom = max(top, heights.min()), min(bottom, heights.max())
    level = in_pixels(settings, "level", sampling.scale.y if sampling.scale else None)
    if level is not None and not top < level < bottom:
        raise SettingError(
            "level", f"it must lie within the picture or region, {top:.0f} to {bottom:.0f} px."
        )
    return (top + bottom) / 2 if level is None else level


def in_liquid(region: sizing.Region | None, liquid: LiquidArea | None) -> sizing.Region | None:
    """The part of the user's region, or of the picture, that shows liquid."""
    if liquid is None:
        return region
    if region is None:
        part = (
            sizing.Mask(liquid.clear_mask()) if liquid.outlines else sizing.Rectangle(*liquid.box)
        )
        if liquid.walls:
            part = BetweenWalls(liquid.mask(), liquid.walls == "upright")
        return ByShape(liquid.shape, part, None)
    if (shared := within(region, liquid.clear_mask())) is None:
        raise SettingError(
            "roi",
            "it lies outside the liquid, which was found within X,Y,W,H = "
            f"{','.join(map(str, liquid.box))}; move it, or give --no-find-liquid.",
        )
    return region if shared is region else ByShape(liquid.shape, shared, region)


def binning_of(settings: Settings, sampling: sizing.Sampling) -> sizing.Binning:
    """The histogram's classes, in the unit of the run's sizes."""

    def in_unit(size: Size, key: str) -> float:
        if size.in_pixels:
            return size.value * (sampling.pixel * sampling.to_unit)
        if sampling.scale is None:
            raise SettingError(key, "a length needs a scale; give one, or write it in px.")
        return float(f"{size.value * MM_PER_M:.12g}")

    width, span = settings.class_width, None
    log = settings.log_sizes or isinstance(width, float)
    if isinstance(width, Size):
        if log:
            raise SettingError("class_width", "on a logarithmic axis it is a share, like 10%.")
        width = in_unit(width, "class_width")
    if settings.size_range:
        low, high = (in_unit(end, "size_range") for end in settings.size_range)
        span = low, high
        if low >= high:
            raise SettingError("size_range", "give the smaller size first, like 0mm,8mm.")
        if log and not low:
            raise SettingError("size_range", "a logarithmic axis cannot start at zero.")
    return sizing.Binning(width, span, log)


def _within_margins(
    region: sizing.Region | None, manifest: Manifest | None
) -> sizing.Region | None:
    """A RAW file's masked margins are no liquid, and they cut bubbles as the frame does."""
    if manifest is None or manifest.lit is None:
        return region
    if region is None:
        return sizing.Rectangle(*manifest.lit)
    shape, lit = manifest.series[0].shape, np.array(manifest.lit)
    corners = np.clip(np.concatenate(region.outline(shape)), -0.5, np.array(shape[::-1]) - 0.5)
    if (np.abs(corners + 0.5 - lit[:2] - lit[2:] / 2) > lit[2:] / 2).any():
        raise SettingError(
            "roi",
            "it reaches into the sensor's masked margins; keep it within "
            f"X,Y,W,H = {','.join(map(str, manifest.lit))}.",
        )
    return region


def _region(
    roi: Path | tuple[float, ...] | None, mask: NDArray[Any] | None
) -> sizing.Region | None:
    if roi is None:
        return None
    if isinstance(roi, Path):
        if mask is None:
            raise SettingError("roi", "this mask is new to the run; analyse it again.")
        return sizing.Mask(mask)
    try:
        if len(roi) == 4:
            return sizing.Rectangle(*roi)
        return sizing.Polygon(tuple(zip(roi[::2], roi[1::2], strict=True)))
    except InputError as error:
        raise SettingError("roi", str(error)) from error
