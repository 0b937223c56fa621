import json
import shutil

import numpy as np
import pytest

from bubblevision.common.errors import InputError
from bubblevision.jobs import analysis
from bubblevision.review import session
from bubblevision.run.folder.edits import read_edits


def sauter(diameters):
    return np.sum(np.power(diameters, 3)) / np.sum(np.square(diameters))


@pytest.fixture
def diameters(run):
    """Of the counted bubbles, in rising order."""
    bubbles = analysis.load(run).bubbles
    return np.sort(bubbles.loc[bubbles["accepted"], "d_mm"])


def test_a_rejection_is_on_disk_at_once_and_moves_d32(page, run, diameters):
    page.edit("reject", page.bubble(150, 130))

    assert [edit.action for edit in read_edits(run)] == ["rejected"]
    live = page.get("numbers")
    assert live["saving"]
    assert live["size"]["d32"] == pytest.approx(sauter(diameters[:-1]), rel=1e-6)
    summary = page.summary()
    assert live["size"]["n"] == summary["size"]["n"] == 12
    assert live["size"]["d32"] == pytest.approx(summary["size"]["d32"], rel=1e-12)
    assert summary["edits"]["count"] == 1
    assert summary["edits"]["d32_without_edits"] == pytest.approx(sauter(diameters), rel=1e-6)
    assert analysis.load(run).bubbles.query("edit == 'rejected'")["reason"].tolist() == ["by hand"]


def test_figures_kept_up_edit_by_edit_equal_those_written_afterwards(serve, run):
    analysis.remeasure(run, report=False, border_correction=True, occlusion_correction=True)
    page = serve(run)
    page.get("numbers")
    page.edit("reject", page.bubble(320, 80))
    page.edit("add", position=1, ellipse=[500, 300, 60, 50, 10], snap=False)
    live = page.get("numbers")

    size = page.summary()["size"]
    assert live["size"]["d32"] == pytest.approx(size["d32"], rel=1e-9)
    assert live["size"]["d32_interval"] == pytest.approx(size["d32_interval"])
    assert live["classes"]["number"] == pytest.approx(page.get("numbers")["classes"]["number"])


def test_an_added_ellipse_counts_as_drawn_and_goes_when_rejected(page, run, diameters):
    page.edit("add", ellipse=[500, 300, 40, 80, 100], snap=False)

    added = page.bubble(500, 300)
    assert [added[key] for key in ("major", "minor", "angle", "edit")] == [80, 40, 10, "added"]
    expected = sauter([*diameters, 0.1 * (80**2 * 40) ** (1 / 3)])
    assert page.summary()["size"]["d32"] == pytest.approx(expected, rel=1e-6)
    page.edit("reject", added)
    assert read_edits(run) == []


def test_drawing_over_a_known_bubble_does_not_count_it_twice(page):
    answer = page.edit("add", ellipse=[152, 131, 108, 92, 20], snap=False)
    assert "known already" in answer["note"]
    assert page.summary()["size"]["n"] == 13


@pytest.mark.parametrize(
    "asked",
    [
        {"action": "add", "ellipse": [153, 128, 106, 106, 20]},
        {"action": "add_at", "point": [156, 125]},
    ],
)
def test_a_rough_ellipse_or_a_click_snaps_to_the_edge(page, asked):
    selected = page.edit(**asked)["selected"]
    assert selected[:4] == pytest.approx([150, 130, 110, 90], abs=1.5)


def test_on_blank_ground_nothing_is_snapped_to(page):
    answer = page.edit("add", ellipse=[500, 300, 40, 40, 0])
    assert answer["selected"] == [500, 300, 40, 40, 0]
    assert "No clear edge" in answer["note"]
    assert "drag across" in page.refusal("edits", action="add_at", position=1, point=[500, 300])


