"""`bubblevision simulate`: pictures whose truth is known."""

import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import Annotated

from typer import Option

from bubblevision.common.errors import InputError

DEFAULT_PHOTOS = 10
DEFAULT_FRAMES = 200


def simulate(
    *,
    out: Annotated[Path, Option(help="Folder for the pictures and their truth.")],
    frames: Annotated[
        int | None,
        Option(help=f"Number of pictures. Default: {DEFAULT_PHOTOS}, {DEFAULT_FRAMES} with --fps."),
    ] = None,
    fps: Annotated[
        float | None, Option(help="Film footage at this rate, in place of separate photos.")
    ] = None,
    name: Annotated[
        str | None,
        Option(help="Name of the photo folder, or of the recording with .mp4, .avi or .tif."),
    ] = None,
    size: Annotated[str, Option(help="Width and height of a picture in pixels.")] = "1024x768",
    scale: Annotated[str, Option(help="Size of a pixel.")] = "0.1mm/px",
    dg: Annotated[str, Option(help="Geometric mean diameter.")] = "3mm",
    s: Annotated[float, Option("--s", help="Geometric standard deviation of the sizes.")] = 1.25,
    cover: Annotated[float, Option(help="Share of the frame behind a bubble.")] = 0.1,
    depth: Annotated[str, Option(help="Depth of the bubbly layer.")] = "40mm",
    liquid_velocity: Annotated[str, Option(help="Of the liquid, positive upwards.")] = "0m/s",
    seed: Annotated[int, Option(help="The same seed gives the same bubbles.")] = 0,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace pictures of the same name.")
    ] = False,
) -> None:
    """Make simulated photos or footage with exact truth, to check settings against."""
    from bubblevision.cli.console import progress_bar
    from bubblevision.common import units
    from bubblevision.simulation import Scene, write_footage, write_photos
    from bubblevision.simulation.writing import FOOTAGE_SUFFIXES, truth_file

    columns, rows = _parse_size(size)
    pixel = units.parse_scale(scale)
    scene = Scene(
        width=columns * pixel,
        height=rows * pixel,
        depth=units.parse(depth, units.LENGTH),
        dg=units.parse(dg, units.LENGTH),
        s=s,
        cover=cover,
        current=(0.0, units.parse(liquid_velocity, units.VELOCITY)),
        seed=seed,
    )
    target = out / (name or ("photos" if fps is None else "footage.mp4"))
    if fps is None and target.suffix.lower() in FOOTAGE_SUFFIXES:
        raise InputError(f"{target.name} would be a recording; give its frame rate with --fps.")
    truth = truth_file(target if fps is None else target.with_suffix(""), ".csv")
    for path in (target, truth):
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists; choose another --out or --name, or add --overwrite.")

    default = DEFAULT_PHOTOS if fps is None else DEFAULT_FRAMES
    count = default if frames is None else frames
    with progress_bar() as bar:

        def progress(done: int) -> None:
            bar("Simulating", done, count)

        if fps is None:
            write_photos(scene, target, scale=pixel, count=count, progress=progress)
        else:
            write_footage(scene, target, scale=pixel, fps=fps, count=count, progress=progress)

    command = ["bubblevision", "analyze", str(target), "--out", str(out / "results")]
    command += ["--scale", scale, "--depth", depth]
    command += [] if fps is None else ["--fps", f"{fps:g}"]
    quoted = subprocess.list2cmdline(command) if os.name == "nt" else shlex.join(command)
    print(f"Simulated pictures: {target}\nTheir ellipses: {truth}")
    print(f"The population has d32 = {scene.d32 * 1000:.3f} mm and a holdup of {scene.holdup:.2%}.")
    print(f"To analyse them: {quoted}")


def _parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,6})\s*[x,]\s*(\d{1,6})\s*(px)?\s*", text.lower())
    if not match:
        raise InputError(f"--size '{text}' is no picture size; write it as 1024x768.")
    return int(match[1]), int(match[2])
