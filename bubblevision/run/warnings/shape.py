"""The warning that most of the gas does not have the shape that the run assumes."""

from bubblevision.measuring.shapes import ShapeBlock
from bubblevision.measuring.sizing import SizeBlock
from bubblevision.run.warnings.order import Rated

_MOST = 0.5
_NOTABLE = 0.03
# What was seen, and what else it may mean.
_SIGNS = {
    "slug": (
        "look like slugs in a tube",
        "If they are ordinary bubbles and the camera was on its side, give --rotate.",
    ),
    "flat": (
        "are wider than the depth of the liquid",
        "If they are not between two plates, check --depth and the scale.",
    ),
    "revolved": ("look like caps with a flat base", ""),
}


def other_shape(shape: ShapeBlock, size: SizeBlock) -> list[str]:
    assumed, d32_with = shape["assumed"], shape["d32_with"]
    for name, (seen, otherwise) in _SIGNS.items():
        share = shape["gas_share"].get(name, 0)
        # Between plates, a flat bubble may have any outline.
        if share <= _MOST or assumed == "flat":
            continue
        if abs(change := d32_with[assumed] / d32_with[name] - 1) > _NOTABLE:
            text = (
                f"Bubbles that {seen} hold {share:.0%} of the gas. Give --shape {name}, and d32 "
                f"becomes {d32_with[name]:.3g} {size['unit']} instead of {d32_with[assumed]:.3g} "
                f"{size['unit']}. {otherwise}"
            )
            return [Rated(text.strip(), change)]
    return []
