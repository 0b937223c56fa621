import numpy as np
import pytest

from bubblevision.run.teaching import DetectorScore
from bubblevision.run.teaching.scoring import verdict


def scored(found, false=0, d32_error=0.0, true=100, large_missed=0):
    """The mistakes have an area of 20 px, but for so many missed bubbles of 2,000 px."""
    areas = np.repeat([20, 2000], [true - found + false - large_missed, large_missed])
    return DetectorScore(
        true=true,
        detected=found + false,
        found=found,
        d32_error=d32_error,
        wrong_area=areas.sum(),
        wrong_squares=areas @ areas,
    )


def test_the_shares():
    score = scored(60, false=20)
    assert (score.recall, score.precision) == (0.6, 0.75)
    assert score.f1 == pytest.approx(2 / (1 / 0.6 + 1 / 0.75))


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (scored(70, 10), scored(85, 10), "better"),
        (scored(70, 30), scored(70, 5), "better"),
        (scored(0, d32_error=None), scored(80, d32_error=0.1), "better"),
        (scored(70, 10), scored(85, 25), "no better"),
        (scored(98), scored(99), "no better"),
        (scored(100), scored(100), "no better"),
        (scored(70, 10, -0.02), scored(90, 5, -0.2), "no better"),
        (scored(1, true=6), scored(6, true=6), "unknown"),
        # Labels of a few pixels fill the count, and the gas is in a few large bubbles.
        (scored(100, true=900, large_missed=30), scored(120, true=900, large_missed=10), "better"),
        (scored(70, large_missed=1), scored(71), "no better"),
        (scored(60, large_missed=9), scored(60, 20, large_missed=1), "unknown"),
        (scored(25, 3, -0.21, true=32), scored(26, 3, -0.07, true=32), "unknown"),
        (scored(80, 9, -0.21), scored(81, 9, -0.07), "better"),
        (scored(28, true=32), scored(28, true=32), "unknown"),
        (scored(28, true=32), scored(20, true=32), "no better"),
    ],
)
def test_the_verdict(before, after, expected):
    assert verdict(before, after) == expected
