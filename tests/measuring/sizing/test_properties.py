import json

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from bubblevision.measuring.sizing import Scale

FRAMES = 12
quick = settings(max_examples=30, derandomize=True, deadline=None, database=None)
rows = st.lists(
    st.tuples(
        st.floats(2, 290),
        st.floats(-5, 405),
        st.floats(-5, 305),
        st.integers(0, FRAMES - 1),
        st.floats(0.1, 1),
        st.floats(0, 180),
    ),
    max_size=60,
).map(lambda drawn: np.array([(20, 200, 150, 0, 1, 0), *drawn]))


def table(bench, drawn):
    d, x, y, frame, aspect, angle = drawn.T
    return bench.bubbles(d, x, y, frame.astype(int), minor_px=d * aspect, angle_deg=angle)


def summary(bench, bubbles, scale=1e-4):
    options = {"scale": Scale(scale, scale), "depth": 0.05, "correct_hidden": True}
    return bench.summary(bubbles, FRAMES, **options)


def lengths(size):
    means = [size[name] for name in ("d10", "d30", "d32", "d43", "d32_surface")]
    return np.array([*means, size["lognormal"]["dg"], *size["percentiles"]["volume"].values()])


@quick
@given(drawn=rows, footage=st.booleans())
def test_any_sample_gives_ordered_means_and_plain_json(bench, drawn, footage):
    bubbles = table(bench, drawn)
    result = summary(bench, bubbles.assign(track=bubbles.index % 7 - 1) if footage else bubbles)
    json.dumps(vars(result), allow_nan=False)
    size = result.size
    means = [size["lognormal"]["dg"], *(size[n] for n in ("d10", "d20", "d30", "d32", "d43"))]
    assert (np.diff(np.log(means)) > -1e-9).all()
    assert size["d32_surface"] <= size["d32"] * (1 + 1e-9)
    assert 1 <= size["n_independent"] <= size["n"]
    if size["d32_interval"]:
        low, high = size["d32_interval"]
        assert 0 < low * (1 - 1e-9) <= size["d32"] <= high * (1 + 1e-9)


@quick
@given(drawn=rows, factor=st.floats(1e-3, 1e3))
def test_lengths_follow_the_scale(bench, drawn, factor):
    one, other = (summary(bench, table(bench, drawn), 1e-4 * k).size for k in (1, factor))
    assert lengths(other) == approx(lengths(one) * factor)
    assert other["lognormal"]["s"] == approx(one["lognormal"]["s"])
    assert other["uncertainty"] == approx(one["uncertainty"])


@quick
@given(drawn=rows, seed=st.integers(0, 100))
def test_the_order_of_rows_and_photos_does_not_matter(bench, drawn, seed):
    rng = np.random.default_rng(seed)
    bubbles = table(bench, drawn)
    shuffled = bubbles.sample(frac=1, random_state=rng)
    shuffled["frame"] = rng.permutation(FRAMES)[shuffled["frame"]]
    one, other = summary(bench, bubbles), summary(bench, shuffled)
    assert lengths(other.size) == approx(lengths(one.size))
    assert other.size["d32_interval"] == approx(one.size["d32_interval"])
    assert other.holdup["from_images"] == approx(one.holdup["from_images"])
