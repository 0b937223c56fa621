"""Write correlations.md from the catalogue: python docs/make_correlations.py"""

import re
import textwrap
from pathlib import Path

from bubblevision.column import Correlation, records
from bubblevision.column.correlation import (
    CATALOGUE,
    QUANTITIES,
    STATUSES,
    shown_status,
    status_key,
)
from bubblevision.column.correlations import SUBJECTS
from bubblevision.column.prediction import flags
from bubblevision.column.symbols import SYMBOLS

INTRODUCTION = """\
# Correlations

<!-- Written by make_correlations.py from the catalogue in bubblevision/column/correlations. -->

```
bubblevision predict --gas-velocity 2cm/s --column-diameter 15cm --liquid-height 1m \\
    --hole-diameter 1mm --holes 19 --hole-pitch 10mm --bubble-diameter 4mm
bubblevision predict --model scale_effects_2009 --gas-velocity 5cm/s --column-diameter 15cm --json
```

`predict` evaluates the correlations, or only those that `--model` names. The unusable ones are
evaluated only when named, and so is Gestrich and Rahse's, except with `--json`. With `--holdup`, it
first says for which correlations that measurement is within the
[usual scatter](#usual-scatter).
[Validation](campaigns.md) ranks the correlations on a table of experiments.

`--json` prints a list in SI with `model`, `label`, `quantity`, `value`, `unit`, `in_range`,
`status`, `note`, `missing`, `band`, `band_from` and `band_note`.

- `value` is null where an input is `missing` or the formula has no meaning; `note` says why.
- `in_range` is false if a limit is broken, and `note` names it. It is null if the source states
  no range, or if a limit cannot be checked because an input is missing.
- A published limit holds to its printed digits, and to at least two. An upper limit of 0.018
  admits 0.0184, and a lower limit of 0.1 admits 0.096.
- A plate counts as wetted and a liquid as free of salt unless `--contact-angle` or
  `--ionic-strength` says otherwise. Without `--holdup`, Akita and Yoshida's predicted holdup is
  used for their interfacial area and kLa, and to check their range.

## From Python

```python
from bubblevision import column

conditions = column.Conditions(gas_velocity=0.02, column_diameter=0.2, liquid="glycerol 30%")
for prediction in column.predict(conditions, models=["hughmark_1967", "mersmann_1978"]):
    print(prediction.model, prediction.value, prediction.in_range)

akita = column.CATALOGUE["akita_yoshida_1973", "eps"]
holdups = akita(Ug=[0.01, 0.02, 0.04], D=0.2, rho_l=998, mu_l=1e-3, sigma=0.072)
print(akita.records["air-water", "in range"].typical_error)
```

Each entry takes SI numbers or arrays. Outside the limits that its arguments let it check, it
issues a `column.RangeWarning`; where it has no meaning it gives NaN. To add one to the
catalogue, write its function under `@MODEL.gives(quantity)` and run this page's script.

## Gas flow and pressure

`--gas-velocity` and `--gas-flow` refer to `--temperature` and `--pressure` p, which is the
pressure above the liquid. The holdup correlations take the gas velocity as given. Lower in the
column the gas is compressed by the liquid's head:

| Where | Pressure | Needs | Used for |
| --- | --- | --- | --- |
| sparger | p + rho_l g H0 | `--liquid-height` H0 | the flow through the holes, and so \
the sizes that depend on it |
| camera | p + rho_l g (H0 - z) | also `--camera-height` z | the holdup from sizes or \
velocities; a size at detachment is grown to this pressure before it is compared |

The gas is taken as ideal and dry. The pressure at the camera ignores the gas below it, which at 10%
holdup is 0.01 bar per metre.

## Holdup from pictures

A holdup from pictures is local: it holds where the camera looks. The correlations predict the mean
of the whole column, and holdup is usually higher on the axis than near the wall.

`holdup.from_sizes` is predicted, not measured. It solves Ug = u eps (1 - eps), where u is the
volume-weighted rise velocity of the measured sizes by Tomiyama's slightly contaminated law. Its
likely range (`from_sizes_band`) comes from a fast and a slow velocity:

- Fast is 1.15 times Tomiyama's law for a pure liquid.
- Slow is 0.85 times his contaminated law, falling to 0.65 times at Eo = 1 (2.7 mm in water). That
  is fitted to reach the lower boundary for contaminated water in Clift, Grace and Weber 1978,
  figure 7.3.

That figure has 129 measured velocities, as digitised in github.com/AndreWeiner/phd_notebooks.
`pytest tests/column/test_records.py -k clifts_data` checks that 122 of them lie between the two.

For a single nozzle (`--holes 1`, or one site in view and no `--holes`), a run shows no holdup
correlation, since those are for gas that fills the column. `validate` still ranks them.

## Fluids

Properties that you give are used as given, with a warning if their unit looks wrong. The
rest follow `--temperature` (20 C) and `--pressure` (1 atm, absolute, above the liquid).

| Fluid | Temperature | Source |
| --- | --- | --- |
| `water` | 0 to 100 C | Kell's density and the IAPWS viscosity and surface tension, at 1 atm; \
checked against the libraries chemicals and CoolProp |
| `"glycerol 50%"`, any share by weight | 0 to 100 C | Cheng 2008 and Volk and Kaehler 2018. \
Surface tension is interpolated in Akita and Yoshida's three values at 20 C; above 65% give your \
own |
| `ethanol` | 0 to 70 C | parabolas fitted to CoolProp 8.1 |
| `"methanol 80%"`, by volume | 15 to 30 C | the values in Eng. & Tech. J. 29(6), 2011. It comes \
with a warning: its 0.535 mPa s is below pure methanol's 0.59 at 20 C, so give a measured \
viscosity |
| air | any | ideal gas (1% light at 5 MPa), with Lemmon and Jacobsen's dilute-gas viscosity |

## Status

Four sources were read as scanned text: Miyahara and Takahashi 1986, Besagni and Inzoli, and Eng. &
Tech. J. 27(10) and 29(6). All others were read second-hand.
"""

