"""The page of a comparison or validation, kept up to date and served beside its runs."""

import html
import re
import threading
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from starlette.responses import Response

from bubblevision.common.errors import InputError
from bubblevision.jobs import overviews
from bubblevision.jobs.validation.validate import RECORD
from bubblevision.review.web import report_page, sentence
from bubblevision.run.folder.layout import REPORT
from bubblevision.run.settings import path_from

_LINK = re.compile(rf'href="([^"]+)/{REPORT}"')
_WRITING = threading.Lock()  # several runs that are open may share a page


class OverviewPage:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.title = "Validation" if (folder / RECORD).exists() else "Comparison"
        self.problem: str | None = None

    def update(self) -> bool:
        """Returns whether it had work. A failure here must not keep a run from being saved."""
        try:
            with _WRITING:
                changed = overviews.bring_up_to_date(self.folder)
        except (InputError, OSError) as error:
            self.problem = f"The page in {self.folder} is out of date. {sentence(error)}"
            return False
        self.problem = None
        return changed

    def page(self, run: str | None) -> Response:
        """The page, or the report of the run that one of its links names."""
        runs = list(overviews.runs_of(self.folder).values())
        if run is not None:
            with suppress(ValueError, IndexError, FileNotFoundError):
                return report_page((runs[int(run)] / REPORT).read_bytes())
            raise InputError("This run has no report just now. Open the run in the review.")

        def served(link: re.Match[str]) -> str:
            folder = path_from(unquote(html.unescape(link[1])), self.folder)
            return f'href="?run={runs.index(folder)}"' if folder in runs else link[0]

        self.update()
        return report_page(_LINK.sub(served, (self.folder / REPORT).read_text("utf-8")).encode())
