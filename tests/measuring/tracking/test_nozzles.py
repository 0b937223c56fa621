"""Detachments and the flow of a chain, on simulated nozzles and on real clips."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bubblevision
from bubblevision.measuring.tracking.regularity import regular_error
from bubblevision.run.warnings.tracks import poor_tracking
from tests.nozzles import RISE, Nozzles
from tests.scenes import FILM, Swarm, folder, summary_of

SHAPE = (320, 320)


@pytest.fixture
def follow(studio):
    def follow(rows, frames, **options):
        rows = studio.selected(rows[rows.minor_px > 15], SHAPE, 1e-4)
        return studio.follow(rows, SHAPE, frames=frames, scale=1e-4, **{"fps": 500, **options})

    return follow


def test_bubbles_leave_a_nozzle(tmp_path):
    nozzles = Nozzles()
    clip = folder(tmp_path, nozzles.pictures(Swarm().draw, stride=4))
    flow = nozzles.flow * 1e-12 * 500
    given = {"gas_flow": f"{2 * flow}m3/s", "holes": 1, "hole_diameter": "0.6mm"}
    result = bubblevision.analyze(
        clip, tmp_path / "run", scale="0.1mm/px", fps=125, workers=1, **given
    )
    block, rows = result.summary["detachment"], result.detachments
    assert block["frequency_hz"] == approx(25, rel=0.01)
    assert block["d_mm"] == approx(3, rel=0.02)
    low, high = result.summary["flux"]["gas_flow_interval_m3_s"]
    assert 0.88 * flow < low <= flow <= high < 1.12 * flow
    assert set(rows.track) <= set(result.tracks.track[result.tracks.accepted])
    true = nozzles.detachments.time.to_numpy()[: len(rows)] / 500
    assert rows.time_s.to_numpy() == approx(true, abs=0.004)

    (warning,) = (text for text in result.summary["warnings"] if "detaching" in text)
    assert float(warning.split("sizes are ")[1].split()[0]) == approx(2 ** (1 / 3), rel=0.02)
    page = (result.folder / "report.html").read_text("utf-8")
    assert all(words in page for words in ("Tate", "Gaddis", "Growth on the nozzle", "to be still"))


@pytest.mark.parametrize("stride", [1, 3, 5])
def test_several_nozzles_with_jitter_at_any_stride(follow, stride):
    nozzles = Nozzles((80, 160, 240), (18.3, 20.7, 23.9), jitter=0.1, frames=300)
    frames = range(0, 300, stride)
    found = follow(nozzles.ellipses(frames), frames)
    rows, block = found.tracks.detachments(), found.tracks.detachment()
    assert [site["x_px"] for site in block["sites"]] == approx([80, 160, 240], abs=8)
    for site, true in nozzles.detachments.groupby("site"):
        own = rows[rows.site == site]
        same = true.iloc[np.abs(own.frame.to_numpy()[:, None] - true.time.to_numpy()).argmin(1)]
        assert len(own) >= len(true) - 2
        assert own.frame.to_numpy() == approx(same.time.to_numpy(), abs=3)
        assert own.d_px.to_numpy() == approx(same.d.to_numpy(), rel=0.01)
        period = same.took[own.interval_s.notna().to_numpy()].mean()
        assert block["sites"][site]["frequency_hz"] == approx(500 / period, rel=0.01)
    assert block["period_scatter"] == approx(0.1, abs=0.03)
    assert block["gas_flow_m3_s"] == approx(nozzles.flow * 1e-12 * 500, rel=0.02)
    assert found.velocity["mean_px_frame"] == approx(RISE, rel=0.03)


def test_without_a_frame_rate_the_period_is_in_frames(follow):
    block = follow(Nozzles().ellipses(range(120)), range(120), fps=None).tracks.detachment()
    assert (block["frequency_hz"], block["period_frames"]) == (None, approx(20, rel=0.01))


def test_a_missed_bubble_does_not_lower_the_frequency(follow):
    nozzles = Nozzles()
    nozzles.bubbles = nozzles.bubbles.drop(nozzles.detachments.index[4])
    block = follow(nozzles.ellipses(range(200)), range(200)).tracks.detachment()
    assert (block["missed"], block["frequency_hz"]) == (1, approx(25, rel=0.01))


@pytest.mark.parametrize("hidden_below", [200, 400], ids=["an obstacle", "the frame's edge"])
def test_a_chain_that_comes_into_view_leaves_no_site(follow, hidden_below):
    frame, bubble = np.mgrid[:200, -4:12].reshape(2, -1)
    top = 320 - RISE * frame + 100 * bubble
    height = np.clip(hidden_below - top, 0, 30)  # the part that shows
    rows = pd.DataFrame({"frame": frame, "x_px": 160.0, "y_px": top + height / 2})
    rows = rows.assign(major_px=30.0, minor_px=height)[(top > -30) & (top < 320)]
    found = follow(rows, range(200))
    assert found.tracks.detachment() is found.tracks.detachments() is None
    assert (found.rows.reason == "").all()
    assert poor_tracking(found.tracks) == []


@pytest.mark.parametrize("stride", [1, 2])
def test_a_nozzle_that_hides_the_stay_is_found(follow, stride):
    """As on a level tube, a bubble is first outlined when it already rises, and still swells."""
    frames = np.arange(0, 200, stride)
    frame, bubble = (grid.ravel() for grid in np.meshgrid(frames, np.arange(-3, 7)))
    age = frame - 30 * bubble - 10
    d = np.minimum(23 + age, 30.0)
    y = 270 - RISE * age + 1.5 * np.minimum(age, 7)
    rows = pd.DataFrame({"frame": frame, "x_px": 160.0, "y_px": y, "major_px": d, "minor_px": d})
    found = follow(rows[(age >= 0) & (y > 0)], frames)
    assert found.tracks.detachment()["frequency_hz"] == approx(500 / 30, rel=0.01)
    assert poor_tracking(found.tracks) == []


def test_a_warning_says_why_growing_bubbles_give_no_detachment(follow):
    nozzles = Nozzles(periods=(60,))
    left = int(nozzles.detachments.time.iloc[1])
    frames = range(left - 40, left)
    tracks = follow(nozzles.ellipses(frames), frames).tracks
    assert tracks.detachment() is None
    (warning,) = poor_tracking(tracks)
    assert "no detachment" in warning and "Film for longer" in warning


def test_the_growth_curve_leaves_out_a_small_outline_beside_the_bubble(follow):
    rows = Nozzles(d=44, periods=(30,)).ellipses(range(200))
    tips = rows.drop_duplicates("frame").assign(x_px=160.0, y_px=288.0, major_px=16, minor_px=16)
    tips = tips.assign(major_px=16 + 4 * (tips.frame % 2), minor_px=16 + 4 * (tips.frame % 2))
    growth = pd.DataFrame(follow(pd.concat([rows, tips]), range(200)).tracks.details()["growth"])
    assert growth.d[growth.before < 15 / 500].min() > 33e-4


def test_a_mirror_image_of_the_growing_bubble_is_not_free(follow):
    rows = Nozzles().ellipses(range(200))
    seated = rows[rows.y_px + rows.minor_px / 2 > 279]
    mirrored = seated.assign(y_px=560 - seated.y_px)
    found = follow(pd.concat([rows, mirrored]), range(200))
    assert found.velocity["mean_px_frame"] == approx(RISE, rel=0.02)
    assert found.tracks.detachment()["frequency_hz"] == approx(25, rel=0.01)


@pytest.mark.parametrize(("jitter", "widest"), [(0.01, 0.04), (0.1, 0.07)])
def test_the_interval_of_a_regular_flow_is_narrow_and_holds_it(jitter, widest):
    rng, errors, held = np.random.default_rng(0), [], []
    for rate in rng.uniform(28, 32, 200):
        times = (np.cumsum(rng.normal(1, jitter, 50)) - 5 - rng.random()) / rate
        times = times[(times > 0) & (times < 1)]
        errors.append(regular_error(times, np.ones(len(times))))
        held.append(abs(len(times) - rate) <= errors[-1])
    assert np.mean(held) > 0.93
    assert np.mean(errors) / 30 < widest


def test_bubbles_that_pass_at_random_are_not_taken_for_regular():
    rng = np.random.default_rng(0)
    errors = [regular_error(rng.random(n), rng.lognormal(0, 0.8, n)) for n in range(5, 305)]
    assert np.mean([error is None for error in errors]) > 0.98


def test_the_mirror_image_on_a_real_heater_does_not_slow_the_rise(shared):
    # The clip's publisher gives its two free bubbles 2.8 and 2.7 px/frame.
    summary = summary_of(shared / "clips" / "boiling.avi", **FILM)
    assert summary["velocity"]["mean_px_frame"] == approx(2.7, rel=0.06)
