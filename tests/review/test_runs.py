"""A folder of several runs."""

import re
import shutil

import pandas as pd
import pytest

import bubblevision
from bubblevision.run.folder.edits import read_edits


@pytest.fixture(params=["", "runs"], ids=["each", "campaign"])
def parent(request, run, tmp_path):
    for name in ("flow 10", "flow 2"):
        shutil.copytree(run, tmp_path / "day" / request.param / name)
    return tmp_path / "day" / request.param


def test_its_runs_are_offered_and_each_is_edited_at_its_own_address(serve, parent, tmp_path):
    page = serve(tmp_path / "day")
    links = re.findall(r'<a href="(.*?)">(.*?)</a>', page.http.get("").text)
    assert [name for _, name in links] == ["flow 2", "flow 10"]
    for address, name in links:
        assert name in page.http.get(address).text

    asked = {"position": 0, "action": "add", "ellipse": [500, 300, 40, 40, 0], "snap": False}
    assert page.http.post(f"{links[0][0]}api/edits", json=asked).status_code == 200
    page.close()
    assert [len(read_edits(parent / name)) for _, name in links] == [1, 0]


def test_a_damaged_run_does_not_hide_the_others(serve, parent, tmp_path):
    (parent / "flow 2" / "summary.json").write_text("{", encoding="utf-8")
    listing = serve(tmp_path / "day").http.get("").text
    assert listing.count('class="complaint"') == listing.count(" mm</td>") == 1


def test_photos_with_a_run_among_them_still_open_the_set_up(serve, run, photos):
    shutil.copytree(run, photos / "results")
    assert serve(photos).get("setup")["frames"] == 2


def test_a_comparison_elsewhere_follows_a_correction_and_is_linked(serve, run, tmp_path):
    other = shutil.copytree(run, tmp_path / "other")
    bubblevision.compare([run, other], tmp_path / "both")
    page = serve(run)
    page.edit("reject", page.bubble(150, 130))
    (link,) = page.get("numbers")["overviews"]
    shown = page.http.get(link["address"]).text

    d32 = page.summary()["size"]["d32"]
    table = pd.read_csv(tmp_path / "both" / "runs.csv", index_col="name")
    assert table.loc["run", "d32"] == pytest.approx(d32, rel=1e-4) != table.loc["other", "d32"]
    assert f"{d32:.3g}" in shown
    first_run = re.search(r'href="(\?run=\d)">run<', shown)[1]
    assert page.http.get(link["address"] + first_run).text == "report"


def test_a_validation_lists_its_runs_by_the_names_of_their_rows(serve, run, tmp_path):
    shutil.copytree(run, tmp_path / "other")
    rows = "name,path,gas_velocity [cm/s]\nlow flow,run,1\nhigh flow,other,2\n"
    (tmp_path / "campaign.csv").write_text(rows, encoding="utf-8")
    bubblevision.validate(tmp_path / "campaign.csv", tmp_path / "out", column_diameter="15cm")
    listing = serve(tmp_path / "out").http.get("").text
    assert re.findall(r'<a href="runs/.*?">(.*?)</a>', listing) == ["low flow", "high flow"]
    assert ">Validation</a>" in listing
