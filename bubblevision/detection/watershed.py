"""The textbook recipe: Otsu's threshold, filled holes, a distance watershed, moment ellipses."""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from skimage import filters, measure, segmentation
from skimage.morphology import local_maxima, reconstruction

from bubblevision.common.vocabulary import Flags
from bubblevision.detection.ellipses import COLUMNS, Detections, Plane
from bubblevision.detection.gas import in_cells

_MIN_AREA_PX = 20
_PEAK_HEIGHT_PX = 1.0
# Otsu's method splits pure noise too, into halves about two deviations apart.
_MIN_SEPARATION = 4.0
_MIN_CONTRAST = 0.05


def find_by_watershed(picture: Plane, region: Flags | None = None) -> Detections:
    """Every region scores 1; the recipe measures neither blur nor the outline seen."""
    no_gas = in_cells(np.zeros(picture.shape, bool))
    nothing = Detections(np.empty((0, len(COLUMNS))), 0.0, np.nan, no_gas, no_gas)
    dark = picture <= filters.threshold_otsu(
        picture if region is None or not region.any() else picture[region]
    )
    if dark.all():
        return nothing
    low, high = picture[dark], picture[~dark]
    noise = np.diff(picture).std() / np.sqrt(2)
    if high.mean() - low.mean() < max(_MIN_SEPARATION * noise, _MIN_CONTRAST * high.mean()):
        return nothing
    gas = ndimage.binary_fill_holes(max(dark, ~dark, key=_island_area))
    distance = ndimage.distance_transform_edt(gas)
    # Levelled by the peak height, so that the ripples along a ridge make one marker.
    levelled = reconstruction(distance - _PEAK_HEIGHT_PX, distance)
    markers = measure.label(local_maxima(levelled))
    rows, stray = [], gas.copy()
    for part in measure.regionprops(segmentation.watershed(-distance, markers, mask=gas)):
        if part.area >= _MIN_AREA_PX and part.axis_minor_length > 0:
            y, x = part.centroid
            angle = (90 - np.degrees(part.orientation)) % 180
            lengths = part.axis_major_length, part.axis_minor_length
            rows.append([x, y, *lengths, angle, 1.0, np.nan, np.nan])
            stray[part.slice] &= ~part.image
    table = np.array(rows, float).reshape(-1, len(COLUMNS))
    inside = np.ones_like(gas) if region is None else region
    gas, stray = gas & inside, stray & inside
    if not gas.any():
        return replace(nothing, rows=table)
    shares = float(gas.sum() / inside.sum()), float(stray.sum() / gas.sum())
    return Detections(table, *shares, in_cells(gas), in_cells(stray))


def _island_area(mask: Flags) -> int:
    """Bubbles are islands, and larger ones than their cores; liquid and walls reach the frame."""
    return int(ndimage.binary_fill_holes(segmentation.clear_border(mask)).sum())
