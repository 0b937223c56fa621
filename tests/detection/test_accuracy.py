"""Sizes and counts against the exact truth of simulated scenes."""

import cv2
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from benchmarks.isolated import defocused, size_errors
from bubblevision.common import outlines
from bubblevision.detection import COLUMNS, MAX_BLUR, MIN_SCORE, find_bubbles, snap_to_edge
from bubblevision.detection.detectors import Hints, NetworkDetector, WatershedDetector
from bubblevision.detection.network import cells_of, finder_in
from bubblevision.detection.outlines import fit_outline
from bubblevision.detection.rays import RAYS, TURNS
from bubblevision.detection.votes import suppress_non_maxima
from bubblevision.simulation import Scene, photo_truth, render

ELLIPSE = list(COLUMNS[:5])


def table(*ellipses, **columns):
    return pd.DataFrame(list(ellipses), columns=ELLIPSE).assign(**columns)


def found_in(image, detector=None, **hints):
    rows = pd.DataFrame(
        (detector or NetworkDetector()).find(image, Hints(**hints)).rows, columns=COLUMNS
    )
    return rows[rows.score >= MIN_SCORE]


def paired(truth, found):
    """Row numbers of pairs whose centres and axes agree to a quarter of the size."""
    true, seen = truth[ELLIPSE[:4]].to_numpy(), found[ELLIPSE[:4]].to_numpy()
    miss = np.abs(true[:, None] - seen).max(axis=2) / true[:, None, 2]
    i, j = linear_sum_assignment(np.minimum(miss, 0.25))
    return i[miss[i, j] < 0.25], j[miss[i, j] < 0.25]


@pytest.mark.parametrize("diameter", [20, 60])
def test_lone_bubbles_of_another_renderer_are_sized_to_half_a_percent(diameter):
    errors = size_errors(diameter, 30)
    assert abs(errors.mean()) < 0.005
    assert errors.std() < 0.005


@pytest.mark.parametrize("detector", [NetworkDetector(), WatershedDetector()])
@pytest.mark.parametrize("inverted", [False, True])
def test_position_axes_and_angle_follow_the_conventions(detector, inverted):
    truth = table((60.3, 40.6, 50, 30, 30), (190.8, 70.2, 44, 28, 115))
    image = render(truth, (120, 260))
    found = found_in(255 - image if inverted else image, detector).sort_values("x_px")
    tolerance = [0.3, 0.3, 0.7, 0.7, 1.5]
    assert (np.abs(found[ELLIPSE].to_numpy() - truth.to_numpy()) < tolerance).all()


def test_from_six_pixels_to_most_of_the_frame_in_one_picture():
    sizes = [(370, 300, 520), (720, 110, 120), (730, 280, 40), (730, 400, 14), (730, 480, 6.5)]
    truth = table(*[(x, y, d, d, 0) for x, y, d in sizes])
    found = found_in(render(truth, (600, 820))).sort_values("major_px", ascending=False)
    measured = np.sqrt(found.major_px * found.minor_px).to_numpy()
    assert measured == pytest.approx(truth.major_px.to_numpy(), rel=0.01, abs=0.4)


def test_a_partly_hidden_bubble_gets_its_whole_outline():
    truth = table((90, 80, 64, 46, 10), (124, 88, 60, 48, 170))
    found = found_in(render(truth, (160, 230))).sort_values("x_px")
    assert found[ELLIPSE[:4]].to_numpy() == pytest.approx(truth[ELLIPSE[:4]].to_numpy(), abs=1.5)


@pytest.mark.parametrize("seed", range(6))
def test_a_long_bubble_does_not_take_in_a_neighbour_at_its_tip(seed):
    x, y = np.random.default_rng(seed).uniform(-8, 8, 2)
    truth = table((x + 80, y + 112, 49, 34, 172), (x + 160, y + 130, 198, 58, 6))
    longest = found_in(render(truth, (250, 300))).nlargest(1, "major_px")
    assert longest[["major_px", "minor_px"]].to_numpy()[0] == pytest.approx([198, 58], rel=0.015)


