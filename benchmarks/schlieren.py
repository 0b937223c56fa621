"""A simulated rig of a look that the detector's training never saw.

Schlieren optics with a knife edge show the slope of a bubble's surface: one side is bright, the
other dark, and the middle is as grey as the liquid. Behind lies a woven mesh, with round drops of
condensation on the window. It is drawn here, apart from the simulator that makes training tiles.
"""

import json

import cv2
import numpy as np
import pandas as pd

COLUMNS = ["x_px", "y_px", "major_px", "minor_px", "angle_deg"]


def picture(rng, shape=(640, 768), count=110):
    """The 8-bit picture, and its bubbles as rows of COLUMNS."""
    y, x = np.mgrid[: shape[0], : shape[1]].astype(np.float32)
    mesh = np.sin(x / 2.3 + rng.uniform(0, 7)) * np.sin(y / 2.3 + rng.uniform(0, 7))
    grey = 0.5 + 0.06 * mesh + 0.08 * (x / shape[1] - 0.5)
    for across, down in rng.random((count // 4, 2)) * shape[::-1]:
        reach = np.hypot(x - across, y - down) / rng.uniform(5, 14)
        grey *= 1 - 0.35 * np.clip((1.1 - reach) * 5, 0, 1)
    bubbles = []
    while len(bubbles) < count:
        size, aspect = rng.lognormal(np.log(28), 0.4), rng.uniform(0.65, 1)
        centre, turn = rng.random(2) * shape[::-1], rng.normal(0, 0.35)
        if any(np.hypot(*(centre - other[:2])) < 0.4 * (size + other[2]) for other in bubbles):
            continue
        dx, dy = x - centre[0], y - centre[1]
        along, across = dx * np.cos(turn) + dy * np.sin(turn), dy * np.cos(turn) - dx * np.sin(turn)
        reach = np.hypot(along, across / aspect) / (size / 2)
        slope = (0.8 * dx + 0.6 * dy / aspect) / (size / 2) * np.minimum(reach, 1) ** 2
        inside = np.clip((1 - reach) * size / 2 + 0.5, 0, 1)
        grey += inside * (0.3 * slope - 0.03 * mesh)
        bubbles.append([*centre, size, size * aspect, np.degrees(turn) % 180])
    grey = cv2.GaussianBlur(grey, (0, 0), 0.8) + rng.normal(0, 0.015, shape)
    return np.clip(255 * grey, 0, 255).astype(np.uint8), np.array(bubbles)


def write_set(folder, pictures=6, seed=0, **options):
    """A labelled set: images/, truth.csv and rules.json."""
    (folder / "images").mkdir(parents=True)
    rng, tables = np.random.default_rng(seed), []
    for number in range(pictures):
        grey, bubbles = picture(rng, **options)
        cv2.imwrite(str(folder / "images" / f"{number}.png"), grey)
        tables.append(pd.DataFrame(bubbles, columns=COLUMNS).assign(image=f"{number}.png"))
    pd.concat(tables).to_csv(folder / "truth.csv", index=False)
    (folder / "rules.json").write_text(json.dumps({"min_d_px": 8, "exhaustive": True}))
    return folder