SCATTER = f"""\
## Usual scatter

Even the best holdup correlation has a typical error of nearly 20% on published points. So each
prediction comes with a `band` in which measurements usually fall, and a measurement is judged by
that band. With deviation = (predicted - measured) / measured between `low` and `high`, the band
runs from predicted/(1 + high) to predicted/(1 + low).

| `band_from` | Deviations |
| --- | --- |
| `record` | the middle 80% of those on published measurements; only holdup \
correlations have a record |
| `authors` | the accuracy that its authors state |
| `assumed` | -20% to +20%, where neither is known, as for all sizes |

`usual_scatter` is `within` if the measured value lies in the band, `unclear` if only its 95%
interval reaches the band, and otherwise `outside`. A poor correlation has a wide band, and a biased
one has a band that may not hold its own prediction.

### The records

The records come from 4,033 holdups of 56 studies, collected by
{records.CREDIT}. Most were read
off figures, and some have copying errors. Some may also have been used to fit the correlations.
The data are [not in the repository](accuracy.md#data); `python benchmarks/correlations.py FOLDER`
gives these figures.

Each study has equal weight. The bias is the median deviation, and the typical error is the median
absolute deviation. Only the mean error, which is the mean absolute deviation, weights all points
equally.
"""

RECORD_DETAILS = f"""\
Each correlation below has a record for each system of fluids, in its range and out of it. A
prediction uses the record that matches its conditions. If that has fewer than \
{records.FEWEST_STUDIES} studies, it uses the
first of these that has enough: all points of its system, all points in range (or out of range), all
points. Miyahara and Takahashi's rule uses the record of the equation that it picks.

| System | Fluids |
| --- | --- |
| pressure | above 1.5 bar, or a gas denser than 2 kg/m3 |
| air-water | water of 0.65 to 1.55 mPa s and 69 to 75 mN/m without salt, and a \
gas of 1.0 to 1.6 kg/m3 |
| other liquids | all others, including salt solutions, and water with other gases |

A point is in range if it breaks no limit that can be checked. The data give no number or pitch of
holes, so the limits that need these are not checked.
"""
FIGURES = ["Studies", "Points", "Bias", "Typical error", "80% of deviations"]


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False) + "\n"


