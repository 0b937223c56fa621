"""What the settings are made of: text parsed once into SI, and errors that name the setting."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from bubblevision.common import units
from bubblevision.common.errors import InputError


class SettingError(InputError):
    """A bad value of one setting, so that a caller can name it as a flag or as a key in a file."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


Decides = Literal["pictures", "detections", "results"]
"""The first step that a setting acts on: which pictures are read and when they were taken, what
is detected in them, or only what is made of the detections."""


@dataclass(frozen=True)
class Spelling:
    """How a setting is typed, where `--help` lists it, and what turns its text into numbers."""

    section: str
    example: str
    parser: Callable[[str], Any] | None
    decides: Decides


def setting(
    section: str,
    description: str,
    example: str = "",
    parser: Callable[[str], Any] | None = None,
    *,
    default: Any = None,
    decides: Decides = "results",
    **bounds: Any,
) -> Any:
    """A field of the settings. With a `parser` it holds what that makes of the user's text."""
    field = Field(default, description=description, **bounds)
    field.metadata.append(Spelling(section, example, parser, decides))
    return field


def quantity(section: str, description: str, kind: units.Kind, example: str = "") -> Any:
    """A field for a value with its unit, which cannot be negative."""

    def parse(text: str) -> float:
        value = units.parse(text, kind)
        if value < 0:
            raise InputError(f"'{text}' is below zero, which no {kind.name} here can be.")
        return value

    return setting(section, description, example or kind.example, parse)


def path_from(text: object, base: Path | None = None) -> Path:
    """The absolute path for what a user wrote, on whichever system it was written."""
    if not isinstance(text, str | os.PathLike) or not str(text).strip():
        raise InputError(f"{str(text)[:40]!r} is no path; give the name of a file or folder.")
    name = os.fspath(text)
    if any(character < " " for character in name):
        raise InputError(
            f"A backslash in {name!r} was read as a control character; write the path with "
            "forward slashes, or in a pipeline file between single quotes."
        )
    base = base or Path.cwd()
    if "\\" in name and not os.path.lexists(base / name):
        name = name.replace("\\", "/")
    # Not `resolve`: a link keeps the name that the user knows it by.
    return Path(os.path.normpath(base / os.path.expanduser(name)))  # noqa: PTH111


class SettingsModel(BaseModel):
    """Settings that do not change once built.

    Attributes are typed and in SI. The user's own words are kept too, for `values` alone, so that
    a pipeline file says "0.05mm/px" where the user did.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)
    _texts: dict[str, str] = PrivateAttr(default_factory=dict)

    @classmethod
    def build(cls, **values: Any) -> Self:
        """Check the values, of which None means not given, and raise `InputError` for a bad one."""
        for key in values:
            if key not in cls.model_fields:
                hint = units.did_you_mean(key, cls.model_fields)
                raise SettingError(key, f"there is no such setting{hint or '; remove it.'}")
        given = {key: value for key, value in values.items() if value is not None}
        try:
            built = cls(**given)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first.get("ctx", {}).get("error")
            if isinstance(cause, InputError) and not first["loc"]:
                raise cause from None
            wanted = first["msg"].replace("Input should", "should").split(", unable")[0]
            problem = str(cause or f"{str(first['input'])[:40]!r} {wanted}.")
            raise SettingError(str(first["loc"][0]), problem) from None
        for key, value in given.items():
            if (spelling := cls.spelling(key)) and spelling.parser:
                built._texts[key] = str(value).strip()
        return built

    @classmethod
    def spelling(cls, key: str) -> Spelling | None:
        found = (item for item in cls.model_fields[key].metadata if isinstance(item, Spelling))
        return next(found, None)

    def values(self, decides: Decides | None = None) -> dict[str, Any]:
        """The settings that differ from their defaults, as the user wrote them."""
        fields = type(self).model_fields
        return {
            key: self.as_written(key)
            for key, value in self
            if value != fields[key].default
            if decides is None or ((spelling := self.spelling(key)) and spelling.decides == decides)
        }

    def as_written(self, key: str) -> Any:
        """One setting in the form that `build` and `changed` take."""
        return self._texts.get(key, getattr(self, key))

    def changed(self, **values: Any) -> Self:
        """A copy with other values; None puts a setting back to its default."""
        return self.build(**{**self.values(), **values})

    @field_validator("*", mode="before")
    @classmethod
    def _parsed(cls, value: Any, info: ValidationInfo) -> Any:
        key = str(info.field_name)
        spelling, annotation = cls.spelling(key), cls.model_fields[key].annotation
        if isinstance(value, bool) and annotation is not bool:
            raise InputError("it takes a value, not true or false.")
        if value is not None and spelling and spelling.parser:
            return spelling.parser(str(value).strip())
        if value is not None and annotation == Path | None:
            return path_from(value)
        return value
