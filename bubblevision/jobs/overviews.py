"""Keeps a comparison's or a validation's page in step with its runs."""

import html
import re
from pathlib import Path
from urllib.parse import unquote

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.jobs import listing
from bubblevision.jobs.comparison import SETTINGS
from bubblevision.jobs.comparison.compare import RUNS, write_comparison
from bubblevision.jobs.validation.validate import RECORD, validate_again
from bubblevision.run.folder import layout
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.settings import Settings, path_from

_LINK = re.compile(rf'<a href="([^"]+)/{layout.REPORT}">([^<]*)</a>')
_NOTICE = (
    '</h1><aside class="warnings"><h2>This page is out of date: a run has changed since it was '
    "written. Repeat the command that made it.</h2></aside>"
)


def runs_of(folder: Path) -> dict[str, Path]:
    """The runs that a comparison or validation shows, by their names there; else nothing."""
    if record := listing.read_listing(folder):
        return {name: path_from(run["path"], folder) for name, run in record["runs"].items()}
    page = folder / layout.REPORT
    if not (page.is_file() and any((folder / name).is_file() for name in (RUNS, RECORD))):
        return {}
    # Up to version 0.2.0, only the page's links record the runs.
    links = _LINK.findall(page.read_text("utf-8"))
    return {html.unescape(name): path_from(unquote(path), folder) for path, name in links}


def overviews_with(run: Path) -> list[Path]:
    """The folders of the comparisons and validations that show this run."""
    run = path_from(run)
    folders = dict.fromkeys([run.parent, run.parent.parent, *listing.shown_in(run)])
    return [folder for folder in folders if run in runs_of(folder).values()]


def bring_up_to_date(folder: Path) -> bool:
    """Write the page and tables again if a run has changed, and say whether one had.

    No run is analysed or altered. If this fails, the page says that it is out of date.
    """
    try:
        return _rewritten(folder)
    except InputError:
        page = folder / layout.REPORT
        if page.is_file() and _NOTICE not in (text := page.read_text("utf-8")):
            files.write_text(page, text.replace("</h1>", _NOTICE, 1))
        raise


def _rewritten(folder: Path) -> bool:
    runs = {name: StoredRun(path) for name, path in runs_of(folder).items()}
    record, page = listing.read_listing(folder), folder / layout.REPORT
    if record:
        same = [record["runs"][name]["digest"] == listing.digest_of(r) for name, r in runs.items()]
    else:
        written = [(run.folder / layout.SUMMARY).stat().st_mtime for run in runs.values()]
        same = [time <= page.stat().st_mtime for time in written]
    if not runs or (all(same) and page.is_file() and _NOTICE not in page.read_text("utf-8")):
        return False
    if (folder / RECORD).is_file():
        validate_again(folder, record)
        return True
    first = next(iter(runs.values()))
    record = record or {"settings": listing.stored(first.settings, *SETTINGS)}
    outcomes = {**record.get("outcomes", {}), **runs}
    with files.locked(folder):
        settings = Settings.build(**record["settings"])
        write_comparison(outcomes, folder, settings, record.get("warnings", ()))
    return True
