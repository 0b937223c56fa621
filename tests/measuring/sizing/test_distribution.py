"""The distribution of sizes: from tracks, in chosen classes, and by sub-folder."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bubblevision.common.errors import InputError
from bubblevision.measuring.sizing import Binning, Sampling, SizeStatistics

PLAIN = Sampling(correct_border=False, correct_hidden=False)


def summarise(bench, bubbles, frames, **options):
    statistics = SizeStatistics(PLAIN, **options)
    statistics.add(bench.weighed(bubbles, frames, PLAIN), frames)
    return statistics.summarise()


def test_wobble_is_no_spread_of_sizes(bench, rng):
    bubbles = bench.footage(rng, 200, 20, passage=40, s=1.05)
    true = bubbles["major_px"]
    seen = true * np.exp(0.15 * np.sin(bubbles["frame"] + bubbles["track"]))
    bubbles = bubbles.assign(major_px=seen, minor_px=seen, track_d=true)
    half_a_bubble = bench.bubbles(9, track=-1)
    summary = summarise(bench, pd.concat([bubbles, half_a_bubble]), bench.frames(200), footage=True)
    size, edges = summary.size, summary.curves["histogram"]["edges"]
    assert size["distribution_from"] == "tracks"
    assert size["lognormal"]["s"] == approx(np.exp(np.log(true).std()), abs=0.003)
    assert size["normal"]["sd"] == approx(true.std(), rel=0.05)
    assert size["intervals"]["s"][1] < 1.09  # the single rows give 1.12
    assert (edges[0], edges[-1]) == approx((true.min(), true.max()), abs=edges[1] - edges[0])


def test_many_bubbles_without_a_track_keep_their_own_size(bench):
    bubbles = bench.loose([20, 20, 10, 10], track=[0, 1, -1, -1], track_d=[40, 40, None, None])
    size = summarise(bench, bubbles, bench.frames(), footage=True).size
    assert (size["distribution_from"], size["lognormal"]["dg"]) == ("tracks and rows", approx(20))


@pytest.mark.parametrize(
    ("binning", "edges"),
    [
        (Binning(width=10), [10, 20, 30, 40, 50]),
        (Binning(width=8, span=(4, 36)), [4, 12, 20, 28, 36]),
        (Binning(width=1.0, log=True), [8, 16, 32, 64]),
        (Binning(width=1.0, span=(5, 40), log=True), [5, 10, 20, 40]),
    ],
)
def test_chosen_classes(bench, binning, edges):
    d = np.array([11, 13, 17, 21, 25, 45.0])
    histogram = summarise(bench, bench.loose(d), bench.frames(), binning=binning).curves[
        "histogram"
    ]
    assert histogram["edges"] == approx(edges)
    assert histogram["count"] == np.histogram(d, edges)[0].tolist()
    assert histogram["volume"] == approx(np.histogram(d, edges, weights=d**3)[0] / (d**3).sum())
    assert histogram["outside"]["number"] == approx((d > edges[-1]).mean())


@pytest.mark.parametrize("log", [False, True])
def test_a_range_alone_sets_the_ends(bench, log):
    binning = Binning(span=(10, 50), log=log)
    summary = summarise(bench, bench.loose([20, 30]), bench.frames(), binning=binning)
    edges = summary.curves["histogram"]["edges"]
    assert (edges[0], edges[-1]) == approx((10, 50))


def test_too_narrow_classes_are_refused(bench):
    with pytest.raises(InputError, match="--class-width"):
        summarise(bench, bench.loose([20, 30]), bench.frames(), binning=Binning(width=1e-6))


def in_folders(bench, rng, sizes, per_photo=40):
    photos = [
        bench.photos(rng, 3, per_photo, dg=dg).eval(f"frame = frame + {3 * k}")
        for k, dg in enumerate(sizes)
    ]
    frames = bench.frames(3 * len(sizes))
    frames["source"] = [f"day/flow{k // 3}/{k}.png" for k in frames["frame"]]
    return summarise(bench, pd.concat(photos), frames)


def test_folders_that_differ_are_named_with_their_d32(bench, rng):
    summary = in_folders(bench, rng, [15, 15, 20])
    parts, factor = summary.size["parts"], np.exp(2.5 * np.log(1.3) ** 2)
    assert [part["d32"] for part in parts] == approx(np.array([15, 15, 20]) * factor, rel=0.08)
    warning = bench.warnings(summary)[0]
    assert f"{parts[2]['d32']:.3g} px in day/flow2" in warning
    assert "--each" in warning


@pytest.mark.parametrize("per_photo", [2, 40])
def test_folders_of_one_condition_get_no_warning(bench, rng, per_photo):
    assert not in_folders(bench, rng, [20] * 20, per_photo).size["parts_differ"]


def test_of_many_folders_the_extremes_are_named(bench, rng):
    warning = bench.warnings(in_folders(bench, rng, [5, *[15] * 14, 30], per_photo=10))[0]
    assert all(words in warning for words in ("flow0,", "flow15", "10 more"))
    assert len(warning.split()) < 65
