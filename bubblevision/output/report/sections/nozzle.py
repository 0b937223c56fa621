"""Bubbles that leave a nozzle: their frequency and size, beside the laws and the flow meter."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bubblevision.column.correlation import shown_status
from bubblevision.column.correlations.size import gaddis_vogelpohl_1986, tate
from bubblevision.column.prediction import Known
from bubblevision.output.report.findings import MM, Findings, times
from bubblevision.output.report.page import (
    Block,
    HtmlCell,
    HtmlTable,
    Predicted,
    Remark,
    interval,
    number,
    percent,
)
from bubblevision.output.report.plots import saved
from bubblevision.run.folder.readings import counted, flow_check

if TYPE_CHECKING:
    from bubblevision.measuring.tracking.detachment import Detaching, DetachmentBlock

_ML_PER_MINUTE = 60e6  # in 1 m3/s


def blocks(findings: Findings) -> list[Block]:
    if not (block := findings.summary.get("detachment")):
        return []
    text = (
        f"{counted(block['n'], 'bubble')} left {counted(len(block['sites']), 'site')}. "
        "Each is listed in detachments.csv, with its size after it has detached."
    )
    return [
        f"{text} {_flow(findings, block)}".strip(),
        _sites(findings, block),
        *saved(findings, "growth", "detachments"),
        *_laws(findings, block),
    ]


def _flow(findings: Findings, block: DetachmentBlock) -> str:
    if block["gas_flow_m3_s"] is None:
        return ""
    text = f"They carry {number(_ML_PER_MINUTE * block['gas_flow_m3_s'])} mL/min"
    if not (check := flow_check(findings.summary, findings.result.settings.conditions())):
        return f"{text}. Give --gas-flow to check the scale against your flow meter."
    text += f", which is {check.ratio:.0%} of the {number(_ML_PER_MINUTE * check.given)} mL/min "
    text += (
        "given for these holes." if check.holes_known else "given. If no gas leaves other holes,"
    )
    return (
        f"{text} {'The' if check.holes_known else 'the'} two would agree if all lengths were "
        f"{check.size_factor:.3f} times as large. Use this to check the scale."
    )


def _sites(findings: Findings, block: DetachmentBlock) -> HtmlTable:
    timed = block["frequency_hz"] is not None

    def row(name: str, each: Detaching) -> list[str]:
        return [
            name,
            f"{each['n']:,}",
            number(each["frequency_hz"] if timed else each["period_frames"], 4),
            percent(each["period_scatter"]),
            number(each["d_mm"] or each["d_px"], 4),
            percent(each["d_scatter"]),
        ]

    rows = [
        row(f"{index}, at x = {site['x_px']:.0f}, y = {site['y_px']:.0f} px", site)
        for index, site in enumerate(block["sites"])
    ]
    rows += [row("Mean of the sites", block)] if len(rows) > 1 else []
    rate = "Frequency (Hz)" if timed else "Period (frames)"
    header = ("Site", "Bubbles", rate, "Scatter of periods", f"d ({findings.unit})", "Scatter of d")
    caption = "A scatter is the standard deviation over the mean."
    if bounds := block["frequency_interval_hz"]:
        caption += f" The frequency's 95% interval is {interval(bounds)} Hz."
    return HtmlTable(header, rows, caption=caption, numeric=range(1, 6))


def _laws(findings: Findings, block: DetachmentBlock) -> list[Block]:
    conditions, measured = findings.result.settings.conditions(), block["d_mm"]
    if not measured:
        return []
    if not conditions.hole_diameter:
        return ["Give --hole-diameter to compare the size with Tate and with Gaddis and Vogelpohl."]
    flow = times(1 / len(block["sites"]), block["gas_flow_m3_s"])
    rows: list[list[HtmlCell]] = []
    for law in tate, gaddis_vogelpohl_1986:
        predicted = Known(conditions, Q=flow).predict(law)
        d = times(1 / MM, predicted.value)
        off = percent(d and measured / d - 1, signed=True)
        note = Remark(f"{shown_status(law.status).capitalize()}. {predicted.note}")
        rows.append([law.label, Predicted(number(d)), off, note])
    header = ("Law", "Predicted d (mm)", "Measured is off by", "Source and range")
    title = "Size at detachment" + (", at the measured flow" if flow else "")
    return [HtmlTable(header, rows, title, numeric=(1, 2))]
