"""Gas holdup by each route, interfacial area, and profiles across the view."""

from typing import Final

from bubblevision.common.uncertainty import in_unit
from bubblevision.measuring.checking import CheckBlock
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import (
    UNKNOWN,
    Block,
    Fold,
    HtmlCell,
    HtmlTable,
    Predicted,
    interval,
    number,
)
from bubblevision.output.report.plots import saved
from bubblevision.run.folder.summary import Holdup, Summary

_AREA = {
    "images": "The interfacial area is {} m²/m³, from the bubbles' surfaces in the pictures.",
    "velocity": "The interfacial area is {} m²/m³: 6ε/d₃₂, with ε from the tracked velocity.",
    "sizes": "The predicted interfacial area is {} m²/m³: 6ε/d₃₂, with ε predicted from the sizes.",
}
_PROFILES: Final = "holdup_profile", "holdup_by_height", "d32_profile", "d32_by_height"


def blocks(findings: Findings) -> list[Block]:
    if not findings.size["n"]:
        return []
    holdup, regime = findings.summary["holdup"], findings.summary["regime"]
    found: list[Block] = []
    notes: list[Block] = []
    if rows := _routes(holdup, findings.summary.get("check")):
        header = ("Method", "Holdup ε (%)", "95% interval", "How")
        caption = holdup.get("from_images_note") or ""
        found.append(HtmlTable(header, rows, caption=caption, numeric=(1, 2)))
        notes += [holdup["note"]] if holdup["note"] else []
    elif findings.unit == "px":
        found.append("The holdup needs --scale, and either --depth or the gas flow.")
    else:
        found.append(f"{holdup['note']} With --depth it is measured in the pictures.")
    if origin := holdup["interfacial_area_from"]:
        found.append(_AREA[origin].format(number(holdup["interfacial_area_m2_m3"])))
    found += _transfer(findings.summary)
    if regime:
        notes.append(f"Predicted flow regime: {regime['name']}. {regime['note']}")
    return [
        *found,
        Fold("Assumptions, and the flow regime" if regime else "Assumptions", notes),
        Fold("Profiles across the view", saved(findings, *_PROFILES)),
    ]


def _transfer(summary: Summary) -> list[str]:
    if not (block := summary.get("transfer")):
        return []
    found = []
    if flux := block["surface_flux_per_s"]:
        found.append(
            f"The bubble surface area flux of flotation is Sb = 6 Jg/d₃₂ = {number(flux)} 1/s, "
            f"with the d₃₂ of the {block['surface_flux_from']}."
        )
    if kl := block["kl_range_m_s"]:
        rigid, mobile = map(number, block["kla_range_per_s"] or [1e3 * each for each in kl])
        name, unit = ("kLa", "1/s") if block["kla_range_per_s"] else ("kL", "mm/s")
        found.append(
            f"From the measured sizes, {name} is predicted to lie between {rigid} {unit} and "
            f"{mobile} {unit}. The first is for a rigid surface, as in contaminated liquid "
            "(Frossling), and the second for a clean, mobile one (Higbie)."
            + " For kLa, give --depth or the gas velocity."
            * (name == "kL")
        )
    elif summary["conditions"]["diffusivity"]:
        found.append("No kLa is given, since some bubbles are slugs.")
    elif flux:
        found[0] += " For kLa, give --diffusivity."
    return found


def _routes(holdup: Holdup, check: CheckBlock | None) -> list[list[HtmlCell]]:
    rows: list[list[HtmlCell]] = []
    if (value := holdup["from_images"]) is not None:
        how = "bubble volume / volume in view"
        if (raw := holdup.get("from_images_uncorrected")) is not None:
            how += f"; uncorrected {number(100 * raw)}%"
        bounds = interval(in_unit(holdup.get("from_images_interval"), 100))
        rows.append(["Measured in the pictures", number(100 * value), bounds, how])
    if check and (value := check["holdup"]):
        bounds = interval(in_unit(check["holdup_interval"], 100))
        how = "the same, corrected for the errors of detection"
        rows.append(["Checked", number(100 * value), bounds, how])
    if (value := holdup["from_velocity"]) is not None:
        how = "superficial gas velocity / measured rise velocity"
        bounds = interval(in_unit(holdup["from_velocity_interval"], 100))
        rows.append(["From the tracked velocity", number(100 * value), bounds, how])
    if (value := holdup["from_sizes"]) is not None:
        how = "a model of the swarm"
        if band := holdup["from_sizes_band"]:
            how += f"; likely range {interval(in_unit(band, 100))}%"
        # Its own interval holds the error of the sizes alone, and would pass for the model's.
        name, shown = Predicted("Predicted from the sizes"), Predicted(number(100 * value))
        rows.append([name, shown, UNKNOWN, Predicted(how)])
    return rows
