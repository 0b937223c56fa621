"""Reviewed detections and edits are the user's data. They outlast upgrades and changed settings."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import bubblevision
from bubblevision import cli
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.jobs.analysis import remeasure
from bubblevision.run.folder.edits import Edit, ellipse_of, landmarks_of, read_edits, write_edits
from tests.scenes import FILM, Swarm, folder, said, video

ELLIPSE = list(ELLIPSE_COLUMNS)
MISSED = (64.0, 160.0, 14.0, 12.0, 0.0)  # between two lanes of the swarm


@pytest.fixture
def photos(tmp_path):
    return folder(tmp_path, Swarm().photos(3))


def outline(row):
    return ellipse_of([row[name] for name in ELLIPSE])


def correct(result):
    """Reject the second largest bubble of the first photo, reshape the largest, and add one."""
    rows = result.rows(0).query("accepted").nlargest(2, "d_px")
    (reshaped, rejected), at = map(outline, rows.to_dict("records")), {"index": 0}
    at["source"] = rows["source"].iloc[0]
    drawn = (*reshaped[:2], reshaped[2] + 2, *reshaped[3:])
    edits = [
        Edit(**at, detected=rejected, verdict="rejected"),
        Edit(**at, detected=reshaped, drawn=drawn),
        Edit(**at, drawn=MISSED, landmarks=landmarks_of(result.store.detections(0))),
    ]
    write_edits(result.folder, edits)
    corrected = remeasure(result.folder, report=False)
    assert corrected.summary["edits"]["count"] == 3
    return corrected


def command(*words):
    with pytest.raises(SystemExit) as ending:
        cli.main([*map(str, words), "--workers", "1", "--traceback"])
    assert ending.value.code == 0


def test_a_new_detector_leaves_a_reviewed_folder_as_it_is(run, photos, upgrade, detected, tmp_path):
    before = correct(run(photos))
    rows, size = before.bubbles, before.summary["size"]
    upgrade()
    moved = shutil.copytree(photos, tmp_path / "copy", copy_function=shutil.copyfile)
    for inputs in photos, moved:
        after = run(inputs)
        pd.testing.assert_frame_equal(after.bubbles, rows)
        assert after.summary["size"] == size
        assert after.summary["detection"] == before.summary["detection"]
        assert "--redetect" in said(after.summary)
    assert len(detected) == 3


def test_other_detection_settings_wait_for_redetect(run, photos):
    rows = correct(run(photos)).bubbles
    kept = run(photos, detector="watershed")
    pd.testing.assert_frame_equal(kept.bubbles, rows)
    assert kept.summary["detection"]["method"] == "network"
    assert "another --detector" in said(kept.summary)
    assert "--redetect" not in said(run(photos).summary)
    again = run(photos, detector="watershed", redetect=True).summary
    assert again["detection"]["method"] == "watershed"


def test_a_finer_search_waits_for_redetect(run, photos):
    folder = correct(run(photos, min_diameter="16px")).folder
    assert "--min-diameter" in said(remeasure(folder, report=False, min_diameter="5px").summary)


def test_redetect_sets_the_old_run_aside_and_keeps_what_was_drawn(run, photos, upgrade):
    before = correct(run(photos))
    rows, old_d32 = before.bubbles, before.summary["size"]["d32"]
    upgrade()
    after = run(photos, redetect=True)
    new_d32 = after.summary["size"]["d32"]
    assert new_d32 > 1.02 * old_d32
    assert f"d32 was {old_d32:.4g} px and is now {new_d32:.4g} px" in said(after.summary)
    # The new detector misses the bubble that was reshaped.
    drawn = "edit in ('added', 'changed')"
    assert sorted(after.bubbles.query(drawn)[ELLIPSE].to_numpy().tolist()) == sorted(
        rows.query(drawn)[ELLIPSE].to_numpy().tolist()
    )
    assert after.summary["edits"]["count"] == 3
    aside = remeasure(after.folder / "earlier-1", report=False)
    pd.testing.assert_frame_equal(aside.bubbles, rows)


def test_a_drawn_bubble_that_the_new_detector_outlines_badly_counts_once(run, photos, upgrade):
    before = correct(run(photos))
    upgrade(finds=(MISSED[0] + 3, *MISSED[1:]))
    near = run(photos, redetect=True).rows(0).query("abs(x_px - 64) < 8 and abs(y_px - 160) < 8")
    assert near[ELLIPSE].to_numpy().tolist() == [list(MISSED)]
    assert len(read_edits(before.folder)) == 3


def test_without_edits_a_new_detector_is_used_and_named(run, photos, upgrade):
    before = run(photos).summary["size"]["d32"]
    upgrade()
    assert f"a new detector: d32 was {before:.4g} px" in said(run(photos).summary)
    assert "new detector" not in said(run(photos).summary)


def test_a_new_release_alone_detects_nothing_again(run, photos, detected, monkeypatch):
    run(photos)
    monkeypatch.setattr("bubblevision.__version__", "99")
    monkeypatch.setattr("bubblevision.run.pipeline.summary.__version__", "99")
    assert run(photos).summary["version"] == "99"
    assert len(detected) == 3


def test_edits_and_detections_follow_a_repeat_elsewhere(run, photos, upgrade, tmp_path):
    first = correct(run(photos))
    upgrade()
    repeat = "run", first.folder / "pipeline.toml", "--out", tmp_path / "second"
    command(*repeat)
    pd.testing.assert_frame_equal(bubblevision.load(tmp_path / "second").bubbles, first.bubbles)
    write_edits(first.folder, read_edits(first.folder)[:2])
    command(*repeat)
    assert bubblevision.load(tmp_path / "second").summary["edits"]["count"] == 2


def test_a_repeat_does_not_replace_edits_made_in_its_own_folder(run, photos, tmp_path):
    first, second = run(photos), run(photos, "second")
    own = [Edit(source="f0001.png", index=0, drawn=MISSED)]
    write_edits(second.folder, own)
    correct(first)
    command("run", first.folder / "pipeline.toml", "--out", second.folder)
    assert read_edits(second.folder) == own
    assert "other corrections" in said(bubblevision.load(second.folder).summary)


@pytest.mark.parametrize("name", ["a first.png", "../elsewhere.png"])
def test_one_more_photo_is_the_only_one_detected(run, photos, upgrade, detected, name):
    given = sorted(photos.iterdir())
    rows = correct(run(given)).bubbles
    upgrade()
    Image.fromarray(Swarm(1).view(0)).save(photos / name)
    after = run([*given, photos / name])
    old = after.bubbles[after.bubbles["source"].str.contains("f000")].reset_index(drop=True)
    pd.testing.assert_frame_equal(old[[*ELLIPSE, "edit"]], rows[[*ELLIPSE, "edit"]])
    assert len(detected) == 4
    assert "added after the review" in said(after.summary)


def test_a_renamed_photo_keeps_its_edits(run, photos):
    d32 = correct(run(photos)).summary["size"]["d32"]
    (photos / "f0000.png").rename(photos / "z.png")
    after = run(photos)
    assert after.summary["size"]["d32"] == pytest.approx(d32, rel=1e-9)
    assert {edit.source for edit in read_edits(after.folder)} == {"z.png"}


def test_a_retouched_photo_is_detected_again_even_in_a_reviewed_folder(run, tmp_path, detected):
    swarm = Swarm()
    pictures = swarm.photos(2)
    photos = folder(tmp_path, pictures, ["a.bmp", "b.bmp"])
    correct(run(photos))
    # These rows lie between the parts of the file that its digest samples.
    pictures[1][125:195] = swarm.draw(np.array([[160.0, 160, 80, 60, 0]]))[125:195]
    shutil.copy(folder(tmp_path, pictures[1:], ["b.bmp"]) / "b.bmp", photos)
    os.utime(photos / "a.bmp", (0, 0))
    assert run(photos).rows(1)["major_px"].max() == pytest.approx(80, rel=0.03)
    assert [source for source, _ in detected] == ["a.bmp", "b.bmp", "b.bmp"]


def test_another_scene_under_the_same_name_gets_no_drawn_bubble(run, photos):
    correct(run(photos))
    Image.fromarray(Swarm().draw(np.array([[200.0, 60, 70, 60, 0]]))).save(photos / "f0000.png")
    after = run(photos)
    assert set(after.bubbles["edit"]) == {""}
    assert "3 of the corrections" in said(after.summary)


@pytest.mark.parametrize("form", ["video", "images"])
@pytest.mark.parametrize(("before", "after"), [(3, 1), (1, 2), (2, 3)])
def test_a_verdict_on_a_track_follows_another_stride(run, tmp_path, form, before, after):
    frames = Swarm().frames(14)
    clip = folder(tmp_path, frames) if form == "images" else video(tmp_path / "a.mp4", frames, 30)
    first = run(clip, stride=before, stop=10, **FILM)
    start = first.rows(0).query("accepted and 150 < y_px < 280").iloc[0]
    track = first.bubbles[first.bubbles["track"].eq(start["track"]).fillna(False)]
    edits = [
        Edit(
            source=row["source"],
            index=row["frame"] * (form == "video"),
            detected=outline(row),
            verdict="rejected",
            group=1,
        )
        for row in track.to_dict("records")
    ]
    write_edits(first.folder, edits)
    result = run(clip, stride=after, **FILM)
    rows = result.bubbles
    is_it = np.hypot(rows["x_px"] - start["x_px"], rows["y_px"] + 5 * rows["frame"] - start["y_px"])
    assert rows.loc[is_it < 2, "frame"].tolist() == list(range(0, 14, after))
    assert ((is_it < 2) == (rows["reason"] == "by hand")).all()
    assert "had no effect" not in said(result.summary)


def test_frames_that_a_run_skipped_come_back_as_they_were_reviewed(run, tmp_path, upgrade):
    clip = video(tmp_path / "a.mp4", Swarm().frames(10), 30)
    rows = correct(run(clip, **FILM)).bubbles
    upgrade()
    run(clip, stride=2, **FILM)
    pd.testing.assert_frame_equal(run(clip, **FILM).bubbles, rows)


def test_load_says_that_edits_are_newer_than_the_tables(run, photos):
    result = run(photos)
    write_edits(result.folder, [Edit(source="f0001.png", index=0, drawn=MISSED)])
    with pytest.warns(UserWarning, match="newer than these tables"):
        assert "newer than these tables" in said(bubblevision.load(result.folder).summary)


def campaign(tmp_path, path, roi=""):
    table = tmp_path / "campaign.csv"
    table.write_text(f'gas_velocity [cm/s],path,roi\n1,{path.name},"{roi}"\n', "utf-8")
    found = bubblevision.validate(table, tmp_path / "v", scale="0.1mm/px", workers=1)
    runs = [*(tmp_path / "v/runs").glob("*/summary.json"), *path.glob("summary.json")]
    return found, bubblevision.load(max(runs, key=os.path.getmtime).parent)


def test_a_campaign_takes_in_the_newer_edits_of_a_finished_run(run, photos, tmp_path):
    result = run(photos, scale="0.1mm/px")
    write_edits(result.folder, [Edit(source="f0001.png", index=0, drawn=MISSED)])
    assert campaign(tmp_path, result.folder)[1].summary["edits"]["added"] == 1


def test_edits_follow_a_changed_region_in_a_campaign_row(photos, tmp_path):
    first = correct(campaign(tmp_path, photos)[1])
    second = campaign(tmp_path, photos, "2,2,316,316")[1]
    assert second.folder != first.folder
    assert second.summary["edits"]["count"] == 3


def test_a_campaign_sees_a_changed_picture(tmp_path):
    swarm = Swarm()
    picture = swarm.view(0)
    photos = folder(tmp_path, [picture], ["a.bmp"])
    campaign(tmp_path, photos)
    picture[125:195] = swarm.draw(np.array([[160.0, 160, 80, 60, 0]]))[125:195]
    shutil.copy(folder(tmp_path, [picture], ["a.bmp"]) / "a.bmp", photos)
    assert campaign(tmp_path, photos)[1].bubbles["major_px"].max() == pytest.approx(80, rel=0.03)
