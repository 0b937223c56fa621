"""Everything in a picture that is no bubble. Each function gives the share of light let through."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bubblevision.simulation.chance import log_uniform, smooth_noise
from bubblevision.simulation.look import Canvas, ramp

ClutterSize = tuple[int, int]


def uneven_light(rng: Generator, shape: ClutterSize) -> Canvas:
    """Gradients, vignetting, and the darkening towards the sides of a round column."""
    light = np.exp(smooth_noise(rng, shape, rng.uniform(50, 160)) * log_uniform(rng, 0.01, 0.3))
    if rng.random() < 0.25:
        inward = _across(rng, shape) if rng.random() < 0.7 else _within_circle(rng, shape)
        width = log_uniform(rng, 20, 200)
        light *= 1 - rng.uniform(0.5, 0.93) * ramp(-inward, width)
    if rng.random() < 0.3:
        light *= 1 + smooth_noise(rng, shape, log_uniform(rng, 1.5, 20)) * rng.uniform(0, 0.05)
    return np.asarray(light / light.max(), np.float32)


def fittings(rng: Generator, shape: ClutterSize) -> Canvas:
    """Walls, rods, nozzles, flanges and window edges."""
    passed = np.ones(shape, np.float32)
    for _ in range(rng.integers(1, 4)):
        kind, inward = rng.random(), _across(rng, shape)
        if kind < 0.25:
            inward = inward - rng.uniform(0, 50)
        elif kind < 0.35:
            inward = -_within_circle(rng, shape)
        else:
            half_width = log_uniform(rng, 0.6, 22)
            inward = half_width - np.abs(inward)
            if kind > 0.6:
                inward = _block(rng, shape, half_width)
        body = ramp(inward, log_uniform(rng, 1, 6))
        if rng.random() < 0.4:  # a glass tube or a machined part shows lines along its edges
            body *= 0.6 + 0.4 * np.cos(np.minimum(inward, 12) * rng.uniform(0.2, 1.5))
        passed *= 1 - body * min(rng.uniform(0.2, 1.3), 0.98)
    return passed


def parts(rng: Generator, shape: ClutterSize) -> Canvas:
    """Clamps, nuts, probes and hoses: solid things of about a bubble's size, with corners."""
    ink = np.zeros((2 * shape[0], 2 * shape[1]), np.uint8)
    for _ in range(rng.integers(1, 5)):
        centre, size = np.array(_point(rng, ink.shape), float), log_uniform(rng, 14, 90)
        turn = rng.choice([0, rng.uniform(0, 180)])
        for _ in range(rng.integers(1, 5)):
            sides = (size * rng.uniform(0.3, 1.3, 2)).tolist()
            corners = cv2.boxPoints((centre.tolist(), sides, float(turn)))
            if rng.random() < 0.3:
                corners = (corners + rng.normal(0, size / 5, (4, 2)))[: rng.integers(3, 5)]
            cv2.fillPoly(ink, [corners.astype(np.int32)], 255 * min(rng.uniform(0.6, 1.5), 1))
            centre += rng.normal(0, size / 3, 2)
        if rng.random() < 0.4:
            path = _wandering(rng, centre, size / 2, 0.2)
            cv2.polylines(ink, [path], False, 255, int(size * rng.uniform(0.15, 0.5)))
    return _printed(ink, rng, min(rng.uniform(0.4, 1.3), 0.98))


def window(rng: Generator, shape: ClutterSize) -> Canvas:
    """A round, square or many-sided window in a dark wall."""
    u, v = turned_axes(rng, shape)
    half, squeeze = log_uniform(rng, 20, 130), rng.choice([1, rng.uniform(0.4, 1)])
    if rng.random() < 0.75:
        power = float(rng.choice([2, 2, 4, 12]))
        distance = (np.abs(u / half) ** power + np.abs(v / half / squeeze) ** power) ** (1 / power)
    else:
        sides = rng.integers(3, 9)
        turns = (np.arange(sides) + rng.normal(0, 0.1, sides)) * 2 * np.pi / sides
        distance = np.max([u * np.cos(turn) + v * np.sin(turn) for turn in turns], axis=0) / half
    return ramp((1 - distance) * half, log_uniform(rng, 1, 6))


