import numpy as np
import pandas as pd
import pytest

from bubblevision.common.errors import InputError
from bubblevision.detection import COLUMNS
from bubblevision.run.folder.editor import Editor, match
from bubblevision.run.folder.edits import Edit, read_edits, write_edits
from bubblevision.run.folder.stale import tables_include
from bubblevision.run.warnings.stored import lost_edits

SMALL, LARGE, FAR = (50, 50, 20, 16, 10), (52, 50, 60, 50, 0), (200, 90, 30, 30, 0)
PICTURES = {0: ("a.png", 0), 1: ("b.png", 0)}


def detections(*ellipses, frame=0):
    rows = [(*ellipse, 0.9, 0.02, 1.0) for ellipse in ellipses]
    return pd.DataFrame(rows, columns=list(COLUMNS), dtype=float).assign(frame=frame, outline=b"")


def edit(source="a.png", **values):
    return Edit(source=source, index=0, **values)


def test_an_edit_finds_its_bubble_after_a_new_detection_in_another_order():
    editor = Editor([edit(detected=SMALL, verdict="rejected")])
    rows = editor.apply(detections(FAR, LARGE, (50.6, 49.5, 21, 16.5, 175)), PICTURES)
    assert rows["edit"].tolist() == ["", "", "rejected"]
    assert lost_edits(editor) == []


def test_a_bubble_that_is_gone_does_not_pass_its_rejection_to_the_one_behind():
    editor = Editor([edit(detected=SMALL, verdict="rejected")])
    assert editor.apply(detections(LARGE, FAR), PICTURES)["edit"].tolist() == ["", ""]
    summary = editor.summary(d32=2.0, d32_without=2.0)
    assert summary["count"] == 0
    assert [(lost["x_px"], lost["action"]) for lost in summary["unmatched"]] == [(50, "rejected")]
    assert "a.png" in lost_edits(editor)[0]


def test_crossed_ellipses_differ_but_a_circle_has_no_angle():
    assert match([(0, 0, 60, 20, 0)], np.array([[0.0, 0, 60, 20, 90]])) == {}
    assert match([(0, 0, 60, 60, 0)], np.array([[0.0, 0, 60, 60, 90]])) == {0: 0}


def test_one_detection_takes_one_edit():
    assert match([SMALL, (50.5, 50, 20, 16, 10)], np.array([SMALL], dtype=float)) == {0: 0}


def test_an_added_bubble_goes_into_an_empty_frame_in_order():
    rows = Editor([edit(drawn=FAR)]).apply(detections(SMALL, frame=1), PICTURES)
    assert rows[["frame", "x_px", "edit"]].to_numpy().tolist() == [[0, 200, "added"], [1, 50, ""]]
    assert rows["frame"].dtype == np.int64


@pytest.mark.parametrize("earlier", [None, (190, 90, 12, 12, 0)])
def test_a_drawn_bubble_that_the_detector_now_finds_counts_once(earlier):
    editor = Editor([edit(detected=earlier, drawn=FAR)])
    rows = editor.apply(detections((201, 90, 31, 30, 0)), PICTURES)
    assert rows[list(COLUMNS[:5])].to_numpy().tolist() == [list(FAR)]


def test_an_added_bubble_stays_out_of_another_picture_of_the_same_name():
    editor = Editor([edit(drawn=FAR, landmarks=(SMALL,))])
    assert len(editor.apply(detections(LARGE), PICTURES)) == 1
    assert len(editor.unmatched) == 1


def test_an_edit_of_a_picture_outside_the_run_is_reported():
    editor = Editor([edit("gone.png", drawn=FAR)])
    editor.apply(detections(SMALL), PICTURES)
    assert "gone.png" in lost_edits(editor)[0]


def test_the_file_gives_back_what_was_written(tmp_path):
    edits = [edit("气泡.png", detected=SMALL, verdict="accepted", group=3), edit(drawn=FAR)]
    assert read_edits(tmp_path) == []
    write_edits(tmp_path, edits)
    assert read_edits(tmp_path) == edits
    summary = {"edits": Editor(edits).summary(d32=None, d32_without=None)}
    assert tables_include(summary, read_edits(tmp_path))
    assert not tables_include(summary, edits[:1])
    assert not tables_include(summary, [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 1, "edits": [', "cannot be read"),
        ('{"format": 2}', "later bubblevision"),
        ('{"format": 1, "edits": [{"source": "a", "index": 0}]}', "edits.0"),
        ("[]", "top level"),
    ],
)
def test_a_damaged_file_is_refused_rather_than_ignored(tmp_path, text, cause):
    (tmp_path / "edits.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_edits(tmp_path)
