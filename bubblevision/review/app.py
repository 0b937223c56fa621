"""The two pages, their scripts and styles, and the routes behind them."""

from importlib import resources
from pathlib import PurePath
from typing import Any

import jinja2
from starlette.applications import Starlette
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Mount
from starlette.types import ASGIApp

from bubblevision import files
from bubblevision.export import FORMATS
from bubblevision.review.guard import Guard
from bubblevision.review.review_routes import review_routes
from bubblevision.review.setup_routes import setup_routes
from bubblevision.review.web import Call, route
from bubblevision.review.workspace import Workspace
from bubblevision.settings import Settings

# Not from `mimetypes`: on Windows that asks the registry, which may call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HINTS = {
    "liquid": "water",
    "holes": "e.g. 37",
    "start": "0",
    "stop": "the end",
    "stride": "1",
    "background": "none",
    "roi": "whole frame",
}


def build_app(workspace: Workspace, token: str) -> ASGIApp:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("bubblevision.review"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    shipped = resources.files("bubblevision.review").joinpath("static").iterdir()
    static = {file.name: file for file in shipped if PurePath(file.name).suffix in _MEDIA_TYPES}

    def page(name: str, /, **values: Any) -> Response:
        html = templates.get_template(f"{name}.html").render(page=name, **values)
        return HTMLResponse(files.encode(html))

    def home(call: Call) -> Response:
        if not workspace.reviewing:
            return setup(call)
        saved = workspace.session.state.saved
        return page("review", name=saved.name, subtitle=saved.description, exports=FORMATS)

    def setup(_: Call) -> Response:
        setup = workspace.setup
        return page(
            "setup",
            name=setup.name,
            subtitle=setup.description,
            footage=setup.footage,
            frames=setup.frame_count,
            finished=workspace.finished_run is not None,
            settings=_field_texts(),
        )

    def results(_: Call) -> Response:
        workspace.open_results()
        return RedirectResponse("./", 303)

    def static_file(call: Call) -> Response:
        name = call.values["name"]
        if name not in static:
            return PlainTextResponse("Not found", 404)
        return Response(static[name].read_bytes(), media_type=_MEDIA_TYPES[PurePath(name).suffix])

    routes = [
        route("GET", "/", home),
        route("GET", "/setup", setup),
        route("GET", "/results", results),
        route("GET", "/static/{name}", static_file),
        *setup_routes(workspace),
        *review_routes(workspace),
    ]
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=routes)]), token)


def _field_texts() -> dict[str, dict[str, str]]:
    """The form explains each setting in the words of `--help`."""
    texts = {}
    for key, field in Settings.model_fields.items():
        if spelling := Settings.spelling(key):
            hint = _HINTS.get(key, f"e.g. {spelling.example}")
            texts[key] = {"help": field.description or "", "hint": hint}
    return texts
