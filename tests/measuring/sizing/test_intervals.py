import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bubblevision.measuring.sizing import Sampling, Scale, SizeStatistics, select

D32 = 20 * np.exp(2.5 * np.log(1.3) ** 2)
MM = Scale(1e-3, 1e-3)


def coverage(bench, draw, count, experiments=200):
    """The share of experiments whose interval holds the population's d32."""
    rng, frames, hits = np.random.default_rng(1), bench.frames(count), 0
    sampling = Sampling()
    for _ in range(experiments):
        table = select(sampling.measured(draw(rng)), frames, sampling)
        border = 400 * 300 / ((399 - table["d_px"]) * (299 - table["d_px"]))
        factors = {"weight_border": border, "weight_hidden": 1, "weight_focus": 1, "layers": 0}
        statistics = SizeStatistics(sampling, footage="track" in table)
        statistics.add(table.assign(weight=border * table["accepted"], **factors), frames)
        low, high = statistics.d32()[1]
        hits += low <= D32 <= (high or np.inf)
    return hits / experiments


@pytest.mark.parametrize("count", [1, 15])
def test_coverage_for_photos(bench, count):
    assert 0.91 <= coverage(bench, lambda rng: bench.photos(rng, count, 60), count) <= 0.98


@pytest.mark.parametrize("count", [20, 200])
def test_coverage_for_footage(bench, count):
    assert 0.91 <= coverage(bench, lambda rng: bench.footage(rng, count, 30, 8), count) <= 0.98


@pytest.mark.parametrize(
    ("count", "footage", "resampled"),
    [(3, False, "bubbles"), (20, False, "photos"), (50, True, "tracks"), (400, True, "blocks")],
)
def test_the_resampled_unit_suits_the_data(bench, rng, count, footage, resampled):
    bubbles = bench.footage(rng, count, 40, 10) if footage else bench.photos(rng, count, 40)
    assert bench.summary(bubbles, count).size["uncertainty"]["resampled"].startswith(resampled)


def test_broken_tracks_do_not_pass_for_more_bubbles(bench, rng):
    whole = bench.footage(rng, 300, 60, passage=100)
    broken = whole.assign(track=whole["track"] * 100 + (whole["frame"] + whole["track"]) // 10)
    a, b = (bench.summary(bubbles, 300).size for bubbles in (whole, broken))
    assert a["n_independent"] == approx(whole["track"].nunique(), rel=0.25)
    assert b["n_independent"] == approx(a["n_independent"], rel=0.1)
    assert b["uncertainty"]["sampling"] == approx(a["uncertainty"]["sampling"], rel=0.25)


def test_a_few_photos_that_disagree_widen_the_interval(bench, rng):
    photos = [bench.photos(rng, 1, 300, dg=dg).assign(frame=dg - 10) for dg in (10, 11, 12, 13)]
    size = bench.summary(pd.concat(photos), 4).size
    assert size["uncertainty"]["resampled"] == "photos"
    # Student's t for four values that scatter by 11%.
    assert size["uncertainty"]["sampling"] == approx(3.18 * 0.11 / 2, rel=0.3)


def test_frames_of_a_recording_given_as_photos_are_noticed(bench, rng):
    frames = bench.footage(rng, 400, 40, passage=15)
    as_footage = bench.summary(frames, 400)
    as_photos = bench.summary(frames.drop(columns="track"), 400)
    assert any("--fps" in warning for warning in bench.warnings(as_photos))
    errors = [summary.size["uncertainty"]["sampling"] for summary in (as_photos, as_footage)]
    assert errors[0] == approx(errors[1], rel=0.35)


def test_the_scale_adds_its_share_in_quadrature(bench, rng):
    bubbles = bench.photos(rng, 40, 60)
    exact = bench.summary(bubbles, 40, scale=MM, depth=1.0)
    unsure = bench.summary(bubbles, 40, scale=Scale(1e-3, 1e-3, 0.02), depth=1.0)
    shares = unsure.size["uncertainty"]
    assert exact.size["uncertainty"] == shares | {"scale": None}
    assert shares["scale"] == approx(0.0392, rel=1e-3)
    half_width = np.ptp(unsure.size["d32_interval"]) / 2 / unsure.size["d32"]
    assert half_width == approx(np.hypot(shares["sampling"], 0.0392), rel=0.01)
    assert unsure.size["intervals"]["s"] == exact.size["intervals"]["s"]
    widths = [np.ptp(summary.holdup["from_images_interval"]) for summary in (exact, unsure)]
    assert widths[1] > widths[0]


def test_intervals_match_the_textbook_errors(bench, rng):
    n, sigma = 5000, np.log(1.3)
    size = bench.plain(20 * 1.3 ** rng.normal(size=n)).size
    errors = {"dg": sigma, "s": sigma / np.sqrt(2), "d10": np.sqrt(np.expm1(sigma**2))}
    for name, error in errors.items():
        low, high = size["intervals"][name]
        assert np.log(high / low) / 2 == approx(1.96 * error / np.sqrt(n), rel=0.15)


def test_convergence_says_how_many_more_give_two_percent(bench, rng):
    summary = bench.summary(bench.photos(rng, 5, 60), 5)
    size, running = summary.size, summary.curves["running"]
    growth = np.exp(np.log(1.3) ** 2)
    needed = (1.96 / 0.02) ** 2 * (growth**9 - 2 * growth**6 + growth**4)
    total = size["n_independent"] + size["convergence"]["more_bubbles_for_2_percent"]
    assert total == approx(needed, rel=0.4)
    assert running["bubbles"][-1] == approx(size["n_independent"], abs=0.5)
    last = [running[name][-1] for name in ("d32", "low", "high")]
    assert last == approx([size["d32"], *size["d32_interval"]])
