"""Warnings on the measured sizes, and on how well the pictures sample the column."""

from collections.abc import Iterator

from bubblevision.common.vocabulary import MM
from bubblevision.measuring.sizing import POOR, VALIDATED_COVER, Diagnostics, SizeBlock, SizeResults
from bubblevision.run.settings import Settings
from bubblevision.run.warnings.order import LARGE, NONE, SMALL, WRONG_UNIT, Rated

_LARGEST_ELLIPSOID = 0.03  # m; in common liquids, larger bubbles are caps or slugs
_FEW_BUBBLES = 100
_DOMINANT_CHANGE = 0.1
_CRAMPED_WEIGHT = 3.0
_NOTABLE_SHARE = 0.05
_NOTABLE_REPEATS = 1.2
_ALIKE = 0.5
_DENSEST_PACKING = 0.74
_NAMED_PARTS = 6


def implausible_size(size: SizeBlock, settings: Settings) -> list[str]:
    if size["unit"] != "mm" or (d32 := size["d32"]) is None or settings.shape != "spheroid":
        return []
    limits = {
        "the depth of liquid": settings.depth,
        "the column's diameter": settings.column_diameter,
        "an ellipsoidal bubble can be": _LARGEST_ELLIPSOID,
    }
    return [
        f"d32 is {d32:.3g} mm, more than {name}. Check the scale: are mm/px and px/mm swapped? "
        "Check also that the largest outlines are bubbles."
        for name, limit in limits.items()
        if limit is not None and d32 * MM > limit
    ][:1]


def weak_sample(results: SizeResults) -> list[str]:
    """Where the statistics deserve less trust than their digits suggest."""
    size, seen = results.size, results.diagnostics
    if seen is None:
        return []
    # Unlike parts also spoil the fit and make neighbours alike; the cause is named once.
    pooled = size.get("parts_differ", False)
    return [
        *(_unlike_parts(size) if pooled else ()),
        *_cover(size, seen),
        *_same_bubbles(size, seen),
        *_few_bubbles(size, seen),
        *(() if pooled else _fit(size)),
        *_border(seen),
        *_focus(seen),
        *_holdup(results),
        *(() if pooled else _trend(size, seen)),
    ]


