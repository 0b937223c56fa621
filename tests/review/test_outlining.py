"""Outlines of any shape, merging, fragments, and the unexplained gas."""

import numpy as np
import pytest

from bubblevision.detection import CELL_PX, UnexplainedGas
from bubblevision.jobs import analysis
from bubblevision.review.drawing import covered, merged
from bubblevision.run.folder.chunks import read_chunk, write_chunk
from bubblevision.run.folder.edits import read_edits

KEYS = ("x", "y", "major", "minor", "angle")


def outline(bubble):
    return [bubble[key] for key in KEYS]


def test_a_polygon_becomes_the_ellipse_of_its_moments(page):
    # A rectangle's variance along a side is side² / 12, and an ellipse's is axis² / 16.
    corners = [[460, 280], [550, 280], [550, 310], [460, 310]]
    answer = page.edit("outline", polygon=corners)
    assert answer["selected"][:4] == pytest.approx([505, 295, 103.923, 34.641], abs=0.01)
    assert answer["fragments"] == []


@pytest.mark.parametrize("polygon", [[], [[1, 1], [50, 50]], [[1, 1], [50, 50], [99, 99]]])
def test_a_polygon_without_area_is_refused(page, polygon):
    assert "no area" in page.refusal("edits", action="outline", position=0, polygon=polygon)


def test_two_circles_merge_into_the_ellipse_of_their_hull():
    x, y = np.mgrid[-60:60:0.1, -30:30:0.1]
    stadium = np.hypot(np.maximum(abs(x) - 30, 0), y) <= 20
    expected = [100, 50, 4 * x[stadium].std(), 4 * y[stadium].std()]
    circles = np.array([[70, 50, 40, 40, 0], [130, 50, 40, 40, 0.0]])
    assert merged(circles)[:4] == pytest.approx(expected, rel=0.003)


def test_fragments_and_poor_fits_are_covered_but_not_neighbours_or_a_bubble_behind():
    inside, poor_fit = [20, 0, 30, 20, 0], [0, 0, 140, 90, 0]
    neighbour, behind = [60, 0, 50, 40, 0], [0, 0, 300, 200, 0]
    ellipses = np.array([inside, poor_fit, neighbour, behind], float)
    assert covered(ellipses, (0, 0, 100, 60, 0)).tolist() == [True, True, False, False]


def test_a_bubble_in_the_bay_of_a_drawn_shape_is_no_fragment(page):
    bay = [[190, 360], [190, 280], [250, 280], [250, 360]]
    polygon = [[60, 360], *bay, [300, 360], [300, 260], [60, 260]]
    fragments = page.edit("outline", polygon=polygon)["fragments"]
    assert [round(each[0], -1) for each in fragments] == [100]


def test_a_merge_is_one_step(page, run):
    added = page.edit("add", ellipse=[375, 95, 20, 20, 0], snap=False)["selected"]
    pieces = [outline(page.bubble(320, 80)), outline(page.bubble(430, 110)), added]
    x, y, major, *_ = page.edit("merge", bubbles=pieces)["selected"]

    assert (x, y, major) == pytest.approx((374, 95, 170), abs=6)
    summary = page.summary()
    assert (summary["edits"]["added"], summary["edits"]["rejected"]) == (1, 3)
    assert summary["size"]["n"] == 12
    page.post("undo")
    assert [list(edit.drawn) for edit in read_edits(run)] == [added]
    assert "two" in page.refusal("edits", action="merge", position=0, bubbles=[added, added])


def test_a_bubble_merged_with_its_own_glint_counts_once(page):
    whole = outline(page.bubble(150, 130))
    glint = page.edit("add", ellipse=[150, 130, 20, 20, 0], snap=False)["selected"]
    page.edit("merge", bubbles=[glint, whole])
    assert page.summary()["size"]["n"] == 13


def test_fragments_go_in_one_step_with_the_outline_over_them(page, run):
    answer = page.edit("add", ellipse=[160, 305, 220, 100, 0], snap=False)
    assert sorted(round(each[0], -1) for each in answer["fragments"]) == [100, 220]
    page.edit("absorb", page.bubble(160, 305), bubbles=answer["fragments"])
    assert page.get("numbers")["size"]["n"] == 12

    page.post("undo")
    assert read_edits(run) == []
    assert page.post("redo")["ellipse"] == answer["selected"]
    assert page.summary()["size"]["n"] == 12


def test_a_reshaped_bubble_offers_only_what_it_newly_covers(page):
    grown = page.edit("reshape", page.bubble(100, 300), ellipse=[160, 305, 220, 100, 0])
    assert [round(each[0], -1) for each in grown["fragments"]] == [220]
    page.edit("absorb", page.bubble(160, 305), bubbles=[])
    nudged = page.edit("reshape", page.bubble(160, 305), ellipse=[161, 305, 220, 100, 0])
    assert nudged["fragments"] == []


def test_a_merge_is_taken_back_whole_after_a_restart_and_spares_earlier_work(serve, page, run):
    page.edit("reshape", page.bubble(320, 80), ellipse=[320, 80, 60, 40, 0])
    page.edit("add", ellipse=[375, 130, 20, 20, 0], snap=False)
    before = read_edits(run)
    pieces = [outline(page.bubble(*at)) for at in [(320, 80), (430, 110), (375, 130)]]
    whole = page.edit("merge", bubbles=pieces)["selected"]
    page.edit("merge", bubbles=[whole, outline(page.bubble(550, 90))])
    assert page.summary()["size"]["n"] == 11
    page.close()

    page = serve(run)
    page.edit("revert", page.bubble(550, 90))  # on a fragment
    assert page.get("numbers")["size"]["n"] == 12
    page.edit("reject", page.bubble(*whole[:2]))
    assert read_edits(run) == before


