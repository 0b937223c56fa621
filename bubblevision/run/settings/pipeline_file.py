"""Pipeline files: the settings as TOML."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import tomli_w

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.text import decode
from bubblevision.common.units import did_you_mean
from bubblevision.run.settings.fields import SettingError, path_from
from bubblevision.run.settings.model import (
    HOW_TO_RUN,
    ConditionSettings,
    Settings,
    is_detector_file,
    is_mask_file,
)

MAX_BYTES = 20_000_000  # room for a list of 100,000 inputs
CAMPAIGN = "campaign"
_PATHS = ("inputs", "out", "background", "calibration", "outlines", CAMPAIGN)
_SOMETIMES_PATHS: dict[str, Callable[[object], bool]] = {
    "roi": is_mask_file,
    "detector": is_detector_file,
}
_GROUP = "conditions"
_HEADING = "# The settings of this run. `bubblevision run` on this file repeats it.\n"


def read_pipeline(path: Path) -> dict[str, Any]:
    """A pipeline file's values by setting, with its paths taken from the file's own folder."""
    values: dict[str, Any] = {}
    with naming(path):
        for key, value in _entries(_load(path)):
            if key in values:
                raise SettingError(key, "it is given twice; keep one.")
            values[key] = _located(key, value, path.absolute().parent)
        if CAMPAIGN not in values:
            for key in values:
                if key not in Settings.model_fields:
                    hint = did_you_mean(key, [*Settings.model_fields, CAMPAIGN]) or "; remove it."
                    raise SettingError(key, f"there is no such setting{hint}")
    return values


def write_pipeline(path: Path, settings: Settings) -> None:
    given = settings.values()
    keys = sorted(given, key=lambda key: key in ConditionSettings.model_fields)
    values = {key: given[key] for key in keys if key not in HOW_TO_RUN}
    if not settings.outlines:
        values.setdefault("detector", settings.detector)
    if settings.out == path.absolute().parent:
        values["out"] = "."
    if settings.detector_file and settings.detector_file.parent == path.absolute().parent:
        values["detector"] = settings.detector_file.name
    inputs = [item.as_posix() for item in values.pop("inputs", ())]
    for key, value in values.items():
        if isinstance(value, Path):
            values[key] = value.as_posix()
    files.write_text(path, _HEADING + tomli_w.dumps({"inputs": inputs, **values}))


def describes(path: Path, settings: Settings) -> bool:
    """Whether a file has these settings already; it may be the user's own, with comments."""
    ignored = dict.fromkeys(["out", *HOW_TO_RUN])
    with suppress(InputError):
        return Settings.build(**read_pipeline(path) | ignored) == settings.changed(**ignored)
    return False


def is_users_own(path: Path) -> bool:
    """Whether a file has more to it than `write_pipeline` would write again."""
    text = path.read_bytes().decode("utf-8", "replace").replace("\r", "")
    comment = re.compile(r"(?m)^(?:[^\"\n]|\"[^\"\n]*\")*#")
    return not text.startswith(_HEADING) or bool(comment.search(text.removeprefix(_HEADING)))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Name the file, and the line, in the message about a bad setting."""
    try:
        yield
    except SettingError as error:
        key = "[-_ ]".join(map(re.escape, error.key.split("_")))
        lines = enumerate(_text(path).splitlines(), start=1)
        line = next((n for n, text in lines if re.match(rf"\s*{key}\s*=", text, re.I)), None)
        raise InputError(f"{path}{f', line {line}' if line else ''}, {error}") from error


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path.") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is too large for a pipeline file; give the TOML file itself.")
    try:
        text = decode(content).text
    except InputError as error:
        raise InputError(f"{path} is not text; save the pipeline file as UTF-8.") from error
    text = re.sub(r"\r+\n?", "\n", text)
    # Text pasted from a page has no-break spaces, which TOML allows only within quotes.
    return re.sub(r"(?m)^[^\"'\n]+", lambda start: start[0].replace("\xa0", " "), text)


def _load(path: Path) -> dict[str, Any]:
    text = _text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        position = re.search(r"line (\d+)", str(error))
        lines = text.split("\n")
        number = int(position.group(1)) if position else len(lines)
        raise InputError(f"{path}, line {number}: {_remedy(lines[number - 1], error)}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path} is no pipeline file; write it as key = value lines.") from error


def _remedy(line: str, error: Exception) -> str:
    """What a line that is not TOML most likely needs."""
    reason = str(error).split(" (at ")[0]
    if '"' in line and "\\" in line:
        return (
            "a backslash between double quotes starts an escape; write the path with forward "
            "slashes, or between single quotes like 'C:\\data\\run1'."
        )
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return 'the quotes are typographic ones; use straight quotes, like scale = "0.05mm/px".'
    if "overwrite a value" in reason:
        return "this setting is given twice; keep one."
    if re.search(r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\s*(#|$)", line):
        return "write true or false, in lower case."
    if re.search(r"=\s*\d+,\d+\s*(#|$)", line):
        return "write the number with a decimal point, and no thousands separator."
    if re.search(r"=\s*[^\s\"'\[]", line):
        return 'put text, and a value with its unit, between quotes, like scale = "0.05mm/px".'
    return f'this is not TOML ({reason}); write each setting like scale = "0.05mm/px".'


def _entries(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Keys spelt as settings. The conditions may stand under a heading of their own."""
    for written, value in table.items():
        key = re.sub(r"[-\s]+", "_", written.strip("- ").lower())
        if key == _GROUP and isinstance(value, dict):
            yield from _entries(value)
        elif isinstance(value, dict):
            raise SettingError(
                key, f"the only heading is [{_GROUP}]; write other settings at the top."
            )
        else:
            yield key, value


def _located(key: str, value: Any, folder: Path) -> Any:
    try:
        if key == "inputs":
            items = value if isinstance(value, list) else [value]
            return [path_from(item, folder) for item in items]
        if key in _PATHS or (key in _SOMETIMES_PATHS and _SOMETIMES_PATHS[key](value)):
            return path_from(value, folder)
    except InputError as error:
        raise SettingError(key, str(error)) from error
    return value
