"""Turns plain functions into routes and their errors into sentences, and guards them."""

import json
import logging
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import orjson
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Picture
from bubblevision.review.controls import with_controls
from bubblevision.run.settings import SettingError

MAX_BODY_BYTES = 500_000_000  # an uncompressed 16-bit colour shot of 80 megapixels
_SAMPLED_PIXELS = 200_000
_BRIGHTEST = 99.9  # percentile; a few hot pixels must not darken the rest
_OWN_NAMES = ("127.0.0.1", "localhost")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Call:
    values: dict[str, Any]  # from the path and the query
    body: bytes
    run_key: str | None = None  # of the run that the page shows; see `State.key`

    def json(self) -> dict[str, Any]:
        try:
            content = json.loads(self.body)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict):
            raise InputError("The request is no JSON object; reload the page.")
        return content


def route(method: str, path: str, handler: Callable[[Call], Any]) -> Route:
    """The handler runs in a worker thread. What it returns is sent as JSON unless a Response."""

    def answer(call: Call) -> Response:
        result = handler(call)
        return result if isinstance(result, Response) else _json(result)

    async def endpoint(request: Request) -> Response:
        try:
            values = {**request.query_params, **request.path_params}
            call = Call(values, await _body(request), request.headers.get("Bubblevision-Run"))
            return await run_in_threadpool(answer, call)
        except Exception as error:
            expected = isinstance(error, InputError | ValidationError)
            status = 400 if expected else 500
            if path.startswith("/api/"):
                return _json({"error": sentence(error)}, status)
            return PlainTextResponse(files.encode(sentence(error)), status)

    return Route(path, endpoint, methods=[method])


def sentence(error: Exception) -> str:
    """What to tell the user. A fault of ours also leaves its traceback in the terminal."""
    if isinstance(error, SettingError):
        return with_controls(f"--{error.key.replace('_', '-')}: {error.problem}")
    if isinstance(error, InputError):
        return with_controls(str(error))
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"The request is wrong at {'.'.join(map(str, first['loc']))}: {first['msg']}."
    if isinstance(error, OSError):
        name = error.filename or "A file"
        return f"{name} cannot be used ({error.strerror}). Correct that and try again."
    logging.getLogger(__name__).error("The review page met a fault.", exc_info=error)
    return (
        f"bubblevision failed with {type(error).__name__} ({error}); please report it, with what "
        "the terminal shows."
    )


def report_page(html: bytes) -> Response:
    """A report is one file, with its styles and pictures inside and no script."""
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    return HTMLResponse(html, headers={"Content-Security-Policy": policy})


def bitmap(image: Picture) -> Response:
    """A picture for the screen. On loopback, sending it raw is quicker than any compression."""
    if image.dtype != np.uint8:
        step = max(round((image.size / _SAMPLED_PIXELS) ** 0.5), 1)
        sample = np.nan_to_num(image[::step, ::step], posinf=0, neginf=0)
        black, white = min(float(sample.min()), 0.0), float(np.percentile(sample, _BRIGHTEST))
        levels = (image.astype(np.float32) - black) * (255 / (white - black or 1))
        image = np.nan_to_num(levels).clip(0, 255).astype(np.uint8)
    return Response(cv2.imencode(".bmp", image)[1].tobytes(), media_type="image/bmp")


async def _body(request: Request) -> bytes:
    body = bytearray()
    async for part in request.stream():
        body += part
        if len(body) > MAX_BODY_BYTES:
            raise InputError("This file is too large for a single shot; choose a still picture.")
    return bytes(body)


def _json(value: Any, status: int = 200) -> Response:
    try:
        content = orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
    except TypeError:  # the fast way refuses a file name that is not valid text
        content = json.dumps(files.plain(value)).encode()
    return Response(content, status, media_type="application/json")


class Guard:
    """Lets in only the page that was opened with the printed address.

    Other users of the computer are kept out by the token, which is the first part of every path.
    Other sites open in the browser are kept out by the Host header, which a rebound DNS name
    cannot fake, and by the Origin header.
    """

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(scope)
        app = PlainTextResponse(refusal, 403) if refusal else self._app
        await app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        # Any port, since an SSH tunnel may end at another than ours.
        name, _, port = host.partition(":")
        if name not in _OWN_NAMES or (port and not port.isdigit()):
            return "This page is served to 127.0.0.1 and localhost only."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "Requests from other sites are refused."
        given = scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), self._token.encode()):
            return "Open the whole address that `bubblevision review` printed."
        return None
