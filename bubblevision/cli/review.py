"""`bubblevision review`: see a run in the browser and correct it, or set one up."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def review(
    path: Annotated[
        Path,
        Argument(metavar="DIR", help="A run or a folder of runs; or pictures, to set a run up."),
    ],
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", show_default=False, help="Default: a free one.")
    ] = 0,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the address without opening it.")
    ] = False,
) -> None:
    """Look at the bubbles in a browser and correct them, or set up a run there."""
    import signal
    import sys
    import webbrowser
    from threading import Thread

    from bubblevision.review import Server

    # Being told to end is taken like Ctrl-C, so that the tables are brought up to date first.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Server(path, port) as server:
        print(server.address, flush=True)
        print("Keep this window open while you work. Ctrl-C ends the review.", file=sys.stderr)
        if not no_browser:
            # Some browsers do not return until they are closed.
            Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.wait()
        print("Bringing the tables and the report up to date.", file=sys.stderr)
