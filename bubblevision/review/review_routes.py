"""What the review page asks of the server."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from starlette.background import BackgroundTask
from starlette.responses import FileResponse
from starlette.routing import Route

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import AT_BORDER, SAMPLING_RULES
from bubblevision.output.export import FORMATS, export
from bubblevision.review import reasons
from bubblevision.review.controls import Moved, with_controls
from bubblevision.review.corrections import Action, open_offer
from bubblevision.review.patches import CheckView
from bubblevision.review.session import Session
from bubblevision.review.steps import take_back
from bubblevision.review.views import edits_view, frame_view, velocity_view
from bubblevision.review.web import Call, bitmap, report_page, route
from bubblevision.review.workspace import Workspace
from bubblevision.run.folder.edits import Edit, count_corrections
from bubblevision.run.folder.inputs import InputsMoved
from bubblevision.run.settings import path_from


class _Numbered(BaseModel):
    number: int


def review_routes(workspace: Workspace) -> list[Route]:
    def on_session(method: str, path: str, handler: Any) -> Route:
        def answer(call: Call) -> Any:
            session = workspace.session
            if call.run_key not in (None, session.state.key):
                raise InputError("This run was analysed again, so your last change was not made.")
            return handler(session, call)

        return route(method, path, answer)

    return [
        on_session("GET", "/api/run", partial(_describe, workspace)),
        route("GET", "/api/state", partial(_state, workspace)),
        on_session("GET", "/api/frames/{position:int}", _frame),
        on_session("GET", "/api/frames/{position:int}/picture", _picture),
        on_session("GET", "/api/numbers", _numbers),
        on_session("POST", "/api/edits", _edit),
        on_session("POST", "/api/discard", _discard),
        on_session("POST", "/api/undo", partial(_travel, "undo")),
        on_session("POST", "/api/redo", partial(_travel, "redo")),
        on_session("POST", "/api/limits", _move_limits),
        on_session("POST", "/api/limits/reset", _reset_limits),
        on_session("GET", "/api/check", _check),
        on_session("POST", "/api/check/deal", _deal),
        on_session("POST", "/api/check/complete", _complete),
        on_session("POST", "/api/check/reopen", _reopen),
        on_session("POST", "/api/inputs", _relocate),
        on_session("POST", "/api/export/{kind}", _export),
        on_session("GET", "/report", _report),
        on_session("GET", "/overviews/{number:int}", _overview),
    ]


def _describe(workspace: Workspace, session: Session, _: Call) -> Any:
    state, saved = session.state, session.state.saved
    return {
        "folder": str(session.folder),
        "key": state.key,
        "revision": session.revision,
        "working": workspace.running,
        "frames": saved.manifest.frame_count,
        "footage": saved.footage,
        "unit": state.sampling.unit,
        "units_per_px": state.sampling.scale.x * 1000 if state.sampling.scale else 1,
        "velocity_unit": saved.trails.velocity_unit if saved.trails else None,
        "region": saved.region,
        "reasons": reasons.ALL,
        "border_reasons": AT_BORDER,
        "sampling_rules": SAMPLING_RULES,
        "limits": session.sliders.view(state),
    }


def _state(workspace: Workspace, _: Call) -> Any:
    """What every open page asks for again and again."""
    if not workspace.reviewing:
        return {"key": None, "revision": None, "offer": None}
    session = workspace.session
    state = session.state
    return {"key": state.key, "revision": session.revision, "offer": open_offer(state)}


def _frame(session: Session, call: Call) -> Any:
    return frame_view(session.state, call.values["position"])


def _picture(session: Session, call: Call) -> Any:
    try:
        return bitmap(session.picture(call.values["position"]))
    except InputsMoved as error:
        where = ", ".join(map(str, session.state.settings.inputs[:3]))
        raise InputError(
            f"The pictures of this run were in {where}, and have been moved or changed. "
            "The outlines and the results are safe. Where are the pictures now?"
        ) from error


def _numbers(session: Session, _: Call) -> Any:
    # Asked first: if the tables are finished meanwhile, the page must still ask again.
    saving, state = not session.is_saved, session.state
    summary, figures = state.saved.summary, session.tally.figures(state)
    size, classes = figures.size, figures.classes
    if state.is_saved:
        written = summary["size"]
        size = {
            **size,
            "n": written["n"],
            "d32": written["d32"],
            "d32_interval": written["d32_interval"],
        }
        classes = state.saved.details["sizes"]["histogram"]
    problems = filter(None, [session.saver.problem, *(each.problem for each in session.overviews)])
    effective = [edit for edit in state.edits if edit not in figures.unmatched]
    unedited = summary["edits"]["d32_without_edits"] if summary["edits"] else summary["size"]["d32"]
    return {
        "size": size,
        "check": summary.get("check"),
        "classes": classes,
        "corrections": count_corrections(effective),
        "velocity": velocity_view(state.saved),
        "overviews": [
            {"address": f"overviews/{number}", "title": each.title, "folder": str(each.folder)}
            for number, each in enumerate(session.overviews)
        ],
        "d32_without_edits": None if state.changes else unedited,
        "queue": {"items": figures.queue, "checked": len({e.group or e for e in effective})},
        "edits": edits_view(state, figures.unmatched),
        "warnings": list(map(with_controls, summary["warnings"])),
        "saving": saving,
        "problem": next(problems, None),
        "can_undo": bool(session.history["undo"]),
        "can_redo": bool(session.history["redo"]),
    }


def _edit(session: Session, call: Call) -> Any:
    asked = Action.model_validate(call.json())
    outcome = session.edit(asked)
    frame = frame_view(session.state, asked.position)
    return {
        "frame": frame,
        "selected": outcome.selected,
        "note": outcome.note,
        "fragments": outcome.fragments,
    }


def _discard(session: Session, call: Call) -> Any:
    edit = Edit.model_validate(call.json())
    if edit not in session.state.edits:
        raise InputError("That correction has changed meanwhile; reload the page.")
    return {"note": session.take(take_back(session.state, edit))}


def _travel(direction: str, session: Session, call: Call) -> Any:
    """Also says where to look, which is the frame on show if that is among those changed."""
    step, note = session.travel(direction)
    if step is None:
        return {"position": None}
    saved, shown = session.state.saved, call.json().get("position")
    # The bubble that was drawn says more than the fragments that went with it.
    edits = sorted(step.added or step.removed, key=lambda edit: edit.drawn is None)
    edit = next((each for each in edits if saved.position(each.picture) == shown), edits[0])
    ellipse = edit.outline if step.added else edit.detected or edit.outline
    return {"position": saved.position(edit.picture), "ellipse": ellipse, "note": note}


def _move_limits(session: Session, call: Call) -> Any:
    moved = Moved.model_validate(call.json())
    session.change_settings(session.sliders.as_settings(session.state, moved))
    return {}


def _reset_limits(session: Session, _: Call) -> Any:
    session.change_settings(session.sliders.at_start)
    return {"limits": session.sliders.view(session.state)}


def _check(session: Session, _: Call) -> CheckView:
    return session.patches.view(session.state)


def _deal(session: Session, call: Call) -> Any:
    dealt = session.patches.deal(session.state)
    return {**_check(session, call), "dealt": dealt}


def _complete(session: Session, call: Call) -> Any:
    session.complete_patch(_Numbered.model_validate(call.json()).number)
    return {}


def _reopen(session: Session, call: Call) -> CheckView:
    session.reopen_patch(_Numbered.model_validate(call.json()).number)
    return _check(session, call)


def _relocate(session: Session, call: Call) -> Any:
    # Windows' "Copy as path" puts quotes around it.
    session.relocate(path_from(str(call.json().get("path", "")).strip().strip('"')))
    return {}


def _export(session: Session, call: Call) -> Any:
    kind = call.values["kind"]
    if kind == "report":
        return _report(session, call)
    if kind not in FORMATS:
        raise InputError(f"The formats are {', '.join(FORMATS)}.")
    folder = tempfile.TemporaryDirectory(prefix="bubblevision-")
    path = Path(folder.name, FORMATS[kind].file_name)
    with session.saver.writing:
        notes = export(session.tables(), kind, path)
    headers = {"Bubblevision-Notes": " ".join(notes)}
    return FileResponse(path, headers=headers, background=BackgroundTask(folder.cleanup))


def _report(session: Session, _: Call) -> Any:
    return report_page(session.report())


def _overview(session: Session, call: Call) -> Any:
    if call.values["number"] >= len(session.overviews):
        raise InputError("This run is no longer in that comparison. Load its page again.")
    if not session.is_saved:
        session.report()
    return session.overviews[call.values["number"]].page(call.values.get("run"))
