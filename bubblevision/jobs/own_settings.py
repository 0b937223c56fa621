"""Keeps what the user set on one run when the batch that made it is repeated.

Each run remembers the settings that its batch gave it. Where its pipeline file differs from
those, the user has set it, and that stays until the batch's value for the same setting changes.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.run.folder import layout
from bubblevision.run.folder.detector import copy_name
from bubblevision.run.settings import HOW_TO_RUN, ConditionSettings, Settings
from bubblevision.run.settings.pipeline_file import naming, read_pipeline

_RECORD = Path(files.HIDDEN, "batch.json")
_SCALE = ("scale", "scale_y", "calibration", "calibration_pitch")
_GAS = ("gas_velocity", "gas_flow")
# Several ways to say one thing count as one setting.
_TOGETHER = (_SCALE, _GAS, ("detector", "outlines"))
_NOT_OF_A_RUN = ("inputs", "out", "each", *HOW_TO_RUN)
_SET_BY_THE_RUN = ("search_diameter",)

Group = tuple[str, ...]


@dataclass(frozen=True)
class Merged:
    """A run's settings in a batch. `kept` and `replaced` describe those that were its own."""

    settings: Settings
    given: Settings
    kept: list[str]
    replaced: list[str]
    unchanged: bool  # if not, its pipeline file may be newer than its results

    def notes(self) -> list[str]:
        found = []
        if self.kept:
            found.append(
                f"The run's own settings are kept ({', '.join(self.kept)}). To undo that, "
                f"change them in its {layout.PIPELINE}."
            )
        if self.replaced:
            found.append(f"Your new values replace the run's own ({', '.join(self.replaced)}).")
        return found

    def remember(self, label: str = "") -> None:
        """Call this once the run is finished. `label` lets `last_run_of` find it."""
        assert self.settings.out
        given = _values(self.given)
        # A reviewed run keeps its detector until --redetect, and that is no choice of the user's.
        actual = _values(_settings_in(self.settings.out) or self.settings).get("detector")
        if actual != _values(self.settings).get("detector"):
            given.pop("detector", None)
            given |= {"detector": actual} if actual else {}
        record = {"label": label, "given": given}
        files.write_json(self.settings.out / _RECORD, record)


def with_own_settings(given: Settings, earlier: Path) -> Merged:
    """The batch's settings for a run, under those that were set on the run in `earlier`."""
    own = _settings_in(earlier)
    # With --overwrite, a run of other pictures may be about to make way.
    if own is None or (given.overwrite and earlier == given.out and _of_others(own, given)):
        return Merged(given, given, [], [], unchanged=True)
    record, now, theirs = _record(earlier), _values(given), _values(own)
    before = record.get("given")
    siblings = _siblings(earlier) if before is None else []
    values, kept, replaced = given.values(), [], []
    for group in _groups():
        mine, wanted = _part(theirs, group), _part(now, group)
        if mine == wanted or (before is not None and mine == _part(before, group)):
            continue
        if not mine and (group == _SCALE or group[0] in ConditionSettings.model_fields):
            continue  # nobody chooses not to know these
        if before is None:  # the other runs tell what the batch gave
            changed = bool(wanted) and all(_part(other, group) != wanted for other in siblings)
        else:
            changed = wanted != _part(before, group)
        described = [] if group == _SET_BY_THE_RUN else [_described(own, group)]
        if changed:
            replaced += described if before is not None else []
        else:
            values |= {key: own.values().get(key) for key in group}
            kept += described
    if not values.get("scale"):
        values["scale_uncertainty"] = None
    settings = Settings.build(**values)
    return Merged(settings, given, kept, replaced, _untouched(earlier) if record else not kept)


def last_run_of(label: str, folders: Iterable[Path]) -> Path | None:
    """The newest of these runs that was remembered under `label`."""
    found = (folder for folder in folders if _record(folder).get("label") == label)
    return max(found, key=lambda folder: (folder / _RECORD).stat().st_mtime_ns, default=None)


def _settings_in(folder: Path) -> Settings | None:
    path = folder / layout.PIPELINE
    if not (path.is_file() and (folder / layout.SUMMARY).is_file()):
        return None
    with naming(path):
        return Settings.build(**read_pipeline(path))


def _untouched(folder: Path) -> bool:
    return (folder / layout.PIPELINE).stat().st_mtime_ns <= (folder / _RECORD).stat().st_mtime_ns


def _of_others(own: Settings, given: Settings) -> bool:
    return own.inputs != given.inputs and all(path.exists() for path in own.inputs)


def _siblings(folder: Path) -> list[dict[str, str]]:
    found = []
    for run in layout.runs_in(folder.parent):
        with suppress(InputError):
            if given := _record(run).get("given"):
                found.append(given)
            elif settings := _settings_in(run):
                found.append(_values(settings))
    return found


def _record(folder: Path) -> dict[str, Any]:
    with suppress(InputError, OSError, TypeError, ValueError):
        return dict(files.read_json(folder / _RECORD))
    return {}


def _values(settings: Settings) -> dict[str, str]:
    """The settings that are given, as text that does not depend on how they were spelt."""
    values = {k: str(getattr(settings, k)) for k in settings.values() if k not in _NOT_OF_A_RUN}
    if settings.detector_file:
        values["detector"] = copy_name(settings.detector_file)
    return values


def _groups() -> list[Group]:
    grouped = {key for group in (*_TOGETHER, _NOT_OF_A_RUN) for key in group}
    return [*_TOGETHER, *((key,) for key in Settings.model_fields if key not in grouped)]


def _part(values: Mapping[str, str], group: Group) -> dict[str, str]:
    return {key: values[key] for key in group if key in values}


def _described(settings: Settings, group: Group) -> str:
    given = {key: value for key, value in settings.values().items() if key in group}
    shown = {k: v.name if isinstance(v, Path) else str(v)[:40] for k, v in given.items()}
    return ", ".join(f"{k} = {v}" for k, v in shown.items()) or f"the default {group[0]}"
