"""Patches in a run folder, from dealing to the summary."""

import json

import numpy as np
import pandas as pd
import pytest

import bubblevision
from bubblevision import InputError
from bubblevision.jobs import analysis
from bubblevision.measuring.checking import read_checks
from bubblevision.run.folder.edits import Edit, write_edits

ALL = 24


def holds(block, name, true):
    low, high = block[f"{name}_interval"]
    return low < true < high


def test_some_patches_mend_d32_and_all_of_them_give_the_truth(rig):
    plain = rig.analyze(scale="1mm/px", depth="1m").summary
    assert plain["check"] is None and plain["size"]["d32"] < 0.9 * rig.d32
    check = rig.complete(4)
    assert check.estimate()["d32"] is None and "1 more patch" in check.estimate()["notes"][0]

    some = rig.complete(8, check).estimate()
    holdup = np.pi / 6 * rig.moment(3) / (4 * 768 * 512 * 1000)
    recall = (rig.truth["major_px"] < 45).mean()
    assert some["d32"] == pytest.approx(rig.d32, rel=0.03)
    assert holds(some, "d32_detection", rig.d32) and holds(some, "holdup", holdup)
    assert holds(some, "recall", recall)
    widths = [np.ptp(step["d32_detection_interval"]) for step in some["history"]]
    assert len(widths) == 8 and widths[-1] < widths[0] / 2
    assert np.ptp(some["d32_interval"]) > widths[-1]
    assert 0 < some["more_patches_for_5_percent"] < ALL - 12

    whole = rig.complete(ALL - 12, check).estimate()
    assert check.deal() is None
    true = [rig.d32, rig.moment(1) / rig.moment(0), np.cbrt(rig.moment(3) / rig.moment(0)), holdup]
    assert [whole[name] for name in ("d32", "d10", "d30", "holdup")] == pytest.approx(true, 1e-5)
    assert [whole["recall"], whole["precision"], whole["size_bias"]] == pytest.approx(
        [recall, 1, -0.04], 1e-3
    )
    assert np.ptp(whole["d32_detection_interval"]) == whole["more_patches_for_5_percent"] == 0


def test_a_patch_cannot_be_skipped_and_a_reopened_one_comes_back(rig):
    rig.analyze()
    check = rig.complete(7)
    assert check.deal() == check.deal() == rig.check().deal()
    assert all(0 < patch.chance <= 1 for patch in read_checks(rig.out).patches[:8])
    check.reopen(3)
    assert check.deal().number == 3
    block = check.estimate()
    assert block["patches"] == 6 and "Patch 3 is not complete" in block["notes"][0]
    with pytest.raises(InputError, match="not been dealt"):
        check.complete(20, rig.truth)


def test_edits_change_the_plain_figures_but_not_the_checked_ones(rig):
    plain = rig.analyze().summary["size"]["d32"]
    before = rig.complete(8).estimate()
    with pytest.warns(UserWarning, match="newer than these tables"):
        bubblevision.load(rig.out)
    largest = rig.truth[rig.truth["major_px"] >= 45].to_numpy()
    write_edits(rig.out, [Edit(source=row[5], index=0, drawn=tuple(row[:5])) for row in largest])
    after = analysis.remeasure(rig.out, report=False).summary
    assert after["size"]["d32"] > 1.1 * plain and after["check"] == before


def test_a_slug_that_was_drawn_is_dealt_first(rig):
    rig.analyze()
    write_edits(rig.out, [Edit(source="p2.png", index=0, drawn=(640, 384, 240, 240, 0))])
    check = rig.complete(3)
    assert ("p2.png", (512, 256, 256, 256), 1) in [
        (p.source, p.box, p.chance) for p in check.patches
    ]


def test_patches_judge_a_new_detector_in_renamed_pictures_and_another_folder(rig):
    rig.analyze()
    rig.complete(8)
    for path in rig.photos.iterdir():
        path.rename(path.with_name(f"new-{path.name}"))
    rig.truth["source"] = "new-" + rig.truth["source"]
    for settings in {}, {"out": rig.folder / "repeat", "origin": rig.out}:
        block = rig.analyze(lambda true: true, **settings).summary["check"]
        assert (block["patches"], block["recall"], block["notes"]) == (8, 1, [])
        assert block["d32"] == pytest.approx(rig.d32, rel=1e-5)
        # No error was seen, which does not show that there is none.
        assert np.ptp(block["d32_detection_interval"]) > 0.05 * rig.d32


def test_a_changed_picture_and_a_new_one_are_named(rig):
    rig.analyze()
    rig.complete(ALL)
    rig.truth = pd.concat([rig.truth, rig.photo(4)])
    block = rig.analyze().summary["check"]
    assert "20% of the run's area was added" in block["notes"][0]
    assert holds(block, "d32_detection", rig.d32)
    assert rig.check().deal().source == "p4.png"
    whole = rig.complete(6).estimate()
    assert whole["d32_detection_interval"] == pytest.approx([rig.d32] * 2, rel=1e-5)
    (rig.photos / "p0.png").write_bytes((rig.photos / "p4.png").read_bytes() + b"other")
    block = rig.analyze().summary["check"]
    assert "Not used: 6 patches" in " ".join(block["notes"])


def test_the_patches_of_other_inputs_are_set_aside(rig):
    rig.analyze()
    rig.complete(5)
    kept = (rig.out / "check.json").read_bytes()
    assert rig.analyze(inputs=rig.photos / "p1.png", overwrite=True).summary["check"] is None
    assert (rig.out / "check.earlier-1.json").read_bytes() == kept


def test_small_bubbles_that_nobody_looked_at_are_not_taken_as_false(rig):
    rig.analyze(lambda true: true, min_diameter="30px")
    everything, rig.truth = rig.truth, rig.truth[rig.truth["major_px"] >= 30]
    rig.complete(8)
    rig.truth = everything
    block = rig.analyze(lambda true: true).summary["check"]
    assert block["precision"] == 1 and block["d32"] == pytest.approx(rig.d32, rel=1e-5)
    assert "under 30 px are not checked" in block["notes"][0]


def test_a_patch_that_taught_the_detector_cannot_check_it(rig):
    rig.analyze()
    taught = [patch.area for patch in rig.complete(8).patches]
    sources = [patch.source for patch in rig.check().patches]

    def learnt_by_heart(true):
        seen = [
            a.holds(true["x_px"], true["y_px"]) & (true["source"] == s)
            for a, s in zip(taught, sources, strict=True)
        ]
        seen = np.any(seen, axis=0)
        return pd.concat([true[seen], rig.detector(true[~seen])])

    rig.analyze(learnt_by_heart)
    check = rig.check(taught=taught)
    block = check.estimate()
    assert (block["d32"], block["recall"], block["patches"]) == (None, None, 0)
    assert "8 patches taught this detector" in " ".join(block["notes"])
    block = rig.complete(8, check).estimate()
    assert block["patches"] == 8 and block["size_bias"] == pytest.approx(-0.04, abs=1e-3)
    assert block["d32"] == pytest.approx(rig.d32, rel=0.03)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("{", "cannot be read"),
        ({"format": 2}, "later"),
        ({"format": 1, "patches": [{}]}, "wrong at patches"),
    ],
)
def test_a_damaged_file_is_named_and_left_alone(tmp_path, content, said):
    (tmp_path / "check.json").write_text(content if content == "{" else json.dumps(content))
    with pytest.raises(InputError, match=said):
        read_checks(tmp_path)
