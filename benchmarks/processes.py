"""Runs a command as a user would, and watches its time and memory."""

import subprocess
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil


class Usage(NamedTuple):
    seconds: float
    total_bytes: int  # peak of all its processes together; shared libraries count once for each
    largest_bytes: int  # peak of any one of them
    output: bytes


def watched(command: list) -> Usage:
    start, total, largest = time.perf_counter(), 0, 0
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(command, stdout=output)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                sizes = [member.memory_info().rss for member in family]
                total, largest = max(total, sum(sizes)), max(largest, *sizes)
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Usage(seconds, total, largest, output.read())
