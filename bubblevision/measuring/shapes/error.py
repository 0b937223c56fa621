"""How far the shape that a run assumes may put d32 and the holdup off.

One view cannot show how deep a bubble is. But a bubble that leans towards the camera, or has
hollows, always looks larger than it is, and the picture shows how much the bubbles lean and wobble.
"""

from collections import defaultdict
from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.vocabulary import Flags, Floats, Points
from bubblevision.measuring.shapes.fitting import Form, fitting_shapes
from bubblevision.measuring.shapes.silhouettes import Silhouettes
from bubblevision.measuring.shapes.volumes import BubbleShape, Flat, shapes_by_name

# Each triple is the low, likeliest and high excess of volume for one unit of what is measured.
# The likeliest come from `simulation.solids`, and the high ones are about twice that or more.
# A zigzag in the plane of the picture hides nothing, so no tilt rules out an excess of zero.
_PER_LEAN = np.array([0, 1.3, 2.8])
_PER_BASE = np.array([0, 1, 2])
_PER_WOBBLE = np.array([-10, 25, 80])  # of the squared departure from an ellipse
_PER_CHANGE = np.array([0, 0.7, 2.2])  # of the scatter of ln V along a track
_PER_MENISCUS = np.array([0, 1, 1.5])
_PER_HOLLOW = np.array([0, 0.1, 1.1])  # of a cap's height over its width
_OF_SLUGS = np.array([-0.03, 0, 0.06])
_OF_ROUGH_SLUGS = np.array([-0.2, 0, 0.5])  # whose outline is no more than an ellipse
_ELLIPTIC = 0.025
_UNSEEN_LEAN = np.sin(np.radians(8)) ** 2  # towards the camera, where the picture shows none
_MOST_WOBBLE = 0.07  # a larger departure is the bubble's shape, and no wave on it
# A half-round meniscus lacks this share of gap^2 for each length of the outline.
_MENISCUS = 1 / 2 - np.pi / 8
# From about here (an Eotvos number of 40) even a round outline may hide a hollow base.
_CAPS_MM = 16
_MOVING = 0.02  # of its diameter, from one frame to the next
_PATIENCE = 50  # frames for which a track's last row is kept
_SMALL = 0.01

_ADVICE = {
    "lean": "Bubbles that lean towards the camera look larger than they are. Only a second view "
    "at right angles can measure that.",
    "wobble": "Wobbling bubbles have hollows that their outlines hide. Only a second view at "
    "right angles can measure them.",
    "change": "Each bubble seems to change its size as it turns. Only a second view at right "
    "angles can measure its depth.",
    "hollow": "A large bubble may have a hollow base, which no outline shows. Check the gas flow.",
    "meniscus": "A flat bubble has a rounded rim, so it holds less than its area times the gap.",
    "slug": "Slugs are taken to be round in section, so this does not hold in a square channel.",
    "rough": "Some slugs are outlined only as ellipses. Look at the overlays, and give a "
    "--background shot of the tube without gas.",
    "other shape": "Some outlines point to another shape than the one assumed. Try --shape.",
    "none": "The bubbles look like upright spheroids, so their shape adds little error.",
}


class ShapeErrorBlock(TypedDict):
    """Each list is the low, likeliest and high value of measured / true - 1."""

    d32: list[float]
    holdup: list[float]
    advice: str


class ShapeBlock(TypedDict):
    assumed: str
    gas_share: dict[str, float]  # in the bubbles whose outlines point to each shape
    d32_with: dict[str, float]  # each choice of --shape
    error: ShapeErrorBlock | None  # None without bubbles


