"""A folder of several runs."""

import re
import shutil

import pytest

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
