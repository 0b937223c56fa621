"""What is reused, what is noticed, and what is never lost."""

import errno
import os
import shutil

import pytest
from PIL import Image, ImageOps

import bubblevision
from bubblevision import InputError
from bubblevision.jobs.analysis import remeasure
from bubblevision.run.folder import tables as table_files
from bubblevision.run.folder.edits import Edit, ellipse_of, write_edits
from bubblevision.run.settings.pipeline_file import read_pipeline


def reject_largest(result):
    """Edit away the largest bubble of the first picture, and return its row."""
    rows = result.rows(0)
    row = rows[rows["accepted"]].nlargest(1, "d_px").iloc[0]
    ellipse = ellipse_of(row[["x_px", "y_px", "major_px", "minor_px", "angle_deg"]].tolist())
    edit = Edit(source=row["source"], index=0, detected=ellipse, verdict="rejected")
    write_edits(result.folder, [edit])
    return row


def test_an_interrupted_run_goes_on_and_ends_with_the_same_bytes(
    run, video, detected, tables, tmp_path
):
    def interrupt(stage, done, total):
        if done >= 16:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(video, stop=24, progress=interrupt)
    assert [path.name for path in (tmp_path / "run").iterdir()] == [".bubblevision"]
    with pytest.raises(InputError, match="not finished"):
        bubblevision.load(tmp_path / "run")
    resumed = run(video, stop=24)
    assert [number for _, number in detected] == list(range(24))
    assert tables(resumed.folder) == tables(run(video, "whole", stop=24).folder)


def test_a_full_disk_leaves_the_earlier_results_whole(run, photos, detected, tables, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder = run(photos).folder
    before = tables(folder)
    with monkeypatch.context() as patch:
        patch.setattr(table_files.BubbleWriter, "add", no_space)
        with pytest.raises(OSError, match="No space"):
            run(photos, scale="1mm/px")
    assert tables(folder) == before
    assert run(photos, scale="1mm/px").summary["size"]["unit"] == "mm"
    assert len(detected) == 3


def test_scale_conditions_and_limits_reuse_the_detections(run, photos, detected, tables):
    run(photos)
    changed = {"scale": "1mm/px", "gas_velocity": "1cm/s", "min_score": 0.6, "roi": "0,0,400,300"}
    result = run(photos, min_diameter="24px", **changed)
    assert len(detected) == 3
    assert result.bubbles.query("accepted")["d_px"].min() >= 24
    # The pipeline file must tell that these detections come from a finer search.
    repeated = run(**{**read_pipeline(result.folder / "pipeline.toml"), "out": "repeated"})
    assert tables(repeated.folder) == tables(result.folder)


def test_another_rate_reuses_the_detections_of_footage(run, video, detected):
    slow, fast = (run(video, stop=12, fps=fps, scale="1mm/px").summary for fps in (100, 200))
    assert len(detected) == 12
    assert fast["velocity"]["mean_m_s"] == pytest.approx(2 * slow["velocity"]["mean_m_s"], rel=0.01)


def test_changed_inputs_and_detector_settings_are_noticed(run, photos, detected):
    first = min(photos.iterdir())
    before = run(photos).rows(0)["x_px"].mean()
    ImageOps.mirror(Image.open(first)).save(first)
    detected.clear()
    assert run(photos).rows(0)["x_px"].mean() != before
    assert detected == [(first.name, 0)]
    result = run(photos, detector="watershed")
    assert len(detected) == 4
    assert len(list((result.folder / ".bubblevision/detections").iterdir())) == 3


def test_a_damaged_chunk_is_detected_again(run, photos, detected, tables):
    folder = run(photos).folder
    before = tables(folder)
    chunk = min((folder / ".bubblevision/detections").iterdir())
    content = bytearray(chunk.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 200] = bytes(200)
    chunk.write_bytes(content)
    assert tables(run(photos).folder) == before
    assert len(detected) == 4


def test_a_run_of_other_inputs_is_replaced_only_when_asked(run, photos, tables):
    one, other = sorted(photos.iterdir())[:2]
    first = run(one)
    reject_largest(first)
    before = tables(first.folder)
    with pytest.raises(InputError, match="--overwrite"):
        run(other)
    assert tables(first.folder) == before
    assert run(other, overwrite=True).summary["edits"] is None
    assert (first.folder / "edits.earlier-1.json").exists()


def test_files_that_no_run_wrote_are_left_alone(run, photos, tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/bubbles.csv").write_bytes(b"counted by eye")
    with pytest.raises(InputError, match=r"already holds a bubbles\.csv"):
        run(photos)
    assert (tmp_path / "run/bubbles.csv").read_bytes() == b"counted by eye"


def test_a_run_copied_without_its_hidden_folder_opens_and_can_be_remade(run, photos, tables):
    folder = run(photos).folder
    before = tables(folder)
    shutil.rmtree(folder / ".bubblevision")
    assert len(bubblevision.load(folder).rows(1)) > 10
    assert tables(run(photos).folder) == before


def test_a_pipeline_file_changed_by_hand_is_obeyed_when_measuring_again(run, photos):
    folder = run(photos).folder
    with (folder / "pipeline.toml").open("a", encoding="utf-8") as file:
        file.write("stop = 2\n")
    assert remeasure(folder, report=False).summary["frames"]["read"] == 2


def test_a_pipeline_file_in_the_run_folder_keeps_its_comments(run, photos, tmp_path):
    text = b'inputs = ["photos"]  # Tuesday\nout = "."\n'
    (tmp_path / "pipeline.toml").write_bytes(text)
    run(**read_pipeline(tmp_path / "pipeline.toml"))
    assert (tmp_path / "pipeline.toml").read_bytes() == text


def test_edits_reach_the_tables_without_the_inputs_and_survive_a_new_run(run, photos, tmp_path):
    first = run(photos)
    row = reject_largest(first)
    photos.rename(tmp_path / "away")
    edited = remeasure(first.folder, report=False)
    assert edited.summary["edits"]["d32_without_edits"] == pytest.approx(
        first.summary["size"]["d32"]
    )
    assert edited.summary["size"]["n"] == first.summary["size"]["n"] - 1
    assert edited.rows(0).query("edit == 'rejected'")["x_px"].tolist() == [row["x_px"]]
    assert run(tmp_path / "away").summary["size"] == edited.summary["size"]


def test_moved_inputs_are_asked_for_and_must_be_the_same(run, photos, detected, tmp_path):
    folder = run(photos).folder
    moved = photos.rename(tmp_path / "moved")
    with pytest.raises(InputError, match="cannot be opened"):
        bubblevision.load(folder).picture(0)
    other = shutil.copytree(moved, tmp_path / "other")
    shutil.copy(max(other.iterdir()), min(other.iterdir()))
    with pytest.raises(InputError, match="not the file that was analysed"):
        remeasure(folder, inputs=other, report=False)
    os.utime(min(moved.iterdir()), (0, 0))
    assert remeasure(folder, inputs=moved, report=False).picture(0).shape == (384, 512)
    assert len(detected) == 3


def test_a_run_that_moved_with_its_inputs_still_finds_them(run, photos, tmp_path):
    folder = run(photos).folder
    (tmp_path / "archive").mkdir()
    for item in (photos, folder):
        item.rename(tmp_path / "archive" / item.name)
    assert bubblevision.load(tmp_path / "archive/run").picture(0).shape == (384, 512)
