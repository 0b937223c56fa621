"""What never moves, on ellipses that are placed by hand."""

import cv2
import numpy as np
import pytest

from bubblevision.measuring.view.captions import in_captions
from bubblevision.measuring.view.looking import look
from bubblevision.measuring.view.stuck import at_sites, find_fixed_objects
from tests.scenes import SIDE, Swarm

SHAPE = (600, 800)


def ellipses(x, y, d):
    x, y, d = np.broadcast_arrays(x, y, d)
    rest = np.tile([0.0, 0.9, 0.02, 1.0], (len(x), 1))
    return np.column_stack([x, y, 1.05 * d, 0.95 * d, rest])


def swarm(rng, count, d=25.0, spread=0.25):
    x, y = rng.uniform(0, SHAPE[1], count), rng.uniform(0, SHAPE[0], count)
    return ellipses(x, y, rng.lognormal(np.log(d), spread, count))


def seen(rng, rows, px=0.1, size=0.005):
    """As a detector would give them."""
    rows = rows.copy()
    rows[:, :2] += rng.normal(0, px, (len(rows), 2))
    rows[:, 2:4] *= rng.lognormal(0, size, (len(rows), 2))
    return rows


def moved(rows, x, y):
    rows = rows.copy()
    rows[:, 0] += x
    rows[:, 1] += y
    return rows


def shares_held(staying, passing, footage=False):
    """Of the rows that stay and of those that pass, given picture by picture."""
    pictures = [np.vstack(pair) for pair in zip(staying, passing, strict=True)]
    fixed = find_fixed_objects(pictures, SHAPE, footage=footage)
    frame = np.repeat(np.arange(len(pictures)), [len(rows) for rows in pictures])
    held = at_sites(np.vstack(pictures), frame, fixed.sites)
    stays = np.concatenate(
        [np.arange(len(rows)) < len(own) for rows, own in zip(pictures, staying, strict=True)]
    )
    return held[stays].mean(), held[~stays].mean()


@pytest.mark.parametrize(
    ("tips", "held"),
    [
        (700 + 15 * np.sin(np.arange(24) / 4), 1),
        (np.linspace(770, 660, 24), 0),
        (np.random.default_rng(1).uniform(600, 780, 24), 0),
    ],
    ids=["gas in a tube", "a slug that comes in", "a new slug in each picture"],
)
def test_a_cut_outline_is_stuck_only_if_it_keeps_its_place(tips, held):
    rng = np.random.default_rng(0)
    cut = [ellipses([(tip + 850) / 2], 500, 22) for tip in tips]
    for rows, tip in zip(cut, tips, strict=True):
        rows[:, 2] = 850 - tip
    assert shares_held(cut, [swarm(rng, 10) for _ in tips], footage=True) == (held, 0)


@pytest.mark.parametrize("count", [2, 3, 12, 48])
def test_dirt_in_few_photos_or_many(count):
    rng = np.random.default_rng(0)
    dirt = swarm(rng, 8, d=12)
    held = shares_held(
        [seen(rng, dirt) for _ in range(count)], [swarm(rng, 30) for _ in range(count)]
    )
    assert held[0] > 0.85 and held[1] < 0.005


@pytest.mark.parametrize(("count", "shake"), [(5, 2), (12, 5)])
def test_dirt_in_a_shaken_camera(count, shake):
    rng = np.random.default_rng(1)
    dirt = swarm(rng, 6, d=12)
    shaken = [moved(seen(rng, dirt), *rng.uniform(-shake, shake, 2)) for _ in range(count)]
    held = shares_held(shaken, [swarm(rng, 40) for _ in range(count)])
    assert held[0] > 0.95 and held[1] < 0.005


def test_a_fitting_whose_ellipse_varies_and_is_sometimes_missed():
    rng = np.random.default_rng(2)
    fitting = ellipses([700.0], 200, 40)
    staying = [seen(rng, fitting, 1.5, 0.06)[: k % 3 > 0] for k in range(12)]
    held = shares_held(staying, [swarm(rng, 80, d=40) for _ in range(12)])
    assert held[0] > 0.8 and held[1] < 0.005


