"""Random small scenes from random rigs, which the detector's networks learn from."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from bubblevision.simulation import clutter, grounds
from bubblevision.simulation.chance import log_uniform
from bubblevision.simulation.clutter import ClutterSize
from bubblevision.simulation.crowds import random_bubbles, stretched
from bubblevision.simulation.look import Canvas, Look
from bubblevision.simulation.outline import Shape
from bubblevision.simulation.render import Bubble, Sprite, draw, paste
from bubblevision.simulation.rigs import RIGS, random_look
from bubblevision.simulation.slugs import Ribs, in_a_tube

_NOISE_SHARE, _EMPTY_SHARE = 0.01, 0.03
_SPECK_PX = 4
_LEAST_OVER_NOISE = 5  # standard errors by which a bubble's mark must stand out
_STAMPED_BELOW_PX, _STAMP_CENTRE = 40, 100


@dataclass(frozen=True)
class TrainingScene:
    picture: Canvas  # 1 is full scale
    gas: Canvas
    owner: Canvas  # the number, from 1, of the bubble over each pixel; 0 for none, -1 for several
    bubbles: list[Bubble]
    outlines: list[Shape]
    visible: list[float]  # each bubble's mean mark on the picture, over the faintest that shows
    grainy: bool = False  # its grain would pass for bubbles if the contrast were stretched


def random_scene(
    rng: Generator, shape: ClutterSize, rig: str | None = None, *, zoom: float = 1
) -> TrainingScene:
    """A view of `shape` (rows, columns) into a rig of one kind in RIGS, or of any.

    The finder sees bubbles at a size that suits it; `zoom` enlarges them.
    """
    if rng.random() < _NOISE_SHARE:
        field = clutter.speckle(rng, shape)
        return TrainingScene(field / field.max(), 0 * field, 0 * field, [], [], [])
    rig = rig or str(rng.choice(list(RIGS), p=list(RIGS.values())))
    look = random_look(rng, rig)
    look = replace(look, rim_limit_px=look.rim_limit_px * zoom)
    front_lit = look.shading == "glints"
    ground = (
        grounds.front_lit(rng, shape, rig) if front_lit else grounds.back_lit(rng, shape, rig, look)
    )
    canvas, ribs, bands = ground.picture, None, None
    if rig == "channel" and rng.random() < 0.7:
        ribs = Ribs(log_uniform(rng, 9, 50) * zoom, rng.uniform(0, np.pi))
        bands = ribs.bands(rng, shape)
    elif ground.grainy and rng.random() < 0.7:  # each bubble's core is an image of the diffuser
        bands = np.minimum(clutter.grain(rng, shape) ** rng.uniform(1, 3), 1.5)

    if rig in ("back light", "rim") and rng.random() < 0.06:
        bubbles, walls = in_a_tube(rng, shape, zoom)
        canvas *= walls
    elif rng.random() < _EMPTY_SHARE:
        bubbles = []
    else:
        bubbles = random_bubbles(rng, shape, rig, look, ribs, zoom)
        if ground.stretch is not None:
            bubbles = [stretched(bubble, ground.stretch) for bubble in bubbles]
    stamps: dict[tuple[float, ...], Sprite] = {}
    sprites = [(b, sprite) for b in bubbles if (sprite := _stamped(b, shape, look, rng, stamps))]
    if rng.random() < (0.2 if front_lit else 0.02):
        canvas *= _shadows(rng, shape, [sprite for _, sprite in sprites], zoom)

    drawn: list[tuple[Bubble, Sprite, Canvas]] = []
    bare = canvas.copy()
    for bubble, sprite in sprites:
        if bands is not None:
            sprite = sprite._replace(glow=sprite.glow * bands[sprite.window])
        before = canvas[sprite.window].copy()
        paste(sprite, canvas, ground.light, look.transmission)
        drawn.append((bubble, sprite, np.abs(canvas[sprite.window] - before)))
    if front_lit and rng.random() < (0.65 if rig == "glints" else 0.1):
        canvas += _flare(rng, np.maximum(canvas - bare, 0), zoom)
    noisy = rng.random() < (0.85 if rig == "murky" else 0.03)
    noise = log_uniform(rng, 0.025, 0.14) * float(np.median(canvas)) * noisy

    clear = _in_front(rng, canvas)
    gas, visible = ground.gas * (clear > 0.15), []
    in_view = clear > 0.15
    owner = np.zeros(shape, np.float32)
    for number, (bubble, sprite, mark) in enumerate(reversed(drawn), start=1):
        area = sprite.silhouette.sum() + 1e-3
        faintest = max(ground.faintest, _LEAST_OVER_NOISE * noise / np.sqrt(area))
        visible.append(float((mark * clear[sprite.window]).sum() / area / faintest))
        clear[sprite.window] *= 1 - sprite.opacity + look.transmission * sprite.glow
        if mark.sum() > area * faintest:
            np.maximum(gas[sprite.window], sprite.silhouette, out=gas[sprite.window])
            if bubble.major > _SPECK_PX:
                inside, owners = sprite.silhouette > 0.5, owner[sprite.window]
                owners[inside] = np.where(owners[inside], -1, number)
    return TrainingScene(
        _photograph(rng, _with_noise(rng, canvas, noise), rig, front_lit),
        gas * in_view,
        owner * in_view,
        [bubble for bubble, _, _ in drawn],
        [sprite.outline for _, sprite, _ in drawn],
        visible[::-1],
        ground.grainy,
    )


def _stamped(
    bubble: Bubble,
    shape: ClutterSize,
    look: Look,
    rng: Generator,
    stamps: dict[tuple[float, ...], Sprite],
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


def _shadows(rng: Generator, shape: ClutterSize, sprites: list[Sprite], zoom: float) -> Canvas:
    """The share of the light that reaches a ground on which the bubbles cast their shadows."""
    shade = np.zeros(shape, np.float32)
    for sprite in sprites:
        np.maximum(shade[sprite.window], sprite.silhouette, out=shade[sprite.window])
    shade = np.roll(shade, (rng.normal(0, 9, 2) * zoom).astype(int), (0, 1))
    soft = cv2.GaussianBlur(shade, (0, 0), log_uniform(rng, 1, 5) * zoom)
    return np.asarray(1 - soft * rng.uniform(0.15, 0.6), np.float32)


def _flare(rng: Generator, glow: Canvas, zoom: float) -> Canvas:
    """The brightest glints as a poor lens smears them, beyond the bubbles' outlines."""
    glints = np.maximum(glow - glow.max() * rng.uniform(0.15, 0.6), 0)
    reach = log_uniform(rng, 1, 4) * zoom
    smear = np.zeros((2 * int(reach) + 3,) * 2, np.float32)
    for _ in range(rng.integers(1, 4)):
        centre = len(smear) // 2 + rng.uniform(-0.6, 0.6, 2) * reach
        sides = reach * rng.uniform(0.8, 2), reach * rng.uniform(0.3, 1)
        cv2.ellipse(smear, (centre.tolist(), sides, rng.uniform(0, 180)), 1, -1)
    smear *= log_uniform(rng, 1, 6) / max(smear.sum(), 1)
    return np.asarray(cv2.GaussianBlur(cv2.filter2D(glints, -1, smear), (0, 0), 0.5), np.float32)


