"""Imported outlines: each format's error in d32, and how soon input past a limit is refused.

python -m benchmarks.outlines
"""

import resource
import tempfile
import time
from pathlib import Path

from bubblevision import InputError
from tests.detection.imported import writers
from tests.detection.imported.test_bubbles import d32, read, scene
from tests.detection.imported.test_limits import PAST_A_LIMIT

SCENES = [(seed, size, flat) for seed, size in enumerate((22, 30, 44)) for flat in (0.55, 0.8, 1)]
MORE_MEMORY = 500 * 2**20


def accuracy(folder: Path) -> None:
    for name, (write, _) in writers.WRITERS.items():
        errors, miscounted = [], 0
        for true in (scene(*each) for each in SCENES):
            place = Path(tempfile.mkdtemp(dir=folder))
            found = read(write(place, true), writers.picture(true))[0].rows
            errors.append(d32(found) / d32(true) - 1)
            miscounted += len(found) != len(true)
        print(f"{name:32} d32 {min(errors):+.2%} to {max(errors):+.2%}, {miscounted} miscounted")


def limits(folder: Path) -> None:
    given = {name: make(Path(tempfile.mkdtemp(dir=folder))) for name, make in PAST_A_LIMIT.items()}
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + MORE_MEMORY, resource.RLIM_INFINITY))
    for name, outlines in given.items():
        start = time.process_time()
        try:
            read(outlines)
        except InputError as refusal:
            print(f"{name:32} {time.process_time() - start:.2f} s: {refusal}")
        else:
            print(f"{name:32} was not refused")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        accuracy(Path(scratch))
        limits(Path(scratch))