def test_a_bubble_that_sticks_for_a_part_of_the_photos():
    rng = np.random.default_rng(3)
    staying = [seen(rng, ellipses([300.0], 200, 25))[: 4 < k < 11] for k in range(24)]
    assert shares_held(staying, [swarm(rng, 40) for _ in range(24)]) == (1, 0)


@pytest.mark.parametrize("size", [8, 25])
def test_dirt_that_outnumbers_the_bubbles(size):
    rng = np.random.default_rng(4)
    dirt = swarm(rng, 60, d=10)
    held = shares_held([seen(rng, dirt) for _ in range(8)], [swarm(rng, 1, size) for _ in range(8)])
    assert held == (1, 0)


@pytest.mark.parametrize(("shake", "visitors"), [(0, 0), (0, 2), (4, 0), (4, 2)])
def test_a_raft_is_the_subject(shake, visitors):
    rng = np.random.default_rng(5)
    raft = swarm(rng, 80)
    pictures = [
        np.vstack([moved(seen(rng, raft), *rng.uniform(-shake, shake, 2)), swarm(rng, visitors)])
        for _ in range(8)
    ]
    fixed = find_fixed_objects(pictures, SHAPE, footage=False)
    assert not fixed.sites
    assert fixed.subject


def test_a_raft_whose_bubbles_grow_is_the_subject():
    rng = np.random.default_rng(6)
    raft, rate = swarm(rng, 80), rng.uniform(0, 0.06, (80, 1))
    pictures = [seen(rng, raft) for _ in range(24)]
    for k, rows in enumerate(pictures):
        rows[:, 2:4] *= 1 + k * rate
    assert not find_fixed_objects(pictures, SHAPE, footage=False).sites


def slow(rng):
    """Each bubble rises by its own small step."""
    rows = swarm(rng, 80, spread=0.5)
    step = rng.uniform(0, 1.5, 80)
    return [seen(rng, moved(rows, 0, -k * step)) for k in range(6)]


def bursts(rng):
    return [
        seen(rng, moved(rows, 0, -k)) for rows in (swarm(rng, 40), swarm(rng, 40)) for k in range(6)
    ]


def chain(rng):
    """Equal bubbles on one line, caught at any phase."""
    y = np.arange(0, 550.0, 50)
    return [seen(rng, ellipses(400, y + rng.uniform(0, 50), 25), 0.3, 0.01) for _ in range(24)]


def lanes(rng):
    """Bubbles from a row of holes, caught at nearly the same heights."""
    x, y = (v.ravel() for v in np.meshgrid(np.arange(32, 320, 64.0), np.arange(0, 320, 90.0)))
    sizes = rng.lognormal(np.log(26), 0.18, (12, 20))
    return [ellipses(x + rng.uniform(-6, 6, 20), y + rng.uniform(-22, 22, 20), d) for d in sizes]


def saved_twice(rng):
    photos = [swarm(rng, 40) for _ in range(3)]
    return [seen(rng, rows) for rows in photos + photos[:2]]


NOTHING_STAYS = {
    "dense": lambda rng: [swarm(rng, 900, d=14, spread=0.1) for _ in range(12)],
    "two photos": lambda rng: [swarm(rng, 300) for _ in range(2)],
    "copies": lambda rng: [swarm(rng, 40) for _ in range(3)] * 4,
    "saved twice": saved_twice,
    "slow": slow,
    "bursts": bursts,
    "chain": chain,
    "lanes": lanes,
    "empty": lambda rng: [swarm(rng, 0)] * 3,
}


@pytest.mark.parametrize("kind", NOTHING_STAYS)
def test_bubbles_that_meet_one_place_by_chance_are_kept(kind):
    for seed in range(3):
        pictures = NOTHING_STAYS[kind](np.random.default_rng(seed))
        assert not find_fixed_objects(pictures, SHAPE, footage=False).sites


