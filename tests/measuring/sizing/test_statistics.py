import json
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

from bubblevision.common.errors import InputError
from bubblevision.measuring.sizing import (
    BY_HAND,
    Sampling,
    Scale,
    SizeStatistics,
    mean_diameter,
    weigh,
)


def test_mean_diameters_of_three_bubbles(bench):
    size = bench.plain([10, 20, 30]).size
    expected = {"d10": 20, "d30": 12000 ** (1 / 3), "d32": 180 / 7, "d43": 245 / 9}
    assert {name: size[name] for name in expected} == approx(expected, rel=1e-12)
    assert (size["unit"], size["n"], size["percentiles"]["number"]["50"]) == ("px", 3, approx(20))


@pytest.mark.parametrize(("p", "q"), [(1, 0), (3, 2), (3, 3), (0.5, -1), (2, 4)])
def test_general_mean_follows_hatch_and_choate(p, q):
    z, weights = np.polynomial.hermite_e.hermegauss(30)
    expected = 3 * np.exp((p + q) / 2 * np.log(1.5) ** 2)
    assert mean_diameter(3 * 1.5**z, p, q, weights) == approx(expected)


def test_no_bubbles_have_no_mean():
    with pytest.raises(InputError, match="at least one bubble"):
        mean_diameter([], 3, 2)


def test_percentiles_and_fits_of_a_lognormal(bench):
    d = 20 * 1.3 ** stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    size = bench.plain(d).size
    by_number = 20 * 1.3 ** stats.norm.ppf([0.1, 0.5, 0.9])
    by_volume = by_number * np.exp(3 * np.log(1.3) ** 2)
    assert list(size["percentiles"]["number"].values()) == approx(by_number, rel=1e-3)
    assert list(size["percentiles"]["volume"].values()) == approx(by_volume, rel=2e-3)
    fit = size["lognormal"]
    assert (fit["dg"], fit["s"], fit["verdict"]) == (approx(20), approx(1.3, rel=1e-4), "good")
    assert fit["d30_over_d32"] == approx(size["d30_over_d32"], rel=1e-3)
    normal = size["normal"]
    assert (normal["mean"], normal["sd"]) == approx((d.mean(), d.std()))
    distance = stats.kstest(d, stats.norm(d.mean(), d.std()).cdf).statistic
    assert (normal["distance"], normal["verdict"]) == (approx(distance, abs=1e-3), "poor")


def test_surface_diameter_uses_the_true_spheroid(bench):
    a, c = 20, 8
    surface = integrate.quad(
        lambda t: 2 * np.pi * a * np.sin(t) * np.hypot(a * np.cos(t), c * np.sin(t)), 0, np.pi
    )[0]
    size = bench.summary(bench.bubbles(2 * a, minor_px=2.0 * c)).size
    assert size["d32_surface"] == approx(6 * (4 / 3 * np.pi * a * a * c) / surface)


def test_two_populations_are_told_apart(bench, rng):
    d = np.concatenate([10 * 1.2 ** rng.normal(size=1400), 35 * 1.15 ** rng.normal(size=600)])
    summary = bench.plain(d)
    small, large = summary.size["two_lognormals"]["components"]
    assert summary.size["lognormal"]["verdict"] == "poor"
    assert small == approx({"share": 0.7, "dg": 10, "s": 1.2}, rel=0.02)
    assert large == approx({"share": 0.3, "dg": 35, "s": 1.15}, rel=0.02)
    assert any("Two populations fit better: 70%" in warning for warning in bench.warnings(summary))


def test_repeated_sightings_do_not_condemn_a_fit(bench, rng):
    photo = bench.loose(20 * 1.3 ** rng.normal(size=40), track=np.arange(40))
    size = bench.summary(pd.concat([photo.assign(frame=i) for i in range(100)]), 100).size
    assert size["lognormal"]["distance"] > 0.05
    assert (size["n"], size["n_independent"], size["lognormal"]["verdict"]) == (4000, 40, "good")


def test_akita_and_yoshidas_count(bench, shared):
    """They print d32 = 9.24 mm for 3,161 bubbles, of which the largest few move it by 15%."""
    path = shared / "column/measured/bubble_sizes_akita_yoshida_1974.csv"
    classes = pd.read_csv(path, comment="#")
    summary = bench.plain(np.repeat(classes["d_mm"], classes["count"]).to_numpy())
    assert summary.size["d32"] == approx(9.24, abs=0.005)
    assert summary.size["convergence"]["d32_without_largest"] < 0.86 * 9.24
    assert any("Without the 5 largest" in warning for warning in bench.warnings(summary))


def test_a_large_bubble_in_footage_is_left_out_with_all_its_rows(bench, rng):
    bubbles = bench.footage(rng, 400, 30, passage=40, s=1.0)
    giant = bubbles["track"] == bubbles.query("frame == 50 and 100 < x_px < 300")["track"].iloc[0]
    bubbles.loc[giant, ["major_px", "minor_px"]] = 90.0
    size = bench.summary(bubbles, 400).size
    assert size["d32"] > 22
    assert size["convergence"]["d32_without_largest"] == approx(20)


