"""Many draws from a made-up long run, in which a few doubtful patches each lose a slug."""

import numpy as np
import pandas as pd
import pytest

from bubblevision.measuring.checking import priority
from bubblevision.measuring.checking.detected import terms
from bubblevision.measuring.checking.estimator import D32, VOLUME, Sample
from bubblevision.measuring.checking.findings import Finding, pairs

PATCHES, DEALT, DRAWS = 2000, 20, 300


@pytest.fixture(scope="module")
def draws():
    rng = np.random.default_rng(0)
    slug = rng.random(PATCHES) < 0.03
    findings, shares, truth = [], [], 0
    for lost in slug:
        sizes = rng.lognormal(3, 0.3, rng.poisson(12) + 1)
        true = np.r_[sizes, rng.uniform(50, 70, int(lost))]
        detected, total = (terms(d, np.ones(len(d))).sum(axis=0) for d in (sizes * 0.97, true))
        findings.append(
            Finding(detected, total - detected, None, sizes * 0 + 0.97, true[len(sizes) :], [])
        )
        shares.append(len(sizes) + 60 * lost)
        truth = truth + total
    shares, detected = np.divide(shares, sum(shares)), sum(each.detected for each in findings)
    samples, chances = [], []
    for _ in range(DRAWS):
        drawn = priority.draw(pd.DataFrame({"share": shares}), rng)
        chosen = drawn.index[:DEALT]
        chances.append(priority.chances(shares[chosen], drawn["turn"].iloc[DEALT]))
        found = [findings[number] for number in chosen]
        samples.append(Sample(detected, found, shares[chosen], chances[-1], [False] * DEALT))
    return samples, np.array(chances), truth


def test_the_stated_chances_are_the_true_ones(draws):
    # Each dealt patch stands for one over its chance, so together they count all patches.
    assert (1 / draws[1]).sum(axis=1).mean() == pytest.approx(PATCHES, rel=0.04)


def test_the_estimate_is_unbiased_and_its_interval_holds_the_truth(draws):
    samples, _, truth = draws
    assert samples[0].detected[3] < 0.9 * truth[3]
    assert np.mean([each.value(VOLUME) for each in samples]) == pytest.approx(truth[3], rel=0.03)
    errors = np.log([truth[3] / truth[2] / each.value(D32) for each in samples])
    below, above = np.transpose([each.reach(D32) for each in samples])
    assert abs(np.median(errors)) < 0.03
    assert np.mean((-below < errors) & (errors < above)) > 0.9


def test_ellipses_pair_one_to_one_where_they_overlap_by_half():
    true = np.array([[0, 0, 20, 20, 0], [100, 0, 20, 20, 0], [200, 0, 40, 10, 0.0]])
    # Circles about one centre overlap by half at a ratio of 0.707.
    found = np.array(
        [[100, 0, 13.8, 13.8, 0], [0, 0, 14.5, 14.5, 0], true[0], [200, 0, 40, 10, 90]]
    )
    assert np.transpose(pairs(true, found)).tolist() == [[0, 2]]
    assert np.transpose(pairs(true, found[:2])).tolist() == [[0, 1]]