@pytest.mark.parametrize(("ink", "invert"), [(0, False), (255, True)])
def test_a_caption_takes_in_its_changing_digits(photos, ink, invert):
    stamped = [255 - photo if invert else photo.copy() for photo in photos]
    for k, picture in enumerate(stamped):
        cv2.putText(picture, f"No {1000 + 731 * k}", (150, 30), 0, 0.7, ink, 2, 16)
    captions = look(stamped, (SIDE, SIDE)).captions
    right = 150 + cv2.getTextSize("No 1000", 0, 0.7, 2)[0][0]
    last_digit, bubble, elsewhere = (right - 7, 23, 12), (200, 23, 26), (60, 23, 12)
    rows = ellipses(*np.array([last_digit, bubble, elsewhere], float).T)
    assert in_captions(rows, captions).tolist() == [True, False, False]


@pytest.mark.parametrize("ink", [0, 255])
def test_a_clock_whose_digits_all_change(photos, ink):
    stamped = [photo.copy() for photo in photos]
    for k, picture in enumerate(stamped):
        text = f"{k * 37 % 100:02}:{k * 17 % 60:02}.{k * 389 % 1000:03}"
        cv2.putText(picture, text, (150, 60), 0, 0.7, ink, 2, 16)
    rows = ellipses(np.arange(157.0, 150 + cv2.getTextSize(text, 0, 0.7, 2)[0][0] - 5, 9), 53, 11)
    assert in_captions(rows, look(stamped, (SIDE, SIDE)).captions).all()


def test_a_train_of_equal_bubbles_is_no_caption():
    pictures = [np.full((100, SIDE), 200, "u1") for _ in range(6)]
    for k, picture in enumerate(pictures):
        for x in range(-5 * k, SIDE + 30, 28):
            cv2.ellipse(picture, ((x, 50), (16, 22), 0), 30, 3)
    assert look(pictures, (100, SIDE)).captions == ()


def test_clean_photos_have_no_caption(photos):
    assert look(photos, (SIDE, SIDE)).captions == look(photos[:3], (SIDE, SIDE)).captions == ()


@pytest.mark.parametrize(("count", "rate"), [(6, 0.03), (10, 0.2), (48, 0.004), (48, 0.37)])
def test_what_grows_at_one_place_is_no_dirt(count, rate):
    rng = np.random.default_rng(7)
    sites, phase = swarm(rng, 20), rng.uniform(0, 0.7, 20)
    sizes = (10 + 30 * np.sqrt((phase + rate * k) % 1) for k in range(count))
    growing = [seen(rng, ellipses(*sites[:, :2].T, d)) for d in sizes]
    assert shares_held(growing, [swarm(rng, 40) for _ in range(count)]) == (0, 0)


def test_a_slow_chain_of_wobbling_bubbles_does_not_stay_put():
    rng = np.random.default_rng(8)
    chain = ellipses(400, np.array([250.0, 400, 550]), 130)
    pictures = [seen(rng, moved(chain, 0, -3.0 * k), size=0.08) for k in range(48)]
    assert not find_fixed_objects(pictures, SHAPE, footage=True).subject


@pytest.mark.parametrize("gain", [1.0, 1.5], ids=["grey rims", "black rims"])
def test_text_is_told_from_a_row_of_bubbles_that_stay_put(gain):
    scene = Swarm()
    x, y = (v.ravel() for v in np.meshgrid(np.arange(30, 300, 22.0), np.arange(70, 300, 36.0)))
    rows = [scene.draw(np.c_[x, y, [[16, 16, 0]] * len(x)]) for _ in range(4)]
    rows = [(gain * (picture - 205.0) + 205).clip(0).astype("u1") for picture in rows]
    for k, picture in enumerate(rows):
        cv2.putText(picture, f"No {1000 + 731 * k} 200 fps", (30, 30), 0, 0.7, 0, 2, 16)
    assert [top for _, top, _, _ in look(rows, (SIDE, SIDE)).burnt_in] == pytest.approx([15], abs=2)
