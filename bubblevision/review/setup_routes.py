"""What the set-up page asks of the server."""

from dataclasses import asdict
from typing import Any

from pydantic import BaseModel, NonNegativeInt
from starlette.routing import Route

from bubblevision.common import units
from bubblevision.common.errors import InputError
from bubblevision.measuring import calibration
from bubblevision.review.controls import with_controls
from bubblevision.review.web import Call, bitmap, route, sentence
from bubblevision.review.workspace import Workspace
from bubblevision.run.folder.edits import PixelPoint
from bubblevision.run.settings import SettingError


class _Line(BaseModel):
    points: tuple[PixelPoint, PixelPoint]
    length: str
    shape: tuple[int, int]


class _Ruler(BaseModel):
    path: str
    pitch: str


class _Preview(BaseModel):
    values: dict[str, str]
    position: NonNegativeInt


def setup_routes(workspace: Workspace) -> list[Route]:
    def describe(_: Call) -> Any:
        setup = workspace.setup
        return {
            "frames": setup.frame_count,
            "footage": setup.footage,
            "values": setup.form(),
            "scale_note": setup.scale_note,
            "running": workspace.running,
        }

    def frame(call: Call) -> Any:
        return {"place": workspace.setup.place(call.values["position"])}

    def picture(call: Call) -> Any:
        return bitmap(
            workspace.setup.picture(call.values["position"], call.values.get("channel") or None)
        )

    def shot(call: Call) -> Any:
        return bitmap(workspace.setup.shot(call.values.get("path", "")))

    def receive_shot(call: Call) -> Any:
        return {"path": str(workspace.setup.receive_shot(call.values.get("name", ""), call.body))}

    def line(call: Call) -> Any:
        asked = _Line.model_validate(call.json())
        length = units.parse(asked.length, units.LENGTH)
        found = calibration.from_two_points(*asked.points, length, shape=asked.shape)
        values = {
            "scale": f"{found.pixel_size[0] * 1000:.6g}mm/px",
            "scale_uncertainty": f"{found.uncertainty:.3%}",
        }
        return {"values": values, "note": _note(found, "two points")}

    def ruler(call: Call) -> Any:
        asked = _Ruler.model_validate(call.json())
        pitch = units.parse(asked.pitch, units.LENGTH)
        found = calibration.calibrate(workspace.setup.shot(asked.path), pitch)
        return {
            "values": {"calibration": asked.path, "calibration_pitch": asked.pitch},
            "note": _note(found, f"{len(found.marks)} marks of a {found.target}"),
            "marks": found.marks,
        }

    def check(call: Call) -> Any:
        try:
            workspace.setup.read_form(call.json())
        except SettingError as error:
            problem = with_controls(error.problem)
            return {"key": error.key, "problem": problem[0].upper() + problem[1:]}
        except InputError as error:
            return {"key": None, "problem": sentence(error)}
        return {"key": None, "problem": None}

    def view(call: Call) -> Any:
        return workspace.setup.view(workspace.setup.read_form(call.json()))

    def preview(call: Call) -> Any:
        asked, setup = _Preview.model_validate(call.json()), workspace.setup
        return setup.preview(setup.read_form(asked.values), asked.position)

    def run(call: Call) -> Any:
        setup = workspace.setup
        workspace.start_run(setup.keep_shots(setup.read_form(call.json())))
        return {}

    def progress(_: Call) -> Any:
        return asdict(workspace.job.status()) if workspace.job else {"state": "idle"}

    def stop(_: Call) -> Any:
        if workspace.job:
            workspace.job.stop()
        return {}

    return [
        route("GET", "/api/setup", describe),
        route("GET", "/api/setup/frames/{position:int}", frame),
        route("GET", "/api/setup/frames/{position:int}/picture", picture),
        route("GET", "/api/setup/shot", shot),
        route("POST", "/api/setup/shot", receive_shot),
        route("POST", "/api/setup/line", line),
        route("POST", "/api/setup/ruler", ruler),
        route("POST", "/api/setup/check", check),
        route("POST", "/api/setup/view", view),
        route("POST", "/api/setup/preview", preview),
        route("POST", "/api/setup/run", run),
        route("GET", "/api/setup/progress", progress),
        route("POST", "/api/setup/stop", stop),
    ]


def _note(found: calibration.Calibration, origin: str) -> str:
    scale = f"{found.px_per_mm:.5g} px/mm ± {found.uncertainty:.2%}, from {origin}."
    return with_controls(" ".join([scale, *found.notes]))