def test_stray_rays_are_dropped_from_a_smooth_outline_and_lobes_are_kept():
    ellipse = 0.02 + 0.03 * np.cos(2 * TURNS)
    bump, lobes = 0.08 * (np.arange(RAYS) < RAYS // 10), 0.05 * np.cos(3 * TURNS)
    fitted = fit_outline(ellipse + np.stack([bump, lobes]), np.full((2, RAYS), 0.005), roughness=1)
    assert fitted == pytest.approx(np.stack([ellipse, ellipse + lobes]), abs=0.002)


def test_each_row_has_an_outline_that_follows_its_lobes_and_has_its_area():
    y, x = np.mgrid[:160, :300]
    z = x + 1j * y - (200 + 70j)
    radius = 40 * (1 + 0.06 * np.cos(3 * np.angle(z)))
    cover = np.clip(radius - np.abs(z) + 0.5, 0, 1) * (1 - 0.8 * np.exp(-(np.abs(z) ** 2) / 100))
    found = find_bubbles(render(table((60, 90, 50, 30, 30)), x.shape) * (1 - 0.9 * cover))
    lobed, plain = outlines.polygons_of(found.rows, found.outlines)
    assert outlines.area(plain) == pytest.approx(np.pi * 25 * 15, rel=0.01)
    z = lobed - (200 + 70j)
    assert np.abs(z) == pytest.approx(40 * (1 + 0.06 * np.cos(3 * np.angle(z))), abs=0.8)


def test_the_outline_seen_is_the_part_inside_the_frame():
    found = found_in(render(table((80, 60, 50, 50, 0), (199, 60, 50, 50, 0)), (120, 200)))
    assert found.sort_values("x_px").outline_seen.tolist() == pytest.approx([1, 0.5], abs=0.1)


def test_swarms_are_counted_and_sized():
    """At this cover some bubbles are wholly hidden, more in one scene than in the next."""
    recalls = []
    for seed in range(3, 7):
        scene, scale = Scene(cover=0.2, seed=seed), 1e-4
        truth = photo_truth(scene, scale)
        found = found_in(render(truth, scene.shape(scale)))
        i, j = paired(truth, found)
        whole = truth.whole.to_numpy()
        recalls.append(whole[i].sum() / whole.sum())
        assert len(j) / len(found) > 0.93
        ratio = found.major_px.to_numpy()[j] / truth.major_px.to_numpy()[i]
        assert np.median(np.abs(ratio - 1)) < 0.01
    assert np.mean(recalls) > 0.9


def test_packed_small_bubbles_are_counted():
    rng = np.random.default_rng(0)
    row, column = np.divmod(np.arange(14 * 18), 18)
    x, y, d = 8 + 9.5 * (column + row % 2 / 2), 8 + 8.3 * row, rng.uniform(7.5, 9.5, len(row))
    truth = table(*zip(x, y, d, d, 0 * d, strict=True))
    found = found_in(render(truth, (124, 184)))
    assert len(paired(truth, found)[0]) > 0.95 * max(len(truth), len(found))


def test_skipping_the_finest_scale_changes_no_larger_bubble():
    image = render(table((60, 50, 40, 30, 20), (150, 60, 26, 24, 0)), (110, 210))
    assert found_in(image, min_diameter_px=15).to_numpy() == pytest.approx(
        found_in(image).to_numpy(), abs=0.02, rel=1e-3
    )


def test_blur_tells_sharp_from_defocused():
    truth = table(*[(x, 60, 40, 40, 0) for x in (60, 170, 280)], blur_px=[0, 2.8, 8])
    blur = found_in(render(truth, (120, 340))).sort_values("x_px").blur.to_numpy()
    assert blur[:2] == pytest.approx([0, 0.07], abs=0.02)  # stronger blur is known to read low
    assert (blur > MAX_BLUR).tolist() == [False, False, True]


@pytest.mark.parametrize("defocus", [0.08, 0.11, 0.14])
def test_defocused_bubbles_that_pass_the_limit_are_sized_to_three_percent(defocus):
    blur, errors = defocused(40, defocus, 8)
    assert abs(errors[blur <= MAX_BLUR].mean()) < 0.03


def test_a_large_photo_loses_no_small_bubble_where_the_search_is_spared():
    large = [(x, y, 300, 260, 10) for x in (400, 1500, 2600) for y in (500, 1600)]
    sizes = np.geomspace(7, 140, 12)
    small = [(150 + 240 * k, 1050 + 31 * (k % 3), d, d, 0) for k, d in enumerate(sizes)]
    truth = table(*large, *small, (400 + 165, 500, 30, 30, 0))
    image = render(truth, (2101, 3003))
    found = found_in(image)
    assert len(paired(truth, found)[0]) == len(found) == len(truth)
    gas = find_bubbles(image)
    area = np.pi / 4 * (truth.major_px * truth.minor_px).sum()
    assert gas.cover == pytest.approx(area / image.size, rel=0.05)
    assert gas.unexplained < 0.01


def beside_large_bubbles(small):
    """The truth: six bubbles of 120 px, and of the `small` ones those that they leave free."""
    large = table(*[(x, y, 120, 120, 0) for x in (90, 250, 410) for y in (90, 270)])
    gaps = [np.hypot(small.x_px - x, small.y_px - y) for x, y in large[ELLIPSE[:2]].to_numpy()]
    return large, small[np.min(gaps, axis=0) > 68]


def packed(diameter):
    rng = np.random.default_rng(0)
    y, x = np.mgrid[10 : 350 : diameter + 2, 10 : 490 : diameter + 2].reshape(2, -1)
    x, y = x + rng.uniform(-1, 1, len(x)), y + rng.uniform(-1, 1, len(y))
    return table(*[(*centre, diameter, diameter, 0) for centre in zip(x, y, strict=True)])


def test_the_faint_grain_of_a_diffuser_is_no_crowd_of_bubbles():
    large, grains = beside_large_bubbles(packed(10))
    grain = [render(grains[k::2], (360, 500), seed=k) / 200 for k in (0, 1)]
    ground = 1 + 0.45 * (grain[0] - grain[1])
    found = found_in(render(large, (360, 500)) * ground)
    assert len(paired(large, found)[0]) == len(found) == 6


@pytest.mark.parametrize("blur_px", [0, 1])
def test_a_crowd_of_small_bubbles_counts_beside_large_ones(blur_px):
    crowd = packed(10).sample(frac=0.6, random_state=0)
    truth = pd.concat(beside_large_bubbles(crowd)).assign(blur_px=blur_px)
    assert len(paired(truth, found_in(render(truth, (360, 500))))[0]) > 0.9 * len(truth)


def test_bit_depth_and_exposure_do_not_matter():
    image = render(table((60, 50, 40, 30, 20)), (110, 150))
    for other in image.astype(np.uint16) * 16, image / 255.0:
        assert found_in(other).to_numpy() == pytest.approx(found_in(image).to_numpy(), abs=0.02)


def test_tiles_give_what_the_whole_picture_gives():
    scene = Scene(cover=0.3, seed=1)
    picture = render(photo_truth(scene, 1e-4), (470, 630)).astype(np.float32) / 128 - 1
    tiled, whole = (cells_of(finder_in(None), picture, tile_px) for tile_px in (160, 640))
    assert tiled == pytest.approx(whole, abs=1e-4)


def test_a_rough_ellipse_snaps_to_the_edge():
    image = render(table((300.4, 150.7, 60, 42, 20)), (240, 400))
    snapped = snap_to_edge(image, (304, 147, 66, 52, 0))
    assert snapped[:4] == pytest.approx([300.4, 150.7, 60, 42], abs=0.4)
    assert snap_to_edge(image, (100, 100, 50, 40, 0))[COLUMNS.index("outline_seen")] < 0.3


def test_two_ellipses_that_end_on_one_bubble_count_once():
    rows = np.array(
        [
            [100, 80, 98, 44, 160, 0.9, 0, 0.4],
            [101, 83, 100, 38, 160, 0.6, 0, 0.9],
            [140, 60, 40, 30, 0, 0.8, 0, 0.7],
        ]
    )
    scores, kept = suppress_non_maxima(rows)
    assert (rows[kept, 0].tolist(), scores[kept].tolist()) == ([101, 140], [0.9, 0.8])


def test_bubbles_lit_from_one_side_are_not_taken_for_noise():
    """Each is as much brighter than the ground on one side as it is darker on the other."""
    y, x = np.mgrid[:256, :384] % 64 - 31.5
    reach = np.hypot(x, y) / 15
    image = 128 + 80 * x / 15 * reach**2 * np.clip((1 - reach) * 15 + 0.5, 0, 1)
    image = cv2.GaussianBlur(image, (0, 0), 0.8) + np.random.default_rng(0).normal(0, 4, x.shape)
    found = found_in(image)
    assert np.sqrt(found.major_px * found.minor_px).tolist() == pytest.approx([30] * 24, rel=0.05)