def test_reshape_undo_redo_and_revert(page, run):
    detected = page.bubble(320, 80)
    page.edit("reshape", detected, ellipse=[325, 85, 60, 30, 45])
    assert page.bubble(320, 80)["major"] == 60

    page.post("undo")
    assert page.bubble(320, 80) == detected
    assert page.post("undo") == {"position": None}
    page.post("redo")
    assert page.bubble(320, 80)["major"] == 60
    page.edit("revert", page.bubble(320, 80))
    assert page.bubble(320, 80) == detected
    assert page.summary()["edits"] is None


def test_restoring_overrules_a_limit_only_where_it_has_to(page):
    page.edit("reject", page.bubble(320, 80))
    page.edit("restore", page.bubble(320, 80))
    page.post("limits", min_diameter=3.2)
    assert page.bubble(340, 240)["reason"] == "too small"
    page.edit("restore", page.bubble(340, 240))

    assert page.bubble(340, 240)["accepted"]
    edits = page.summary()["edits"]
    assert (edits["count"], edits["forced"], edits["checked"]) == (1, 1, 1)


def test_a_doubted_bubble_that_is_restored_still_obeys_the_rules_of_sampling(page):
    page.post("limits", min_score=1, min_diameter=3.2)
    small = page.bubble(340, 240)
    assert small["reason"] == "low score"
    assert all(item["d"] > 3.2 for item in page.get("numbers")["queue"]["items"])

    page.edit("restore", small)
    page.edit("restore", page.bubble(320, 80))
    assert page.bubble(340, 240)["reason"] == "too small"
    assert page.bubble(320, 80)["accepted"]


def test_limits_reach_the_figures_and_the_pipeline_file(page, run, diameters):
    page.post("limits", max_diameter=8)
    assert page.get("numbers")["size"]["d32"] == pytest.approx(sauter(diameters[:-1]), rel=1e-6)
    assert page.summary()["size"]["n"] == 12
    assert analysis.load(run).settings.as_written("max_diameter") == "8mm"

    assert page.refusal("limits", min_diameter=9)
    assert page.refusal("limits", min_score=2)
    assert page.post("limits/reset")["limits"]["max_diameter"]["value"] is None
    assert page.summary()["size"]["n"] == 13


def test_the_queue_starts_with_the_bubble_that_carries_d32(page, diameters):
    first = page.get("numbers")["queue"]["items"][0]
    assert first["ellipse"][:2] == pytest.approx([150, 130], abs=1)
    assert first["influence"] == pytest.approx(sauter(diameters[:-1]) / sauter(diameters) - 1, 1e-4)

    page.edit("check", page.bubble(150, 130))
    numbers = page.get("numbers")
    assert first["ellipse"] not in [item["ellipse"] for item in numbers["queue"]["items"]]
    assert (numbers["queue"]["checked"], numbers["corrections"]) == (1, 0)


def test_with_no_bubble_left_there_is_no_number(page):
    page.post("limits", min_diameter=50)
    numbers = page.get("numbers")
    assert (numbers["size"]["d32"], numbers["classes"], numbers["queue"]["items"]) == (
        None,
        None,
        [],
    )


@pytest.mark.parametrize(
    "ellipse", [[5000, 100, 30, 30, 0], [100, 100, 30, 0.1, 0], [100, 100, -3, 3, 0], [1, 2], None]
)
def test_an_impossible_ellipse_is_refused(page, run, ellipse):
    assert page.refusal("edits", action="add", position=0, ellipse=ellipse, snap=False)
    assert read_edits(run) == []


def test_closing_leaves_the_tables_and_the_report_up_to_date(page, run):
    page.edit("reject", page.bubble(150, 130))
    page.close()
    assert analysis.load(run).summary["size"]["n"] == 12
    assert (run / "report.html").exists()


