"""Size error on lone simulated bubbles, in focus and out of it.

    python benchmarks/isolated.py

The sharp ones come from a renderer that shares no code with the training one.
"""

import numpy as np
import pandas as pd
from scipy import ndimage

from bubblevision.detection import COLUMNS, MAX_BLUR, MIN_SCORE, find_bubbles
from bubblevision.simulation import render

DIAMETERS_PX = (6, 10, 15, 20, 30, 60, 150)
DEFOCUS = (0.04, 0.06, 0.08, 0.1, 0.12, 0.16)  # Gaussian sigma over the diameter


def lone_bubble(diameter, rng):
    """A 12-bit picture of one bubble of that oblate diameter, with its own rim, core and tilt.

    It is painted in hard-edged layers on a fine grid, blurred by a lens, binned into pixels and
    given shot noise.
    """
    fine = 8 if diameter < 50 else 3
    aspect, tilt = rng.uniform(0.55, 1), rng.uniform(0, np.pi)
    a = diameter / 2 / aspect ** (1 / 3)
    rows, columns = int(2 * a) + 41, int(2 * a) + 58
    y, x = (np.indices((rows * fine, columns * fine), np.float32) + 0.5) / fine
    x, y = x - columns / 2 - rng.uniform(-4, 4), y - rows / 2 - rng.uniform(-4, 4)
    u, v = (x * np.cos(tilt) + y * np.sin(tilt)) / a, (y * np.cos(tilt) - x * np.sin(tilt)) / a
    v /= aspect
    rim = rng.uniform(0.2, 0.8)
    core = np.hypot(u - rim * rng.uniform(-0.2, 0.2), v - rim * rng.uniform(-0.2, 0.2)) / (1 - rim)
    dark = rng.uniform(0.03, 0.4)
    dome = np.clip(1 - core ** rng.choice([2, 6, 40]), 0, 1) if rng.random() < 0.9 else 0
    scene = np.where(np.hypot(u, v) < 1, dark + (rng.uniform(0.5, 1) - dark) * dome, 1)
    scene = ndimage.gaussian_filter(scene * (1 + 0.1 * x / columns), rng.uniform(0.4, 1) * fine)
    pixels = scene.reshape(rows, fine, columns, fine).mean(axis=(1, 3))
    return (rng.poisson(pixels * 9000) / 3).astype(np.uint16)


def size_errors(diameter, count, seed=0):
    """Relative error of the oblate diameter in each picture; NaN unless it gives one bubble."""
    rng, errors = np.random.default_rng([seed, diameter]), []
    for _ in range(count):
        rows = find_bubbles(lone_bubble(diameter, rng)).rows
        rows = rows[rows[:, 5] >= MIN_SCORE]
        found = np.cbrt(rows[0, 2] ** 2 * rows[0, 3]) if len(rows) == 1 else np.nan
        errors.append(found / diameter - 1)
    return np.array(errors)


def defocused(diameter, defocus, count, seed=0):
    """The blur and the relative size error of lone bubbles; NaN for those that are not found."""
    rng, readings = np.random.default_rng([seed, diameter]), []
    for index in range(count):
        root, centre = np.sqrt(rng.uniform(0.65, 1)), 1.5 * diameter + rng.random(2)
        ellipse = *centre, diameter / root, diameter * root, rng.uniform(0, 180)
        bubble = pd.DataFrame([ellipse], columns=COLUMNS[:5]).assign(blur_px=defocus * diameter)
        rows = find_bubbles(render(bubble, (3 * diameter, 3 * diameter), seed=index)).rows
        rows = rows[rows[:, 5] >= MIN_SCORE]
        one = rows[0] if len(rows) == 1 else np.full(len(COLUMNS), np.nan)
        readings.append((one[6], np.sqrt(one[2] * one[3]) / diameter - 1))
    return np.array(readings).T


def main(count=200):
    print("| diameter | found | bias | scatter |\n| --- | --- | --- | --- |")
    for diameter in DIAMETERS_PX:
        errors = size_errors(diameter, count)
        found, bias, scatter = np.isfinite(errors).mean(), np.nanmean(errors), np.nanstd(errors)
        print(f"| {diameter} px | {found:.1%} | {bias:+.2%} | {scatter:.2%} |")
    print("\n| true blur | `blur` | accepted | their bias | bias of all |\n" + "| --- " * 5 + "|")
    for defocus in DEFOCUS:
        blur, errors = np.hstack([defocused(d, defocus, count // 10) for d in (20, 40, 80)])
        kept = blur <= MAX_BLUR
        bias = f"{errors[kept].mean():+.1%}" if kept.any() else "-"
        cells = f"{np.nanmean(blur):.3f} | {kept.mean():.0%} | {bias} | {np.nanmean(errors):+.1%}"
        print(f"| {defocus} | {cells} |")


if __name__ == "__main__":
    main()
