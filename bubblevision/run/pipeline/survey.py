"""Opens a run's inputs, checks what can be checked before detecting, and cuts them into chunks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from bubblevision import detection
from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.detection import runtime
from bubblevision.detection.imported.given import key_of
from bubblevision.detection.imported.outlined import Outlined
from bubblevision.detection.limits import MAX_BLUR, MIN_SCORE, SIGHT
from bubblevision.pictures import Frames
from bubblevision.run.folder.detector import detector_of, taught_of
from bubblevision.run.folder.inputs import (
    Identity,
    has_own_files,
    identify,
    identify_all,
    input_paths,
    key,
    open_all,
)
from bubblevision.run.folder.manifest import (
    Constants,
    DetectorRecord,
    Manifest,
    MeasuredScale,
    Series,
    Unread,
)
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.folder.stale import picture_settings
from bubblevision.run.pipeline.clock import hidden_repeats, stride_of
from bubblevision.run.pipeline.outlines import adopt
from bubblevision.run.pipeline.shots import (
    calibrate_from_shot,
    check_background,
    column_in,
    read_shot,
    shots_of,
)
from bubblevision.run.pipeline.view import view_of
from bubblevision.run.pipeline.worker import Search, Task
from bubblevision.run.settings import HOW_TO_RUN, ConditionSettings, SettingError, Settings
from bubblevision.run.teaching import Taught

# Chunks follow from the input alone, never from the number of workers, so any machine can go on
# from another's. Many of them keep all workers busy; large ones save seeking in a video.
_FEWEST_CHUNKS, _LARGEST_CHUNK = 32, 64
_SMALLEST_RECORDING_CHUNK = 8
_LARGEST_PARCEL = 2**25  # pixels
_BACKGROUND_FRAMES = 24
# Raise this when a file comes to be read as other pixels, so that it is detected again.
_READING = 2
_NEVER_WRONG = {"scale", "min_diameter", "simulated", *HOW_TO_RUN, *ConditionSettings.model_fields}


@dataclass(frozen=True)
class _Opened:
    frames: Frames  # those chosen
    whole_range: Frames  # the same without the stride
    identities: list[Identity]


@dataclass(frozen=True)
class Survey:
    settings: Settings
    manifest: Manifest
    mask: NDArray[Any] | None
    opened: list[_Opened]
    taught: Taught | None = None
    outlines: list[list[Outlined]] | None = None  # of each frame of each series

    def changed(self, **values: Any) -> Survey:
        """With other values in its manifest."""
        return replace(self, manifest=self.manifest.changed(**values))

    def tasks(self, search_px: float) -> Iterator[list[Task]]:
        """The chunks of each series, keyed by all that their detections depend on."""
        method, fingerprint = self.manifest.detector.method, self.manifest.fingerprint
        provider = [name for name in [self.manifest.detector.provider] if name]
        lit, finest = self.manifest.lit, detection.finest_scale(search_px or None)
        channel, check = self.manifest.channel, self.settings.check_pictures
        liquid = self.manifest.view.searched if self.manifest.view else None
        detector = (_READING, method, fingerprint, finest, lit, channel, liquid, check, *provider)
        for number, (series, opened) in enumerate(
            zip(self.manifest.series, self.opened, strict=True)
        ):
            background, background_key = self._background(series, opened)
            background_key = key(background_key, channel, self.manifest.rotation)
            if self.taught and isinstance(background, Frames):  # its detections shape that
                background_key = key(background_key, fingerprint)
            search = Search(
                detector_of(self.settings, self.taught),
                fingerprint,
                search_px,
                background,
                background_key,
                lit,
                channel,
                liquid,
                check,
                self.manifest.rotation,
                self.taught.finder if self.taught else None,
            )
            series_key, tasks = key(series.sources, opened.identities), []
            for first in range(0, len(opened.frames), series.chunk_size):
                part = slice(first, first + series.chunk_size)
                frames = opened.frames[part].in_channel(channel)
                if series.own_files:
                    content = key(series.sources[part], opened.identities[part])
                else:
                    content = key(series_key, frames.numbers)
                given = self.outlines[number][part] if self.outlines else None
                name = key(
                    detector, background_key, key(content, key_of(given)) if given else content
                )
                tasks.append(Task(name, frames, series_key, search, series.own_files, given))
            yield tasks

    def _background(self, series: Series, opened: _Opened) -> tuple[Path | Frames | None, str]:
        if self.settings.background:
            return self.settings.background, identify([self.settings.background]).stamp
        if not (series.footage and self.settings.temporal_background):
            return None, ""
        sample = opened.whole_range[:: math.ceil(len(opened.whole_range) / _BACKGROUND_FRAMES)]
        if not sample.has_files:
            return sample, key(opened.identities)
        paths = dict.fromkeys(sample.path(place) for place in range(len(sample)))
        return sample, key(identify(paths).stamp, sample.numbers)


def survey(settings: Settings, stack: Frames | None = None) -> Survey:
    """Raises `InputError` for all that is wrong with a call, as far as it shows this early."""
    settings.conditions()
    taught = taught_of(settings)
    inputs = open_all(settings, stack)
    failed = [Unread(source=item.source, reason=item.reason) for item in inputs.failed]
    opened, series, lit, notes = [], [], None, []
    for whole in inputs.sets:
        with whole:
            if unread := _if_unreadable(whole):
                failed += unread
                continue
            if whole.cut_short and (settings.stop is None or settings.stop > len(whole)):
                name, reason = whole.source(len(whole) - 1), whole.cut_short
                failed.append(Unread(source=name, reason=reason, frame=len(whole)))
            opened.append(_choose(whole, settings))
            series.append(_describe(whole, opened[-1]))
            notes += hidden_repeats(opened[-1].whole_range, settings)
            lit = whole.lit if len(series) == 1 else lit
    if not series:
        raise InputError(failed[0].reason)
    shapes = [item.shape for item in series]
    notes += [note for frames in inputs.sets for note in frames.notes]
    if lit:
        notes.append(
            "The RAW files have masked margins, which are left out: bubbles are counted within "
            f"X,Y,W,H = {','.join(map(str, lit))}."
        )
    mask = read_shot(settings, "roi", shapes) != 0 if settings.mask_file else None
    if settings.background:
        notes += check_background(settings, shapes)
    calibrated, calibration_notes = calibrate_from_shot(settings, series)
    tags = next((frames.pixel_size for frames in inputs.sets if frames.pixel_size), None)
    view = view_of([item.frames for item in opened], shapes[0], lit, settings)
    column = column_in([item.frames for item in opened], shapes, settings)
    for frames in inputs.sets:
        frames.close()
    manifest = Manifest(
        **input_paths(settings),
        settings=picture_settings(settings),
        series=series,
        failed=failed,
        skipped=[Unread(source=item.source, reason=item.reason) for item in inputs.skipped],
        notes=[*notes, *calibration_notes],
        calibrated=calibrated,
        column=column,
        tagged=MeasuredScale(pixel_size=tags) if tags else None,
        simulated=any(map(_is_simulated, inputs.sets)),
        fingerprint=detector_of(settings, taught).fingerprint(),
        lit=lit,
        rotation=settings.rotate,
        view=view,
        shots={name: identify([path]).stamp for name, path in shots_of(settings).items()},
        detector=_record(settings, taught),
    )
    outlines = None
    if settings.outlines:
        manifest, outlines = adopt(settings, manifest, stack)
    _refuse_bad_settings(settings, manifest, mask)
    return Survey(settings, manifest, mask, opened, taught, outlines)


def _refuse_bad_settings(settings: Settings, manifest: Manifest, mask: NDArray[Any] | None) -> None:
    """Everything that the second pass makes of the settings is made once before detecting."""
    search_diameter_px(settings, manifest)
    # The workers would wait for pandas, so it is spared where no setting can be wrong.
    if settings.values("results").keys() - _NEVER_WRONG - {"inputs", "out"}:
        from bubblevision.run.pipeline.counting import try_out

        try_out(settings, manifest, mask)


def present_constants() -> Constants:
    return Constants(min_score=MIN_SCORE, max_blur=MAX_BLUR, sight=SIGHT)


def _record(settings: Settings, taught: Taught | None) -> DetectorRecord:
    given = settings.values("detections")
    given |= {
        name: identify([path]).digest for name, path in shots_of(settings).items() if name in given
    }
    if taught:
        given["detector"] = taught.copy_name
    method = detector_of(settings, taught).method
    return DetectorRecord(
        method=method.name,
        provider=runtime.gpu_provider() if method.is_network else None,
        settings={name: str(value) for name, value in given.items()},
        constants=present_constants(),
        lesson=taught.lesson if taught else None,
    )


def _if_unreadable(frames: Frames) -> list[Unread]:
    """The files of a set of which not one frame can be read; none for any other set."""
    try:
        _ = frames.shape
    except InputError:
        errors = {frame.source: str(frame.error) for frame in frames.read()}
        return [Unread(source=source, reason=reason) for source, reason in errors.items()]
    return []


def _is_simulated(frames: Frames) -> bool:
    """The simulator leaves its truth beside the recording, or beside the folder of photos."""
    if not frames.has_files:
        return False
    first = frames.path(0)
    stem = first.parent if has_own_files(frames) else first.with_suffix("")
    try:
        return files.read_json(Path(f"{stem}.truth.json"))["simulated"] is True
    except (OSError, InputError, LookupError, TypeError):
        return False


def _choose(whole: Frames, settings: Settings) -> _Opened:
    if settings.start >= len(whole):
        raise SettingError(
            "start", f"{whole.source(0)} ends with frame {len(whole) - 1}; start before that."
        )
    whole_range = whole[settings.start : settings.stop]
    frames = whole_range[:: stride_of(whole_range, settings)]
    return _Opened(frames, whole_range, identify_all(frames, own_files=has_own_files(whole)))


def _describe(whole: Frames, opened: _Opened) -> Series:
    frames, own_files = opened.frames, has_own_files(whole)
    smallest = 1 if own_files else _SMALLEST_RECORDING_CHUNK
    largest = _LARGEST_CHUNK
    if not whole.has_files:  # its pictures travel to the workers
        largest = min(largest, _LARGEST_PARCEL // math.prod(whole.shape))
    return Series(
        footage=whole.is_footage,
        own_files=own_files,
        fps=whole.fps,
        fps_origin=whole.fps_origin,
        shape=whole.shape,
        span=(frames.numbers.start, frames.numbers.stop, frames.numbers.step),
        times=None if frames.times is None else frames.times.tolist(),
        sources=[frames.source(place) for place in range(len(frames) if own_files else 1)],
        digests=[item.digest for item in opened.identities],
        stamps=[item.stamp for item in opened.identities],
        chunk_size=max(smallest, min(len(frames) // _FEWEST_CHUNKS, largest)),
    )
