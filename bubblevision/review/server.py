"""Serves the pages and their routes on the loopback interface, in a thread of its own."""

import os
import secrets
import socket
import threading
import time
from functools import partial
from importlib import resources
from pathlib import Path, PurePath
from typing import Any, Self

import jinja2
import uvicorn
from starlette.applications import Starlette
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import BaseRoute, Mount
from starlette.types import ASGIApp

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.output.export import FORMATS
from bubblevision.output.report.colours import COLOURS
from bubblevision.review.controls import controls
from bubblevision.review.review_routes import review_routes
from bubblevision.review.setup_routes import setup_routes
from bubblevision.review.teach_routes import teach_routes
from bubblevision.review.web import Call, Guard, route
from bubblevision.review.workspace import RunList, Workspace, open_path
from bubblevision.run.folder.stale import is_reviewed

LOOPBACK = "127.0.0.1"
_WAIT_SECONDS = 0.2

# Not from `mimetypes`: on Windows that asks the registry, which may call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bubblevision.review"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Server:
    """Serves a run, a folder of runs, or the set-up for some pictures, in a `with` block."""

    def __init__(self, path: Path, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            reason = os.strerror(error.errno or 0)
            raise InputError(f"Port {port} cannot be used ({reason}); leave out --port.") from error
        # Without this, a small answer can wait 40 ms for the acknowledgement of its headers.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            self.workspace = open_path(path)
        except BaseException:
            self._socket.close()
            raise
        token = secrets.token_urlsafe(24)
        self.address = f"http://{LOOPBACK}:{self._socket.getsockname()[1]}/{token}/"
        config = uvicorn.Config(
            build_app(self.workspace, token),
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=[[self._socket]], daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def wait(self) -> None:
        """Serve until Ctrl-C."""
        try:
            while self._thread.is_alive():
                # Not `join`: once interrupted, it takes the thread for finished.
                time.sleep(_WAIT_SECONDS)
        except KeyboardInterrupt:
            pass

    def __exit__(self, *_: object) -> None:
        """Stop serving, and leave the tables and the report up to date."""
        self._server.should_exit = True
        self._thread.join()
        self._socket.close()
        self.workspace.close()


def build_app(served: Workspace | RunList, token: str) -> ASGIApp:
    routes = _routes_of_several(served) if isinstance(served, RunList) else _routes_of_one(served)
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=routes)]), token)


def _routes_of_several(runs: RunList) -> list[BaseRoute]:
    """Each run has its own address, so that two of them can be open in two tabs."""

    def home(_: Call) -> Response:
        return _page("runs", name=runs.folder.name, runs=runs.listed(), overview=runs.overview)

    def overview(call: Call) -> Response:
        if runs.overview is None:
            return PlainTextResponse("Not found", 404)
        runs.save()
        return runs.overview.page(call.values.get("run"))

    return [
        route("GET", "/", home),
        route("GET", "/overview", overview),
        route("GET", "/static/{name}", _static_file),
        *(
            Mount(f"/{address}", routes=_routes_of_one(workspace, one_of_several=True))
            for address, workspace in runs.workspaces.items()
        ),
    ]


def _routes_of_one(workspace: Workspace, *, one_of_several: bool = False) -> list[BaseRoute]:
    page = partial(_page, one_of_several=one_of_several)

    def home(call: Call) -> Response:
        workspace.open()
        if not workspace.reviewing:
            return setup(call)
        saved = workspace.session.state.saved
        return page("review", name=saved.name, subtitle=saved.description, exports=FORMATS)

    def setup(_: Call) -> Response:
        workspace.open()
        setup, finished = workspace.setup, workspace.finished_run
        return page(
            "setup",
            name=setup.name,
            subtitle=setup.description,
            footage=setup.footage,
            frames=setup.frame_count,
            finished=finished is not None,
            reviewed=finished is not None and is_reviewed(finished),
            controls=controls(),
        )

    def results(_: Call) -> Response:
        workspace.open_results()
        return RedirectResponse("./", 303)

    return [
        route("GET", "/", home),
        route("GET", "/setup", setup),
        route("GET", "/results", results),
        route("GET", "/static/{name}", _static_file),
        *setup_routes(workspace),
        *review_routes(workspace),
        *teach_routes(workspace),
    ]


def _page(name: str, /, **values: Any) -> Response:
    html = _TEMPLATES.get_template(f"{name}.html").render(page=name, colours=COLOURS, **values)
    return HTMLResponse(files.encode(html))


def _static_file(call: Call) -> Response:
    name, shipped = call.values["name"], resources.files("bubblevision.review").joinpath("static")
    file = next((file for file in shipped.iterdir() if file.name == name), None)
    if file is None or PurePath(name).suffix not in _MEDIA_TYPES:
        return PlainTextResponse("Not found", 404)
    return Response(file.read_bytes(), media_type=_MEDIA_TYPES[PurePath(name).suffix])
