import numpy as np
import pytest

from bubblevision.jobs import analysis
from bubblevision.run.folder.edits import read_edits

POSITION, FRAME = 10, 30  # the run takes every second frame from the tenth


@pytest.fixture
def page(serve, footage):
    return serve(footage)


@pytest.fixture
def rising(page):
    bubbles = page.get(f"frames/{POSITION}")["bubbles"]
    return max((b for b in bubbles if b["accepted"]), key=lambda b: len(b["trail"] or []))


def test_a_bubble_has_the_track_velocity_and_trail_of_the_tables(page, footage, rising):
    result = analysis.load(footage)
    track = result.bubbles[result.bubbles["track"].isin([rising["track"]])]
    earlier = track.loc[track["frame"] < FRAME, ["x_px", "y_px"]].to_numpy()

    assert f"frame {FRAME}" in page.get(f"frames/{POSITION}")["place"]
    assert earlier == pytest.approx(np.array(rising["trail"]), abs=0.06)
    velocity = result.tracks.set_index("track").loc[rising["track"], "rise_velocity_m_s"]
    assert rising["velocity"] == velocity > 0


def test_a_verdict_on_a_whole_track_is_one_step(page, footage, rising):
    before = analysis.load(footage)
    track = before.bubbles[before.bubbles["track"].isin([rising["track"]])]
    page.edit("reject", rising, POSITION, whole_track=True)

    assert sorted(edit.index for edit in read_edits(footage)) == track["frame"].tolist()
    assert page.get("numbers")["edits"]["total"] == 1
    assert page.summary()["size"]["n"] == before.summary["size"]["n"] - track["accepted"].sum()
    assert page.post("undo", position=POSITION)["position"] == POSITION
    assert page.summary() == before.summary


def test_a_rejected_track_can_be_restored_after_tracking_again(page, footage, rising):
    before = analysis.load(footage).summary["size"]
    page.edit("reject", rising, POSITION, whole_track=True)
    page.summary()
    page.edit("restore", rising, POSITION, whole_track=True)
    assert page.summary()["size"] == before


def test_the_queue_tells_what_rejecting_a_whole_track_would_do(page):
    numbers = page.get("numbers")
    first = next(item for item in numbers["queue"]["items"] if item["accepted"])
    position = first["position"]
    page.edit("reject", page.bubble(*first["ellipse"][:2], position), position, whole_track=True)
    change = page.get("numbers")["size"]["d32"] / numbers["size"]["d32"] - 1
    assert change == pytest.approx(first["influence"], rel=0.2)
