"""The single pictures that settings name: the background, the mask and the calibration.

Behind a round wall, the column itself is a target too.
"""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from bubblevision.common.errors import InputError, pixels
from bubblevision.measuring.camera.column import ColumnOutline, find_column
from bubblevision.pictures import Frames, read_picture
from bubblevision.run.folder.manifest import MeasuredScale, Series
from bubblevision.run.pipeline.view import sample_of
from bubblevision.run.pipeline.worker import same_view
from bubblevision.run.settings import SettingError, Settings


def shots_of(settings: Settings) -> dict[str, Path]:
    """The single pictures that the settings name."""
    paths = {name: value for name, value in settings if isinstance(value, Path)}
    return {
        name: path for name, path in paths.items() if name not in ("out", "detector", "outlines")
    }


def read_shot(settings: Settings, setting: str, shapes: list[tuple[int, int]]) -> NDArray[Any]:
    """The picture that a setting names, which must be of the same size as the frames."""
    path = Path(getattr(settings, setting))
    try:
        picture = read_picture(path, rotate=settings.rotate)
    except InputError as error:
        raise SettingError(setting, str(error)) from error
    for shape in shapes:
        if shape != picture.shape:
            raise SettingError(
                setting,
                f"{path.name} has {pixels(picture.shape)} but the frames have {pixels(shape)}; "
                "use a picture of the same size.",
            )
    return picture


def check_background(settings: Settings, shapes: list[tuple[int, int]]) -> list[str]:
    """A camera may save the same view at a lower resolution, which is enough for a background."""
    own = read_shot(settings, "background", []).shape
    if unfit := [shape for shape in shapes if not same_view(own, shape)]:
        read_shot(settings, "background", unfit)  # raises, naming both sizes
    return [
        f"The background has {pixels(own)} and was resampled to {pixels(shape)}; that is right "
        "only if it shows the same view."
        for shape in set(shapes) - {own}
    ]


def calibrate_from_shot(
    settings: Settings, series: list[Series]
) -> tuple[MeasuredScale | None, list[str]]:
    if settings.calibration is None or settings.calibration_pitch is None:
        return None, []
    from bubblevision.measuring.calibration import calibrate

    picture = read_shot(settings, "calibration", [])
    try:
        found = calibrate(picture, settings.calibration_pitch, round_wall=settings.wall == "round")
        for item in series:
            found.check_fits(item.shape, item.sources[0])
    except InputError as error:
        raise SettingError("calibration", str(error)) from error
    measured = MeasuredScale(
        pixel_size=found.pixel_size,
        uncertainty=found.uncertainty,
        calibration=found.to_dict(),
        shape=found.shape,
        lens=found.lens,
    )
    return measured, list(found.notes)


def column_in(
    sets: list[Frames], shapes: list[tuple[int, int]], settings: Settings
) -> ColumnOutline | None:
    if settings.wall != "round":
        return None
    if len(set(shapes)) > 1:
        raise SettingError("wall", "the pictures differ in size; analyse each size apart.")
    pictures = (one for one in sample_of(sets, shapes[0]) if one.shape[:2] == shapes[0])
    return find_column((one.mean(axis=2) if one.ndim > 2 else one for one in pictures), shapes[0])
