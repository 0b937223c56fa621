"""The sizes, shapes and places of the bubbles in a random scene."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bubblevision.simulation.chance import log_uniform
from bubblevision.simulation.clutter import ClutterSize
from bubblevision.simulation.look import Canvas, Look
from bubblevision.simulation.render import Bubble
from bubblevision.simulation.slugs import Ribs, deformed

_MOST_BUBBLES, _MOST_IN_A_CROWD = 150, 800
# Small bubbles come in about this many kinds, each drawn once, which keeps a crowd quick.
_KINDS, _COPIED_BELOW_PX = 24, 16
_FAR_PX = 4.0
_AROUND = np.exp(2j * np.pi * np.arange(12) / 12)


@dataclass(frozen=True)
class _Crowd:
    median: float
    cover: float
    most: int
    one_layer: bool  # in a thin channel or on a plate, bubbles touch but do not pass each other
    clustering: float  # the chance that a bubble is put beside another
    flatness: float
    defocus: float


def random_bubbles(
    rng: Generator, shape: ClutterSize, rig: str, look: Look, ribs: Ribs | None, zoom: float
) -> list[Bubble]:
    """Bubbles from back to front. Copies differ from each other only by whole pixels of place."""
    crowd = _random_crowd(rng, rig, look, ribs, zoom)
    diameters = _diameters(rng, shape, crowd, rig, zoom)
    tilt, lie = rng.choice([12, 25, 90]), rng.choice([0, 0, 0, 90])
    sharp = log_uniform(rng, 0.15, 1.1 if rng.random() < 0.5 else 0.5) * zoom
    if rng.random() < 0.08:  # nothing is in focus
        sharp = max(sharp, crowd.median * rng.uniform(0.03, 0.18))
    copies = math.ceil(sum(d < _COPIED_BELOW_PX for d in diameters) / _KINDS)
    slugs = rng.random() < {"channel": 0.85, "swarm": 0.45, "back light": 0.2, "rim": 0.2}.get(
        rig, 0.05
    )
    slug_from = max(ribs.pitch_px * 0.8 if ribs else 1.6 * crowd.median, 13)
    layer = _Layer(shape, rng.uniform(-0.12, 0.02)) if crowd.one_layer else None
    bubbles: list[Bubble] = []
    for index, d in enumerate(diameters):
        if d >= _COPIED_BELOW_PX or index % copies == 0 or index == 0:
            blur = min(math.hypot(sharp, crowd.defocus * rng.random() ** 1.5), max(0.4 * d, sharp))
            blur = max(blur, 0.42) if d > 18 else blur  # those are drawn no finer than the pixels
            kind = _shaped(rng, d, crowd, look, rng.normal(lie, tilt) % 180, blur)
        if slugs and d > slug_from and (rig == "channel" or rng.random() < 0.6):
            x, y = rng.uniform(0, shape[::-1]).tolist()
            aspect = rng.uniform(0.3, 1) if rig == "channel" else kind.minor / kind.major
            start = kind._replace(x=x, y=y, major=d / aspect**0.5, minor=d * aspect**0.5)
            slug = deformed(rng, start, ribs, flat=rig == "channel")
            placed = slug if layer is None or layer.take(slug) else None
        elif layer:
            placed = layer.place(rng, kind, crowd.clustering)
        else:
            placed = _anywhere(rng, kind, bubbles, shape, crowd.clustering)
        if placed:
            bubbles.append(placed)
    if crowd.defocus and rng.random() < 0.5:  # the focus is on the near wall
        return sorted(bubbles, key=lambda bubble: -bubble.blur_px)
    return [bubbles[i] for i in rng.permutation(len(bubbles))]


def stretched(bubble: Bubble, stretch: Canvas) -> Bubble:
    """The bubble as a round wall shows it, which widens each column of pixels by `stretch`."""
    factor = float(stretch[int(np.clip(bubble.x, 0, len(stretch) - 1))])
    turn = np.exp(1j * math.radians(bubble.angle_deg))
    ends = np.array([bubble.major * turn, 1j * bubble.minor * turn])
    ends = factor * ends.real + 1j * ends.imag
    total, lopsided = float((np.abs(ends) ** 2).sum()), complex((ends**2).sum())
    major, minor = (math.sqrt((total + sign * abs(lopsided)) / 2 / factor) for sign in (1, -1))
    angle = float(np.angle(lopsided, deg=True)) / 2 % 180
    return bubble._replace(major=major, minor=minor, angle_deg=angle)


def _random_crowd(rng: Generator, rig: str, look: Look, ribs: Ribs | None, zoom: float) -> _Crowd:
    front_lit = look.shading == "glints"
    median = log_uniform(rng, 4, 14) if rng.random() < 0.3 else log_uniform(rng, 11, 34)
    cover = rng.uniform(0.02, 0.2) if rng.random() < 0.35 else rng.triangular(0.1, 0.3, 0.85)
    one_layer = rng.random() < (0.96 if rig == "channel" else 0.65 if front_lit else 0.12)
    clustering, most = rng.uniform(0, 0.5), _MOST_BUBBLES
    spheres = look.wobble < 0.015 and rng.random() < 0.6
    flatness = rng.uniform(0, 0.15) if spheres else rng.uniform(0.1, 0.7)
    flatness = rng.uniform(0, 0.4) ** 2 if front_lit else max(flatness, 7 * look.wobble)
    defocus = log_uniform(rng, 0.03, 0.25) * (
        rng.random() < {"channel": 0.1, "swarm": 0.25}.get(rig, 0.4)
    )
    median *= zoom
    cover = min(cover, rng.uniform(0.25, 0.6)) if rig == "swarm" else cover
    if rig == "murky":
        median, cover = log_uniform(rng, 4.5, 18) * zoom, rng.uniform(0.03, 0.3)
    elif rig == "etched glass":
        median, one_layer, defocus = log_uniform(rng, 12, 70) * zoom, True, 0.0
    elif ribs:
        median, cover = ribs.pitch_px * rng.uniform(0.18, 0.55), min(cover, rng.uniform(0.1, 0.4))
    elif rng.random() < {"swarm": 0.05, "milky": 0.6, "rim": 0.3}.get(rig, 0.17):
        median, most = log_uniform(rng, 3.5, 14) * zoom, _MOST_IN_A_CROWD
        cover, flatness = rng.uniform(0.3, 1), flatness * rng.random() ** 2
        if one_layer := rng.random() < 0.45:
            clustering, defocus, flatness = 1.0, 0.0, 0.3 * flatness
        elif rng.random() < 0.6:
            defocus = rng.uniform(0.1, 0.4)
    return _Crowd(median, cover, most, one_layer, clustering, flatness, defocus * median)


def _diameters(
    rng: Generator, shape: ClutterSize, crowd: _Crowd, rig: str, zoom: float
) -> list[float]:
    spread = rng.uniform(0.3 if rig == "swarm" else 0.08, 0.65)
    sizes = np.clip(crowd.median * np.exp(rng.normal(0, spread, crowd.most)), 2, 110 * zoom)
    count = np.searchsorted(np.cumsum(np.pi / 4 * sizes**2), crowd.cover * shape[0] * shape[1]) + 1
    diameters: list[float] = sizes[:count].tolist()
    if rng.random() < 0.5:
        diameters += [log_uniform(rng, 2, 12) for _ in range(rng.integers(1, 25))]
    if rng.random() < (0.6 if rig == "swarm" else 0.25):
        diameters += [log_uniform(rng, 24, 70) * zoom for _ in range(rng.integers(1, 4))]
    if rig == "channel":
        sizes = crowd.median * np.exp(rng.uniform(0.6, 2.3, rng.integers(2, 9)))
        diameters += sizes[(sizes > 12) & (sizes < 140 * zoom)].tolist()
    elif rng.random() < (0.2 if rig in ("back light", "rim") else 0.08):
        diameters += [log_uniform(rng, 70, 320 if rng.random() < 0.4 else 130)]
    return sorted(diameters, reverse=True)


def _shaped(
    rng: Generator, d: float, crowd: _Crowd, look: Look, angle: float, blur: float
) -> Bubble:
    """The larger a bubble is among the others, the flatter and the more deformed."""
    large = min(max(d / max(crowd.median, 10), 0.15), 2)
    aspect = max(math.exp(-crowd.flatness * min(large, 1.5) * rng.gamma(5, 0.2)), 0.22)
    if crowd.flatness > 0.16 and rng.random() < 0.035 * large**2:
        aspect = rng.uniform(0.16, 0.45)
    wobble = look.wobble * min(large, 1.5) * rng.uniform(0.3, 1.3)
    wrinkle = look.wrinkle * (1 if look.shading == "glints" else large) * rng.uniform(0.5, 1.3)
    root = math.sqrt(aspect)
    return Bubble(rng.random(), rng.random(), d / root, d * root, angle, blur, wobble, wrinkle)


def _anywhere(
    rng: Generator, kind: Bubble, others: list[Bubble], shape: ClutterSize, clustering: float
) -> Bubble:
    if others and rng.random() < clustering:
        other, turn = others[rng.integers(len(others))], rng.uniform(0, 2 * math.pi)
        gap = (_radius(other, turn) + _radius(kind, turn)) * rng.uniform(0.5, 1.05)
        x, y = other.x + gap * math.cos(turn), other.y + gap * math.sin(turn)
    else:
        x, y = (rng.uniform(-kind.minor / 3, side + kind.minor / 3) for side in shape[::-1])
    return kind._replace(x=kind.x + math.floor(x), y=kind.y + math.floor(y))


def _radius(bubble: Bubble, direction: float) -> float:
    turn = direction - math.radians(bubble.angle_deg)
    return 0.5 / math.hypot(math.cos(turn) / bubble.major, math.sin(turn) / bubble.minor)


class _Layer:
    """The room that is left in one layer of bubbles, which is filled from the largest down."""

    def __init__(self, shape: ClutterSize, gap: float) -> None:
        self._room = np.full(shape, _FAR_PX, np.float32)  # distance to the nearest bubble
        self._gap = gap  # between two that touch, over the smaller one's radius

    def place(self, rng: Generator, kind: Bubble, clustering: float) -> Bubble | None:
        rows, columns = self._room.shape
        tries = 400 if clustering == 1 else 40
        x, y = rng.integers(-2, columns + 2, tries), rng.integers(-2, rows + 2, tries)
        rim = kind.major / 2 * _AROUND.real + 0.5j * kind.minor * _AROUND.imag
        rim = np.append(rim * np.exp(1j * math.radians(kind.angle_deg)), 0) + complex(*kind[:2])
        across, down = np.rint(rim.real).astype(int), np.rint(rim.imag).astype(int)
        room = self._room[
            (y + down[:, None]).clip(0, rows - 1), (x + across[:, None]).clip(0, columns - 1)
        ]
        spare = room.min(axis=0) - self._gap * kind.minor / 2 + 0.3
        fits = np.flatnonzero(spare >= 0)
        if not len(fits):
            return None
        best = fits[0]
        if rng.random() < clustering:
            best = fits[(room.mean(axis=0) if clustering == 1 else spare)[fits].argmin()]
        bubble = kind._replace(x=kind.x + int(x[best]), y=kind.y + int(y[best]))
        self.take(bubble, anyway=True)
        return bubble

    def take(self, bubble: Bubble, *, anyway: bool = False) -> bool:
        """Fill the bubble's room, unless another is in it."""
        reach = bubble.major / 2 * (bubble.outline.reach if bubble.outline else 1) + _FAR_PX
        window = tuple(
            slice(max(int(centre - reach), 0), max(min(int(centre + reach) + 1, side), 0))
            for centre, side in zip((bubble.y, bubble.x), self._room.shape, strict=True)
        )
        y, x = (np.arange(part.start, part.stop, dtype=np.float32) for part in window)
        if not len(x) or not len(y):
            return False
        x, y, turn = x - bubble.x, y[:, None] - bubble.y, math.radians(bubble.angle_deg)
        u: Canvas = (x * math.cos(turn) + y * math.sin(turn)) * (2 / bubble.major)
        v: Canvas = (y * math.cos(turn) - x * math.sin(turn)) * (2 / bubble.minor)
        if bubble.outline:
            u, v = bubble.outline.to_disc(u, v)
        distance = (np.hypot(u, v) - 1) * (bubble.minor / 2)
        room = self._room[window]
        if not anyway and (room[distance < 0] < 0).any():
            return False
        np.minimum(room, distance, out=room)
        return True
