"""Whole runs on footage whose order, rate, direction or scale is not what it seems."""

import tarfile

import cv2
import numpy as np
import pytest
import tifffile

from bubblevision import InputError
from bubblevision.cli.outcome import print_outcome
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.jobs.analysis import execute, remeasure
from bubblevision.run.folder.edits import Edit, ellipse_of, read_edits, write_edits
from bubblevision.run.folder.stale import unapplied_edits
from bubblevision.run.pipeline import clock
from bubblevision.run.settings import Settings
from tests.scenes import RISE_M_S, Swarm, folder, said, video

RISE = pytest.approx(RISE_M_S, rel=0.02)


@pytest.fixture(scope="module")
def frames():
    return Swarm().frames(24)


@pytest.fixture
def run(tmp_path):
    def run(inputs, name="out", advise=None, **settings):
        usual = {"scale": "0.1mm/px", "fps": 500, "temporal_background": False, "workers": 1}
        built = Settings.build(inputs=inputs, out=tmp_path / name, **usual | settings)
        return execute(built, report=False, advise=advise)

    return run


def rise(result):
    return result.summary["velocity"]["mean_m_s"]


def test_frames_repeated_by_a_rate_conversion(run, tmp_path, frames):
    padded = video(tmp_path / "a.mp4", [frames[k * 25 // 30] for k in range(24)], 30)
    result = run(padded)
    assert rise(result) == RISE
    assert result.frames.query("status == 'repeat'")["frame"].tolist() == [1, 7, 13, 19]
    assert result.summary["frames"] == {"read": 24, "failed": 0, "repeated": 4, "stride": 1}
    assert result.rows(1).empty
    assert result.frames["time_s"].iloc[-1] == pytest.approx(19 / 500)
    assert rise(run(padded, clock_check=False)) == pytest.approx(RISE_M_S * 25 / 30, rel=0.02)
    assert "--stride 1" in said(run(padded, stride=3).summary)


@pytest.mark.parametrize("whole_run", [True, False])
def test_corrections_on_a_repeat_move_to_the_frame_that_counts(run, tmp_path, frames, whole_run):
    clip = folder(tmp_path, frames[:5] + frames[4:9])
    before = run(clip, clock_check=False)
    seen = before.rows(5).query("accepted")
    one, other = (ellipse_of(row) for row in seen[list(ELLIPSE_COLUMNS)].to_numpy()[:2])
    edits = [
        Edit(source="f0005.png", index=0, detected=one, verdict="rejected"),
        Edit(source="f0005.png", index=0, drawn=(150, 150, 70, 60, 0)),
        Edit(source="f0005.png", index=0, detected=other, verdict="rejected"),
        Edit(source="f0004.png", index=0, detected=other, verdict="checked"),
    ]
    write_edits(before.folder, edits)
    result = run(clip) if whole_run else remeasure(before.folder, report=False, clock_check=True)
    assert result.frames["status"][5] == "repeat"
    assert sorted(filter(None, result.rows(4)["edit"].fillna(""))) == [
        "added",
        "checked",
        "rejected",
    ]
    assert len(read_edits(result.folder)) == len(edits)
    assert not unapplied_edits(result)


def test_a_frozen_end_counts_in_nothing(run, tmp_path, frames):
    clean = run(folder(tmp_path, frames[:12]), "clean")
    frozen = run(folder(tmp_path, frames[:12] + frames[11:12] * 6))
    assert rise(frozen) == RISE
    assert frozen.summary["size"]["d32"] == pytest.approx(clean.summary["size"]["d32"], rel=1e-3)
    assert not any(word in said(clean.summary) for word in ("repeat the", "swarm", "--rotate"))


def test_a_flow_that_pauses_keeps_its_velocity_in_a_video(run, tmp_path):
    swarm, risen = Swarm(), np.cumsum([5 * (k % 10 < 7) for k in range(30)])
    result = run(video(tmp_path / "a.mp4", [swarm.view(px) for px in risen], 30))
    assert result.summary["frames"]["repeated"] == 0
    assert rise(result) == pytest.approx(0.7 * RISE_M_S, rel=0.06)


def other_channel(frame):
    noise = np.random.default_rng(frame[0, :9]).normal(0, 2, frame.shape)
    return (frame / 2 + noise).astype("u1")


def test_channels_as_unnamed_pages_are_one_moment(run, tmp_path, frames):
    pages = [page for frame in frames[:10] for page in (frame, other_channel(frame))]
    tifffile.imwrite(tmp_path / "a.tif", np.array(pages), metadata=None)
    assert rise(run(tmp_path / "a.tif")) == RISE


def test_a_coarse_time_base(run, tmp_path, frames):
    result = run(video(tmp_path / "a.mov", frames[:16], 480, video_track_timescale="600"))
    assert rise(result) == RISE
    assert "missing" not in said(result.summary)


def test_slow_motion_with_fast_ends(run, tmp_path):
    swarm, steps = Swarm(), np.cumsum([4] * 5 + [3, 2] + [1] * 14 + [2, 3] + [4] * 4)
    clip = video(tmp_path / "a.mov", [swarm.view(5 * k) for k in steps], 30)
    assert "--start 6 --stop 21" in said(run(clip).summary)


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_camera_that_is_not_upright(run, tmp_path, frames, degrees):
    turned = folder(tmp_path, [np.rot90(frame, degrees // 90) for frame in frames[:8]])
    assert f"give --rotate {degrees}" in said(run(turned).summary)
    result = run(turned, rotate=degrees)
    assert rise(result) == RISE
    assert "--rotate" not in said(result.summary)
    assert np.array_equal(result.picture(3), frames[3])


def test_background_mask_and_file_scale_turn_with_the_pictures(run, tmp_path, frames):
    light = np.linspace(0.5, 1, 200)
    shots = [frames[0][:, :200] * light, np.full((320, 200), 205) * light, np.zeros((320, 200))]
    shots[2][:200] = 255
    tables = []
    for turns, resolution in (0, (10, 8)), (1, (8, 10)):
        paths = [tmp_path / f"{turns}{name}.tif" for name in ("photo", "empty", "mask")]
        for path, shot in zip(paths, shots, strict=True):
            tags = {"imagej": True, "resolution": resolution, "metadata": {"unit": "mm"}}
            tifffile.imwrite(path, np.rot90(shot, turns).astype("u1"), **tags)
        given = {"background": paths[1], "roi": paths[2], "scale": None, "fps": None}
        result = run(paths[0], str(turns), rotate=90 * turns, **given)
        tables.append(result.bubbles.drop(columns="source"))
    assert tables[0]["accepted"].any()
    assert tables[0].equals(tables[1])


def test_corrections_are_not_applied_to_turned_pictures(run, tmp_path, frames):
    photo = folder(tmp_path, frames[:1])
    drawn = Edit(source="f0000.png", index=0, drawn=(60, 60, 20, 20, 0))
    write_edits(run(photo).folder, [drawn])
    with pytest.raises(InputError, match="turned by 0 degrees"):
        run(photo, rotate=90)


def test_numbers_before_the_trigger_and_a_second_format(run, tmp_path, frames):
    names = [f"Img{k:06}.{kind}" for kind in ("tif", "jpg") for k in range(-6, 2)]
    result = run(folder(tmp_path, frames[:8] * 2, names))
    assert rise(result) == RISE
    assert result.frames["source"].tolist() == names[:8]


def test_a_scale_is_printed_with_its_origin(run, tmp_path, frames, capsys):
    tags = {"resolution": (80, 80), "resolutionunit": "CENTIMETER", "metadata": None}
    tifffile.imwrite(tmp_path / "a.tif", frames[0], description="ImageJ=1.51s\nunit=um\n", **tags)
    print_outcome(run(tmp_path / "a.tif", scale=None, fps=None))
    assert "Scale: 0.125 mm/px, from the calibration stored in the file" in capsys.readouterr().out


def test_a_series_at_another_scale_is_named_and_left_out(run, tmp_path, frames):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as file:
        for zoom in 1, 2:
            pixels = [cv2.resize(f, None, fx=zoom, fy=zoom)[:320, :320] for f in frames[:2]]
            sizes = {"PhysicalSizeX": 100 / zoom, "PhysicalSizeY": 100 / zoom}
            file.write(np.array(pixels), metadata={"axes": "TYX", **sizes})
    summary = run(tmp_path / "a.ome.tif", scale=None).summary
    assert (summary["frames"]["read"], summary["scale"]["mm_per_px_x"]) == (2, 0.1)
    assert "2 series" in said(summary)


def test_the_automatic_stride_is_recorded_and_suggested(run, tmp_path, monkeypatch, capsys):
    swarm, advice = Swarm(), []
    slow = folder(tmp_path, [swarm.view(k) for k in range(96)])
    result = run(slow, fps=2500, stride="auto")
    assert (result.summary["frames"]["stride"], result.summary["frames"]["read"]) == (6, 16)
    assert rise(result) == RISE
    print_outcome(result)
    assert "Stride: 6" in capsys.readouterr().out
    monkeypatch.setattr(clock, "_LONG_RUN", 48)
    run(slow, "all", advice.append, stop=48)
    assert "--stride auto, about 16 of the 48" in advice[0]


def test_the_automatic_stride_loses_no_bubble_of_a_real_chain(run, tmp_path, shared):
    with tarfile.open(shared / "clips/chain.tar.xz") as archive:
        archive.extractall(tmp_path / "chain", filter="data")
    chain = sorted((tmp_path / "chain").rglob("*.tif"))[1:]
    result = run(chain, stride="auto", scale=None)
    assert result.summary["frames"]["stride"] > 1
    assert result.summary["velocity"]["tracks"] == 6
    assert result.tracks.query("accepted")["rise_velocity_px_frame"].between(1.8, 3.2).all()


@pytest.mark.parametrize(("key", "value"), [("stride", "fast"), ("stride", 0), ("rotate", 45)])
def test_bad_values_are_refused_with_the_good_ones(key, value):
    with pytest.raises(InputError, match=r"or auto|90, 180 or 270"):
        Settings.build(**{key: value})
