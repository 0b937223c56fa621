"""Checking a run through the page's routes."""

import pytest

from bubblevision.measuring.checking import read_checks


def holds(patch, position, x, y):
    left, top, width, height = patch["box"]
    return patch["position"] == position and 0 <= x - left < width and 0 <= y - top < height


def complete_all(page):
    while (number := page.post("check/deal")["dealt"]) is not None:
        page.post("check/complete", number=number)
    return page.get("check")


def test_a_patch_cannot_be_skipped_and_is_still_there_in_the_next_review(serve, page, run):
    assert page.get("check") == {"patches": [], "figures": None}
    first = page.post("check/deal")
    assert page.post("check/deal") == first
    assert serve(run).get("check")["patches"] == first["patches"]
    assert "not part of this run" in page.refusal("check/complete", number=999)


def test_with_every_patch_complete_the_checked_d32_is_the_corrected_one(page):
    page.edit("reject", page.bubble(150, 130))
    page.edit("add", ellipse=[500, 300, 60, 50, 10], snap=False)
    corrected = page.summary()["size"]["d32"]
    figures = complete_all(page)["figures"]

    assert figures["d32"] == pytest.approx(corrected, rel=1e-4)
    assert (figures["recall"], figures["precision"]) == pytest.approx((12 / 13, 12 / 13))
    assert page.get("numbers")["saving"]
    assert page.summary()["check"]["d32"] == pytest.approx(figures["d32"])
    assert not page.get("numbers")["saving"]


def test_a_correction_or_its_undoing_opens_the_patch_that_it_lies_in(page, run):
    complete_all(page)
    page.edit("check", page.bubble(430, 110))
    assert all(patch.complete for patch in read_checks(run).patches)

    for change in (lambda: page.edit("reject", page.bubble(150, 130)), lambda: page.post("undo")):
        change()
        (opened,) = (patch for patch in page.get("check")["patches"] if not patch["complete"])
        assert holds(opened, 0, 150, 130)
        assert page.post("check/deal")["dealt"] == opened["number"]
        complete_all(page)


def test_a_patch_is_complete_again_once_its_corrections_are_as_they_were(serve, page, run):
    before = complete_all(page)
    assert "Complete it again" in page.edit("reject", page.bubble(150, 130))["note"]
    page.close()
    page = serve(run)
    assert "complete again" in page.edit("restore", page.bubble(150, 130))["note"]
    assert page.get("check") == before
