"""Write correlations.md from the catalogue: python docs/make_correlations.py"""

import re
import textwrap
from pathlib import Path

from bubblevision.column import Correlation
from bubblevision.column.correlation import CATALOGUE, QUANTITIES, STATUSES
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

`predict` evaluates every usable correlation, or those that `--model` names. `--json` prints a
list in SI with `model`, `label`, `quantity`, `value`, `unit`, `in_range`, `status`, `note` and
`missing`. [Validation](validation.md) holds the correlations against measurements.

- `value` is null where an input is `missing` or the formula has no meaning; `note` says why.
- `in_range` is false if a limit is broken, and `note` names it. It is null if the source states
  no range, or if a limit cannot be checked for want of an input.
- A plate counts as wetted and a liquid as free of salt unless `--contact-angle` or
  `--ionic-strength` says otherwise. Without `--holdup`, Akita and Yoshida's holdup serves for
  their interfacial area and kLa, and for their range.

## From Python

```python
from bubblevision import column

conditions = column.Conditions(gas_velocity=0.02, column_diameter=0.2, liquid="glycerol 30%")
for prediction in column.predict(conditions, models=["hughmark_1967", "mersmann_1978"]):
    print(prediction.model, prediction.value, prediction.in_range)

akita = column.CATALOGUE["akita_yoshida_1973", "eps"]
holdups = akita(Ug=[0.01, 0.02, 0.04], D=0.2, rho_l=998, mu_l=1e-3, sigma=0.072)
```

Each entry takes SI numbers or arrays. Outside the limits that its arguments let it check, it
issues a `column.RangeWarning`; where it has no meaning it gives NaN. To add one to the
catalogue, write its function under `@MODEL.gives(quantity)` and run this page's script.

## Fluids

Numbers given outright are used as given, with a warning if they look like a slip of unit. The
rest follow `--temperature` (20 C) and `--pressure` (1 atm, absolute, above the liquid).

| Fluid | Temperature | Source |
| --- | --- | --- |
| `water` | 0 to 100 C | Kell's density and the IAPWS viscosity and surface tension, at 1 atm; \
checked against the libraries chemicals and CoolProp |
| `"glycerol 50%"`, any share by weight | 0 to 100 C | Cheng 2008 and Volk and Kaehler 2018. \
Surface tension is interpolated in Akita and Yoshida's three values at 20 C; above 65% give your \
own |
| `ethanol` | 0 to 70 C | parabolas fitted to CoolProp 8.1 |
| `"methanol 80%"`, by volume | 15 to 30 C | the one set of values in the 2011 paper |
| air | any | ideal gas (1% light at 5 MPa), with Lemmon and Jacobsen's dilute-gas viscosity |

## Status

Every source below was read second-hand, apart from Miyahara and Takahashi, Besagni and Inzoli,
and the papers of 2009 and 2011, which were read as scanned text.
"""


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False) + "\n"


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
        paragraph(f"`{first.model}`: **{first.status}**. {first.source}."),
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
    return parts


def page() -> str:
    statuses = [[name, meaning] for name, meaning in STATUSES.items()]
    symbols = [
        [f"`{name}`", s.meaning, s.unit, f"`{flags([s.field])}`" if s.field else ""]
        for name, s in SYMBOLS.items()
    ]
    parts = [INTRODUCTION, table(["Status", "Meaning"], statuses), "## Symbols\n"]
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
