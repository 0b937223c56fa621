"""The account of the gas, on true discs."""

import numpy as np
import pytest
from pytest import approx

from bubblevision.common.vocabulary import Scale
from bubblevision.measuring.sizing import DepthOfField, Limits, Rectangle, Sampling
from bubblevision.measuring.sizing.account import GasAccount
from bubblevision.run.warnings import effects

DEEP = {"scale": Scale(1e-3, 1e-3), "depth": 0.1}


def account_of(bench, bubbles, count=1, reject=None, **options):
    sampling, frames = Sampling(correct_hidden=False, **options), bench.frames(count)
    rows = bench.weighed(bubbles, frames, sampling).assign(track=np.nan)
    if reject:
        rows.loc[0, ["accepted", "reason"]] = False, reject
    account = GasAccount(sampling)
    account.add(rows, frames.assign(source="a.png"))
    return account


def first_warnings(account):
    found = [effects.too_large(account), *effects.rejections(account, focus_given=False)]
    return effects.about_effects(found, account.counting(), "mm")[0]


def test_one_large_bubble_outweighs_many_small_ones_whatever_the_rule(bench):
    bubbles = bench.loose(np.array([40.0] + [10] * 64))
    account = account_of(bench, bubbles, reject="a new rule", correct_border=False, **DEEP)
    (entry,) = account.left_out()
    assert (entry["reason"], entry["gas_share"]) == ("a new rule", approx(0.5))
    assert entry["d32_with"] == approx(128_000 / 8000)
    assert [(one["d"], one["source"]) for one in account.largest()] == [(approx(40), "a.png")]
    (warning,) = first_warnings(account)
    assert "50% of the gas" in warning
    assert "d32 would be 16.0 mm (reported: 10.0 mm)" in warning


@pytest.mark.parametrize("region", [None, Rectangle(50, 40, 200, 200)])
def test_cut_bubbles_are_made_up_for(bench, rng, region):
    account = account_of(bench, bench.photos(rng, 30, 60), 30, region=region, **DEEP)
    entries = {entry["reason"]: entry for entry in account.left_out()}
    cut = entries["cut by frame"]
    assert cut["made_up_share"] == approx(cut["gas_share"], abs=1e-6)
    assert cut["d32_with"] == account.counting().d32
    assert ("outside region" in entries) == bool(region)
    assert first_warnings(account) == account.largest() == []


def test_nothing_makes_up_for_a_slug_that_is_never_whole(bench):
    bubbles = bench.bubbles([100] + [10] * 100, y=[20] + [150] * 100)
    account = account_of(bench, bubbles, **DEEP)
    (entry,) = account.left_out()
    assert (entry["gas_share"], entry["made_up_share"]) == (approx(10 / 11, abs=1e-5), 0)
    assert entry["d32_with"] == approx(55, rel=0.04)
    assert "91% of the gas" in first_warnings(account)[0]


def test_blurred_gas_is_named_with_the_values_that_it_would_give(bench, rng):
    sharp = bench.photos(rng, 60, 60, s=1.5)
    blur = Limits().max_blur * abs(rng.uniform(-50, 50, len(sharp))) / sharp["major_px"]
    right = bench.summary(sharp, 60, **DEEP)
    account = account_of(bench, sharp.assign(blur=blur), 60, **DEEP)
    expected = right.size["d32"], right.holdup["from_images"]
    assert account.counting("out of focus")[:2] == approx(expected, rel=1e-4)
    (warning,) = first_warnings(account)
    assert "--max-blur" in warning and "--depth-of-field" in warning
    focus = DepthOfField(((0.01, 0.02),))
    made_up = account_of(bench, sharp.assign(blur=blur), 60, depth_of_field=focus, **DEEP)
    assert first_warnings(made_up) == []


def test_the_users_limits_are_booked_but_not_warned_of(bench):
    bubbles = bench.loose(np.array([40.0, 10]))
    account = account_of(bench, bubbles, limits=Limits(max_diameter_px=20), **DEEP)
    assert [entry["reason"] for entry in account.left_out()] == ["too large"]
    assert first_warnings(account) == []