def _unlike_parts(size: SizeBlock) -> Iterator[str]:
    parts = [(part["d32"], part["name"]) for part in size.get("parts") or [] if part["d32"]]
    more = ""
    if len(parts) > _NAMED_PARTS:
        more = f", and {len(parts) - _NAMED_PARTS} more between these (see summary.json)"
        parts.sort()
        del parts[_NAMED_PARTS // 2 : -_NAMED_PARTS // 2]
    listed = ", ".join(
        f"{d32:.3g} {size['unit']} in {'the top folder' if name == '.' else name}"
        for d32, name in parts
    )
    yield Rated(
        "The folders or recordings differ in bubble size. The results mix them all. If they are "
        "different conditions, add --each to analyse them one by one. Their d32 is "
        f"{listed}{more}.",
        LARGE,
    )


def _cover(size: SizeBlock, seen: Diagnostics) -> Iterator[str]:
    cover = max(size["cover"] or 0.0, seen.local_cover)
    if round(cover, 2) > VALIDATED_COVER:
        where = "the pictures" if cover == size["cover"] else "the swarm"
        yield (
            f"Gas covers {cover:.0%} of {where}. Sizes are validated only up to a cover of "
            f"{VALIDATED_COVER:.0%}. With more gas, many bubbles are hidden or merged, so d32 and "
            "the holdup may be wrong. Film a thinner layer."
        )


def _same_bubbles(size: SizeBlock, seen: Diagnostics) -> Iterator[str]:
    repeats, source = size["uncertainty"].get("repeats"), size["uncertainty"].get("repeats_from")
    if repeats is None or repeats < _NOTABLE_REPEATS:
        return
    if source == "assumed":
        yield Rated(
            "The frames do not show how often each bubble is seen. So the intervals assume slow "
            f"bubbles, each seen about {repeats:.0f} times.",
            NONE,
        )
    elif not seen.footage:
        yield Rated(
            f"The photos show the same bubbles again. Each is seen about {repeats:.3g} times in "
            f"{seen.pictures} photos, and the intervals allow for that. If they are frames of a "
            "recording, give --fps. Otherwise leave more time between them, and remove any copies.",
            SMALL,
        )


def _few_bubbles(size: SizeBlock, seen: Diagnostics) -> Iterator[str]:
    bubbles, d32 = size["n_independent"], size["d32"]
    remedy = "film for longer" if seen.footage else "take more photos"
    low, high = size["d32_interval"] or (None, None)
    unsure = max(high - d32, d32 - low) / d32 if low and high and d32 else LARGE
    if bubbles < _FEW_BUBBLES:
        counted = (
            "one independent bubble" if bubbles == 1 else f"about {bubbles} independent bubbles"
        )
        yield Rated(
            f"The sample has only {counted}. It may miss the rare large bubbles that raise d32. "
            f"{remedy.capitalize()}.",
            unsure,
        )
    elif low is None or high is None:
        yield Rated(
            "The interval of d32 is not complete. The sizes vary too much for a sample this small. "
            f"Look at the largest outlines, and {remedy}.",
            unsure,
        )
    handful = size["convergence"]["largest_bubbles"]
    without = size["convergence"]["d32_without_largest"]
    if d32 and without and (drop := 1 - without / d32) > _DOMINANT_CHANGE:
        largest = "the largest bubble" if handful == 1 else f"the {handful} largest bubbles"
        yield Rated(
            f"Without {largest}, d32 would be {drop:.0%} lower ({without:.3g} {size['unit']}). "
            f"Check the largest outlines with `bubblevision review`. If they are right, {remedy}.",
            drop,
        )


def _fit(size: SizeBlock) -> Iterator[str]:
    if not (mixture := size["two_lognormals"]):
        return
    seen = "The log-normal fit is poor."
    if mixture["verdict"] != POOR:
        small, large = (
            f"{_share(part['share'])} of the bubbles ({_share(gas)} of the gas) "
            f"near {part['dg']:.3g} {size['unit']}"
            for part, gas in zip(mixture["components"], mixture["volume_shares"], strict=True)
        )
        seen = f"The log-normal fit is poor. Two populations fit better: {small}, and {large}."
    yield Rated(
        f"{seen} Look at the smallest and largest outlines. If they are not single bubbles, "
        "reject them with --min-diameter or `bubblevision review`.",
        SMALL,
    )


def _share(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _border(seen: Diagnostics) -> Iterator[str]:
    if seen.border_weight > _CRAMPED_WEIGHT:
        yield (
            "The bubbles that hold most of the gas barely fit the region. The border cuts most of "
            "them, so each whole one is counted {seen.border_weight:.1f} times. Use a wider view."
        )


def _focus(seen: Diagnostics) -> Iterator[str]:
    if seen.beyond_focus_calibration > _NOTABLE_SHARE:
        yield (
            f"{seen.beyond_focus_calibration:.0%} of the bubbles lie beyond the sizes given in "
            "--depth-of-field. For these, the depth is assumed to be proportional to the size. Add "
            "points for those sizes."
        )


def _holdup(results: SizeResults) -> Iterator[str]:
    if results.holdup is None or (holdup := results.holdup["from_images"]) is None:
        return
    if holdup > _DENSEST_PACKING:
        yield Rated(
            f"The holdup from the images is {holdup:.0%}, more than bubbles can fill. Check that "
            "--depth is the whole depth of liquid in view, and check the scale.",
            WRONG_UNIT,
        )


def _trend(size: SizeBlock, seen: Diagnostics) -> Iterator[str]:
    explained = (size["uncertainty"].get("repeats") or 1) >= _NOTABLE_REPEATS
    if seen.likeness > _ALIKE and not (seen.footage or explained):
        yield (
            "The bubble size drifts from photo to photo. If the conditions changed during the "
            "series, analyse each part separately. If they are frames of a recording, give --fps."
        )
