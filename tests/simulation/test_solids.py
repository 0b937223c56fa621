"""The solid bubbles and their camera, against counted volumes and paraxial optics."""

import numpy as np
import pytest

from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera

MM = 1e-3
SHAPES = {
    "wobbling": lambda rng: solids.spheroid(6 * MM).wobbling(0.25, rng).later(1.0),
    "cap": lambda rng: solids.cap(10 * MM).leaning(20, rng),
    "slug": lambda rng: solids.slug(7 * MM, 20 * MM),
    "lobed disc": lambda rng: solids.disc(8 * MM, 2 * MM, 0.8).wobbling(0.2, rng, flat=True),
}


def width_and_height(camera, solid):
    covered = camera.silhouette(solid)
    return covered.sum(axis=1).max(), covered.sum(axis=0).max()


@pytest.mark.parametrize("name", SHAPES)
def test_the_stated_volume_is_the_counted_one(name):
    rng = np.random.default_rng(1)
    solid = SHAPES[name](rng)
    side = 2 * solid.own_reach
    points = (rng.random((1000, 600, 3), np.float32) - 0.5) * side
    counted = (solid.outside(points) < 0).mean() * side**3 * abs(np.linalg.det(solid.body))
    assert counted == pytest.approx(solid.volume, rel=0.02)


def test_a_spheroid_that_leans_towards_the_camera_looks_fatter():
    solid = solids.spheroid(4 * MM, 0.5).turned([30, 0, 0])
    major = 40 / np.cbrt(0.5)
    minor = major * np.hypot(0.5 * np.cos(np.pi / 6), np.sin(np.pi / 6))
    assert width_and_height(RayCamera((81, 101)), solid) == pytest.approx((major, minor), abs=0.1)


def test_the_silhouette_of_a_cap_is_a_segment_of_a_circle():
    angle, solid = np.radians(50), solids.cap(8 * MM, 50)
    height = 1 - np.cos(angle)
    radius = np.cbrt(solid.volume / (np.pi * height**2 * (1 - height / 3))) / 1e-4
    segment = radius**2 * (angle - np.sin(angle) * np.cos(angle))
    assert RayCamera((100, 200)).silhouette(solid).sum() == pytest.approx(segment, rel=0.01)


@pytest.mark.parametrize("wall", [0, 10 * MM])
def test_a_round_wall_widens_a_bubble_on_its_axis_by_the_liquids_index(wall):
    """Rays through concentric surfaces keep n r sin i, whatever the wall's own index."""
    camera = RayCamera((61, 201), radius=40 * MM, wall=wall, axis=5 * MM)
    sphere = solids.spheroid(3 * MM, 1).at([5 * MM, 0, 0])
    assert width_and_height(camera, sphere) == pytest.approx((30 * 1.333, 30), abs=0.15)


def test_a_flat_window_brings_a_bubble_nearer():
    camera = RayCamera((61, 61), distance=0.2, window=0.08)
    size = 30 * 0.2 / (0.12 + 0.08 / 1.333)
    found = width_and_height(camera, solids.spheroid(3 * MM, 1))
    assert found == pytest.approx((size, size), abs=0.15)


def test_scattered_bubbles_keep_inside_the_column_and_apart():
    placed = solids.scattered(
        [solids.spheroid(4 * MM, 1)] * 60,
        [30 * MM] * 3,
        np.random.default_rng(0),
        round_column=True,
    )
    centres = np.array([solid.centre for solid in placed])
    apart = np.linalg.norm(centres[:, None] - centres, axis=-1)[np.triu_indices(60, 1)]
    assert apart.min() >= 4 * MM
    assert np.hypot(centres[:, 0], centres[:, 2]).max() <= 13 * MM
