"""How many bubbles a run is worth when it has no tracks, and bounds that the data cannot give."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bubblevision.measuring.sizing import Sampling, Scale, SizeStatistics


def wobbling(bubbles, rng):
    factor = np.exp(rng.normal(0, 0.02, len(bubbles)))
    x, y = rng.normal(0, 0.3, (2, len(bubbles)))
    return bubbles.assign(
        x_px=bubbles["x_px"] + x,
        y_px=bubbles["y_px"] + y,
        major_px=bubbles["major_px"] * factor,
        minor_px=bubbles["minor_px"] * factor,
    )


def worth(size):
    return size["n_independent"], size["uncertainty"]["sampling"]


@pytest.mark.parametrize(("count", "passage"), [(12, 5000), (12, 30), (30, 10), (12, 3), (200, 40)])
def test_losing_the_tracks_does_not_narrow_the_interval(bench, rng, count, passage):
    tracked = wobbling(bench.footage(rng, count, 60, passage), rng)
    lost = bench.summary(tracked.assign(track=-1), count).size
    assert worth(lost) == approx(worth(bench.summary(tracked, count).size), rel=0.25)
    assert lost["uncertainty"]["repeats_from"] == "pictures"


def test_a_sideways_swarm_is_recognised_too(bench, rng):
    rising = bench.footage(rng, 12, 60, passage=8)
    sideways = rising.assign(x_px=rising["y_px"] * 4 / 3, y_px=rising["x_px"] * 3 / 4)
    lost = bench.summary(sideways.drop(columns="track"), 12).size
    assert worth(lost) == approx(worth(bench.summary(sideways, 12).size), rel=0.25)


@pytest.mark.parametrize("passage", [1000, 20])
def test_bursts_of_photos_are_worth_about_one_photo_each(bench, rng, passage):
    bursts = [bench.footage(rng, 3, 50, passage).eval(f"frame = frame + {3 * k}") for k in range(4)]
    photos = wobbling(pd.concat(bursts, ignore_index=True), rng).drop(columns="track")
    summary = bench.summary(photos, 12)
    # A bubble is in its own photo, and in one that is k away with the chance 1 - k / passage.
    assert summary.size["uncertainty"]["repeats"] == approx(3 - 8 / 3 / passage, rel=0.03)
    assert "same bubbles again" in bench.warnings(summary)[0]


def test_a_burst_from_a_camera_held_by_hand(bench, rng):
    photo = bench.photos(rng, 1, 80)
    shifts = [(0, 0), (15, -4), (3, 12), (-14, 2)]
    photos = [
        photo.assign(frame=k, x_px=photo["x_px"] + x, y_px=photo["y_px"] + y)
        for k, (x, y) in enumerate(shifts)
    ]
    size = bench.summary(wobbling(pd.concat(photos, ignore_index=True), rng), 4).size
    assert size["uncertainty"]["repeats"] == approx(3.8, rel=0.05)


@pytest.mark.parametrize("order", [[0, 0, 1, 1, 2, 2], [0, 1, 2, 0, 1, 2]])
def test_copies_of_photos_add_nothing(bench, rng, order):
    photos = bench.photos(rng, 3, 60)
    copies = pd.concat(
        photos.query(f"frame == {old}").assign(frame=k) for k, old in enumerate(order)
    )
    assert worth(bench.summary(copies, 6).size) == approx(worth(bench.summary(photos, 3).size), 0.1)


@pytest.mark.parametrize("kind", ["even", "graded", "plume", "dirt", "footage"])
def test_unrelated_pictures_stay_independent(bench, rng, kind):
    photos = bench.photos(rng, 12, 100, dg=10)
    if kind == "graded":
        photos[["major_px", "minor_px"]] *= np.exp(photos[["y_px"]].to_numpy() / 400)
    elif kind == "plume":
        photos["x_px"] = rng.normal(200, 20, len(photos))
    elif kind == "dirt":
        dirt = bench.photos(rng, 1, 25, dg=6)
        photos = wobbling(pd.concat([photos, *(dirt.assign(frame=k) for k in range(12))]), rng)
    elif kind == "footage":
        photos["track"] = -1
    uncertainty = bench.summary(photos, 12).size["uncertainty"]
    assert (uncertainty["repeats"], uncertainty["repeats_from"]) == (1, None)


@pytest.mark.parametrize(("seconds_apart", "source"), [(0.001, "assumed"), (10, None)])
def test_footage_of_equal_bubbles_is_judged_by_its_clock(bench, rng, seconds_apart, source):
    frames = bench.frames(12).eval(f"time_s = frame * {seconds_apart}")
    bubbles = wobbling(bench.footage(rng, 12, 20, passage=6, s=1.0), rng).assign(track=-1)
    statistics = SizeStatistics(Sampling(), footage=True)
    statistics.add(bench.weighed(bubbles, frames, Sampling()), frames)
    summary = statistics.summarise()
    assert summary.size["uncertainty"]["repeats_from"] == source
    assert any("assume" in text for text in bench.warnings(summary)) == bool(source)
    assert (summary.size["n_independent"] <= 60) == bool(source)  # 60 bubbles pass


def test_one_bubble_in_many_pictures_gives_no_interval(bench, rng):
    size = bench.summary(wobbling(bench.bubbles([20] * 12, frame=range(12)), rng), 12).size
    assert (size["n_independent"], size["d32_interval"]) == (1, None)
    assert "two independent bubbles" in size["uncertainty"]["note"]


@pytest.mark.parametrize("count", [1, 6, 15])
def test_a_slug_among_small_bubbles_leaves_the_upper_bound_unknown(bench, rng, count):
    bubbles = pd.concat([bench.photos(rng, count, 15, dg=12), bench.bubbles(200)])
    summary = bench.summary(bubbles, count, scale=Scale(1e-4, 1e-4), depth=0.05)
    size = summary.size
    assert (size["d32_interval"] or [None, None])[1] is None
    assert size["uncertainty"]["sampling"] is None
    assert size["convergence"]["more_bubbles_for_2_percent"] is None
    assert "too few, or vary too much" in size["uncertainty"]["note"]
    assert set(summary.curves["running"]["high"]) == {None}
    assert "too few, or vary too much" in summary.holdup["from_images_note"]


def test_a_good_sample_has_every_bound_and_no_note(bench, rng):
    summary = bench.summary(bench.photos(rng, 5, 50), 5, scale=Scale(1e-4, 1e-4), depth=0.05)
    assert None not in [bound for ends in summary.size["intervals"].values() for bound in ends]
    assert summary.size["uncertainty"]["note"] is summary.holdup["from_images_note"] is None
