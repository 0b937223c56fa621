"""From rendered pictures to true volumes, for each rig and shape. All of it is simulated.

python benchmarks/true_sizes.py rigs         # the error of d32 without and with the right flags
python benchmarks/true_sizes.py coverage     # how often budget.d32_range holds the truth
python benchmarks/true_sizes.py basilisk     # shapes computed by others; needs the shared data
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import cv2
import numpy as np

from bubblevision.jobs.analysis import execute
from bubblevision.run.settings import Settings
from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera

MM = 1e-3
SHAPE = (360, 480)
# The sizes in syrup are not stated. Bubbles of these shapes measure a few centimetres.
BASILISK_MM = {"water_01": 1.0, "water_03": 1.4, "water_05": 1.8, "7mm": 7.0}
BASILISK_MM |= dict.fromkeys(["bhaga_02", "bhaga_03", "bhaga_04"], 30.0)
SHARED = Path(os.environ.get("BUBBLEVISION_DATA", Path(__file__).resolve().parents[2] / "shared"))


@dataclass(frozen=True)
class Experiment:
    """Log-normal bubbles, `count` to a photo. `flags` are what its rig and shape call for."""

    bubble: Callable[[float, np.random.Generator], solids.Solid]
    dg: float = 3 * MM
    s: float = 1.15
    count: int = 30
    photos: int = 12
    camera: RayCamera = field(default_factory=lambda: RayCamera(SHAPE))
    depth: float = 20 * MM
    grid: bool = False
    flags: dict = field(default_factory=dict)

    @property
    def d32(self):
        return self.dg * np.exp(2.5 * np.log(self.s) ** 2)

    def shoot(self, folder, rng):
        """Write the photos. Gives the keywords for their scale, and d32 of what they show."""
        camera, shown = self.camera, []
        height, width = np.multiply(camera.shape, camera.scale)
        margin = 1.5 * self.dg
        size = [width + margin, height + margin, self.depth]
        if camera.radius:
            size[0] = size[2] = 2 * camera.radius
        (folder / "photos").mkdir()
        for number in range(self.photos):
            sizes = self.dg * self.s ** rng.normal(size=rng.poisson(self.count))
            bubbles = [self.bubble(d, rng) for d in sizes]
            bubbles = solids.scattered(bubbles, size, rng, round_column=bool(camera.radius))
            bubbles = [each.at(each.centre + np.array([camera.axis, 0, 0])) for each in bubbles]
            cv2.imwrite(str(folder / f"photos/{number:03}.png"), camera.photo(bubbles, rng))
            shown += [each.d for each in bubbles]
        d32 = np.sum(np.power(shown, 3)) / np.sum(np.square(shown))
        if not self.grid:
            return {"scale": f"{camera.scale / MM:g}mm/px"}, d32
        cv2.imwrite(str(folder / "grid.png"), camera.dots(4 * MM, rng))
        return {"calibration": folder / "grid.png", "calibration_pitch": "4mm"}, d32


def upright(d, rng):
    return solids.spheroid(d)


def leaning(degrees, aspect=None, wobble=0.0):
    def bubble(d, rng):
        solid = solids.spheroid(d, aspect).leaning(degrees, rng)
        return solid.wobbling(wobble, rng) if wobble else solid

    return bubble


def resized(solid, d):
    return replace(solid, body=solid.body * d / solid.d)


def caps(half_angle, lean=0):
    return lambda d, rng: solids.cap(d, half_angle).leaning(lean, rng)


def slugs(length, degrees=0):
    """Their length is in widths."""
    return lambda d, rng: resized(solids.slug(1, length), d).turned([0, 0, degrees])


def discs(gap, wobble=0.0):
    def bubble(d, rng):
        # Pappus gives the volume of a disc with a half-round rim, and so the width for this d.
        core = np.roots([np.pi * gap, np.pi**2 * gap**2 / 4, np.pi / 6 * (gap**3 - d**3)]).max()
        solid = resized(solids.disc(round(2 * core / gap + 1) * gap, gap), d)
        stretch = np.cbrt(solid.volume / solids.disc(round(2 * core / gap + 1) * gap, gap).volume)
        solid = replace(solid, body=np.diag([stretch**0.5, stretch**0.5, 1 / stretch]) @ solid.body)
        return solid.wobbling(wobble, rng, flat=True) if wobble else solid

    return bubble


def behind_a_wall(diameter, wall=0.0, axis=0.0, **more):
    columns = round((diameter + 2 * wall + 2 * abs(axis)) / 1e-4) + 60
    camera = RayCamera((300, columns), radius=diameter / 2, wall=wall, axis=axis)
    flags = {"wall": "round", "column_diameter": f"{diameter / MM:g}mm"}
    flags |= {"wall_thickness": f"{wall / MM:g}mm"} if wall else {}
    return Experiment(upright, camera=camera, flags=flags, **{"dg": 2.5 * MM, "photos": 24} | more)


def with_a_grid(**camera):
    return Experiment(upright, camera=RayCamera(SHAPE, **camera), depth=0, count=20, grid=True)


def large(bubble, dg, shape, **flags):
    flags = {"shape": shape, **flags}
    return Experiment(
        bubble, dg, 1.03, count=3, photos=20, camera=RayCamera((480, 640)), depth=0, flags=flags
    )


RIGS = {
    "flat window, 1.5 mm": lambda: Experiment(upright, dg=1.5 * MM, count=80),
    "flat window, 3 mm": lambda: Experiment(upright),
    "thin round wall": lambda: behind_a_wall(60 * MM),
    "thick round wall": lambda: behind_a_wall(50 * MM, 6 * MM),
    "column off centre": lambda: behind_a_wall(50 * MM, 3 * MM, 6 * MM),
    "lens, 8% distortion": lambda: with_a_grid(distance=0.4, barrel=0.08),
    "camera 25 degrees down": lambda: with_a_grid(distance=0.2, pitch=25),
    "leaning by 10 degrees": lambda: Experiment(leaning(10)),
    "flat (0.5), leaning by 20": lambda: Experiment(leaning(20, 0.5)),
    "wobbling, 5 mm": lambda: Experiment(leaning(15, wobble=0.2), 5 * MM, count=10, photos=24),
    "caps": lambda: large(caps(50), 8 * MM, "revolved"),
    "caps leaning by 3 degrees": lambda: large(caps(50, 3), 8 * MM, "revolved"),
    "slugs, 3 widths long": lambda: large(slugs(3), 7 * MM, "slug"),
    "level slugs, 2 widths": lambda: large(slugs(2, 90), 7 * MM, "slug"),
    "between plates": lambda: large(discs(MM), 6 * MM, "flat", depth="1mm"),
    "lobed, between plates": lambda: large(discs(MM, 0.25), 6 * MM, "flat", depth="1mm"),
}


def varied(rng):
    """A kind of experiment, and a small one of that kind."""
    between, kind = rng.uniform, rng.choice(list(KINDS), p=list(KINDS.values()))
    swarm = {"s": between(1.05, 1.3), "photos": 8}
    if kind == "small, upright":
        return kind, Experiment(upright, between(1.2, 2) * MM, between(1.05, 1.2), 90, 8)
    if kind == "leaning":
        bubble = leaning(between(3, 25), rng.choice([None, between(0.5, 0.8)]))
        return kind, Experiment(bubble, between(2, 3.5) * MM, count=rng.integers(15, 45), **swarm)
    if kind == "wobbling":
        bubble = leaning(between(5, 20), wobble=between(0.08, 0.3))
        return kind, Experiment(bubble, between(3.5, 5.5) * MM, count=rng.integers(8, 14), **swarm)
    if kind == "round wall":
        wall, axis = rng.choice([0, between(2, 6)]).round() * MM, between(-4, 4) * MM
        return kind, behind_a_wall(
            rng.integers(40, 70) * MM, wall, axis, dg=between(2, 3) * MM, **swarm
        )
    if kind == "grid":
        rig = with_a_grid(distance=between(0.2, 0.6), pitch=between(0, 25), barrel=between(0, 0.08))
        return kind, replace(
            rig, bubble=leaning(between(0, 10)), depth=between(0, 15) * MM, **swarm
        )
    rig = {
        "caps": lambda: large(
            caps(rng.choice([50, 70]), between(0, 6)), between(6, 9) * MM, "revolved"
        ),
        "slugs": lambda: large(
            slugs(rng.choice([2, 3]), rng.choice([0, 90])), between(5, 8) * MM, "slug"
        ),
        "flat": lambda: large(discs(MM, between(0, 0.25)), between(4, 6) * MM, "flat", depth="1mm"),
    }[kind]()
    return kind, replace(rig, s=between(1.03, 1.12), photos=10)


KINDS = {
    "small, upright": 0.15,
    "leaning": 0.2,
    "wobbling": 0.2,
    "round wall": 0.15,
    "grid": 0.12,
    "caps": 0.06,
    "slugs": 0.06,
    "flat": 0.06,
}


def analysed(folder, **settings):
    """The summary. A second call with other flags uses the same detections."""
    given = Settings.build(inputs=folder / "photos", out=folder / "run", workers=1, **settings)
    return execute(given, report=False).summary


def rigs(names):
    print("| rig or shape | bubbles | d32, no flags | with them | its range | warned |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name in names or RIGS:
        rig = RIGS[name]()
        with tempfile.TemporaryDirectory() as folder:
            scale, d32 = rig.shoot(Path(folder), np.random.default_rng(0))
            known = {key: rig.flags[key] for key in ["depth"] if key in rig.flags}
            plain = right = analysed(Path(folder), **scale, **known)
            if rig.flags:
                right = analysed(Path(folder), **scale, **rig.flags)
        sizes = [plain["size"]["d32"], right["size"]["d32"], *right["budget"]["d32_range"]]
        first, second, low, high = (f"{(size or np.nan) * MM / d32 - 1:+.1%}" for size in sizes)
        named = [flag for flag in ("--wall", "--shape") if flag in " ".join(plain["warnings"])]
        cells = name, right["size"]["n"], first, second, f"{low} to {high}", " ".join(named)
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def coverage(seeds):
    found = {kind: [] for kind in KINDS}
    for seed in seeds:
        rng = np.random.default_rng([1, seed])
        kind, rig = varied(rng)
        with tempfile.TemporaryDirectory() as folder:
            summary = analysed(Path(folder), **rig.shoot(Path(folder), rng)[0], **rig.flags)
        bounds = summary["budget"]["d32_range"] or [None, None]
        read, low, high = np.array([summary["size"]["d32"], *bounds], float) * MM / rig.d32
        found[kind].append((low <= 1 <= high, read - 1, (high - low) / (2 * read)))
        if not low <= 1 <= high:
            print(f"missed: seed {seed}, {kind}, {low:.3f} to {high:.3f} of the truth", flush=True)
    print("| experiments | range holds the truth | median error | median half width | widest |")
    print("| --- | --- | --- | --- | --- |")
    found["all"] = [row for rows in found.values() for row in rows]
    for kind, rows in found.items():
        if rows:
            held, error, width = np.transpose(rows)
            print(
                f"| {kind} | {held.sum():.0f} of {len(rows)} | {np.nanmedian(error):+.1%} | "
                f"{np.nanmedian(width):.1%} | {np.nanmax(width):.1%} |"
            )


def basilisk_photos(name, folder, shared=SHARED):
    """Write silhouettes of one of the shared shapes. Gives its d in pixels."""
    rng, pixels, fine = np.random.default_rng(0), 70, 4
    (folder / "photos").mkdir()
    points = np.loadtxt(next((shared / "shapes").glob(f"{name}*.csv")), delimiter=",", skiprows=1)
    for number, turn in enumerate(np.arange(12) * np.pi / 12):
        mask, middle = np.zeros((240 * fine, 260 * fine), np.uint8), rng.uniform(90, 150, 2)
        across = points[:, 0]
        if points.shape[1] == 3:
            across = across * np.cos(turn) + points[:, 2] * np.sin(turn)
        for side in (1, -1)[: 4 - points.shape[1]]:
            places = (np.column_stack([side * across, -points[:, 1]]) * pixels + middle) * fine
            mask[tuple(places.round().astype(int).T[::-1])] = 1
        if points.shape[1] == 3:
            mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((9, 9), np.uint8))
        else:  # a hollow base lies behind the bubble's own rim
            cv2.fillConvexPoly(mask, cv2.convexHull(cv2.findNonZero(mask)), 1)
        depth = cv2.distanceTransform(mask, cv2.DIST_L2, 5) / fine
        light = np.where(depth > 0, 0.1 + 0.65 / (1 + np.exp((11 - depth) / 1.5)), 1)
        light = cv2.resize(light, None, fx=1 / fine, fy=1 / fine, interpolation=cv2.INTER_AREA)
        picture = 205 * cv2.GaussianBlur(light, (0, 0), 0.8) + rng.normal(0, 2, light.shape)
        cv2.imwrite(str(folder / f"photos/{number:02}.png"), picture.round().astype(np.uint8))
    rows = (line.split(",") for line in (shared / "shapes/truth.csv").read_text().splitlines())
    volume = next(float(row[2]) for row in rows if row[0].startswith(name))
    return pixels * np.cbrt(6 / np.pi * volume)


def basilisk():
    print("| bubble | --shape | error of d32 | shape term: low, likeliest, high |")
    print("| --- | --- | --- | --- |")
    for name in BASILISK_MM:
        with tempfile.TemporaryDirectory() as folder:
            scale = BASILISK_MM[name] / basilisk_photos(name, Path(folder))
            for shape in ("spheroid", "revolved")[: 1 + name.startswith("bhaga")]:
                summary = analysed(Path(folder), scale=f"{scale}mm/px", shape=shape)
                term = ", ".join(f"{value:+.1%}" for value in summary["shape"]["error"]["d32"])
                error = summary["size"]["d32"] / BASILISK_MM[name] - 1
                print(f"| {name} | {shape} | {error:+.1%} | {term} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["rigs", "coverage", "basilisk"])
    parser.add_argument("names", nargs="*", help="only these rigs")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 200), metavar=("FIRST", "STOP"))
    given = parser.parse_args()
    if given.part == "rigs":
        rigs(given.names)
    elif given.part == "coverage":
        coverage(range(*given.seeds))
    else:
        basilisk()
