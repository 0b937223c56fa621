"""The holdup correlations against published measurements: the records that the package ships.

    python benchmarks/correlations.py DATA_FOLDER [--write]

DATA_FOLDER holds holdup_4033_shahhoseyni2025.csv: the sheet 'Data Sheet for Gas Holdup-2.xlsx' of
github.com/Shabnam-Shahhoseyni/Gas-HoldUp-ML (Shahhoseyni, Rahmani and Sivaram, Fuel 388 (2025)
134449), saved under the column names below, with the study in `series`. --write replaces
bubblevision/column/records.csv; run docs/make_correlations.py afterwards.
"""

import argparse
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from bubblevision.column import CATALOGUE, Conditions, records
from bubblevision.column.prediction import Known, predict_each
from bubblevision.column.records import ALL, IN_RANGE, OUT_OF_RANGE, SYSTEMS, Record

DATA = "holdup_4033_shahhoseyni2025.csv"
COLUMNS = {  # with the factor to SI
    "gas_velocity [m/s]": 1,
    "column_diameter [m]": 1,
    "liquid_height [m]": 1,
    "hole_diameter [m]": 1,
    "gas_density [kg/m3]": 1,
    "gas_viscosity [Pa.s]": 1,
    "liquid_density [kg/m3]": 1,
    "liquid_viscosity [Pa.s]": 1,
    "surface_tension [N/m]": 1,
    "ionic_strength [mol/L]": 1e3,
    "temperature [K]": 1,
    "pressure [kPa]": 1e3,
}


def record(points: pd.DataFrame) -> Record:
    """Of a table with the columns study and deviation."""
    weights = (1 / points.groupby("study")["study"].transform("size")).to_numpy()
    deviations = points["deviation"].to_numpy()

    def quantile(values, share):
        return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))

    return Record(
        studies=points["study"].nunique(),
        points=len(points),
        bias=quantile(deviations, 0.5),
        typical_error=quantile(np.abs(deviations), 0.5),
        low=quantile(deviations, 0.1),
        high=quantile(deviations, 0.9),
        mean_absolute_error=float(np.abs(deviations).mean()),
    )


def measure(folder: Path) -> pd.DataFrame:
    remarks = int((folder / DATA).read_bytes().startswith(b"#"))
    data = pd.read_csv(folder / DATA, skiprows=remarks)
    given = pd.DataFrame({name.split()[0]: data[name] * si for name, si in COLUMNS.items()})
    knowns = [Known(Conditions(**row)) for row in given.to_dict("records")]
    systems = [str(records.system_of(known)) for known in knowns]
    holdups = [c for c in CATALOGUE.values() if c.quantity == "eps" and c.status != "unusable"]
    rows = []
    for correlation, predictions in predict_each(knowns, holdups).items():
        values = np.array([each.value for each in predictions], dtype=float)
        points = pd.DataFrame(
            {
                "study": data["series"],
                "system": systems,
                "range": [OUT_OF_RANGE if p.in_range is False else IN_RANGE for p in predictions],
                "deviation": values / data["holdup"] - 1,
            }
        ).dropna()
        for system in (ALL, *SYSTEMS):
            for side in (ALL, IN_RANGE, OUT_OF_RANGE):
                part = points if system == ALL else points[points["system"] == system]
                part = part if side == ALL else part[part["range"] == side]
                if len(part):
                    key = {"model": correlation.model, "quantity": "eps", "system": system}
                    rows.append(key | {"range": side} | asdict(record(part)))
    return pd.DataFrame(rows).round(3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    table = measure(arguments.data)
    print(table.to_string(index=False))
    if arguments.write:
        head = f"# Written by benchmarks/correlations.py from the holdups of {records.CREDIT}.\n"
        text = head + table.to_csv(index=False, lineterminator="\n")
        records.RECORDS_FILE.write_text(text, encoding="utf-8", newline="\n")
