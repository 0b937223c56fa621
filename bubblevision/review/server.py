"""Listens on the loopback interface, in a thread of its own."""

import os
import secrets
import socket
import threading
import time
from pathlib import Path
from typing import Self

import uvicorn

from bubblevision.common.errors import InputError
from bubblevision.review.app import build_app
from bubblevision.review.workspace import open_path

LOOPBACK = "127.0.0.1"
_WAIT_SECONDS = 0.2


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