def test_a_fragment_that_is_restored_or_left_behind_counts_again(page):
    pieces = [outline(page.bubble(*at)) for at in [(320, 80), (430, 110), (550, 90)]]
    page.edit("merge", bubbles=pieces)
    page.edit("restore", page.bubble(550, 90))
    assert page.bubble(550, 90)["accepted"]
    (whole,) = (each for each in page.get("frames/0")["bubbles"] if each["edit"] == "added")
    page.edit("reshape", whole, ellipse=[440, 110, 90, 70, 0])
    assert [page.bubble(*at)["accepted"] for at in [(320, 80), (430, 110)]] == [True, False]


def test_an_offer_that_was_not_answered_is_warned_of_until_it_is(page):
    page.edit("add", ellipse=[160, 305, 220, 100, 0], snap=False)
    assert any("count twice" in text for text in page.summary()["warnings"])
    page.edit("absorb", page.bubble(160, 305), bubbles=[])
    assert not any("count twice" in text for text in page.summary()["warnings"])


def test_a_drawn_outline_is_kept_and_follows_its_ellipse(serve, page, run):
    corners = [[460, 280], [550, 280], [550, 310], [460, 310]]
    x, y, major, minor, angle = page.edit("outline", polygon=corners)["selected"]
    page.close()
    assert np.array(read_edits(run)[0].polygon) == pytest.approx(np.array(corners), abs=0.02)

    page = serve(run)
    # A rectangle's corners lie at sqrt(3) / 2 of both half axes.
    assert np.abs(page.bubble(x, y)["shape"]) == pytest.approx(3**0.5 / 2, abs=0.002)
    assert page.bubble(150, 130)["shape"] is None
    page.edit("reshape", page.bubble(x, y), ellipse=[x, y, major, 4 * minor, angle])
    taller = [[460, 235], [550, 235], [550, 355], [460, 355]]
    assert np.array(read_edits(run)[0].polygon) == pytest.approx(np.array(taller), abs=0.05)


@pytest.fixture
def gassy(run):
    """As if the detector had seen a square of 96 px of gas on the blank ground of b.png."""
    keys = analysis.load(run).store.manifest.chunks
    mask = np.zeros((400 // CELL_PX, 640 // CELL_PX), bool)
    mask[256 // CELL_PX : 352 // CELL_PX, 448 // CELL_PX : 544 // CELL_PX] = True
    maps = [UnexplainedGas.pack(mask & False), UnexplainedGas.pack(mask)]
    for key in keys:
        chunk = read_chunk(run, key)
        own, maps = maps[: len(chunk["count"])], maps[len(chunk["count"]) :]
        chunk["unexplained"] = np.array([0.5 * bool(UnexplainedGas.unpack(each)) for each in own])
        write_chunk(run, key, chunk | {"unexplained_map": np.array(own)})
    analysis.remeasure(run, report=False)
    return run


def gas_warnings(page):
    return [text for text in page.summary()["warnings"] if "lies in no ellipse" in text]


def test_unexplained_gas_is_drawn_queued_and_warned_of_until_it_is_outlined(serve, gassy):
    d = analysis.load(gassy).bubbles.query("accepted")["d_mm"].to_numpy()
    page = serve(gassy)
    (spot,) = page.get("frames/1")["gas"]
    assert sum(width * height for _, _, width, height in spot["strips"]) == 96**2
    first = page.get("numbers")["queue"]["items"][0]
    with_it = np.append(d, 0.1 * 96 * 4 / 12**0.5)
    effect = (with_it**3).sum() / (with_it**2).sum() / ((d**3).sum() / (d**2).sum()) - 1
    assert (first["gas"], first["position"]) == (True, 1)
    assert first["influence"] == pytest.approx(effect, rel=1e-4)
    assert "The most is in b.png." in gas_warnings(page)[0]

    page.edit("add", position=1, ellipse=first["ellipse"], snap=False)
    assert page.get("frames/1")["gas"] == []
    assert not any(item["gas"] for item in page.get("numbers")["queue"]["items"])
    assert gas_warnings(page) == []
    assert analysis.load(gassy).frames["unexplained"].tolist() == [0, 0]

    page.post("undo")
    assert page.get("numbers")["queue"]["items"][0] == first | {
        "influence": pytest.approx(first["influence"])
    }
    assert len(gas_warnings(page)) == 1


def test_dismissed_gas_changes_no_bubble_and_stays_dismissed(serve, gassy):
    before, page = analysis.load(gassy).summary["size"]["d32"], serve(gassy)
    page.edit("dismiss", position=1, ellipse=outline(page.get("frames/1")["gas"][0]))
    assert gas_warnings(page) == []
    page.close()

    summary = analysis.execute(analysis.load(gassy).settings, report=False).summary
    assert (summary["size"]["d32"], summary["detection"]["unexplained"]) == (before, 0)
    assert [summary["edits"][key] for key in ("count", "checked", "unmatched")] == [0, 1, []]


def test_detections_stored_without_a_map_keep_their_warning(serve, gassy):
    for key in analysis.load(gassy).store.manifest.chunks:
        chunk = read_chunk(gassy, key)
        del chunk["unexplained_map"]
        write_chunk(gassy, key, chunk)
    page = serve(gassy)
    page.edit("reject", page.bubble(320, 80, position=1), position=1)
    assert page.get("frames/1")["gas"] == []
    assert len(gas_warnings(page)) == 1
