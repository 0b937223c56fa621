"""The command line. Each command has a module of its own name, which imports the rest late."""

from __future__ import annotations

import errno
import importlib
import io
import os
import sys
from collections import defaultdict
from collections.abc import Collection
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import bubblevision
from bubblevision.common.errors import InputError

COMMANDS = {
    "analyze": "Measure the bubbles in photos or footage, and write a report.",
    "run": "Carry out a pipeline file.",
    "review": "Set up, look at and correct a run in the browser.",
    "check": "Measure the detector's error on a run, from labelled pictures.",
    "teach": "Fine-tune the detector on your rig.",
    "compare": "Put finished runs side by side, in one table and one page.",
    "export": "Write a run as a workbook, outlines or OpenFOAM size groups.",
    "calibrate": "Find the scale from a picture of a ruler or grid.",
    "predict": "Evaluate the correlations for a column.",
    "validate": "Rank the correlations against a campaign of experiments.",
    "transition": "Find the regime transition on a measured holdup curve.",
    "tracer": "Fit the dispersion coefficient to a tracer response.",
    "simulate": "Make simulated photos or footage with exact truth.",
}
NOTHING_DONE = 2
# In a command that has them all, these flags lead the help.
_MAIN_FLAGS = ("out", "scale", "fps", "depth", "gas_velocity", "column_diameter")
_SECTIONS = ("Arguments", "Main options", "Scale", "Footage", "Detection", "Statistics", "Column")


class _SectionedCommand(TyperCommand):
    """Lists flags by section, as Typer's Rich help does, without its start-up time."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(each.metavar or "" for each in self.params if _is_argument(each))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: defaultdict[str, list[Any]] = defaultdict(list)
        parameters = {parameter.name: parameter for parameter in self.get_params(ctx)}
        if set(_MAIN_FLAGS) <= set(parameters):
            sections.update({title: [] for title in _SECTIONS})
            sections["Main options"] = [parameters.pop(name) for name in _MAIN_FLAGS]
        for parameter in parameters.values():
            plain = "Arguments" if _is_argument(parameter) else "Options"
            sections[getattr(parameter, "rich_help_panel", None) or plain].append(parameter)
        for title, members in sections.items():
            if records := [record for each in members if (record := _help(each, ctx))]:
                with formatter.section(title):
                    formatter.write_dl(records)


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _help(parameter: Any, ctx: Any) -> tuple[str, str] | None:
    """Typer would show an argument's Python type."""
    record: tuple[str, str] | None = parameter.get_help_record(ctx)
    return (parameter.metavar, record[1]) if record and _is_argument(parameter) else record


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bubblevision {bubblevision.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="Show where an error arose, for a bug report.")
    ] = False,
) -> None:
    """Bubble sizes, rise velocity and gas holdup from photos and high-speed footage."""


def build_app(wanted: Collection[str] = COMMANDS) -> typer.Typer:
    """Commands that are not `wanted` are only listed, which saves importing them."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_options)
    for name, summary in COMMANDS.items():
        module = importlib.import_module(f"{__name__}.{name}") if name in wanted else None
        command = getattr(module, name) if module else lambda: None
        app.command(name, cls=_SectionedCommand, short_help=summary)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 done, 1 done in part, 2 nothing done, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        # A file name may hold characters that the code page of a Windows pipe lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The cores are shared out between processes; a library's own threads would only contend.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    given = sys.argv[1:] if arguments is None else arguments
    try:
        app = build_app(wanted=given)
        app(args=[word for word in given if word != "--traceback"], prog_name="bubblevision")
    except Exception as error:
        if "--traceback" in given:
            raise
        print(f"Error: {_sentence(error)}", file=sys.stderr)
        sys.exit(NOTHING_DONE)


def _sentence(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Close other programs, or use fewer --workers."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            "The disk is full. Free some space, and repeat the command to go on where it stopped."
        )
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}; check the path and its permissions."
    return (
        f"bubblevision failed with {type(error).__name__} ({error}); "
        "please report it, with the output of the same command and --traceback."
    )
