"""Gas holdup by each route, interfacial area, and profiles across the view."""

from typing import Any, Literal

import numpy as np

from bubblevision.report.findings import Findings, floats, times
from bubblevision.report.page import Block, Plot, Table, interval, number
from bubblevision.report.style import BLUE, RED, new_axes

_ROUTES = {
    "from_images": ("From the pictures", "measured: bubble volume / volume in view"),
    "from_velocity": ("From the tracked velocity", "gas velocity / measured rise velocity"),
    "from_sizes": ("Predicted from the sizes", "a model of the swarm, not a measurement"),
}
_AREA_FROM = {
    "images": "from the bubbles' surfaces in the pictures",
    "velocity": "as 6ε/d₃₂ with the holdup from the tracked velocity",
    "sizes": "as 6ε/d₃₂ with the holdup from the sizes",
}
_DIRECTIONS = (("horizontal", "from the left", BLUE, "o"), ("vertical", "from the top", RED, "s"))
_MIN_BUBBLES = 30  # three to a band


def blocks(findings: Findings) -> list[Block]:
    if not findings.size["n"]:
        return []
    holdup, regime = findings.summary["holdup"], findings.summary["regime"]
    found: list[Block] = []
    if any(holdup.get(key) is not None for key in _ROUTES):
        found.append(_routes(holdup))
    elif findings.unit == "px":
        found.append("Holdup needs --scale, and either --depth or the gas flow.")
    else:
        found.append(f"{holdup['note']} With --depth it is measured in the pictures.")
    if (area := holdup.get("interfacial_area_m2_m3")) is not None:
        origin = _AREA_FROM[holdup["interfacial_area_from"]]
        found.append(f"The interfacial area is {number(area)} m²/m³, {origin}.")
    if regime:
        found.append(f"Flow regime: {regime['name']}. {regime['note']}")
    if findings.size["n"] >= _MIN_BUBBLES:
        profiles = findings.curves["profiles"]
        if profiles["horizontal"]["holdup"]:
            found += [_profile(findings, "holdup", "column"), _profile(findings, "d32", "column")]
        else:
            found.append(_profile(findings, "d32", "wide"))
    return found


def _routes(holdup: dict[str, Any]) -> Table:
    extras = {}
    if (raw := holdup.get("from_images_uncorrected")) is not None:
        extras["from_images"] = f"; uncorrected {number(100 * raw)}%"
    if band := holdup.get("from_sizes_band"):
        extras["from_sizes"] = f"; likely range {interval(times(100, band))}%"
    rows = [
        [
            name,
            number(100 * holdup[key]),
            interval(times(100, holdup[f"{key}_interval"])),
            how + extras.get(key, ""),
        ]
        for key, (name, how) in _ROUTES.items()
        if holdup.get(key) is not None
    ]
    header = ("Route", "Holdup ε (%)", "95% interval", "How")
    return Table(header, rows, caption=holdup["note"], numeric=(1, 2))


def _profile(findings: Findings, quantity: str, shape: Literal["column", "wide"]) -> Plot:
    is_holdup, unit = quantity == "holdup", findings.unit
    label = "Gas holdup ε (%)" if is_holdup else f"d₃₂ ({unit})"
    axes = new_axes(f"Position ({unit})", label, shape=shape)
    highest = 0.0
    for direction, origin, colour, marker in _DIRECTIONS:
        profile = findings.curves["profiles"][direction]
        values = floats(profile[quantity]) * (100 if is_holdup else 1)
        style: dict[str, Any] = {"marker": marker, "markersize": 3, "linewidth": 0.9}
        axes.plot(
            profile["position"], values, color=colour, label=f"{direction}, {origin}", **style
        )
        highest = max(highest, np.nan_to_num(values).max())
    axes.set_ylim(0, 1.15 * highest or 1)
    caption = "Means over ten bands of the view, in each direction."
    if is_holdup:
        return findings.plot(axes, "holdup_profile", "Profiles of holdup", caption)
    return findings.plot(axes, "d32_profile", "Profiles of d₃₂", caption)
