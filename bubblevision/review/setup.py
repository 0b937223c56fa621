"""The set-up of a run: its pictures, its settings as a form, and a try on one frame."""

import tempfile
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any, TypedDict

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Floats, Picture
from bubblevision.measuring.shapes import Spheroid
from bubblevision.measuring.view.looking import View
from bubblevision.pictures import Channel, Frames, read_picture
from bubblevision.review.controls import with_controls
from bubblevision.review.views import Drawable, bubbles_view
from bubblevision.run.folder.inputs import has_own_files, open_all
from bubblevision.run.folder.readings import counted
from bubblevision.run.pipeline.counting import in_liquid
from bubblevision.run.pipeline.one_picture import Preview, preview
from bubblevision.run.pipeline.survey import survey
from bubblevision.run.settings import SettingError, Settings

_SHOTS = ("calibration", "background")


class FoundView(TypedDict):
    channel: str | None
    shape: tuple[int, int] | None
    liquid: list[Floats]


class Tried(TypedDict):
    bubbles: list[Drawable]
    counted: int
    d32: float | None
    unit: str
    effect: str
    warnings: list[str]


class Setup:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        inputs = open_all(settings.changed(calibration=None, calibration_pitch=None))
        if not inputs.sets:
            raise InputError(inputs.failed[0].reason)
        self._sets = inputs.sets
        self._uploads = tempfile.TemporaryDirectory(prefix="bubblevision-")
        # The only files besides the frames that the page may ask to see.
        self._shots = {path for key in _SHOTS if (path := getattr(settings, key))}
        self.name = ", ".join(path.name for path in settings.inputs[:3])
        self.frame_count = sum(map(len, self._sets))
        self.footage = any(frames.is_footage for frames in self._sets)

    @property
    def description(self) -> str:
        rate = self._sets[0].fps
        pictures = counted(self.frame_count, "frame" if self.footage else "photo")
        return f"Set up the analysis of {pictures}" + (f" at {rate:g} fps" if rate else "")

    @property
    def scale_note(self) -> str:
        if self.settings.calibration:
            return f"From {self.settings.calibration.name}."
        tagged = next((frames.pixel_size for frames in self._sets if frames.pixel_size), None)
        if tagged and not self.settings.scale:
            return (
                f"The file gives {tagged[0] * 1000:.5g} mm/px. It is used unless you set a scale."
            )
        return ""

    def place(self, position: int) -> str:
        frames, index = self._locate(position)
        name = frames.source(index)
        return name if has_own_files(frames) else f"{name}, frame {frames.numbers[index]}"

    def picture(self, position: int, channel: Channel | None = None) -> Picture:
        frames, index = self._locate(position)
        return frames.in_channel(channel)[index]

    def _locate(self, position: int) -> tuple[Frames, int]:
        for frames in self._sets:
            if position < len(frames):
                return frames, position
            position -= len(frames)
        raise InputError(f"There are only {self.frame_count} pictures; reload the page.")

    def receive_shot(self, name: str, content: bytes) -> Path:
        """Keep a ruler or background shot that the user chose.

        A browser tells a file's content but not its place. If it is one of the photos, that
        photo's path is used, so that the run leaves it out of the analysis.
        """
        name = PureWindowsPath(name).name
        photos = (path for frames in self._sets for path in frames.files)
        path = next((p for p in photos if p.name == name and p.read_bytes() == content), None)
        if path is None:
            if not name.strip(". ") or not name.isprintable():
                raise InputError("This file's name cannot be used; rename it.")
            path = Path(tempfile.mkdtemp(dir=self._uploads.name), name)
            path.write_bytes(content)
        read_picture(path)
        self._shots.add(path)
        return path

    def shot(self, path: str) -> Picture:
        if Path(path) not in self._shots:
            raise InputError("This file has not been chosen as a shot; choose it on the page.")
        return read_picture(Path(path), rotate=self.settings.rotate)

    def form(self) -> dict[str, str]:
        values = self.settings.values()
        return {
            key: str(value) for key, value in values.items() if key not in ("inputs", "redetect")
        }

    def read_form(self, form: dict[str, Any]) -> Settings:
        """The settings with the form's texts; an empty one takes its default."""
        for key in form.keys() & {"inputs", "scheduler", "overwrite"}:
            raise SettingError(key, "it cannot be set on this page.")
        settings = self.settings.changed(**{key: text or None for key, text in form.items()})
        if settings.out is None:
            raise SettingError("out", "name the folder to write the results to.")
        settings.conditions()
        return settings

    def keep_shots(self, settings: Settings) -> Settings:
        """Copy uploaded shots into the run folder, so that its pipeline file can be run again."""
        survey(settings)  # nothing is written for a run that cannot start
        assert settings.out
        for key in _SHOTS:
            path = getattr(settings, key)
            if path and path.is_relative_to(self._uploads.name):
                content = path.read_bytes()
                names = (path.with_stem(f"{path.stem}-{n}" if n else path.stem) for n in range(999))
                places = (settings.out / key / name.name for name in names)
                kept = next(p for p in places if not p.exists() or p.read_bytes() == content)
                files.write_bytes(kept, content)
                settings = settings.changed(**{key: kept})
        return settings

    def view(self, settings: Settings) -> FoundView:
        """The colour channel and the liquid that a run would find."""
        view = survey(_without_trial(settings)).manifest.view or View()
        liquid = view.liquid
        region = in_liquid(None, liquid)
        return {
            "channel": view.channel,
            "shape": liquid.shape if liquid else None,
            "liquid": region.outline(liquid.shape) if region and liquid else [],
        }

    def preview(self, settings: Settings, position: int) -> Tried:
        """What a run with these settings would find and count in one of the pictures."""
        frames, index = self._locate(position)
        surveyed = survey(_without_trial(settings))
        found = preview(surveyed, _position_in(surveyed.opened, frames, index))
        return {
            "bubbles": bubbles_view(found.rows, found.sampling),
            "counted": int(found.rows["accepted"].sum()),
            "d32": found.d32,
            "unit": found.sampling.unit,
            "effect": _effect(found, settings),
            "warnings": list(map(with_controls, found.warnings)),
        }

    def close(self) -> None:
        for frames in self._sets:
            frames.close()
        self._uploads.cleanup()


