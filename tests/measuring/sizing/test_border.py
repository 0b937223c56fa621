"""Only the sides that bubbles cross are made up for, and cut outlines are checked in profiles."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bubblevision
from bubblevision.measuring import sizing
from bubblevision.measuring.sizing import Polygon, Sampling, Scale
from tests.scenes import FILM, Swarm, folder, summary_of

MM = Scale(1e-3, 1e-3)


def sides_of(bench, bubbles, count, **options):
    frames, sampling = bench.frames(count), Sampling(**options)
    rows = bench.weighed(bubbles, frames, sampling)
    return sizing.sides_from(sizing.cut_at_sides(rows, frames, sampling))


def test_a_chain_in_a_narrow_view(tmp_path):
    """No bubble comes near the sides, so none is cut there."""
    draw, heights = Swarm().draw, 330 + 100 * np.arange(-6, 6)
    chains = (np.c_[[160] * 12, heights - 5 * k, [[33, 24.8, 0]] * 12] for k in range(20))
    clip = folder(tmp_path, [draw(chain)[:, 115:205] for chain in chains] * 3)
    summary = summary_of(clip, depth="10mm", gas_velocity="0.02cm/s", **FILM)
    assert summary["holdup"]["from_images"] == approx(np.pi / 6 * 3**3 / 900, rel=0.06)
    assert any("holdups differ" in text for text in summary["warnings"])


@pytest.mark.parametrize("region", [None, Polygon(((0, 0), (390, 30), (150, 290)))])
def test_an_even_swarm_keeps_the_whole_correction(bench, rng, region):
    assert sides_of(bench, bench.photos(rng, 20, 40), 20, region=region) == (1, 1, 1, 1)


def test_a_small_even_sample_keeps_it_too(bench, rng):
    assert np.mean([sides_of(bench, bench.photos(rng, 1, 30), 1) for _ in range(20)]) > 0.9


def test_so_do_a_few_bubbles_that_happen_to_miss_one_side(bench):
    bubbles = bench.bubbles(np.full(8, 20), np.linspace(90, 380, 8), np.linspace(20, 280, 8))
    assert sides_of(bench, bubbles, 1) == (1, 1, 1, 1)


def test_outlines_that_leave_cut_bubbles_out_keep_it_too(bench, rng):
    bubbles = bench.photos(rng, 20, 40)
    whole = bubbles[bench.weighed(bubbles, bench.frames(20), Sampling())["accepted"]]
    assert sides_of(bench, whole, 20, sight=None) == (1, 1, 1, 1)


def test_walls_cut_no_bubble(bench, rng):
    bubbles = bench.photos(rng, 300, 10, dg=60, s=1.1)
    bubbles = bubbles[(bubbles.x_px - 199.5).abs() < 199 - bubbles.major_px / 2]
    sides = sides_of(bench, bubbles, 300)
    assert sides == approx((0, 0, 1, 1), abs=0.02)
    gas = (np.pi / 6 * bubbles.major_px[bubbles.y_px.between(0, 300)] ** 3).sum()
    found = bench.summary(bubbles, 300, scale=MM, depth=1.0, sides=sides).holdup["from_images"]
    assert found == approx(gas / (300 * 400 * 300 * 1000), rel=0.02)


def test_a_fitting_at_the_edge_is_in_no_profile(tmp_path):
    swarm = Swarm()
    moved = (swarm.bubbles - [0, 450 * k, 0, 0, 0] for k in range(8))
    photos = [swarm.draw(np.vstack([bubbles, [160, 318, 90, 70, 0]])) for bubbles in moved]
    given = {"depth": "20mm", "profile_bands": 5, "column_diameter": "32mm"}
    bubblevision.analyze(
        folder(tmp_path, photos), tmp_path / "run", scale="0.1mm/px", workers=1, **given
    )
    table = pd.read_csv(tmp_path / "run" / "profiles.csv")
    assert table.direction.tolist() == ["horizontal"] * 5 + ["vertical"] * 5
    assert table.d32.max() < 3.3
    assert table.r_over_R[:5].tolist() == approx([-0.8, -0.4, 0, 0.4, 0.8])


def test_a_cut_outline_has_its_track_s_size_or_at_most_the_largest(bench):
    x = [200, 5, 5, 395, 395]
    bubbles = bench.bubbles([30, 36, 80, 36, 36], x, track_d=[30, np.nan, np.nan, 25, 25])
    d32 = bench.summary(bubbles).curves["profiles"]["horizontal"]["d32"]
    assert (d32[0], d32[9]) == approx((30, 25))


def test_the_intervals_of_the_bands_hold_the_truth(bench, rng):
    d32 = 20 * np.exp(2.5 * np.log(1.3) ** 2)
    holdup = 60 * np.pi / 6 * 20**3 * np.exp(4.5 * np.log(1.3) ** 2) / (400 * 300 * 1000)
    summaries = (
        bench.summary(bench.photos(rng, 20, 60), 20, scale=MM, depth=1.0) for _ in range(8)
    )
    table = pd.concat(sizing.profile_table(each.curves["profiles"]) for each in summaries)
    for name, true in (("d32", d32), ("holdup", holdup)):
        assert 0.88 < ((table[f"{name}_low"] < true) & (true < table[f"{name}_high"])).mean() < 1
