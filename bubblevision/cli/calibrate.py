"""`bubblevision calibrate`: the scale, from a picture of a target."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bubblevision.cli.console import print_table, warn
from bubblevision.common.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from bubblevision.measuring.calibration import Calibration

_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")


def calibrate(
    image: Annotated[
        Path,
        typer.Argument(help="A ruler, line grid, dot grid or chessboard, or any known length."),
    ],
    pitch: Annotated[
        str | None,
        typer.Option(metavar="1mm", help="Distance between neighbouring marks, the finest ones."),
    ] = None,
    points: Annotated[
        str | None,
        typer.Option(metavar="X1,Y1,X2,Y2", help="Two points in pixels, in place of --pitch."),
    ] = None,
    length: Annotated[
        str | None, typer.Option(metavar="50mm", help="True distance between the two points.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.png",
            help="Where to save the picture of what was found. Default: a temporary file.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Find the scale from a picture of a ruler, a grid or a chessboard, or from two points."""
    from bubblevision.cli.flags import parse_flag
    from bubblevision.common import units
    from bubblevision.measuring import calibration
    from bubblevision.pictures import read_picture

    if (pitch is None) == (points is None) or (points is None) != (length is None):
        raise InputError("Give either --pitch 1mm, or --points X1,Y1,X2,Y2 with --length 50mm.")
    if out and out.suffix.lower() not in _PICTURE_SUFFIXES:
        raise InputError("--out names the picture of what was found; end it in .png or .jpg.")
    if out and out.exists() and image.exists() and out.samefile(image):
        raise InputError("--out would overwrite the calibration picture; choose another name.")
    key, text = ("pitch", pitch) if points is None else ("length", length)
    distance = parse_flag(key, text, units.LENGTH)
    picture = read_picture(image)
    if points is None:
        found = calibration.calibrate(picture, distance)
    else:
        shape = (picture.shape[0], picture.shape[1])
        found = calibration.from_two_points(*_two_points(points), distance, shape=shape)

    saved = _save(calibration.draw_calibration(picture, found), out)
    for note in found.notes:
        warn(note)
    if as_json:
        print(json.dumps({**found.to_dict(), "picture": str(saved)}, indent=2))
    else:
        _print(found, picture.shape, f"--calibration {image} --calibration-pitch {pitch}")
        print(f"Check the marks in {saved}")


def _two_points(text: str) -> tuple[tuple[float, float], tuple[float, float]]:
    try:
        x1, y1, x2, y2 = map(float, text.split(","))
    except ValueError:
        raise InputError("--points takes four numbers in pixels, such as 120,80,940,85.") from None
    return (x1, y1), (x2, y2)


def _save(picture: NDArray[Any], out: Path | None) -> Path:
    """Never beside the input or in the working folder, where it could be taken for a photo."""
    import tempfile

    from PIL import Image

    from bubblevision.common.files import atomic

    out = out or Path(tempfile.mkdtemp(prefix="bubblevision-")) / "calibration.png"
    with atomic(out) as partial:
        Image.fromarray(picture).save(partial)
    return out


def _print(found: Calibration, shape: tuple[int, ...], as_camera: str) -> None:
    x, y = (1e-3 / size for size in found.pixel_size)
    scale = f"{x:.5g} px/mm" if x == y else f"{x:.5g} px/mm across, {y:.5g} px/mm down"
    flags = f"--scale {x:.5g}px/mm" + ("" if x == y else f" --scale-y {y:.5g}px/mm")
    rows = [
        ("Scale", scale),
        ("Standard uncertainty", f"{found.uncertainty:.2%}"),
        ("From", f"{found.target}, {len(found.marks)} marks"),
        ("Field of view", f"{shape[1] / x:.1f} x {shape[0] / y:.1f} mm"),
        ("For analyze", f"{flags} --scale-uncertainty {found.uncertainty:.2%}"),
    ]
    if found.lens:
        rows[0] = ("Scale", f"{scale} on average")
        rows[-2:] = [
            ("Camera", found.lens.describe()),
            ("Marks fit to", f"{found.residual_px:.2f} px"),
            ("For analyze", as_camera),
        ]
    print_table(("", ""), rows)
