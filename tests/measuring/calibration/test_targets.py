import cv2
import numpy as np
import pytest

from bubblevision.common.errors import InputError
from bubblevision.measuring.calibration import calibrate, draw_calibration

MM = 1e-3
HALF_MILLIMETRES = ((1, 3), (2, 5), (10, 7), (20, 9))
SIXTEENTHS = ((1, 2), (2, 2.7), (4, 3.4), (8, 4.1), (16, 4.8))


@pytest.mark.parametrize("tilt", [0, 7, 45, 90, 121, 178])
def test_a_ruler_is_read_at_any_tilt(photograph, tilt):
    found = calibrate(photograph("ruler", 13.7, tilt=tilt), MM)
    assert found.target == "ruler"
    assert found.px_per_mm == pytest.approx(13.7, rel=1e-3)
    assert found.notes == ()


@pytest.mark.parametrize(
    ("pattern", "target", "pitch", "options"),
    [
        ("ruler", "ruler", 4.6, {"blur": 0.5, "width": 0.3}),
        ("ruler", "ruler", 47.0, {"bright": True, "width": 0.1}),
        ("ruler", "ruler", 23.0, {"lengths": ((1, 0.7), (5, 1.1), (10, 1.6)), "width": 0.08}),
        ("lines", "line grid", 21.3, {}),
        # Thick lines have the saddle points of a chessboard with 0.71 of their pitch.
        ("lines", "line grid", 16.8, {"width": 0.22}),
        ("lines", "line grid", 11.2, {"bold": 5, "faint": 0.3}),
        ("lines", "line grid", 9.4, {"bold": 10, "faint": 0.5}),
        ("dots", "dot grid", 18.6, {"diameter": 0.2}),
        ("dots", "dot grid", 55.0, {"diameter": 0.65, "bright": True}),
        ("chessboard", "chessboard", 31.4, {}),
        ("chessboard", "chessboard", 12.2, {"squares": (99, 99)}),
    ],
)
def test_each_target_gives_its_finest_pitch(photograph, pattern, target, pitch, options):
    found = calibrate(photograph(pattern, pitch, tilt=17, **options), MM)
    assert found.target == target
    assert found.px_per_mm == pytest.approx(pitch, rel=1e-3)
    assert found.pixel_size[0] == found.pixel_size[1]


@pytest.mark.parametrize("pattern", ["lines", "dots", "chessboard"])
@pytest.mark.parametrize("tilt", [0, 25])
def test_a_grid_behind_a_round_wall_gives_two_scales(photograph, pattern, tilt):
    found = calibrate(photograph(pattern, 24.0, tilt=tilt, stretch=1.33), 2 * MM)
    assert found.pixel_size == pytest.approx((2 * MM / (24 * 1.33), 2 * MM / 24), rel=1e-3)
    assert "1.330 times" in found.notes[-1]


@pytest.mark.parametrize(("pitch", "steps"), [(1.0, 2), (0.5, 1)])
def test_half_millimetre_ticks_give_the_same_scale_with_either_pitch(photograph, pitch, steps):
    found = calibrate(photograph("ruler", 7.3, tilt=4, lengths=HALF_MILLIMETRES), pitch * MM)
    assert found.px_per_mm == pytest.approx(14.6, rel=1e-3)
    assert len(found.notes) == steps - 1


def test_alternating_ticks_without_fives_and_tens_are_refused(photograph):
    with pytest.raises(InputError, match=r"--pitch 0\.5mm"):
        calibrate(photograph("ruler", 9.0, lengths=((1, 3), (2, 5))), MM)


def test_ticks_too_fine_to_count_do_not_give_the_longer_ones_spacing(photograph):
    with pytest.raises(InputError):
        calibrate(photograph("ruler", 2.1, lengths=((1, 8), (5, 12), (10, 16)), width=0.4), MM)


def test_a_centimetre_pitch_on_a_millimetre_ruler_is_pointed_out(photograph):
    assert "finest marks" in calibrate(photograph("ruler", 13.7), 10 * MM).notes[0]


def test_small_dots_between_large_ones_never_give_the_large_ones_spacing(photograph):
    dots = photograph.patterns["dots"]
    image = photograph(lambda u, v: dots(u, v, diameter=0.2) | dots(u / 3, v / 3, diameter=0.2), 20)
    with pytest.raises(InputError):
        calibrate(image, MM)


