"""Turns plain functions into routes, and their errors into sentences."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import orjson
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Picture

MAX_BODY_BYTES = 500_000_000  # an uncompressed 16-bit colour shot of 80 megapixels
_SAMPLED_PIXELS = 200_000
_BRIGHTEST = 99.9  # percentile; a few hot pixels must not darken the rest


@dataclass(frozen=True)
class Call:
    values: dict[str, Any]  # from the path and the query
    body: bytes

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
            call = Call({**request.query_params, **request.path_params}, await _body(request))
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
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"The request is wrong at {'.'.join(map(str, first['loc']))}: {first['msg']}."
    if isinstance(error, OSError):
        return (
            f"{error.filename or 'A file'} cannot be used ({error.strerror}); mend that and retry."
        )
    logging.getLogger(__name__).error("The review page met a fault.", exc_info=error)
    return (
        f"bubblevision failed with {type(error).__name__} ({error}); please report it, with what "
        "the terminal shows."
    )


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
