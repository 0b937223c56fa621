"""The `transfer` block of a run, from the rest of its summary."""

import numpy as np

from bubblevision.column import Conditions
from bubblevision.column.transfer import TransferBlock, transfer
from bubblevision.common.vocabulary import FEWEST_PASSING, MM
from bubblevision.measuring.sizing import SizeCurves
from bubblevision.run.folder.summary import Summary


def transfer_of(
    summary: Summary, curves: SizeCurves, conditions: Conditions
) -> TransferBlock | None:
    """None without sizes in mm."""
    size, classes, flux = summary["size"], curves["classes"], summary["flux"]
    if size["unit"] != "mm" or classes is None or not size["d32"]:
        return None
    passing = flux["d32"] if flux and flux["n"] >= FEWEST_PASSING else None
    return transfer(
        conditions,
        np.array(classes["diameter"]) * MM,
        classes["number"],
        d32=size["d32"] * MM,
        passing_d32=passing * MM if passing else None,
        interfacial_area=summary["holdup"]["interfacial_area_m2_m3"],
    )