@pytest.mark.parametrize(("cover", "warned"), [(0.4, False), (0.5, True)])
def test_cover_past_the_validated_range_is_warned_of(bench, rng, cover, warned):
    warnings = bench.warnings(bench.summary(bench.photos(rng, 10, 50), 10, cover=cover))
    assert ["validated" in warning for warning in warnings] == [True] * warned


def test_a_dense_plume_in_an_empty_frame_is_warned_of(bench):
    assert (
        "of the swarm" in bench.warnings(bench.summary(bench.loose(np.full(20, 20)), cover=0.03))[0]
    )


def test_bubbles_that_barely_fit_are_warned_of(bench):
    assert any(
        "barely fit" in warning for warning in bench.warnings(bench.summary(bench.bubbles(200)))
    )


def test_more_gas_than_fits_the_depth_is_warned_of(bench, rng):
    summary = bench.summary(bench.photos(rng, 9, 50), 9, scale=Scale(1e-3, 1e-3), depth=1e-3)
    assert any("Check that --depth" in warning for warning in bench.warnings(summary))


def keys(block):
    return {name: keys(value) if isinstance(value, dict) else None for name, value in block.items()}


def test_no_bubble_gives_the_same_keys_and_no_number(bench):
    options = {"scale": Scale(1e-4, 1e-4), "depth": 0.02}
    empty = bench.summary(bench.bubbles([]), 3, **options)
    one = bench.summary(bench.bubbles(20), 3, **options)
    assert (keys(empty.size), keys(empty.holdup)) == (keys(one.size), keys(one.holdup))
    assert (empty.size["n"], empty.size["d32"], empty.holdup["from_images"]) == (0, None, None)
    assert empty.curves == dict.fromkeys(one.curves)
    assert (one.size["d32"], one.size["d32_interval"]) == (approx(2), None)
    assert SizeStatistics(Sampling()).d32() == (None, None)


def test_histogram_counts_each_bubble_once(bench, rng):
    d = 20 * 1.3 ** rng.normal(size=300)
    histogram = bench.plain(d).curves["histogram"]
    # A bubble within 0.1% of an edge may land on its other side.
    assert histogram["count"] == approx(np.histogram(d, histogram["edges"])[0], abs=1)
    assert sum(histogram["count"]) == 300
    volume = np.histogram(d, histogram["edges"], weights=d**3)[0]
    assert histogram["volume"] == approx(volume / volume.sum(), abs=0.01)


def fed_in_chunks(table, frames, size):
    statistics = SizeStatistics(Sampling(), footage=True)
    for start in range(0, len(frames), size):
        chunk = frames[start : start + size]
        statistics.add(table[table["frame"].isin(chunk["frame"])], chunk)
    return statistics


def test_chunking_changes_not_a_bit(bench, rng):
    frames = bench.frames(1100)
    table = bench.weighed(bench.footage(rng, 1100, 25, passage=30), frames, Sampling())
    results = {
        json.dumps(vars(fed_in_chunks(table, frames, size).summarise())) for size in (37, 256, 1100)
    }
    assert len(results) == 1


def test_a_frames_weights_do_not_depend_on_its_chunk(bench, rng):
    bubbles, frames = bench.photos(rng, 3, 80), bench.frames(3)
    together = bench.weighed(bubbles, frames, Sampling()).query("frame == 1")
    alone = bench.weighed(bubbles.query("frame == 1"), frames[1:2], Sampling())
    assert together["weight"].tolist() == alone["weight"].tolist()


def test_state_does_not_grow_with_the_footage(bench, rng):
    frames = bench.frames(500)
    table = bench.weighed(bench.footage(rng, 500, 25, passage=30), frames, Sampling())
    statistics, sizes = SizeStatistics(Sampling(), footage=True), []
    for recording in range(30):
        statistics.add(table.assign(track=table["track"] + 1000 * recording), frames)
        statistics.d32()
        sizes.append(len(pickle.dumps(statistics)))
    assert sizes[-1] < 1.02 * sizes[2]
    assert len(statistics.summarise().curves["over_time"]["d32"]) <= 512


def test_an_edit_gives_what_a_fresh_pass_gives(bench, rng):
    frames, sampling = bench.frames(12), Sampling()
    table = bench.weighed(bench.photos(rng, 12, 40), frames, sampling)
    edited = table.copy()
    largest = table.query("frame == 5 and accepted")["d_px"].idxmax()
    edited.loc[largest, ["accepted", "reason"]] = False, BY_HAND
    edited = weigh(edited, frames, sampling)

    live, fresh = SizeStatistics(sampling), SizeStatistics(sampling)
    live.add(table, frames)
    live.exchange(table.query("frame == 5"), edited.query("frame == 5"), frames[5:6], 5)
    fresh.add(edited, frames)
    summary = fresh.summarise()
    assert live.d32() == (approx(summary.size["d32"]), approx(summary.size["d32_interval"]))
    assert live.histogram()["count"] == summary.curves["histogram"]["count"]


def test_influence_is_the_change_from_toggling_a_row(bench):
    sampling = Sampling(correct_border=False, correct_hidden=False)
    table = bench.weighed(bench.loose([10, 20, 30], score=[1, 1, 0]), bench.frames(), sampling)
    statistics = SizeStatistics(sampling)
    statistics.add(table, bench.frames())
    assert statistics.influence(table) == approx(np.array([20, 10, 180 / 7]) / 18 - 1)
