"""Calibration on the real pictures: the ruler, the grid, and every photo that shows neither.

    python benchmarks/calibration.py DATA

DATA holds the labelled sets and unlabelled/; docs/accuracy.md names their public sources.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.measuring.calibration import calibrate
from bubblevision.pictures import read_picture

RULER = "flotation/calibration/ruler.JPG"
GRID = "unlabelled/grid_target.jpg"
REFERENCE = 182.7  # px/mm, between the publisher's 183.07 and the 182.4 of this shot's ticks
PITCH = 1e-3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    ruler = read_picture(data / RULER)
    third = cv2.resize(ruler, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
    for name, image, shrunk in (
        ("as shot", ruler, 1),
        ("turned by 90 degrees", np.rot90(ruler), 1),
        ("shrunk to a third", third, 3),
    ):
        found = calibrate(image, PITCH)
        scale = shrunk * found.px_per_mm
        print(
            f"Ruler {name}: {scale:.2f} px/mm +/- {found.uncertainty:.2%}, "
            f"{scale / REFERENCE - 1:+.2%} from {REFERENCE}"
        )

    found = calibrate(read_picture(data / GRID), PITCH)
    print(
        f"Grid: {len(found.marks)} marks, {found.px_per_mm:.2f} px apart "
        f"+/- {found.uncertainty:.1%}"
    )

    others = sorted({*data.glob("*/images/*"), *data.glob("unlabelled/*")} - {data / GRID})
    accepted = [path.name for path in others if not is_refused(path)]
    print(f"Photos of bubbles refused: {len(others) - len(accepted)} of {len(others)}", *accepted)


def is_refused(path: Path) -> bool:
    image = read_picture(path)
    try:
        calibrate(image, PITCH)
    except InputError:
        return True
    return False


if __name__ == "__main__":
    main()
