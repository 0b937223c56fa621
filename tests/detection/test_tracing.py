"""Fine outlines, from rough ellipses that owe nothing to the networks."""

import cv2
import numpy as np
import pytest

from bubblevision.common import outlines
from bubblevision.detection.pyramid import Pyramid
from bubblevision.detection.tracing import trace
from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera

MM = 1e-3
CAMERA = RayCamera((260, 420))
SHAPES = {
    "cap": solids.cap(9 * MM).turned([0, 0, 15]),
    "cap whose bright core reaches its base": solids.cap(10 * MM, 90),
    "slug": solids.slug(6 * MM, 24 * MM).turned([0, 0, 90]),
    "lobed": solids.disc(14 * MM, MM).wobbling(0.35, np.random.default_rng(3), flat=True),
}


def rough_row(solid, seen=0.4):
    """The ellipse of the silhouette's moments, moved by three pixels and 8% too small."""
    m = cv2.moments(CAMERA.silhouette(solid))
    spread, ways = np.linalg.eigh(
        np.array([[m["mu20"], m["mu11"]], [m["mu11"], m["mu02"]]]) / m["m00"]
    )
    centre, angle = (
        np.array([m["m10"], m["m01"]]) / m["m00"],
        np.degrees(np.arctan2(*ways[::-1, 1])),
    )
    return [*centre + 3, *0.92 * 4 * np.sqrt(spread[::-1]), angle % 180, 0.9, 0, seen]


def traced(picture, rows):
    rows = np.array(rows)
    found = trace(Pyramid(picture.astype("f4")).levels, rows, outlines.of_ellipses(len(rows)))
    return outlines.polygons_of(rows, found)[0] if found[0] else None


def photo(*bubbles):
    return CAMERA.photo(bubbles, np.random.default_rng(0))


@pytest.mark.parametrize("dark_ground", [False, True])
@pytest.mark.parametrize("name", SHAPES)
def test_the_outline_has_the_silhouettes_area_and_place(name, dark_ground):
    solid = SHAPES[name]
    polygon = traced(255 - photo(solid) if dark_ground else photo(solid), [rough_row(solid)])
    found = cv2.moments(np.column_stack([polygon.real, polygon.imag]).astype("f4"))
    true = cv2.moments(CAMERA.silhouette(solid))
    assert found["m00"] == pytest.approx(true["m00"], rel=0.03)  # the tips of a cap are lost
    for key in ("m10", "m01"):
        assert found[key] / found["m00"] == pytest.approx(true[key] / true["m00"], abs=0.4)


def test_a_tubes_walls_and_the_next_slug_are_left_out():
    first, second = (
        solids.slug(6 * MM, 14 * MM).turned([0, 0, 90]).at([x * MM, 0, 0]) for x in (-9, 8)
    )
    picture = photo(first, second)
    picture[[98, 99, 160, 161]] = 40
    polygon = traced(picture, [rough_row(first), rough_row(second)])
    assert np.ptp(polygon.real) == pytest.approx(140, abs=8)
    assert outlines.area(polygon) == pytest.approx(CAMERA.silhouette(first).sum(), rel=0.1)


@pytest.mark.parametrize("cut_to_the_liquid", [False, True])
def test_a_slug_is_told_from_the_dark_walls_that_it_touches(cut_to_the_liquid):
    slug = solids.slug(6 * MM, 14 * MM).turned([0, 0, 90])
    picture, row = photo(slug), np.array(rough_row(slug))
    picture[82:100] = picture[160:178] = 25
    if cut_to_the_liquid:
        picture, row[1] = picture[100:160], row[1] - 100
    area = outlines.area(traced(picture, [row]))
    assert area == pytest.approx(CAMERA.silhouette(slug).sum(), rel=0.03)


def test_a_small_bubble_that_touches_is_left_out():
    cap, small = solids.cap(10 * MM, 70), solids.spheroid(2 * MM).at([2 * MM, -3.2 * MM, 0])
    polygon = traced(
        photo(cap, small),
        [rough_row(cap), np.subtract(rough_row(small, 1), [3, 3, 0, 0, 0, 0, 0, 0])],
    )
    assert outlines.area(polygon) == pytest.approx(CAMERA.silhouette(cap).sum(), rel=0.02)


def test_nothing_is_traced_where_it_is_not_needed_or_not_shown():
    cap, spheroid = SHAPES["cap"], solids.spheroid(8 * MM)
    cut = cap.at([15 * MM, 0, 0])
    assert traced(photo(spheroid), [rough_row(spheroid, seen=1)]) is None
    assert traced(photo(), [rough_row(cap)]) is None
    assert traced(np.full(CAMERA.shape, 200), [rough_row(cap)]) is None
    assert traced(photo(cut), [rough_row(cut)]) is None
