import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

collect_ignore = ["fuzz.py"]  # a script, which needs atheris


@pytest.fixture(scope="session")
def camera():
    """The writers of camera_files.py, which pytest's import mode keeps tests from importing."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("camera_files.py"))))
