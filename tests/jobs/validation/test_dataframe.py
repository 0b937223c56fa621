import pandas as pd
import pytest

from bubblevision import InputError, validate


def test_a_dataframe_gives_what_its_file_gives(table, tmp_path):
    path = table(
        "name,Ug [cm/s],holes,holdup", "=a,1.23456789012,19,0.04", "b,2,,0.08", "c,3,19,-1"
    )
    frame = pd.read_csv(path).set_index("name")
    ours, theirs = validate(frame, tmp_path / "a"), validate(path, tmp_path / "b")
    pd.testing.assert_frame_equal(ours.comparisons, theirs.comparisons, check_exact=True)
    assert "dataframe.csv, row 4" in ours.summary["problems"][0]


def test_a_dataframe_replaces_only_its_own_copy(tmp_path):
    frame = pd.DataFrame({("holdup", "[%]"): [7.0]})
    (tmp_path / "dataframe.csv").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        validate(frame, tmp_path)
    with pytest.raises(InputError, match="nothing measured"):
        validate(pd.DataFrame({"Ug [cm/s]": [2]}), tmp_path / "out")
    for _ in range(2):
        assert validate(frame, tmp_path / "out").experiments["holdup [1]"][0] == 0.07


def test_its_paths_start_from_the_working_folder_and_rows_link_to_their_runs(
    examples, tmp_path, monkeypatch
):
    monkeypatch.chdir(examples)
    frame = pd.DataFrame({"name": ["slow"], "path": ["simulated_06"]})
    result = validate(frame, tmp_path, scale="0.25mm/px", workers=1, detector="watershed")
    (run,) = (tmp_path / "runs").iterdir()
    assert (run / "report.html").is_file()
    link = f'<a href="runs/{run.name}/report.html">slow</a>'
    assert link in (result.folder / "report.html").read_text("utf-8")