def figures(record: records.Record) -> list[str]:
    errors = [f"{record.bias:+z.0%}", f"{record.typical_error:.0%}"]
    band = f"{record.low:+z.0%} to {record.high:+z.0%}"
    return [str(record.studies), f"{record.points:,}", *errors, band]


def overview() -> str:
    overall = {c: c.records[records.ALL, records.ALL] for c in CATALOGUE.values() if c.records}
    rows = [
        [c.label, *figures(record), f"{record.mean_absolute_error:.0%}"]
        for c, record in sorted(overall.items(), key=lambda item: item[1].typical_error)
    ]
    return table(["Correlation", *FIGURES, "Mean error"], rows)


def formula(correlation: Correlation) -> list[str]:
    """A docstring's first line is its summary; its formula is the next paragraph."""
    summary, equation, *evidence = re.split(r"\n\s*\n", correlation.equation)
    meaning, unit = QUANTITIES[correlation.quantity]
    lead = f"**`{correlation.quantity}`**, {meaning}{'' if unit == '1' else f' [{unit}]'}."
    block = f"```text\n{textwrap.dedent(equation)}\n```\n"
    return [paragraph(f"{lead} {summary}"), block, *map(paragraph, evidence)]


def entry(correlations: list[Correlation]) -> list[str]:
    first = correlations[0]
    parts = [
        f"### {first.label}\n",
        paragraph(f"`{first.model}`: **{shown_status(first.status)}**. {first.source}."),
    ]
    said = ""
    for correlation in correlations:
        parts += formula(correlation)
        limits = "; ".join(map(str, correlation.limits)) or "none stated"
        remarks = [f"Range: {limits}.", correlation.caveat]
        remarks += [f"Reason for a null: {correlation.undefined}."] if correlation.undefined else []
        if correlation.constants:
            constants = ", ".join(f"{name} = {v:g}" for name, v in correlation.constants.items())
            remarks.append(f"`--refit` fits {constants}.")
        text = " ".join(filter(None, remarks))
        parts.append(paragraph("Range as above." if text == said else text))
        said = text
        rows = [
            [*key, *figures(r)] for key, r in correlation.records.items() if key[1] != records.ALL
        ]
        parts += [table(["System", "Range", *FIGURES], rows)] if rows else []
    return parts


def page() -> str:
    statuses = [[f"`{name}`", meaning] for name, meaning in STATUSES.items()]
    symbols = [
        [f"`{name}`", s.meaning, s.unit, f"`{flags([s.field])}`" if s.field else ""]
        for name, s in SYMBOLS.items()
    ]
    parts = [INTRODUCTION, table(["`status` in files", "On pages"], statuses)]
    parts += [paragraph(status_key(STATUSES))]
    parts += [SCATTER, overview(), RECORD_DETAILS, "## Symbols\n"]
    parts += [
        "All in SI, with g = 9.80665 m/s2.\n",
        table(["Symbol", "Meaning", "Unit", "From"], symbols),
    ]
    for module, subject in SUBJECTS.items():
        models: dict[str, list[Correlation]] = {}
        for correlation in CATALOGUE.values():
            if correlation.formula.__module__ == module:
                models.setdefault(correlation.model, []).append(correlation)
        parts += [f"## {subject}\n", *(part for each in models.values() for part in entry(each))]
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("correlations.md").write_text(page(), encoding="utf-8", newline="\n")