class ShapeSums:
    """Sums over the counted bubbles, from which the `shape` block follows."""

    def __init__(self, shape: BubbleShape, depth: float | None, tube: float | None) -> None:
        self._shape, self._depth, self._tube = shape, depth, tube
        self._shapes = shapes_by_name(depth)
        self._moments: dict[str, Floats] = defaultdict(lambda: np.zeros(2))  # sums of d^2 and d^3
        self._gas: dict[str, float] = defaultdict(float)  # sums of d^3 times each measure
        self._last_rows = pd.DataFrame(columns=["track", "frame", "x", "y", "off"], dtype=float)

    def add(self, rows: pd.DataFrame) -> None:
        """Take the next frames' rows, measured and weighed."""
        rows = rows[rows["accepted"].to_numpy(bool)]
        if not len(rows):
            return
        seen = Silhouettes.of(rows)
        form, (flow, change) = Form.of(seen), self._along_tracks(rows)
        fitting = fitting_shapes(seen, form, flow, self._depth, self._tube)
        assumed = self._shape.name
        volumes = {name: shape.volume_and_surface(seen)[0] for name, shape in self._shapes.items()}
        ratios = {name: volume / volumes[assumed] for name, volume in volumes.items()}
        other = np.select([fitting == name for name in ratios], list(ratios.values()))
        # The user who names a shape is believed, but the range still holds the other one.
        likeliest = other if assumed == "spheroid" else np.ones(len(rows))
        if assumed == "flat":
            other = likeliest
        bounds = {"low": np.maximum(other, 1), "likeliest": likeliest, "high": np.minimum(other, 1)}
        area, gas = (rows["weight"].to_numpy() * rows[name].to_numpy() for name in ("d2", "d3"))
        for name, ratio in (ratios | bounds).items():
            self._moments[name] += area @ ratio ** (2 / 3), gas @ ratio
        if assumed == "slug":
            taken_as = np.full(len(rows), "slug")
        elif assumed == "flat":
            taken_as = np.where(ratios["spheroid"] > 1, "flat", "spheroid")
        else:
            taken_as = fitting
        measures = _measures(seen, form, taken_as, rows["d_mm"].to_numpy() > _CAPS_MM, self._depth)
        measures |= {"change": change * (taken_as == "spheroid")}
        for name, values in (measures | {name: fitting == name for name in ratios}).items():
            self._gas[name] += float(gas @ values)

    def block(self, d32: float | None) -> ShapeBlock:
        assumed = self._shape.name
        if d32 is None or assumed not in self._moments:
            return {"assumed": assumed, "gas_share": {}, "d32_with": {}, "error": None}
        area, gas = self._moments[assumed]
        mean = {name: total / gas for name, total in self._gas.items()}
        sauter = {
            name: cubes / squares * area / gas for name, (squares, cubes) in self._moments.items()
        }
        causes = _excesses(mean)
        excess = 1 + np.sum(list(causes.values()), axis=0)
        ends = ("low", "likeliest", "high")
        in_d32 = np.cbrt(excess) / [sauter[end] for end in ends] - 1
        in_holdup = excess * gas / [self._moments[end][1] for end in ends] - 1
        widths = {name: float(np.ptp(values)) for name, values in causes.items()}
        widths["other shape"] = (self._moments["low"][1] - self._moments["high"][1]) / gas
        cause = max(widths, key=widths.__getitem__) if np.ptp(in_d32) > _SMALL else "none"
        # Rounding keeps the digits the same however the frames were split into batches.
        return {
            "assumed": assumed,
            "gas_share": {name: round(mean[name], 4) for name in self._shapes},
            "d32_with": {name: d32 * round(sauter[name], 6) for name in self._shapes},
            "error": {
                "d32": (np.sort(in_d32).round(4) + 0.0).tolist(),
                "holdup": (np.sort(in_holdup).round(4) + 0.0).tolist(),
                "advice": _ADVICE[cause],
            },
        }

    def _along_tracks(self, rows: pd.DataFrame) -> tuple[Points, Floats]:
        """Each bubble's direction (in photos, the vertical), and its share in the variance of ln V.

        That variance is of successive frames together, which leaves out the noise of each.
        """
        if "track_d" not in rows:
            return np.full(len(rows), 1j), np.zeros(len(rows))
        now = rows[["track", "frame", "x", "y"]].astype(float)
        now["off"] = 3 * np.log(rows["d"] / rows["track_d"])
        both = pd.concat([self._last_rows, now], ignore_index=True)
        before = both.groupby("track").shift().iloc[len(self._last_rows) :]
        last = both.dropna(subset="track").drop_duplicates("track", keep="last")
        self._last_rows = last[np.abs(last["frame"] - now["frame"].iloc[-1]) <= _PATIENCE]
        frames, x, y = (
            now[["frame", "x", "y"]].to_numpy().T - before[["frame", "x", "y"]].to_numpy().T
        )
        linked: Flags = frames <= _PATIENCE
        step = np.where(linked, x + 1j * y, 0)
        moves = np.abs(step) > _MOVING * rows["d"].to_numpy()
        flow = np.where(moves, np.exp(1j * np.angle(step)), 1j)
        return flow, np.nan_to_num(now["off"].to_numpy() * before["off"].to_numpy()) * linked


