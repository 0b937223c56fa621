"""The folder that a validation, a holdup curve or a tracer fit is written to."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from bubblevision import __version__
from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.tables.writing import write_csv
from bubblevision.output.report.page import Fold, Page, Plot, write_page
from bubblevision.run.folder import layout

FORMAT = 1
PAGE, FIGURES = layout.REPORT, layout.FIGURES
SIMULATED = "These data are simulated: they show how the product works, not how bubbles behave."
FOOTER = f"bubblevision {__version__}"


@contextmanager
def claimed(
    out: Path,
    source: Path,
    record: str,
    tables: Sequence[str] = (),
    *,
    overwrite: bool = False,
    own_source: bool = False,
) -> Iterator[None]:
    """Hold ``out`` for a job whose JSON file is ``record``. Only its own results are replaced.

    With ``own_source``, the job writes ``source`` itself, and so that is one of its results.
    """
    targets = [out / name for name in (record, PAGE, *tables)]
    if own_source:
        targets.append(source)
    elif not source.is_file():
        raise InputError(f"{source} is no file; check the path.")
    elif any(target.exists() and target.samefile(source) for target in targets):
        raise InputError(f"{source} would be replaced by a result; choose another --out.")
    if (out / "summary.json").exists():
        raise InputError(f"{out} holds an analysis; choose another --out.")
    found = next((target.name for target in targets if target.exists()), None)
    if found and not overwrite and _earlier(out / record).get("source") != source.name:
        raise InputError(
            f"{out} already holds a {found} that is not from {source.name}; choose another --out, "
            "or give --overwrite to replace it."
        )
    with files.locked(out):
        yield


def keep_source(out: Path, source: Path, record: str, table: pd.DataFrame) -> None:
    """Save a table that came from memory, and mark it as ours even if the job then fails."""
    if not (out / record).exists():
        files.write_json(out / record, {"format": FORMAT, "source": source.name})
    write_csv(source, table)


def publish(
    out: Path, source: Path, record: str, summary: Mapping[str, object], page: Page
) -> None:
    """Write the page and the record, and remove the figures that only the last run had."""
    blocks = [block for section in page.sections for block in section.blocks]
    blocks += [inner for block in blocks if isinstance(block, Fold) for inner in block.blocks]
    figures = [Path(block.file).stem for block in blocks if isinstance(block, Plot)]
    stale = set(_earlier(out / record).get("figures", ())) - set(figures)
    for path in (*(out / FIGURES).glob("*.*"), *(out / layout.FIGURE_DATA).glob("*.csv")):
        if path.stem in stale:
            path.unlink()
    about = {"format": FORMAT, "version": __version__, "source": source.name, "figures": figures}
    files.write_json(out / record, {**about, **summary})
    write_page(page, out / PAGE)


def _earlier(record: Path) -> dict[str, Any]:
    try:
        content = files.read_json(record)
    except (OSError, InputError):
        return {}
    return content if isinstance(content, dict) else {}
