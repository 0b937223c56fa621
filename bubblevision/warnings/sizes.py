"""Warnings on the measured sizes."""

from typing import Any

from bubblevision.settings import Settings

_MM = 1e-3
_LARGEST_ELLIPSOID = 0.03  # m; in common liquids, larger bubbles are caps or slugs


def implausible_size(size: dict[str, Any], settings: Settings) -> list[str]:
    if size["unit"] != "mm" or not size["n"]:
        return []
    limits = {
        "the depth of liquid": settings.depth,
        "the column's diameter": settings.column_diameter,
        "an ellipsoidal bubble can be": _LARGEST_ELLIPSOID,
    }
    return [
        f"d32 is {size['d32']:.3g} mm, more than {name}, so these cannot be free spheroids; "
        "check the scale, and that mm/px and px/mm are not swapped."
        for name, limit in limits.items()
        if limit is not None and size["d32"] * _MM > limit
    ][:1]