def _measures(
    seen: Silhouettes, form: Form, taken_as: NDArray[np.str_], large: Flags, depth: float | None
) -> dict[str, Floats]:
    """What each bubble shows of the causes of error."""
    free = (taken_as == "spheroid") | (taken_as == "revolved")
    major, minor = seen.axes
    # The ellipse is less noisy than the outline, but it fits a cap badly.
    caps = free & form.caps
    flatness = free * (np.where(caps, form.aspect, minor / major) ** -2 - 1)
    turn = np.where(caps, np.exp(1j * form.angle), seen.major_axis) ** 2
    # Tilts count from the nearer of the picture's axes, so that a stretch along one feigns none.
    measures = {
        "tilt": flatness * (1 - np.abs(turn.real)) / 2,
        "flatness": flatness,
        "flatness_level": flatness * turn.real,
        "flatness_tilted": flatness * turn.imag,
        "wobble": free * ~caps * np.minimum(form.departure, _MOST_WOBBLE) ** 2,
        "hollow": (caps | (free & large)) * form.aspect,
        # A cap that leans by t shows its base, which adds 2 sin t / 3 over its aspect ratio.
        "base": caps * 2 / 3 * np.abs(turn.imag) / 2 / form.aspect,
        "slugs": 1.0 * (taken_as == "slug"),
        "rough": 1.0 * (taken_as == "slug") * (form.departure < _ELLIPTIC),
        "meniscus": np.zeros(len(free)),
    }
    if depth and (flat := taken_as == Flat.name).any():
        lacks = _MENISCUS * depth * seen.descriptors.perimeter / seen.descriptors.area
        measures["meniscus"] = flat * (1 / (1 - np.minimum(lacks, 0.3)) - 1)
    return measures


def _excesses(mean: dict[str, float]) -> dict[str, Floats]:
    """By cause, the share by which the volume reads high: low, likeliest and high.

    A spheroid whose axis leans by t towards the camera reads high by (a^2/b^2 - 1) sin^2 t / 2. If
    bubbles lean every way alike, the tilts in the picture stand for t. A tilt that all bubbles
    share is likelier that of the camera or the flow, and only widens the range.
    """
    level = abs(mean["flatness_level"])
    shared = (np.hypot(level, mean["flatness_tilted"]) - level) / 2
    lean = _PER_LEAN * max(mean["tilt"] - shared, 0) / 2
    lean[2] += _PER_LEAN[2] * shared / 2 + _UNSEEN_LEAN * mean["flatness"] / 2
    lean += _PER_BASE * mean["base"]
    wobble = _PER_WOBBLE * mean["wobble"]
    # The change along a track is another sign of the same two causes, so only its surplus counts.
    change = _PER_CHANGE * np.sqrt(max(mean["change"], 0))
    return {
        "lean": lean,
        "wobble": wobble,
        "change": np.maximum(change - np.maximum(lean + wobble, 0), 0),
        "hollow": _PER_HOLLOW * mean["hollow"],
        "meniscus": _PER_MENISCUS * mean["meniscus"],
        "slug": _OF_SLUGS * mean["slugs"],
        "rough": _OF_ROUGH_SLUGS * mean["rough"],
    }