def test_a_review_that_was_killed_catches_up_when_reopened(serve, run, tmp_path, monkeypatch):
    page = serve(run)
    page.edit("reject", page.bubble(150, 130))
    killed = shutil.copytree(run, tmp_path / "killed")
    with pytest.warns(UserWarning, match="newer than these tables"):
        assert analysis.load(killed).summary["size"]["n"] == 13

    monkeypatch.setattr(session, "_PAUSES", (0, 600))
    serve(killed).wait_for("numbers", lambda numbers: not numbers["saving"])
    assert analysis.load(killed).summary["size"]["n"] == 12


def test_a_failure_to_write_the_tables_is_shown_and_loses_nothing(serve, run, monkeypatch):
    def held(*_, **__):
        raise InputError("bubbles.csv cannot be replaced.")

    monkeypatch.setattr(session, "_PAUSES", (0, 600))
    page = serve(run)
    with monkeypatch.context() as patch:
        patch.setattr(analysis, "remeasure", held)
        page.edit("reject", page.bubble(150, 130))
        assert page.wait_for("numbers", lambda numbers: numbers["problem"])["saving"]
    assert page.summary()["size"]["n"] == 12


def test_edits_survive_a_run_that_detects_afresh(page, run):
    page.edit("reject", page.bubble(150, 130))
    page.edit("add", ellipse=[500, 300, 40, 40, 0], snap=False)
    page.close()

    shutil.rmtree(run / ".bubblevision" / "detections")
    again = analysis.execute(
        analysis.load(run).settings.changed(detector="watershed"), report=False
    )
    edits = again.summary["edits"]
    assert (edits["rejected"], edits["added"], edits["unmatched"]) == (1, 1, [])


def test_an_edit_that_matches_nothing_is_reported_and_can_be_discarded(serve, run):
    lost = {"source": "a.png", "index": 0, "detected": [500, 300, 9, 9, 0], "verdict": "rejected"}
    (run / "edits.json").write_text(json.dumps({"format": 1, "edits": [lost]}), encoding="utf-8")
    page = serve(run)

    assert any("No bubble of this run matches 1" in text for text in page.summary()["warnings"])
    (item,) = page.get("numbers")["edits"]["items"]
    assert not item["matched"]
    page.post("discard", **item["edit"])
    assert read_edits(run) == []


def test_two_reviews_of_one_run_keep_each_others_edits(serve, run):
    one, other = serve(run), serve(run)
    one.edit("reject", one.bubble(150, 130))
    other.edit("reject", other.bubble(320, 80))
    assert len(read_edits(run)) == 2


def test_a_run_from_the_command_line_meanwhile_is_taken_in(page, run):
    analysis.remeasure(run, report=False, max_diameter="8mm")
    assert page.get("numbers")["size"]["n"] == 12


def test_moved_pictures_are_named_and_can_be_pointed_at(serve, run, photos, tmp_path):
    moved = photos.rename(tmp_path / "elsewhere")
    page = serve(run)
    assert str(photos) in page.http.get("api/frames/0/picture").json()["error"]
    page.edit("reject", page.bubble(150, 130))

    other = shutil.copytree(moved, tmp_path / "other")
    shutil.copy(other / "b.png", other / "a.png")
    assert "not the file that was analysed" in page.refusal("inputs", path=str(other))
    page.post("inputs", path=f'"{moved}"')
    assert page.http.get("api/frames/0/picture").headers["content-type"] == "image/bmp"
    assert page.summary()["size"]["n"] == 12
    assert analysis.load(run).settings.inputs == (moved,)


def test_an_unreadable_photo_does_not_shift_the_others(serve, run, photos):
    (photos / "0.png").write_bytes(b"\x89PNG\r\n\x1a\nbroken")
    analysis.execute(analysis.load(run).settings, report=False)
    page = serve(run)
    assert "0.png" in page.get("frames/0")["error"]
    page.get("numbers")
    page.edit("reject", page.bubble(320, 80, position=2), position=2)
    live = page.get("numbers")["size"]
    assert live["d32_interval"] == pytest.approx(page.summary()["size"]["d32_interval"])
