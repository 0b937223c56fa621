"""From the settings to the scale, limits and region with which bubbles are counted."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bubblevision import sizing
from bubblevision.errors import InputError
from bubblevision.run.fields import SettingError
from bubblevision.run.scale import in_pixels, scale_of
from bubblevision.run.settings import is_mask_file

if TYPE_CHECKING:
    from bubblevision.run.manifest import Manifest
    from bubblevision.run.settings import Settings


def sampling_of(
    settings: Settings, manifest: Manifest | None = None, mask: NDArray[Any] | None = None
) -> sizing.Sampling:
    found = scale_of(settings, manifest)
    scale = sizing.Scale(found.x, found.y, found.uncertainty) if found else None
    pixel = scale.mean if scale else None
    for key in ("depth", "depth_of_field"):
        if getattr(settings, key) and scale is None:
            raise SettingError(key, "it needs a scale; give one, like 0.05mm/px.")
    quality = {key: getattr(settings, key) for key in ("min_score", "max_blur")}
    limits = sizing.Limits(
        min_diameter_px=in_pixels(settings, "min_diameter", pixel) or None,
        max_diameter_px=in_pixels(settings, "max_diameter", pixel),
        **{key: value for key, value in quality.items() if value is not None},
    )
    focus = settings.parsed("depth_of_field")
    return sizing.Sampling(
        scale=scale,
        limits=limits,
        region=_within_margins(_region(settings.roi, mask), manifest),
        depth=settings.parsed("depth"),
        depth_of_field=sizing.DepthOfField(focus) if focus else None,
        correct_border=settings.border_correction,
        correct_hidden=settings.occlusion_correction,
    )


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


def _region(roi: str | None, mask: NDArray[Any] | None) -> sizing.Region | None:
    if roi is None:
        return None
    if is_mask_file(roi):
        if mask is None:
            raise SettingError("roi", "this mask is new to the run; analyse it again.")
        return sizing.Mask(mask)
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;()\[\]]+", roi)]
        if len(numbers) < 4 or len(numbers) % 2 or not all(map(math.isfinite, numbers)):
            raise ValueError(roi)
        if len(numbers) == 4:
            return sizing.Rectangle(*numbers)
        return sizing.Polygon(tuple(zip(numbers[::2], numbers[1::2], strict=True)))
    except InputError as error:
        raise SettingError("roi", str(error)) from error
    except ValueError as error:
        raise SettingError(
            "roi", f"'{roi[:40]}' is neither X,Y,W,H nor three or more corners X,Y, in pixels."
        ) from error
