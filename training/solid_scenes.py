"""Training scenes of solid bubbles, whose shading owes nothing to the drawn scenes."""

import cv2
import numpy as np
from numpy.random import Generator

from bubblevision.detection.ellipses import from_moments
from bubblevision.simulation import clutter, solids
from bubblevision.simulation.chance import log_uniform
from bubblevision.simulation.raytracing import RayCamera
from bubblevision.simulation.render import Bubble
from bubblevision.simulation.scenes import TrainingScene

_MOST_BUBBLES = 30
_VISIBLE = 10.0


def solid_scene(rng: Generator, shape: clutter.ClutterSize, zoom: float = 1) -> TrainingScene:
    """A dark swarm of wobbling bubbles, or a few caps and slugs. It has no `outlines`."""
    blur = rng.uniform(0.35, 0.8)
    camera = RayCamera(shape, 1e-3, diffuser=log_uniform(rng, 8, 30), blur_px=blur, noise=0)
    bodies = _swarm(rng, shape, zoom) if rng.random() < 0.7 else _caps_and_slugs(rng, shape, zoom)
    picture = (camera.photo(bodies, rng) / np.float32(205)) ** rng.uniform(0.9, 1.7)
    picture = (picture + log_uniform(rng, 0.005, 0.08)) * clutter.uneven_light(rng, shape)
    gas, owner, bubbles = np.zeros(shape, np.float32), np.zeros(shape, np.float32), []
    visible = []
    for number, body in enumerate(bodies, start=1):
        cover = camera.silhouette(body)
        if (area := float(cover.sum())) < 4:
            continue
        np.maximum(gas, cover, out=gas)
        owner[cover > 0.5] = np.where(owner[cover > 0.5], -1, number)
        bubbles.append(Bubble(*_ellipse_of(cover), blur, 0, 0))
        # The moments of a bubble that the frame cuts are not those of the whole.
        cut = max(cover[[0, -1]].sum(), cover[:, [0, -1]].sum()) > 0.5 * np.sqrt(area)
        visible.append(0.75 if cut else _VISIBLE)
    return TrainingScene(
        np.asarray(picture / picture.max(), np.float32), gas, owner, bubbles, [], visible
    )


def _swarm(rng: Generator, shape: clutter.ClutterSize, zoom: float) -> list[solids.Solid]:
    median, wobble = log_uniform(rng, 12, 30) * zoom, rng.uniform(0.1, 0.35)
    sizes = (median * np.exp(rng.normal(0, 0.45, _MOST_BUBBLES))).clip(4, 60 * zoom)
    sizes = sizes[np.cumsum(sizes**2) < rng.uniform(0.2, 0.6) * shape[0] * shape[1]]
    bodies = []
    for d in sizes:
        large = min(d / median, 1.6)
        body = solids.spheroid(d / 1e3, np.exp(-large * rng.uniform(0.3, 0.9)))
        body = body.leaning(20, rng).wobbling(wobble * large, rng)
        bodies.append(body.at(_somewhere(rng, shape)))
    return bodies


def _caps_and_slugs(rng: Generator, shape: clutter.ClutterSize, zoom: float) -> list[solids.Solid]:
    bodies, turn = [], [0, 0, rng.choice([0, 90])]
    for _ in range(rng.integers(1, 6)):
        d, ratio = log_uniform(rng, 12, 60) * zoom / 1e3, rng.uniform(1.5, 8)
        if rng.random() < 0.7:
            body = solids.slug(d / np.sqrt(ratio), d * np.sqrt(ratio)).turned(turn)
        else:
            body = solids.cap(0.7 * d, rng.uniform(45, 90)).leaning(10, rng)
        bodies.append(body.at(0.7 * _somewhere(rng, shape)))
    return bodies


def _somewhere(rng: Generator, shape: clutter.ClutterSize) -> np.ndarray:
    return np.asarray(rng.uniform(-0.47, 0.47, 3) * [shape[1], shape[0], 0] / 1e3)


def _ellipse_of(cover: np.ndarray) -> list[float]:
    m = {name: value / cover.sum() for name, value in cv2.moments(cover).items()}
    centre, lopsided = complex(m["m10"], m["m01"]), complex(m["mu20"] - m["mu02"], 2 * m["mu11"])
    moments = (np.array([part]) for part in (centre, m["mu20"] + m["mu02"], lopsided))
    return list(from_moments(*moments)[0].tolist())
