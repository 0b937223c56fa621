"""The sentences that say when the statistics deserve less trust than their digits suggest."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bubblevision.sizing.fits import POOR
from bubblevision.sizing.population import Population
from bubblevision.sizing.sums import Sum
from bubblevision.uncertainty import column_ratio, neighbour_correlation

VALIDATED_COVER = 0.4

_FEW_BUBBLES = 100
_DOMINANT_CHANGE = 0.1
_CRAMPED_WEIGHT = 3.0
_BLUR_CONTRAST = 0.2
_NOTABLE_SHARE = 0.05
_ALIKE = 0.5
_DENSEST_PACKING = 0.74
_SIGNIFICANT = 3.0  # standard errors


def cautions(population: Population, size: Any, holdup: Any) -> list[str]:
    return [
        *_cover(population),
        *_sample(population, size),
        *_fit(size),
        *_border(population),
        *_focus(population),
        *(_holdup(population, holdup["from_images"]) if holdup else ()),
        *_photos_in_sequence(population),
    ]


def _cover(population: Population) -> Iterator[str]:
    cover = max(population.cover, population.local_cover)
    if round(cover, 2) > VALIDATED_COVER:
        where = "the pictures" if cover == population.cover else "the swarm"
        yield (
            f"Gas covers {cover:.0%} of {where}, and sizes are validated up to a cover of "
            f"{VALIDATED_COVER:.0%}; hidden bubbles make d32 read high and holdup low, so film "
            "a thinner layer."
        )


def _sample(population: Population, size: Any) -> Iterator[str]:
    bubbles = size["n_independent"]
    remedy = "film for longer" if population.footage else "take more photos"
    if bubbles < _FEW_BUBBLES:
        counted = "one independent bubble" if bubbles == 1 else f"{bubbles} independent bubbles"
        yield (
            f"The sizes rest on about {counted}, too few to have met the rare large ones that "
            f"raise d32; {remedy}."
        )
    handful = size["convergence"]["largest_bubbles"]
    without = size["convergence"]["d32_without_largest"]
    if without and (drop := 1 - without / size["d32"]) > _DOMINANT_CHANGE:
        largest = "the largest bubble" if handful == 1 else f"the {handful} largest bubbles"
        yield (
            f"Without {largest}, d32 would be {drop:.0%} lower ({without:.3g} {size['unit']}); "
            f"check the largest outlines with `bubblevision review`, and {remedy}."
        )


def _fit(size: Any) -> Iterator[str]:
    if not (mixture := size["two_lognormals"]):
        return
    remark = ""
    if mixture["verdict"] != POOR:
        small, large = (
            f"{part['share']:.0%} around {part['dg']:.3g} {size['unit']}"
            for part in mixture["components"]
        )
        remark = f"; two populations fit better, {small} and {large}"
    yield (
        f"The log-normal fit is poor (off by up to {size['lognormal']['distance']:.0%} of the "
        f"bubbles), so quote the mean diameters, which do not rest on it, not dg and s{remark}."
    )


def _border(population: Population) -> Iterator[str]:
    weight = population.sums.totals["volume_by_border"] / population.sums.powers["all"][3]
    if weight > _CRAMPED_WEIGHT:
        yield (
            "The bubbles that hold most of the gas barely fit the region (border weight "
            f"{weight:.1f}), and larger ones cannot be seen whole at all; use a wider view."
        )


def _focus(population: Population) -> Iterator[str]:
    if population.sampling.depth_of_field:
        yield from _beyond_focus_calibration(population)
        return
    blurred = np.cumsum(population.sums.blurred)
    seen = blurred + np.cumsum(population.sums.sharp)
    middle = np.searchsorted(seen, seen[-1] / 2)
    if not 0 < seen[middle] < seen[-1]:
        return
    small = blurred[middle] / seen[middle]
    large = (blurred[-1] - blurred[middle]) / (seen[-1] - seen[middle])
    share = blurred[-1] / seen[-1]
    error = 2 * math.sqrt(share * (1 - share) * population.resampler.repeats / seen[-1])
    if abs(small - large) > max(_BLUR_CONTRAST, _SIGNIFICANT * error):
        bias = "high" if small > large else "low"
        yield (
            f"The focus limit rejects {small:.0%} of the smaller half of the bubbles but "
            f"{large:.0%} of the larger half, so the sizes read {bias}; calibrate the depth of "
            "field and give --depth-of-field, or close the aperture."
        )


def _beyond_focus_calibration(population: Population) -> Iterator[str]:
    scale, calibration = population.sampling.scale, population.sampling.depth_of_field
    # One point states a proportion, which has no range.
    if scale is None or calibration is None or len(calibration.points) < 2:
        return
    classes = population.classes
    d = classes.diameter * scale.mean
    beyond = (d < calibration.points[0][0]) | (d > calibration.points[-1][0])
    if (share := classes.number[beyond].sum() / classes.number.sum()) > _NOTABLE_SHARE:
        yield (
            f"{share:.0%} of the bubbles lie beyond the sizes at which the depth of field was "
            "calibrated, and it was taken as proportional to size there; add points to cover them."
        )


def _holdup(population: Population, holdup: float) -> Iterator[str]:
    totals = population.sums.totals
    left_out = totals["volume_out_of_range"]
    if not population.sampling.depth_of_field:
        left_out += totals["volume_blurred"]
    if left_out > _NOTABLE_SHARE * (seen := left_out + totals["volume_countable"]):
        yield (
            f"Bubbles rejected for focus or size hold {left_out / seen:.0%} of the gas seen, "
            "which the holdup from the images leaves out; widen the limits or give "
            "--depth-of-field."
        )
    if holdup > _DENSEST_PACKING:
        yield (
            f"The holdup from the images is {holdup:.0%}, more than bubbles can fill; check that "
            "--depth is the whole depth of liquid in view, and check the scale."
        )


def _photos_in_sequence(population: Population) -> Iterator[str]:
    periods = population.resampler.periods
    if population.footage:
        return
    likeness = neighbour_correlation(*column_ratio(Sum.D3, Sum.D2)(periods))
    if likeness > max(_ALIKE, _SIGNIFICANT / math.sqrt(len(periods))):
        yield (
            "Successive photos have much the same d32, as when they show the same bubbles or the "
            "conditions change along the series; give --fps if they are frames of a recording, "
            "or analyse each condition apart."
        )
