"""Detector and tracker together, on the simulated fixture and on a real clip."""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

import bubblevision
from bubblevision.measuring.tracking.scoring import score

FIXTURES = Path(__file__).resolve().parents[3] / "fixtures"


def test_the_simulated_video(tmp_path):
    result = bubblevision.analyze(
        FIXTURES / "rising.mp4", tmp_path, scale="0.125mm/px", fps=250, stop=40, workers=1
    )
    truth = pd.read_csv(FIXTURES / "rising.truth.csv").query("frame < 40")
    scored = score(result.bubbles, result.tracks, truth)
    assert scored.tracks == pytest.approx(scored.bubbles, rel=0.05)
    assert scored.velocity_error < 0.01
    assert scored.identity_f1 > 0.94


@pytest.fixture
def chain(shared, tmp_path):
    with tarfile.open(shared / "clips" / "chain.tar.xz") as archive:
        archive.extractall(tmp_path / "clip", filter="data")
    empty = next((tmp_path / "clip").rglob("ImgA000000.tif"))
    empty.unlink()
    return empty.parent


@pytest.mark.parametrize("start", range(4))
def test_a_bubble_that_leaves_the_nozzle_keeps_its_track_at_a_stride(chain, tmp_path, start):
    result = bubblevision.analyze(chain, tmp_path / "r", fps=1000, start=start, stride=4, workers=1)
    assert result.tracks.accepted.sum() == 6


def test_a_real_chain_has_one_track_per_bubble_and_none_on_the_nozzle(chain, tmp_path):
    result = bubblevision.analyze(chain, tmp_path / "run", fps=1000, workers=1)
    # Five bubbles are in view at first, and one more leaves the nozzle. The top one leaves the
    # frame. A plain threshold gives 2.9 px/frame, and the bubbles just off the nozzle are slower.
    free = result.tracks[result.tracks.accepted]
    assert len(free) == 6
    assert (free.first_frame == 0).sum() == (free.last_frame == 71).sum() == 5
    assert free.rise_velocity_px_frame.median() == pytest.approx(2.9, rel=0.1)
    assert free.rise_velocity_px_frame.min() > 1.8
    assert result.summary["velocity"]["linked_share"] > 0.95
