"""Turns the settings model into flags, so that flags and pipeline files cannot drift apart."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any

import typer

from bubblevision.cli.console import note
from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.run.settings import SettingError, SettingsModel

Command = Callable[..., None]


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def parse_flag(key: str, text: str | None, kind: units.Kind) -> Any:
    """The SI value of a flag that is no setting of an analysis; None if it was not given."""
    try:
        return None if text is None else units.parse(text, kind)
    except InputError as error:
        raise InputError(f"{flag(key)}: {error}") from error


def note_reference_states(values: Mapping[str, object]) -> None:
    """Say what a gauge pressure or a normal flow among the settings is taken to refer to."""
    for key in ("pressure", "gas_flow"):
        if assumed := units.reference_note(str(values.get(key, "")).strip()):
            note(assumed)


def with_flags(
    model: type[SettingsModel], *, without: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command a flag for each setting; its `**flags` receives those that were given."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        keys = [
            key
            for key in model.model_fields
            if model.spelling(key) and key not in without and key not in signature.parameters
        ]

        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            given = {k: v for k, v in values.items() if v is not None or k not in keys}
            note_reference_states(given)
            try:
                command(**given)
            except SettingError as error:
                raise InputError(f"{flag(error.key)}: {error.problem}") from error

        parameters = [*own, *(_parameter(model, key) for key in keys)]
        wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def _parameter(model: type[SettingsModel], key: str) -> inspect.Parameter:
    """Values pass as text: the model checks them, with one set of messages for both spellings."""
    field, spelling = model.model_fields[key], model.spelling(key)
    assert spelling is not None
    is_switch = field.annotation is bool
    option = typer.Option(
        f"{flag(key)}/{flag('no_' + key)}" if field.default is True else flag(key),
        help=field.description,
        metavar=spelling.example.split(" or ")[0] or None,
        rich_help_panel=spelling.section,
        show_default=False,
    )
    annotation: Any = Annotated[bool | None if is_switch else str | None, option]
    return inspect.Parameter(
        key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
