"""Warnings on the camera and the wall."""

import math
from collections.abc import Iterator

from bubblevision.measuring.camera import LensCamera, RoundWall
from bubblevision.measuring.camera.column import ColumnOutline
from bubblevision.measuring.camera.evidence import CameraEvidence, Stretch
from bubblevision.run.folder.scale import WIDTH_TOLERANCE
from bubblevision.run.settings import Settings
from bubblevision.run.warnings.order import LARGE, SMALL, Rated

_NOTABLE, _NOTABLE_SHARE = 0.01, 0.1
_ROUGH = 0.05  # the step in which a rough error is stated


def about_the_camera(
    evidence: CameraEvidence,
    stretch: Stretch | None,
    column: ColumnOutline | None,
    settings: Settings,
    *,
    has_flow: bool,
) -> Iterator[str]:
    camera = evidence.camera
    if isinstance(camera, RoundWall) and column:
        yield from _about_the_column(camera, column, settings)
        if has_flow and camera.swarm == camera.radius:
            yield (
                "The gas flow is too low for the whole column. It is counted only in the middle "
                f"{camera.liquid_between(*camera.counted_px):.0%} of the cross-section, where the "
                "wall can be corrected. Do not compare it directly with the gas supply."
            )
    if isinstance(camera, LensCamera) and camera.index == 1 and evidence.window_error > _NOTABLE:
        yield Rated(
            "The tilted camera is assumed to look straight into the liquid. If it looks through an "
            f"upright window, d32 reads about {evidence.window_error:.0%} low. Then give "
            "--refractive-index (1.333 for water).",
            evidence.window_error,
        )
    if (share := evidence.beyond_the_marks) > _NOTABLE_SHARE:
        yield Rated(
            f"{share:.0%} of the gas lies beyond the marks of the calibration target. The "
            "calibration is not tested there. Use a target that fills the view, or give the "
            "target's area as --roi.",
            SMALL,
        )
    if stretch and stretch.unexplained:
        text = _not_round(stretch, behind_wall=isinstance(camera, RoundWall))
        yield Rated(text, math.expm1(stretch.bias))


def _about_the_column(wall: RoundWall, column: ColumnOutline, settings: Settings) -> Iterator[str]:
    if wall.scale.origin == "column" and settings.wall_thickness is None:
        yield (
            "The scale comes from the column's width, as if its wall were thin. Sizes read "
            f"{1e-3 / (wall.radius + 1e-3):.1%} low for each millimetre of wall. Give "
            "--wall-thickness or --scale."
        )
    if settings.column_axis is None and column.left is None and column.right is None:
        yield (
            "No side of the column was found, so its axis was put in the middle of the picture. "
            "If it is elsewhere, give --column-axis."
        )
    outer = 2 * (wall.radius + wall.thickness)
    if column.width and (width := column.width * wall.scale.x) < (1 - WIDTH_TOLERANCE) * outer:
        seen = f"The column's outer width looks like {1e3 * width:.3g} mm"
        if settings.wall_thickness is None:
            seen += (
                f", less than its inner diameter of {1e3 * outer:.3g} mm. With its wall it is "
                "wider still, so give --wall-thickness to see the whole error."
            )
        else:
            seen += f", but should be {1e3 * outer:.3g} mm with its --wall-thickness."
        check = "Check --column-diameter, and measure the scale along the column, not across it."
        yield Rated(f"{seen} {check}", LARGE)


def _not_round(stretch: Stretch, *, behind_wall: bool) -> str:
    wide = stretch.median > 0
    shape = (
        f"{math.exp(abs(stretch.median)):.2f} times as {'wide as tall' if wide else 'tall as wide'}"
    )
    if behind_wall:
        return (
            f"The smallest bubbles are {shape} after the wall was corrected. They should be round, "
            f"so d32 probably reads {'high' if wide else 'low'}. Check --refractive-index. A "
            "column in a square jacket needs no --wall round."
        )
    seen = f"The smallest bubbles are {shape}, but should be round."
    if stretch.by_wall:
        least, most = (math.expm1(bias) / _ROUGH for bias in stretch.wall_bias)
        return (
            f"{seen} A round wall does this, and d32 then reads roughly "
            f"{_ROUGH * math.floor(least):.0%} to {_ROUGH * math.ceil(most):.0%} high. Give --wall "
            "round with --column-diameter before you quote d32. If there is no such wall, check "
            "the vertical scale (--scale-y)."
        )
    other = (
        "Behind a round column, give --wall round" if wide else "Motion blur has the same effect"
    )
    return (
        f"{seen} The picture may be stretched, and d32 is then off by up to "
        f"{abs(math.expm1(stretch.bias)):.0%}. Measure the scale both ways, and give --scale-y. "
        f"{other}."
    )
