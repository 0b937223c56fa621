"""The refractive index of the liquids whose other properties are known."""

from bubblevision.column.liquid_names import percentage, usual_name

_PURE = {"water": 1.333, "ethanol": 1.361}


def refractive_index(liquid: str | None) -> float | None:
    """In yellow light at 20 C. Without a name the liquid is water.

    >>> round(refractive_index("glycerol 50%"), 3)
    1.398
    """
    key = usual_name(liquid or "water")
    if (percent := percentage(key, "glycerol", "wt")) is not None:
        # The parabola through 1.333, 1.398 and 1.474 at 0, 50 and 100% by weight.
        return _PURE["water"] + 0.119 * percent / 100 + 0.022 * (percent / 100) ** 2
    return _PURE.get(key)
