"""Each setting and input reaches the step that needs it. The swarm rises 5 px a frame."""

import numpy as np
import pytest
from PIL import Image

from bubblevision import InputError
from bubblevision.run.pipeline.survey import survey
from bubblevision.run.pipeline.worker import detect_chunk
from bubblevision.run.settings import Settings
from tests.scenes import FILM, SIDE, Swarm, folder, video


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return video(tmp_path_factory.mktemp("clip") / "a.mp4", Swarm().frames(24), 30)


def test_a_recording_replaced_under_its_name_is_detected_again(run, tmp_path):
    swarm, settings = Swarm(), {"temporal_background": False, **FILM}
    before = run(video(tmp_path / "a.mp4", swarm.frames(8), 30), **settings).summary["size"]
    swarm.bubbles[:, 2:4] *= 0.8
    after = run(video(tmp_path / "a.mp4", swarm.frames(8), 30), **settings).summary["size"]
    assert after["d32"] == pytest.approx(0.8 * before["d32"], rel=0.04)


def test_a_background_replaced_under_its_name_is_divided_out_again(run, tmp_path, detected):
    photos, empty = folder(tmp_path, Swarm().photos(2)), tmp_path / "empty.png"
    for level in 205, 200:
        Image.fromarray(np.full((SIDE, SIDE), level, np.uint8)).save(empty)
        detected.clear()
        run(photos, background=empty)
        assert len(detected) == 2


def test_a_worker_with_another_detector_refuses_the_work(clip, upgrade):
    task = next(survey(Settings.build(inputs=clip, **FILM)).tasks(0.0))[0]
    upgrade()
    with pytest.raises(InputError, match="another version"):
        detect_chunk(task)


def test_the_rise_is_scaled_by_the_vertical_scale(run, clip):
    velocity = run(clip, scale="0.1mm/px", scale_y="0.12mm/px", **FILM).summary["velocity"]
    assert velocity["mean_m_s"] == pytest.approx(5 * 0.12e-3 * 500, rel=0.01)


def test_the_scales_uncertainty_reaches_the_velocity(run, clip):
    velocity = run(clip, scale="0.1mm/px", scale_uncertainty="5%", **FILM).summary["velocity"]
    low, high = velocity["mean_interval_m_s"]
    assert (high - low) / 2 == pytest.approx(1.96 * 0.05 * 0.25, rel=0.05)


def test_bubbles_are_counted_in_the_middle_of_the_region(run, clip):
    region = {"roi": "0,160,320,160", **FILM}
    assert run(clip, **region).summary["flux"]["level_px"] == pytest.approx(239.5, abs=0.5)
    with pytest.raises(InputError, match="within the picture or region"):
        run(clip, level="100px", **region)


@pytest.mark.parametrize(
    "wrong",
    [
        {"level": "9000px"},
        {"roi": "900,900,10,10"},
        {"class_width": "1mm"},
        {"class_width": "0.001px", "size_range": "0px,100px"},
        {"max_diameter": "3mm"},
    ],
)
def test_a_bad_setting_is_refused_before_any_frame_is_detected(run, clip, detected, wrong):
    with pytest.raises(InputError):
        run(clip, **FILM | {"scale": None} | wrong)
    assert not detected


def test_another_execution_provider_detects_again(run, tmp_path, detected, monkeypatch):
    photos = folder(tmp_path, Swarm().photos(2))
    run(photos)
    detected.clear()
    run(photos)
    assert not detected
    monkeypatch.setattr(
        "bubblevision.detection.runtime.gpu_provider", lambda: "CUDAExecutionProvider"
    )
    run(photos)
    assert len(detected) == 2


def test_a_track_has_one_diameter(run, clip):
    result = run(clip, scale="0.1mm/px", **FILM)
    rows = result.bubbles.dropna(subset="track")
    of_tracks = result.tracks.set_index("track")["d_mm"]
    assert rows["track_d_mm"].to_numpy() == pytest.approx(of_tracks[rows["track"]].to_numpy())
