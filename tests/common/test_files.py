import csv
import errno
import json
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.tables.writing import guard, unguard, write_csv


def cells(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "table.csv"
    files.write_text(path, "old")
    with pytest.raises(OSError, match="full"), files.atomic(path) as temporary:
        temporary.write_bytes(b"half of the n")
        raise OSError("full")
    assert [item.read_bytes() for item in tmp_path.iterdir()] == [b"old"]


def test_json_has_null_for_what_is_not_a_number(tmp_path):
    value = {"a": np.float32("nan"), "b": np.array([1, np.inf]), "c": np.int64(3)}
    files.write_json(tmp_path / "a.json", value)
    assert json.loads((tmp_path / "a.json").read_bytes()) == {"a": None, "b": [1, None], "c": 3}


def test_csv_cells(tmp_path):
    table = pd.DataFrame(
        {
            "name": ['a,"b"\nc', "=1+1", None],
            "x": [-1 / 3, np.nan, 123456789.25],
            "track": pd.array([7, None, 0], dtype="Int64"),
            "flag": [True, False, True],
        }
    )
    write_csv(tmp_path / "a.csv", table)
    assert cells(tmp_path / "a.csv") == [
        ["name", "x", "track", "flag"],
        ['a,"b"\nc', "-0.3333333", "7", "true"],
        ["'=1+1", "", "", "false"],
        ["", "123456789.0", "0", "true"],
    ]


def test_csv_keeps_seven_digits_at_any_magnitude(tmp_path):
    numbers = np.random.default_rng(0).normal(size=600) * 10.0 ** np.arange(-300, 300)
    write_csv(tmp_path / "a.csv", pd.DataFrame({"x": [*numbers, 0.0]}))
    written = [float(cell) for (cell,) in cells(tmp_path / "a.csv")[1:]]
    np.testing.assert_allclose(written, [*numbers, 0.0], rtol=5e-7)


@settings(derandomize=True, max_examples=200)
@given(st.text("=+-@'\t\r a1", max_size=5))
def test_guarded_text_is_no_formula_and_comes_back(text):
    assert not guard(text).lstrip(" ").startswith(tuple("=+-@\t\r"))
    assert unguard(guard(text)) == text


def test_a_lock_is_for_one_thread_and_ends_with_its_block(tmp_path):
    def take():
        with files.locked(tmp_path):
            return "taken"

    with ThreadPoolExecutor(1) as other:
        with files.locked(tmp_path):
            assert take() == "taken"
            with pytest.raises(InputError, match="Another run"):
                other.submit(take).result()
        assert other.submit(take).result() == "taken"


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_not_taken_for_another_run(tmp_path, monkeypatch, number):
    fcntl = pytest.importorskip("fcntl", reason="Windows locks in another way")

    def cannot(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", cannot)
    with pytest.raises(InputError, match="cannot lock files"), files.locked(tmp_path):
        pass
