import re

import pandas as pd

from bubblevision import validate
from bubblevision.jobs.validation.plots import sweeps


def plotted(found):
    return [
        (sweep.name, sweep.along.name, len(sweep.experiments))
        for sweep in sweeps(found.campaign.experiments, "d32")
    ]


def test_a_named_series_is_one_plot_whatever_differs_in_it(table, findings):
    rows = ["A,1,1,4", "A,2,2,5", "A,3,3,6", "B,2,1,4", "B,2,2,5"]
    found = findings(table("series,Ug [cm/s],do [mm],d32 [mm]", *rows))
    assert plotted(found) == [
        ("A", "gas_velocity", 3),
        ("B, gas velocity 2 cm/s", "hole_diameter", 2),
    ]


def test_unnamed_series_are_named_by_what_sets_them_apart(table, findings):
    rows = [(Ug, pitch, 5) for pitch in (5, 12) for Ug in (1, 2)]
    found = findings(table("Ug [cm/s],pitch [mm],d32 [mm]", *rows))
    assert [name for name, *_ in plotted(found)] == ["hole pitch 5 mm", "hole pitch 12 mm"]
    found = findings(table("Ug [cm/s],do [mm],d32 [mm]", "2,1,4", "2,2,5", "2,3,6"))
    assert plotted(found) == [("", "hole_diameter", 3)]


def test_the_page_shows_what_varies_and_speaks_plainly(table, tmp_path):
    rows = ["coarse,3,6", "medium,2,5", "fine,1,0.4"]
    result = validate(table("name,do [mm],d32 [mm]", *rows), tmp_path / "out", gas_velocity="2cm/s")
    page = (result.folder / "report.html").read_text("utf-8")
    assert "Hole diameter (mm)" in page
    assert "d32 of fine (row 4) is over 5 times too high or too low" in page
    assert "not checked against the original" in page
    assert "recalled" not in re.sub(r'src="[^"]*"', "", page)
    assert "recalled" in set(result.comparisons["status"])
    numbers = pd.read_csv(result.folder / "figure-data" / "parity_size.csv")
    points = numbers[numbers["series"].str.startswith("Wilkinson")]
    assert set(points.iloc[:, 1].round(6)) == {6, 5, 0.4}
    for figure in (result.folder / "figures").iterdir():
        assert not re.search("recalled|checked|doubtful", figure.read_text("utf-8"))
