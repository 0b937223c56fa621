"""Simulated nozzles with exact ellipses. Lengths are in pixels and times in frames."""

import numpy as np
import pandas as pd

RISE = 5.0


class Nozzles:
    """At each `x`, bubbles swell at a steady flow on a mouth, then speed up, flatten and zigzag.

    `jitter` is the relative scatter of the time between detachments, and so of the volumes.
    """

    def __init__(self, xs=(160,), periods=(20,), *, d=30.0, jitter=0.0, frames=420, seed=0):
        rng = np.random.default_rng(seed)
        self.mouth, self.frames, self.period = 280, frames, np.array(periods, float)
        self.flow = (np.pi / 6 * d**3 / self.period).sum()
        parts = []
        for site, (x, period) in enumerate(zip(xs, periods, strict=True)):
            took = period * (1 + jitter * rng.normal(size=int((frames + 300) / period) + 9))
            time = np.cumsum(took) - 120 - period * rng.uniform(1, 2)
            size = d * np.cbrt(took / period)
            parts.append(
                pd.DataFrame({"site": site, "x": x, "time": time, "took": took, "d": size})
            )
        self.bubbles = pd.concat(parts, ignore_index=True)

    @property
    def detachments(self):
        return self.bubbles[self.bubbles["time"].between(0, self.frames)]

    def ellipses(self, frames):
        """A table of the bubbles in these frames, above the view too."""
        x, time, took, d = self.bubbles[["x", "time", "took", "d"]].to_numpy().T
        age = np.asarray(frames)[:, None] - time
        frame, bubble = np.nonzero((age > -took) & (age < 70))
        age, x, took, d = age[frame, bubble], x[bubble], took[bubble], d[bubble]
        d, age = d * np.cbrt(np.minimum(1 + age / took, 1)), np.maximum(age, 0)
        flat = 1 - 0.25 * (1 - np.exp(-age / 8))
        return pd.DataFrame(
            {
                "frame": np.asarray(frames)[frame],
                "x_px": x + 5 * np.sin(age / 9),
                "y_px": self.mouth - d / 2 - RISE * (age - 4 * (1 - np.exp(-age / 4))),
                "major_px": d / np.cbrt(flat),
                "minor_px": d * np.cbrt(flat) ** 2,
                "angle_deg": 0.0,
            }
        )

    def pictures(self, draw, stride=1):
        """`draw` turns rows of x, y, major, minor and angle into a picture of 320 x 320."""
        for _, rows in self.ellipses(range(0, self.frames, stride)).groupby("frame"):
            picture = draw(rows.to_numpy()[:, 1:])
            for x in self.bubbles["x"].unique():
                picture[self.mouth :, x - 7 : x + 7] = 30
            yield picture
