"""Rise velocity, as tracked and as predicted, and the bubbles that pass a level."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bubblevision.column.assessment import TerminalVelocityBlock
from bubblevision.output.report.findings import Findings, present
from bubblevision.output.report.page import (
    Block,
    Fold,
    HtmlCell,
    HtmlTable,
    Note,
    Predicted,
    interval,
    number,
    percent,
)
from bubblevision.output.report.plots import saved, surface
from bubblevision.run.folder.readings import MEANS, counted, gas_flow

if TYPE_CHECKING:
    from bubblevision.measuring.tracking import VelocityBlock


def blocks(findings: Findings) -> list[Block]:
    found: list[Block] = []
    if findings.has_velocity:
        velocity = present(findings.velocity)
        found += [
            _account(velocity),
            *saved(findings, "rise_velocity", "velocity_by_height"),
            _measured(velocity),
            *_surface(findings),
            Fold(
                "Trajectories, and the bubbles that pass a level",
                [*saved(findings, "trajectories", "passing_sizes"), *_two_distributions(findings)],
            ),
        ]
    elif findings.motion and findings.size["n"]:
        found.append(Note("No bubble could be followed far enough to measure its velocity."))
    if terminal := findings.summary["terminal_velocity"]:
        if findings.motion is None:
            found.append("Photos show no motion, so the velocity can only be predicted.")
        found.append(_predicted(terminal))
    return found


def _account(velocity: VelocityBlock) -> str:
    text = (
        f"{counted(velocity['tracks'], 'bubble')} could be followed from frame to frame, "
        f"and {percent(velocity['linked_share'])} of the outlines belong to a track."
    )
    if velocity["stuck"] or velocity["growing"]:
        held = {"stuck to the glass": velocity["stuck"], "growing on a nozzle": velocity["growing"]}
        named = " and ".join(f"{count:,} {how}" for how, count in held.items() if count)
        text += f" Left out of all statistics: {named}."
    return text + " Velocities are relative to the camera, and positive upwards."


def _surface(findings: Findings) -> list[Block]:
    if not surface.has_drag(findings):
        return []
    slip = "The liquid is assumed to be still. If it moves, give --liquid-velocity."
    if (liquid := findings.result.settings.liquid_velocity) is not None:
        mean = number(present(present(findings.velocity)["mean_m_s"]) - liquid)
        slip = f"With the liquid rising at {number(liquid)} m/s, the mean slip is {mean} m/s."
    return [
        f"{surface.drag_resembles(findings)} {surface.shape_resembles(findings)} {slip}",
        Fold("Drag and zigzag", saved(findings, "drag", "zigzag")),
    ]


def _measured(velocity: VelocityBlock) -> HtmlTable:
    mean, notes = "Mean over the bubbles in view", [velocity.get("note") or ""]
    if velocity["mean_m_s"] is None:
        unit = "px/frame"
        values = [(mean, velocity["mean_px_frame"], velocity["mean_interval_px_frame"])]
        notes.append("Velocities in m/s need both --scale and --fps.")
    else:
        unit, gas = "m/s", "Volume-weighted mean, the velocity of the gas"
        values = [
            (mean, velocity["mean_m_s"], velocity["mean_interval_m_s"]),
            (gas, velocity["gas_m_s"], velocity["gas_interval_m_s"]),
            ("Median", velocity["median_m_s"], None),
            ("Sideways, to the right", velocity["sideways_m_s"], None),
        ]
    if bounds := velocity["scale_interval_m_s"]:
        notes.append(f"The scale's uncertainty alone gives {interval(bounds)} m/s for the mean.")
    rows = [[name, number(value), interval(ends)] for name, value, ends in values]
    caption = " ".join(notes).strip()
    return HtmlTable(("Velocity", unit, "95% interval"), rows, "Measured", caption, numeric=(1, 2))


def _predicted(terminal: TerminalVelocityBlock) -> HtmlTable:
    velocities = {
        "Tomiyama, slightly contaminated liquid": terminal["mean_m_s"],
        "Tomiyama, clean liquid": terminal["clean_m_s"],
        "Tomiyama, contaminated liquid": terminal["contaminated_m_s"],
        "Mendelson": terminal["mendelson_m_s"],
    }
    rows: list[list[HtmlCell]] = [[name, Predicted(number(u))] for name, u in velocities.items()]
    header = ("Model", "Predicted terminal velocity (m/s)")
    title = "Velocities predicted from the measured sizes"
    return HtmlTable(header, rows, title, terminal["note"], numeric=(1,), folded=True)


def _two_distributions(findings: Findings) -> list[HtmlTable]:
    flux = findings.summary["flux"]
    if not (flux and flux["d32"]):
        return []
    rows = [
        ["In view", *(number(findings.size[key]) for key in MEANS)],
        ["Passing the level", *(number(flux[key]) for key in MEANS)],
    ]
    caption = f"{counted(flux['n'], 'bubble')} passed the level"
    if flux["bubbles_per_s"] is not None:
        caption += f", {number(flux['bubbles_per_s'])} per second"
    if flow := gas_flow(findings.summary):
        caption += f". The gas flow through the view is {number(float(flow.value))} {flow.unit}"
        caption += f" (95% interval {interval(flow.interval)})" if flow.interval else ""
        conditions = findings.result.settings.conditions()
        if given := conditions.actual_gas_flow:
            share = present(flux["gas_flow_m3_s"]) * conditions.compression_at_camera / given
            caption += f", or {percent(share)} of the flow that was given"
    header = ("Bubbles", *(f"{d} ({findings.unit})" for d in ("d₁₀", "d₃₀", "d₃₂", "d₄₃")))
    caption = f"{caption}. {flux.get('note') or ''}".strip()
    return [HtmlTable(header, rows, caption=caption, numeric=(1, 2, 3, 4))]
