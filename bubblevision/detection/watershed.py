"""The textbook recipe: Otsu's threshold, filled holes, a distance watershed, moment ellipses."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage import filters, measure, segmentation
from skimage.morphology import local_maxima, reconstruction

from bubblevision.detection.ellipses import COLUMNS, Detections, Picture

_MIN_AREA_PX = 20
_PEAK_HEIGHT_PX = 1.0
# Otsu's method splits pure noise too, into halves about two deviations apart.
_MIN_SEPARATION = 4.0
_MIN_CONTRAST = 0.05


def find_by_watershed(picture: Picture) -> Detections:
    """Every region scores 1; the recipe measures neither blur nor the outline seen."""
    nothing = Detections(np.empty((0, len(COLUMNS))), 0.0, np.nan)
    dark = picture <= filters.threshold_otsu(picture)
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
    rows, explained = [], 0.0
    for region in measure.regionprops(segmentation.watershed(-distance, markers, mask=gas)):
        if region.area >= _MIN_AREA_PX and region.axis_minor_length > 0:
            y, x = region.centroid
            angle = (90 - np.degrees(region.orientation)) % 180
            lengths = region.axis_major_length, region.axis_minor_length
            rows.append([x, y, *lengths, angle, 1.0, np.nan, np.nan])
            explained += region.area
    table = np.array(rows, float).reshape(-1, len(COLUMNS))
    return Detections(table, float(gas.mean()), float(1 - explained / gas.sum()))


def _island_area(mask: NDArray[np.bool_]) -> int:
    """Bubbles are islands, and larger ones than their cores; liquid and walls reach the frame."""
    return int(ndimage.binary_fill_holes(segmentation.clear_border(mask)).sum())
