import pytest

from bubblevision.run.teaching import Score
from bubblevision.run.teaching.scoring import verdict


def scored(found, false=0, d32_error=0.0, true=100):
    return Score(true=true, detected=found + false, found=found, d32_error=d32_error)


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
    ],
)
def test_the_verdict(before, after, expected):
    assert verdict(before, after) == expected
