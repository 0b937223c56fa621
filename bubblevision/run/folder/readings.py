"""A run's main figures with their names and units, for the terminal, the workbook and notebooks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Final, Literal, NamedTuple, cast

from bubblevision.common.uncertainty import in_unit
from bubblevision.common.vocabulary import Interval

if TYPE_CHECKING:
    from bubblevision.column.conditions import Conditions
    from bubblevision.measuring.sizing import SizeBlock
    from bubblevision.measuring.tracking import VelocityBlock
    from bubblevision.run.folder.summary import Summary

MEANS: Final = ("d10", "d30", "d32", "d43")
MEANINGS = {
    "d10": "Number mean diameter",
    "d30": "Volume mean diameter",
    "d32": "Sauter mean diameter",
    "d43": "Volume-weighted mean diameter",
}
TRUE_D32 = "d32, all known errors"
_LITRES_PER_MINUTE = 60e3  # in 1 m3/s


class Reading(NamedTuple):
    """The interval of a measurement is at 95%, and that of a prediction is its likely range."""

    name: str  # short enough for a terminal
    meaning: str
    value: float | str
    unit: str = ""
    interval: Interval | None = None
    remark: str = ""


class Count(NamedTuple):
    """Footage shows each bubble many times, so it has more accepted outlines than bubbles."""

    outlines: int
    bubbles: int | None
    how: Literal["counted", "tracked", "estimated", "unknown"]

    def __str__(self) -> str:
        """
        >>> str(Count(380, 6, "tracked")), str(Count(1, 1, "counted"))
        ('6 tracked bubbles (380 outlines)', '1 bubble')
        """
        outlines = counted(self.outlines, "outline")
        if self.bubbles is None:
            return outlines
        if self.how == "tracked":
            return f"{counted(self.bubbles, 'tracked bubble')} ({outlines})"
        bubbles = counted(self.bubbles, "bubble")
        return bubbles if self.how == "counted" else f"about {bubbles} ({outlines})"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "photo"), counted(2400, "frame")
    ('1 photo', '2,400 frames')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def interval_of(size: SizeBlock, mean: str) -> Interval | None:
    known = size["intervals"]
    return {"d10": known["d10"], "d30": known["d30"], "d32": known["d32"]}.get(mean)


def velocity_of(summary: Summary) -> VelocityBlock | None:
    """What tracking found; None for photos."""
    velocity = summary["velocity"]
    return cast("VelocityBlock", velocity) if "tracks" in velocity else None


def count_of(summary: Summary) -> Count:
    size, velocity = summary["size"], velocity_of(summary)
    outlines, repeats = size["n"], size["uncertainty"].get("repeats")
    if velocity and velocity["tracks"]:
        return Count(outlines, velocity["tracks"], "tracked")
    if repeats and (bubbles := max(round(outlines / repeats), 1)) < outlines:
        return Count(outlines, bubbles, "estimated")
    if velocity and outlines and not repeats:  # format 1 does not say how often each is seen
        return Count(outlines, None, "unknown")
    return Count(outlines, outlines, "counted")


def extent(summary: Summary) -> str:
    """How many bubbles were measured, in how many pictures."""
    bubbles = str(count_of(summary)).capitalize() if summary["size"]["n"] else ""
    pictures = counted(summary["frames"]["read"], "picture")
    return f"{bubbles or 'No bubble was accepted'} in {pictures}"


def measured(summary: Summary) -> list[Reading]:
    return [*_sizes(summary), *_motion(summary), *_holdups(summary), *_area(summary, False)]


def checked(summary: Summary) -> list[Reading]:
    """The figures that allow for the detection errors which a check found."""
    if not (check := summary.get("check")):
        return []
    unit = check["unit"]
    figures = [
        ("d10", f"{MEANINGS['d10']} d10", check["d10"], check["d10_interval"], unit),
        ("d30", f"{MEANINGS['d30']} d30", check["d30"], check["d30_interval"], unit),
        ("d32", f"{MEANINGS['d32']} d32", check["d32"], check["d32_interval"], unit),
        ("holdup", "Gas holdup in the pictures", check["holdup"], check["holdup_interval"], "%"),
        ("recall", "Bubbles that were found", check["recall"], check["recall_interval"], "%"),
        (
            "precision",
            "Detections that are bubbles",
            check["precision"],
            check["precision_interval"],
            "%",
        ),
    ]
    return [
        Reading(f"{name}, checked", meaning, factor * value, unit, in_unit(interval, factor))
        for name, meaning, value, interval, unit in figures
        for factor in [100 if unit == "%" else 1]
        if value is not None
    ]


def of_the_run(summary: Summary) -> list[Reading]:
    """What the figures rest on."""
    count, scale, edits = count_of(summary), summary["scale"], summary["edits"]
    cover = summary["detection"]["cover"]
    across, down = (scale["mm_per_px_x"], scale["mm_per_px_y"]) if scale else (None, None)
    facts = [
        (f"Bubbles, {count.how}", count.bubbles, ""),
        ("Outlines counted", count.outlines, ""),
        ("Outlines left out", sum(summary["size"]["rejected"].values()), ""),
        ("Edits by hand", edits.get("corrections", edits["count"]) if edits else None, ""),
        ("Pictures", summary["frames"]["read"], ""),
        ("Pictures that could not be read", summary["frames"]["failed"] or None, ""),
        ("Share of the view covered by gas", None if cover is None else 100 * cover, "%"),
        ("Scale", across, "mm/px"),
        ("Vertical scale", None if down == across else down, "mm/px"),
        ("Camera", camera["description"] if (camera := summary.get("camera")) else None, ""),
        ("Frame rate", summary["fps"], "frames/s"),
    ]
    return [Reading(name, name, value, unit) for name, value, unit in facts if value is not None]


def predicted(summary: Summary) -> list[Reading]:
    """What models make of the sizes and the conditions."""
    found, holdup, terminal = [], summary["holdup"], summary["terminal_velocity"]
    if terminal and (velocity := terminal["mean_m_s"]) is not None:
        meaning = "Terminal velocity of single bubbles of these sizes"
        found.append(Reading("terminal velocity, from sizes", meaning, velocity, "m/s"))
    if (value := holdup["from_sizes"]) is not None:
        # The liquid's cleanness moves a predicted holdup far more than the sampling does.
        band = in_unit(holdup["from_sizes_band"], 100)
        meaning = "Gas holdup, from the gas flow and the sizes"
        found.append(Reading("holdup, from sizes", meaning, 100 * value, "%", band))
    found += _area(summary, True)
    if (transfer := summary.get("transfer")) and (kla := transfer["kla_range_per_s"]):
        meaning = "kLa, from a rigid to a mobile surface"
        found.append(
            Reading("kLa, rigid to mobile", meaning, f"{kla[0]:.3g} to {kla[1]:.3g}", "1/s")
        )
    if regime := summary["regime"]:
        found.append(Reading("probable regime", "Probable flow regime", regime["name"]))
    return found


def missing_bounds(summary: Summary, *, with_flow: bool = True) -> list[str]:
    """Why intervals lack a bound, with the figures that each reason concerns."""
    velocity, flux = velocity_of(summary), summary["flux"]
    notes = {
        "sizes": summary["size"]["uncertainty"].get("note"),
        "rise velocity": velocity.get("note") if velocity else None,
        "gas flow": flux.get("note") if flux and with_flow else None,
        "holdup": summary["holdup"].get("from_images_note"),
    }
    return [
        f"{', '.join(name for name in notes if notes[name] == note).capitalize()}: {note}"
        for note in dict.fromkeys(notes.values())
        if note
    ]


def _sizes(summary: Summary) -> Iterator[Reading]:
    size = summary["size"]
    unit, intervals, fit = size["unit"], size["intervals"], size["lognormal"]
    for name in MEANS:
        if (value := size[name]) is not None:
            interval = interval_of(size, name)
            yield Reading(name, f"{MEANINGS[name]} {name}", value, unit, interval)
    if (budget := summary.get("budget")) and budget["d32_range"] and size["d32"]:
        meaning, remark = "d32, with all known errors", f"largest error: {budget['largest']}"
        yield Reading(TRUE_D32, meaning, size["d32"], unit, budget["d32_range"], remark)
    if fit["dg"] is not None and fit["s"] is not None and fit["verdict"] != "too few bubbles":
        meaning, verdict = "Log-normal fit: geometric", f"fit: {fit['verdict']}"
        yield Reading("log-normal dg", f"{meaning} mean dg", fit["dg"], unit, intervals["dg"])
        yield Reading("log-normal s", f"{meaning} spread s", fit["s"], "", intervals["s"], verdict)


def rise_velocity(summary: Summary) -> Reading | None:
    """The tracked mean, in m/s where the scale and the frame rate are known."""
    names, velocity = ("rise velocity, tracked", "Mean rise velocity"), velocity_of(summary)
    if velocity and velocity["mean_m_s"] is not None:
        return Reading(*names, velocity["mean_m_s"], "m/s", velocity["mean_interval_m_s"])
    if velocity and (mean := velocity["mean_px_frame"]) is not None:
        return Reading(*names, mean, "px/frame", velocity["mean_interval_px_frame"])
    return None


def gas_flow(summary: Summary) -> Reading | None:
    flux = summary["flux"]
    if not (flux and flux["n"]) or flux["gas_flow_m3_s"] is None:
        return None
    value = _LITRES_PER_MINUTE * flux["gas_flow_m3_s"]
    interval = in_unit(flux["gas_flow_interval_m3_s"], _LITRES_PER_MINUTE)
    return Reading("gas flow in view", "Gas flow through the view", value, "L/min", interval)


class FlowCheck(NamedTuple):
    """The gas flow of the detaching bubbles beside the one that was given, in m3/s."""

    measured: float
    given: float  # at the sparger's pressure, for the holes in view
    holes_known: bool

    @property
    def ratio(self) -> float:
        return self.measured / self.given

    @property
    def size_factor(self) -> float:
        """The factor on the scale that would make the two agree."""
        return float(self.ratio ** (-1 / 3))


def flow_check(summary: Summary, conditions: Conditions) -> FlowCheck | None:
    detachment, given = summary.get("detachment"), conditions.actual_gas_flow
    if not (detachment and detachment["gas_flow_m3_s"] and given):
        return None
    in_view = min(len(detachment["sites"]) / conditions.holes, 1) if conditions.holes else 1
    given *= in_view / conditions.compression_at_sparger
    return FlowCheck(detachment["gas_flow_m3_s"], given, bool(conditions.holes))


def detachment(summary: Summary) -> Reading | None:
    """The size of the bubbles that leave a nozzle, with their frequency as a remark."""
    if not (block := summary.get("detachment")):
        return None
    size, unit = (block["d_mm"], "mm") if block["d_mm"] else (block["d_px"], "px")
    rate = f"{block['frequency_hz']:.4g} Hz" if block["frequency_hz"] else ""
    return Reading("d at detachment", "Diameter at detachment", size, unit, remark=rate)


def _motion(summary: Summary) -> list[Reading]:
    found = rise_velocity(summary), gas_flow(summary), detachment(summary)
    return [each for each in found if each]


def _holdups(summary: Summary) -> Iterator[Reading]:
    holdup = summary["holdup"]
    if (value := holdup["from_images"]) is not None:
        interval = in_unit(holdup.get("from_images_interval"), 100)
        meaning = "Gas holdup in the pictures"
        yield Reading("holdup, from images", meaning, 100 * value, "%", interval)
    if (value := holdup["from_velocity"]) is not None:
        interval = in_unit(holdup["from_velocity_interval"], 100)
        meaning = "Gas holdup, from the gas flow and the tracked velocity"
        yield Reading("holdup, from velocity", meaning, 100 * value, "%", interval)


def _area(summary: Summary, from_sizes: bool) -> list[Reading]:
    holdup = summary["holdup"]
    area = holdup["interfacial_area_m2_m3"]
    if area is None or from_sizes != (holdup["interfacial_area_from"] == "sizes"):
        return []
    return [Reading("interfacial area", "Interfacial area per volume", area, "m2/m3")]