@pytest.mark.parametrize("pitch", [MM, 0.0254 / 16])
def test_a_ruler_with_an_edge_in_inches_is_read_in_the_pitchs_units(photograph, pitch):
    ruler = photograph.patterns["ruler"]

    def both(u, v):
        return ruler(u, v + 13) | ruler(u / 1.5875, (13 - v) / 1.5875, lengths=SIXTEENTHS)

    assert calibrate(photograph(both, 8.0), pitch).px_per_mm == pytest.approx(8.0, rel=1e-3)


def test_two_rulers_that_disagree_are_refused(photograph):
    ruler = photograph.patterns["ruler"]
    image = photograph(lambda u, v: ruler(u, v + 12) | ruler(u / 1.3, 12 - v), 10.0)
    with pytest.raises(InputError, match=r"10\.0 px and 13\.0 px"):
        calibrate(image, MM)


def test_a_hexagonal_pattern_is_refused(photograph):
    def hexagonal(u, v):
        row = np.rint(v / 0.866)
        return np.hypot((u + row / 2) % 1 - 0.5, v - 0.866 * row) < 0.2

    with pytest.raises(InputError, match="far from square"):
        calibrate(photograph(hexagonal, 25.0), MM)


def test_perspective_enters_the_uncertainty(photograph):
    # x = p u (1 + k x / w) stretches the step by 2 k x / w, whose RMS over the width is k / sqrt 3.
    found = calibrate(photograph("ruler", 12.0, perspective=0.03), MM)
    assert found.uncertainty == pytest.approx(0.03 / np.sqrt(3), rel=0.1)
    assert "varies" in found.notes[0]
    with pytest.raises(InputError, match="varies"):
        calibrate(photograph("ruler", 12.0, perspective=0.2), MM)


def test_the_uncertainty_matches_the_scatter_of_noisy_pictures(photograph):
    found = [
        calibrate(photograph("ruler", 11.0, noise=25, shape=(120, 170), seed=seed), MM)
        for seed in range(8)
    ]
    errors = [(each.px_per_mm / 11.0 - 1) / each.uncertainty for each in found]
    assert 0.2 < np.sqrt(np.mean(np.square(errors))) < 1.5


@pytest.mark.parametrize(
    "image",
    [
        np.zeros((80, 120), np.uint8),
        np.full((80, 120), 65535, np.uint16),
        np.full((80, 120), np.nan, np.float32),
        np.ones((1, 1)),
        np.random.default_rng(0).integers(0, 255, (200, 300)),
    ],
)
def test_a_picture_without_a_target_is_refused(image):
    with pytest.raises(InputError, match="No ruler"):
        calibrate(image, MM)


def test_an_even_chain_of_bubbles_is_no_ruler(photograph):
    def chain(u, v):
        return np.abs(np.hypot((u - np.rint(u)) / 0.25, v / 0.4) - 0.8) < 0.25

    with pytest.raises(InputError):
        calibrate(photograph(chain, 40.0, tilt=90), MM)


@pytest.mark.parametrize("convert", [lambda a: a.astype(np.uint16) * 16, lambda a: a / 255 - 0.5])
def test_the_grey_range_does_not_matter(photograph, convert):
    found = calibrate(convert(photograph("dots", 30.0)), MM)
    assert found.px_per_mm == pytest.approx(30.0, rel=1e-3)


def test_the_picture_marks_the_dots(photograph):
    image = photograph("dots", 40.0, shape=(200, 400))
    found = calibrate(image, MM)
    picture = draw_calibration(image, found)
    columns, rows = np.rint(found.marks).astype(int).T
    assert (image[rows, columns] < 60).all()
    assert (picture[rows * 4 + 2, columns * 4 + 2] == (255, 70, 30)).all()


def test_the_real_ruler_turned_and_shrunk_to_a_third(shared):
    image = cv2.imread(str(shared / "photos/flotation/calibration/ruler.JPG"), cv2.IMREAD_GRAYSCALE)
    third = cv2.resize(np.rot90(image), None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
    # The publisher gives 183.07 px/mm, and the ticks of this shot measure 182.4.
    assert 3 * calibrate(third, MM).px_per_mm == pytest.approx(182.7, rel=0.005)


@pytest.mark.parametrize("name", ["ann_W10A10P050", "ann_W30A50P100", "ann_W30A20P50"])
def test_bubbles_lined_up_by_a_corrugated_wall_are_refused(shared, name):
    image = cv2.imread(str(shared / f"photos/corrugated/images/{name}.tif"), cv2.IMREAD_ANYDEPTH)
    with pytest.raises(InputError, match="No ruler"):
        calibrate(image, MM)