def _mirror_in_a_plate(rng: Generator, canvas: Canvas, clear: Canvas) -> None:
    """Replace the foot of the picture by a dull mirror image of what is above it."""
    height = int(len(canvas) * rng.uniform(0.15, 0.45))
    image = cv2.blur(canvas[-height - 1 : -2 * height - 1 : -1], rng.integers(1, 5, 2).tolist())
    dull = image.mean() + (image - image.mean()) * rng.uniform(0.25, 0.7)
    canvas[-height:], clear[-height:] = dull * rng.uniform(0.35, 0.85), 0


def _with_noise(rng: Generator, canvas: Canvas, noise: float) -> Canvas:
    """The noise of a camera at high gain, which its processing smears a little."""
    if not noise:
        return canvas
    field = rng.standard_normal(canvas.shape, np.float32)
    field = np.asarray(cv2.GaussianBlur(field, (0, 0), rng.uniform(0.2, 0.6)), np.float32)
    return np.asarray(canvas + field * (noise / field.std()), np.float32)


def _in_front(rng: Generator, canvas: Canvas) -> Canvas:
    """Draw what hides bubbles into `canvas`, and return the share of them that still shows."""
    clear = np.ones(canvas.shape, np.float32)
    if rng.random() < 0.02:
        _mirror_in_a_plate(rng, canvas, clear)
    elif rng.random() < 0.04:
        clear *= clutter.fittings(rng, canvas.shape)
        canvas *= clear
    if rng.random() < 0.025:
        clear *= (window := clutter.window(rng, canvas.shape))
        canvas += (rng.uniform(0, 0.3) * canvas.mean() - canvas) * (1 - window)
    if rng.random() < 0.06:
        clear *= clutter.captions(rng, canvas)
    return clear


def _photograph(rng: Generator, canvas: Canvas, rig: str, front_lit: bool) -> Canvas:
    """Exposure, in-camera sharpening, and the negative that a subtracted background leaves."""
    exposure = log_uniform(rng, 0.7, 2) if rig == "glints" else 1.0
    if rng.random() < (0.5 if rig == "murky" else 0.15):
        exposure = rng.uniform(1, 1.5)
    picture = np.clip(canvas * exposure, 0, 1 if exposure > 1 or front_lit else 1.4)
    if rng.random() < 0.06:  # the bubbles moved during the exposure
        picture = np.asarray(cv2.blur(picture, (1, 3)), np.float32)
    if rng.random() < 0.15:
        halo = picture - cv2.GaussianBlur(picture, (0, 0), rng.uniform(0.7, 2))
        picture = picture + halo * rng.uniform(0.3, 1)
    picture = np.clip(picture / max(picture.max(), 1), 0, 1)
    if not front_lit and rng.random() < (0.6 if rig == "channel" else 0.07):
        picture = np.maximum(np.quantile(picture[::3, ::3], rng.uniform(0.6, 1)) - picture, 0)
    return np.asarray(picture, np.float32)
