"""What the Teach panel asks of the server: teaching, its outcome, and a run with the result."""

from pathlib import Path
from typing import TypedDict

from pydantic import BaseModel
from starlette.routing import Route

from bubblevision.common.errors import InputError
from bubblevision.measuring.checking import read_checks
from bubblevision.review.controls import with_controls
from bubblevision.review.web import Call, route
from bubblevision.review.workspace import Workspace
from bubblevision.run.pipeline import Progress
from bubblevision.run.pipeline.teach import require_torch, teach
from bubblevision.run.teaching import Lesson, read_taught
from bubblevision.run.teaching.advice import HEADERS, advice, score_rows


class _Choice(BaseModel):
    taught: bool


class _Latest(TypedDict):
    path: str
    origin: str
    table: list[tuple[str, ...]]
    left_out: int
    advice: str
    verdict: str
    in_use: bool


class _View(TypedDict):
    obstacle: str | None
    patches: int
    labels: bool
    uses_taught: bool
    latest: _Latest | None
    notes: list[str]


def teach_routes(workspace: Workspace) -> list[Route]:
    notes: list[str] = []  # of the last teaching

    def describe(_: Call) -> _View:
        saved = workspace.session.state.saved
        checks, in_use = read_checks(saved.folder), saved.manifest.detector.lesson
        obstacle, latest, problems = None, None, []
        try:
            require_torch()
        except InputError as error:
            obstacle = str(error)
        try:
            latest = _latest(saved.folder, in_use)
        except InputError as error:
            problems.append(str(error))
        return {
            "obstacle": obstacle,
            "patches": sum(patch.complete for patch in checks.patches),
            "labels": checks.labels is not None,
            "uses_taught": in_use is not None,
            "latest": latest,
            "notes": list(map(with_controls, notes + problems)),
        }

    def start(_: Call) -> object:
        session = workspace.session

        def work(progress: Progress) -> None:
            out = _file(session.folder, _count(session.folder) + 1)
            with session.saver.writing:
                session.report()  # which could not be written until the teaching has ended
                notes[:] = teach([session.tables()], out, progress).notes

        require_torch()
        workspace.start_job(work)
        return {}

    def use(call: Call) -> object:
        session, detector = workspace.session, None
        if _Choice.model_validate(call.json()).taught:
            if not (count := _count(session.folder)):
                raise InputError("No detector has been taught on this run; teach one first.")
            detector = _file(session.folder, count)
        workspace.run_again(session.state.settings.changed(detector=detector, redetect=True))
        return {}

    return [
        route("GET", "/api/teach", describe),
        route("POST", "/api/teach", start),
        route("POST", "/api/teach/use", use),
    ]


def _file(folder: Path, number: int) -> Path:
    """Each teaching gets a new file, since other runs may use the last one."""
    return folder / f"taught-{number}.onnx"


def _count(folder: Path) -> int:
    numbers = (path.stem.removeprefix("taught-") for path in folder.glob("taught-*.onnx"))
    return max((int(number) for number in numbers if number.isdecimal()), default=0)


def _latest(folder: Path, in_use: Lesson | None) -> _Latest | None:
    if not (count := _count(folder)):
        return None
    path = _file(folder, count)
    lesson = read_taught(path).lesson
    rows = score_rows(lesson)
    return {
        "path": str(path),
        "origin": f"{path.name} was {lesson.origin}.",
        "table": [HEADERS, *rows] if rows else [],
        "left_out": lesson.before.true if lesson.before else 0,
        "advice": with_controls(advice(lesson)),
        "verdict": lesson.verdict,
        "in_use": lesson == in_use,
    }