def captions(rng: Generator, picture: Canvas) -> Canvas:
    """Print labels and scale bars into `picture`, and return the share of it that still shows."""
    box, ink = np.zeros((2, 2 * picture.shape[0], 2 * picture.shape[1]), np.uint8)
    for _ in range(rng.integers(1, 4)):
        signs = "abcdegopqmsABCDGOQ0123456789.:%" if rng.random() < 0.5 else "000123456678899.:"
        text = "".join(rng.choice(list(signs), rng.integers(1, 7)))
        font, size = int(rng.integers(0, 4)), log_uniform(rng, 0.5, 3.5)
        weight, (x, y) = max(1, int(size * rng.uniform(1, 3))), _point(rng, ink.shape)
        cv2.putText(ink, text, (x, y), font, size, 255, weight)
        (width, height), _ = cv2.getTextSize(text, font, size, weight)
        margin = int(height * rng.uniform(0.3, 1.2))
        if rng.random() < 0.3:
            cv2.line(ink, (x, y + margin // 2), (x + width, y + margin // 2), 255, 2 * weight)
        if rng.random() < 0.6:
            cv2.rectangle(
                box, (x - margin, y - height - margin), (x + width + margin, y + margin), 255, -1
            )
    paper = float(rng.random() < 0.6)
    shows = _printed(box, rng, 1)
    picture += (paper - picture) * (1 - shows)
    picture += (1 - paper - picture) * (1 - _printed(ink, rng, 1))
    return shows


def smudges(rng: Generator, shape: ClutterSize) -> Canvas:
    """The faint, soft shadows of dust on the sensor or the lamp."""
    ink = np.zeros(shape, np.float32)
    size = log_uniform(rng, 4, 30)
    for _ in range(rng.integers(1, 20)):
        sides = (size * np.exp(rng.normal(0, 0.4) + rng.normal(0, 0.15, 2))).tolist()
        cv2.ellipse(ink, (_point(rng, shape), sides, rng.uniform(0, 180)), rng.uniform(0.3, 1), -1)
    soft = cv2.GaussianBlur(ink, (0, 0), size * rng.uniform(0.06, 0.3))
    return np.asarray(1 - soft * log_uniform(rng, 0.02, 0.12), np.float32)


def speckle(rng: Generator, shape: ClutterSize) -> Canvas:
    """A laser's speckle, or noise of any grain."""
    size = log_uniform(rng, 0.4, 4)
    field = cv2.GaussianBlur(rng.standard_normal((*shape, 2), np.float32), (0, 0), size)
    field = field / field.std()
    if rng.random() < 0.5:
        return np.asarray(np.maximum(1 + 0.3 * field[..., 0], 0), np.float32)
    return np.asarray(((field**2).sum(axis=2) / 2) ** rng.uniform(0.4, 1), np.float32)


def markings(rng: Generator, shape: ClutterSize) -> Canvas:
    """Rulers, grids and printed figures."""
    ink = np.zeros((2 * shape[0], 2 * shape[1]), np.uint8)
    pitch, (x, y) = int(log_uniform(rng, 7, 70)), _point(rng, ink.shape)
    thickness, kind = max(1, int(pitch * rng.uniform(0.05, 0.35))), rng.random()
    if kind < 0.7:
        length = int(pitch * rng.uniform(1.5, 5)) if kind < 0.45 else max(ink.shape)
        for k, top in enumerate(range(y % pitch, ink.shape[0], pitch)):
            start, end = (x, x + length * (3 if k % 5 else 4) // 3) if kind < 0.45 else (0, length)
            cv2.line(ink, (start, top), (end, top), 255, thickness)
        if kind >= 0.45:
            ink[:, np.arange(ink.shape[1]) % pitch < thickness] = 255
    for _ in range(rng.integers(0 if kind < 0.7 else 1, 4)):
        text = str(rng.integers(1, 10 ** rng.integers(1, 4))) + str(rng.choice(["", "", " mm"]))
        size = log_uniform(rng, 0.6, 4)
        weight = max(1, int(size * rng.uniform(1, 4)))
        cv2.putText(ink, text, _point(rng, ink.shape), int(rng.integers(0, 4)), size, 255, weight)
    turn = rng.normal(0, 5) if rng.random() < 0.7 else rng.uniform(0, 90)
    matrix = cv2.getRotationMatrix2D((shape[1], shape[0]), turn, 1)
    return _printed(cv2.warpAffine(ink, matrix, ink.shape[::-1]), rng, rng.uniform(0.3, 1))


def dirt(rng: Generator, shape: ClutterSize) -> Canvas:
    """Specks, flakes, fibres and scratches on the glass."""
    ink = np.zeros((2 * shape[0], 2 * shape[1]), np.uint8)
    for _ in range(int(log_uniform(rng, 2, 50))):
        start, kind = np.array(_point(rng, ink.shape)), rng.random()
        if kind < 0.65:
            level = log_uniform(rng, 15, 130)
            cv2.circle(ink, start.tolist(), int(log_uniform(rng, 1, 6)), level, -1)
        elif kind < 0.85:
            corners = start + rng.normal(0, log_uniform(rng, 1.5, 7), (rng.integers(3, 7), 2))
            cv2.fillPoly(ink, [corners.astype(np.int32)], rng.uniform(40, 220))
        else:
            path = _wandering(rng, start, log_uniform(rng, 1.5, 12), rng.uniform(0, 0.4))
            cv2.polylines(ink, [path], False, rng.uniform(30, 220), int(log_uniform(rng, 1, 7)))
    return _printed(ink, rng, 1.0)


def fibres(rng: Generator, shape: ClutterSize) -> Canvas:
    """Hairs and clear fibres. Their dark sides and bright core are those of a very long bubble."""
    passed = np.ones(shape, np.float32)
    for _ in range(rng.integers(1, 4)):
        width, line = log_uniform(rng, 1.2, 16), np.ones((2 * shape[0], 2 * shape[1]), np.uint8)
        step = 2 * width * log_uniform(rng, 10, 40) / 11
        path = _wandering(rng, np.zeros(2), step, rng.choice([0.01, rng.uniform(0, 0.3)]))
        path += np.array(_point(rng, line.shape), np.int32) - path[rng.integers(len(path))]
        cv2.polylines(line, [path], False, 0)
        across = np.asarray(cv2.distanceTransform(line, cv2.DIST_L2, 5), np.float32) / width
        mottle = smooth_noise(rng, (len(line), len(line.T)), max(width * rng.uniform(0.4, 2), 1))
        core = ramp(rng.uniform(0.2, 0.7) - across, 0.7) * (1 + rng.uniform(0, 0.4) * mottle)
        ink = ramp(1 - across, 1 / width) * (1 - rng.uniform(0, 0.9) * core.clip(0, 1.2))
        passed *= _printed(255 * ink, rng, rng.uniform(0.4, 0.95))
    return passed


def stains(rng: Generator, shape: ClutterSize) -> Canvas:
    """Blotches of rust, scale or dried liquid."""
    size = log_uniform(rng, 8, 70)
    field = sum(smooth_noise(rng, shape, max(size / 2.5**k, 1)) * 0.5**k for k in range(4))
    blots = ramp(np.asarray(field - rng.uniform(0, 1.3)), log_uniform(rng, 0.2, 2))
    return 1 - blots * rng.uniform(0.1, 0.55)


def grain(rng: Generator, shape: ClutterSize) -> Canvas:
    """A ground of frosted glass, or of packed drops and particles far fainter than a bubble."""
    size = log_uniform(rng, 2, 14)
    if rng.random() < 0.2:
        pattern = smooth_noise(rng, shape, max(size / 2, 1))
    else:
        pattern = _packed_lenses(rng, shape, size)
        if rng.random() < 0.6:
            pattern += _dimples(rng, shape, size) * (pattern.std() * rng.uniform(2, 6))
    pattern = (pattern - pattern.mean()) / (pattern.std() + 1e-6)
    return np.asarray(np.clip(1 + pattern * rng.uniform(0.03, 0.22), 0.35, 1.7), np.float32)


def shapeless_gas(rng: Generator, shape: ClutterSize) -> tuple[Canvas, Canvas]:
    """Churning gas or flat air patches, which no ellipse fits; and where that gas is."""
    size = log_uniform(rng, 14, 70)
    field = smooth_noise(rng, shape, size) + 0.45 * smooth_noise(rng, shape, size / 3)
    field += 0.15 * smooth_noise(rng, shape, size / 8)
    mottle = smooth_noise(rng, shape, log_uniform(rng, 2, 7))
    if rng.random() < 0.5:
        depth = (field - rng.uniform(0.1, 0.9)) * size / 2
        folds = np.abs(smooth_noise(rng, shape, log_uniform(rng, 3, 14)) + 0.4 * mottle)
        dark = ramp(depth, 1.5) * (1 - rng.uniform(0.2, 0.8) * ramp(folds - 1, 1.5))
    else:
        depth = (field - rng.uniform(-0.8, 0.3)) * size / 2
        seams = np.abs(smooth_noise(rng, shape, size / 2) + 0.1 * mottle) * size / 4
        lines = np.minimum(np.abs(depth), np.where(depth > 0, seams, np.inf))
        dark = np.exp(-((lines / rng.uniform(0.5, 1.6)) ** 2)) * np.clip(0.7 + 0.3 * mottle, 0, 1)
    return np.asarray(1 - dark * rng.uniform(0.4, 0.95), np.float32), ramp(depth, 1)


def _dimples(rng: Generator, shape: ClutterSize, size: float) -> Canvas:
    """The larger pits of etched glass, each a dark ring round a bright spot."""
    ink = np.zeros((2 * shape[0], 2 * shape[1]), np.float32)
    for _ in range(min(int(ink.size / size**2 * log_uniform(rng, 0.005, 0.06)), 500)):
        sides = 2 * size * np.exp(rng.normal(0.25, 0.25) + rng.normal(0, 0.12, 2))
        centre, turn, depth = _point(rng, ink.shape), rng.uniform(0, 180), rng.uniform(0.4, 1)
        for share, level in (1.25, 0.3), (1, -1), (0.55, rng.uniform(0, 1.2)):
            cv2.ellipse(ink, (centre, (share * sides).tolist(), turn), level * depth, -1)
    small = cv2.resize(ink, shape[::-1], interpolation=cv2.INTER_AREA)
    return np.asarray(cv2.GaussianBlur(small, (0, 0), size * rng.uniform(0.05, 0.14)), np.float32)


def _packed_lenses(rng: Generator, shape: ClutterSize, size: float) -> Canvas:
    seeds = np.ones((2 * shape[0], 2 * shape[1]), np.uint8)
    step = 2 * size
    x, y = np.meshgrid(*(np.arange(0, side, step) for side in seeds.shape[::-1]))
    x[::2] += step / 2
    jitter = rng.normal(0, step * rng.uniform(0.15, 0.35), (2, *x.shape))
    seeds[(y + jitter[0]).astype(int) % len(seeds), (x + jitter[1]).astype(int) % len(seeds.T)] = 0
    distance, owner = cv2.distanceTransformWithLabels(seeds, cv2.DIST_L2, 5)
    owner = np.asarray(owner, np.intp)
    count = int(owner.max()) + 1
    rho = distance / (size * rng.uniform(0.4, 1.05, count).astype(np.float32))[owner]
    profiles: list[Callable[[], Canvas]] = [
        lambda: ramp(0.85 - rho, 0.5),
        lambda: np.exp(-4 * rho**2) - rng.uniform(0.2, 1) * np.exp(-16 * (rho - 0.8) ** 2),
    ]
    pattern = profiles[rng.integers(2)]() * rng.uniform(0.4, 1, count)[owner]
    small = cv2.resize(pattern.astype(np.float32), shape[::-1], interpolation=cv2.INTER_AREA)
    return np.asarray(cv2.GaussianBlur(small, (0, 0), rng.uniform(0.3, 0.9)), np.float32)


def _printed(ink: cv2.typing.MatLike, rng: Generator, strength: float) -> Canvas:
    small = cv2.resize(ink, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA).astype(np.float32)
    soft = cv2.GaussianBlur(small, (0, 0), log_uniform(rng, 0.3, 1.6))
    return np.asarray(1 - soft * (strength / 255), np.float32)


def _wandering(rng: Generator, start: Canvas, step: float, bend: float) -> NDArray[np.int32]:
    heading = rng.uniform(0, 7) + rng.normal(0, bend, 12).cumsum()
    steps = np.column_stack([np.cos(heading), np.sin(heading)]) * step
    return np.asarray(start + steps.cumsum(axis=0) - steps[0], np.int32)


def _point(rng: Generator, shape: tuple[int, ...]) -> tuple[int, int]:
    return int(rng.integers(shape[1])), int(rng.integers(shape[0]))


def turned_axes(rng: Generator, shape: ClutterSize) -> tuple[Canvas, Canvas]:
    """Coordinates about a random point, mostly square to the frame as rigs are."""
    turn = rng.integers(4) * np.pi / 2 + rng.normal(0, 0.02 if rng.random() < 0.75 else 1)
    y, x = np.indices(shape, np.float32) - np.array(_point(rng, shape), "f4")[::-1, None, None]
    cos, sin = float(np.cos(turn)), float(np.sin(turn))
    return x * cos + y * sin, y * cos - x * sin


def _across(rng: Generator, shape: ClutterSize) -> Canvas:
    return turned_axes(rng, shape)[0]


def _within_circle(rng: Generator, shape: ClutterSize) -> Canvas:
    return np.asarray(rng.uniform(60, 170) - np.hypot(*turned_axes(rng, shape)), np.float32)


def _block(rng: Generator, shape: ClutterSize, half_width: float) -> Canvas:
    """Depth inside a bar with square ends, perhaps with a collar."""
    u, v = turned_axes(rng, shape)
    length = half_width * log_uniform(rng, 1.5, 30) + 6
    inward = np.minimum(half_width - np.abs(u), np.minimum(v, 2 * length - v))
    if rng.random() < 0.5:
        along = rng.uniform(0.3, 1.5) * half_width - np.abs(v - rng.uniform(0, 3) * half_width)
        inward = np.maximum(inward, np.minimum(half_width * rng.uniform(1.2, 2) - np.abs(u), along))
    return np.asarray(inward, np.float32)