def _effect(found: Preview, settings: Settings) -> str:
    """What the wall and the shape do to d32, as a sentence."""
    plain, assumed = found.sampling, []
    if settings.wall == "round":
        plain, assumed = replace(plain, optics=None), ["a flat wall"]
    if not isinstance(plain.shape, Spheroid):
        plain, assumed = replace(plain, shape=Spheroid()), [*assumed, "spheroids"]
    if not (assumed and found.d32):
        return ""
    rows = plain.measured(found.rows[found.rows["accepted"]])
    d32 = (rows["weight"] @ rows["d3"]) / (rows["weight"] @ rows["d2"]) * plain.to_unit
    return (
        f"With {' and '.join(assumed)} it would be {d32:.3g} {plain.unit} "
        f"({d32 / found.d32 - 1:+z.0%})."
    )


def _without_trial(settings: Settings) -> Settings:
    """Choosing a stride takes a trial on the footage, which one picture does not need."""
    return settings.changed(stride=None) if settings.as_written("stride") == "auto" else settings


def _position_in(opened: list[Any], frames: Frames, index: int) -> int:
    """Where a picture comes in the run, whose range and stride may leave others out."""
    source, own_files = frames.source(index), has_own_files(frames)
    chosen = ((item.frames, place) for item in opened for place in range(len(item.frames)))
    for position, (others, place) in enumerate(chosen):
        if others.source(place) == source and (own_files or others.numbers[place] == index):
            return position
    raise InputError(
        "This picture is not analysed: it is a ruler or background shot, or outside the frame "
        "range. Go to another one."
    )
