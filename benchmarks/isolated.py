"""Size error on lone simulated bubbles, from a renderer that shares no code with the training one.

python benchmarks/isolated.py
"""

import numpy as np
from scipy import ndimage

from bubblevision.detection import MIN_SCORE, find_bubbles

DIAMETERS_PX = (6, 10, 15, 20, 30, 60, 150)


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


def main(count=200):
    print("| diameter | found | bias | scatter |\n| --- | --- | --- | --- |")
    for diameter in DIAMETERS_PX:
        errors = size_errors(diameter, count)
        found, bias, scatter = np.isfinite(errors).mean(), np.nanmean(errors), np.nanstd(errors)
        print(f"| {diameter} px | {found:.1%} | {bias:+.2%} | {scatter:.2%} |")


if __name__ == "__main__":
    main()
