"""Random small scenes from random rigs, which the detector's networks learn from."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from bubblevision.simulation import clutter, grounds
from bubblevision.simulation.chance import log_uniform
from bubblevision.simulation.clutter import Size
from bubblevision.simulation.crowds import random_bubbles
from bubblevision.simulation.look import Canvas, Look
from bubblevision.simulation.outline import Shape
from bubblevision.simulation.render import Bubble, Sprite, draw, paste
from bubblevision.simulation.rigs import RIGS, random_look
from bubblevision.simulation.slugs import Ribs

_NOISE_SHARE, _EMPTY_SHARE = 0.01, 0.03
_SPECK_PX = 4
_STAMPED_BELOW_PX, _STAMP_CENTRE = 40, 100


@dataclass(frozen=True)
class Sample:
    picture: Canvas  # 1 is full scale
    gas: Canvas
    owner: Canvas  # the number, from 1, of the bubble over each pixel; 0 for none, -1 for several
    bubbles: list[Bubble]
    outlines: list[Shape]
    visible: list[float]  # each bubble's mean mark on the picture, over the faintest that shows
    grainy: bool = False  # its grain would pass for bubbles if the contrast were stretched


def random_scene(rng: Generator, shape: Size, rig: str | None = None, *, zoom: float = 1) -> Sample:
    """A view of `shape` (rows, columns) into a rig of one kind in RIGS, or of any.

    The finder sees bubbles at a size that suits it; `zoom` enlarges them.
    """
    if rng.random() < _NOISE_SHARE:
        noise = clutter.speckle(rng, shape)
        return Sample(noise / noise.max(), 0 * noise, 0 * noise, [], [], [])
    rig = rig or str(rng.choice(list(RIGS), p=list(RIGS.values())))
    look = random_look(rng, rig)
    look = replace(look, rim_limit_px=look.rim_limit_px * zoom)
    front_lit = look.shading == "glints"
    ground = grounds.front_lit(rng, shape, rig) if front_lit else grounds.back_lit(rng, shape, look)
    canvas, ribs, bands = ground.picture, None, None
    if rig == "channel" and rng.random() < 0.7:
        ribs = Ribs(log_uniform(rng, 9, 50) * zoom, rng.uniform(0, np.pi))
        bands = ribs.bands(rng, shape)

    drawn: list[tuple[Bubble, Sprite, Canvas]] = []
    stamps: dict[tuple[float, ...], Sprite] = {}
    for bubble in (
        [] if rng.random() < _EMPTY_SHARE else random_bubbles(rng, shape, rig, look, ribs, zoom)
    ):
        if sprite := _stamped(bubble, shape, look, rng, stamps):
            if bands is not None:
                sprite = sprite._replace(glow=sprite.glow * bands[sprite.window])
            before = canvas[sprite.window].copy()
            paste(sprite, canvas, ground.light, look.transmission)
            drawn.append((bubble, sprite, np.abs(canvas[sprite.window] - before)))

    clear = _in_front(rng, canvas)
    gas, visible = ground.gas * (clear > 0.15), []
    in_view = clear > 0.15
    owner = np.zeros(shape, np.float32)
    for number, (bubble, sprite, mark) in enumerate(reversed(drawn), start=1):
        area = sprite.silhouette.sum() + 1e-3
        visible.append(float((mark * clear[sprite.window]).sum() / area / ground.faintest))
        clear[sprite.window] *= 1 - sprite.opacity + look.transmission * sprite.glow
        if mark.sum() > area * ground.faintest:
            np.maximum(gas[sprite.window], sprite.silhouette, out=gas[sprite.window])
            if bubble.major > _SPECK_PX:
                inside, owners = sprite.silhouette > 0.5, owner[sprite.window]
                owners[inside] = np.where(owners[inside], -1, number)
    return Sample(
        _photograph(rng, canvas, rig, front_lit),
        gas * in_view,
        owner * in_view,
        [bubble for bubble, _, _ in drawn],
        [sprite.outline for _, sprite, _ in drawn],
        visible[::-1],
        ground.grainy,
    )


def _stamped(
    bubble: Bubble, shape: Size, look: Look, rng: Generator, stamps: dict[tuple[float, ...], Sprite]
) -> Sprite | None:
    """As `draw`, but the copies of a small bubble are drawn only once."""
    if bubble.major > _STAMPED_BELOW_PX or bubble.outline:
        return draw(bubble, shape, look, rng)
    kind = bubble[2:8]
    if kind not in stamps:
        centred = bubble._replace(x=bubble.x % 1 + _STAMP_CENTRE, y=bubble.y % 1 + _STAMP_CENTRE)
        whole = draw(centred, (2 * _STAMP_CENTRE, 2 * _STAMP_CENTRE), look, rng)
        assert whole is not None
        stamps[kind] = whole
    stamp, window, part = stamps[kind], [], []
    for span, centre, side in zip(stamp.window, (bubble.y, bubble.x), shape, strict=True):
        start = span.start + int(centre // 1) - _STAMP_CENTRE
        first, last = max(start, 0), min(start + span.stop - span.start, side)
        if first >= last:
            return None
        window.append(slice(first, last))
        part.append(slice(first - start, last - start))
    layers = (layer[part[0], part[1]] for layer in stamp[2:])
    return Sprite((window[0], window[1]), stamp.outline, *layers)


def _in_front(rng: Generator, canvas: Canvas) -> Canvas:
    """Draw what hides bubbles into `canvas`, and return the share of them that still shows."""
    clear = np.ones(canvas.shape, np.float32)
    if rng.random() < 0.04:
        clear *= clutter.fittings(rng, canvas.shape)
        canvas *= clear
    if rng.random() < 0.025:
        clear *= (window := clutter.window(rng, canvas.shape))
        canvas += (rng.uniform(0, 0.3) * canvas.mean() - canvas) * (1 - window)
    if rng.random() < 0.05:
        clear *= clutter.captions(rng, canvas)
    return clear


def _photograph(rng: Generator, canvas: Canvas, rig: str, front_lit: bool) -> Canvas:
    """Exposure, in-camera sharpening, and the negative that a subtracted background leaves."""
    exposure = log_uniform(rng, 0.7, 2) if rig == "glints" else 1.0
    if rng.random() < 0.15:
        exposure = rng.uniform(1, 1.5)
    picture = np.clip(canvas * exposure, 0, 1 if exposure > 1 or front_lit else 1.4)
    if rng.random() < 0.06:  # the bubbles moved during the exposure
        picture = np.asarray(cv2.blur(picture, (1, 3)), np.float32)
    if rng.random() < 0.15:
        halo = picture - cv2.GaussianBlur(picture, (0, 0), rng.uniform(0.7, 2))
        picture = picture + halo * rng.uniform(0.3, 1)
    picture = np.clip(picture / max(picture.max(), 1), 0, 1)
    if not front_lit and rng.random() < (0.5 if rig == "channel" else 0.07):
        picture = np.maximum(np.quantile(picture[::3, ::3], rng.uniform(0.6, 1)) - picture, 0)
    return np.asarray(picture, np.float32)
