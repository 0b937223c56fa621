"""The shipped detector on published labels. These sets guided its design, so they guard only."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import labelled
from bubblevision.detection import COLUMNS, MAX_BLUR, MIN_SCORE, find_bubbles
from bubblevision.pictures import read_picture


def accepted(picture):
    rows = pd.DataFrame(find_bubbles(picture).rows, columns=COLUMNS)
    return rows[(rows.score >= MIN_SCORE) & ~(rows.blur > MAX_BLUR)]


@pytest.mark.parametrize(
    ("name", "least_f1", "most_d32_error"),
    [
        ("pipe", 0.88, 0.15),
        ("corrugated", 0.95, 0.15),
        ("ct-render", 0.95, 0.1),
        ("micro", 0.97, 0.05),
        ("front-lit", 0.91, 0.05),
        ("electrode", 0.85, 0.25),
        ("taylor", 0.95, 0.1),
    ],
)
def test_the_labelled_sets(shared, name, least_f1, most_d32_error):
    folder = shared / "photos" / name
    tables = [
        accepted(read_picture(path)).assign(source=path.name)
        for path in (folder / "images").iterdir()
    ]
    score = labelled.score(folder, pd.concat(tables))
    assert score.f1 > least_f1
    assert abs(score.d32_error) < most_d32_error


def test_grain_is_rejected_in_every_form_of_a_photo(shared):
    picture = read_picture(shared / "photos/micro/images/20260106_155130557_172629.jpg")
    counts = [len(accepted(form.of(picture))) for form in labelled.SAME_SIZE.values()]
    assert 20 <= min(counts) <= max(counts) <= 35


def test_most_bubbles_of_a_noisy_frame_are_counted(shared):
    """Six people counted 117 to 175."""
    assert 90 <= len(accepted(read_picture(shared / "photos/counted/frame_03.jpg"))) <= 175


@pytest.mark.xfail(strict=True, reason="one dark end of it still passes for two bubbles")
def test_a_fibre_is_no_bubble(shared):
    found = accepted(read_picture(shared / "photos/unlabelled/fibre.png"))
    start, end = 340 + 582j, 457 + 238j
    along = (found.x_px + 1j * found.y_px - start).to_numpy() / (end - start)
    assert not ((np.abs(along.imag) < 0.04) & (np.abs(along.real - 0.5) < 0.55)).any()
    assert len(found) >= 4
