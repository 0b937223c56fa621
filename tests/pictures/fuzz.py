"""Coverage-guided fuzzing of our own readers. It is not part of the test suite.

    pip install atheris
    python tests/pictures/fuzz.py -max_total_time=100

The seeds come from the tests' writers. Any exception but InputError is a finding, as are times
that do not increase and an error that spans lines; turn each into a test.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import camera_files as camera
import numpy as np
import tifffile

with atheris.instrument_imports(include=["bubblevision"]):
    from bubblevision.common.errors import InputError
    from bubblevision.pictures import open_frames

# An input's first byte chooses the name under which the rest is saved.
NAMES = ("a.cine", "a.seq", "a.cih", "a.tif")


def write_seeds(folder, corpus):
    seeds = []
    for bits in (8, 10, 12, 16):
        frames, stamps = camera.footage(6, (4, 6), bits), np.array([0, 1, 2, 4, 5, 6]) / 100
        seeds.append((0, camera.write_cine(folder / f"{bits}.cine", frames, bits, stamps=stamps)))
        if bits in (8, 16):
            path = folder / f"{bits}.seq"
            version = 4 if bits == 8 else 5
            seeds.append((1, camera.write_seq(path, frames, bits, stamps=stamps, version=version)))
        for header in (".cih", ".cihx"):
            path = camera.write_mraw(folder / f"{bits}.mraw", frames, bits, header=header)
            seeds.append((2, path.with_suffix(header)))
    calibrated = {"imagej": True, "metadata": {"unit": "mm", "finterval": 0.01}}
    stacks = [{}, {"bigtiff": True}, {"ome": True}, calibrated, {**calibrated, "truncate": True}]
    for number, options in enumerate(stacks):
        tifffile.imwrite(folder / f"{number}.tif", camera.footage(5, (6, 8)), **options)
        seeds.append((3, folder / f"{number}.tif"))
    for number, (kind, path) in enumerate(seeds):
        (corpus / str(number)).write_bytes(bytes([kind]) + path.read_bytes())
    (folder / "a.mraw").write_bytes(bytes(range(256)))


def read(folder, data):
    path = folder / NAMES[data[0] % len(NAMES) if data else 0]
    path.write_bytes(data[1:])
    try:
        frames = open_frames(path)
    except InputError as error:
        assert "\n" not in str(error)
        return
    with frames:
        assert frames.times is None or (np.diff(frames.times) > 0).all()
        for frame in frames.read(0, 8):
            assert frame.error or frame.image.ndim == 2


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "corpus").mkdir()
        write_seeds(folder, folder / "corpus")
        atheris.Setup([*sys.argv, str(folder / "corpus")], lambda data: read(folder, data))
        atheris.Fuzz()
