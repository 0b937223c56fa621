import inspect
import pydoc
import runpy
import shutil
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import bubblevision
from bubblevision import InputError
from bubblevision.run.settings import Settings
from bubblevision.run.settings.keywords import Keywords

ROOT = Path(__file__).parents[3]


@pytest.fixture
def stored(tmp_path):
    """Footage that the first release measured, with three edits."""
    shutil.copy(ROOT / "fixtures/rising.mp4", tmp_path)
    return bubblevision.load(shutil.copytree(ROOT / "fixtures/run-format-1", tmp_path / "run"))


def test_a_result_shows_its_figures_and_warnings_as_text(stored):
    stored.summary["warnings"].append("<b>a.png")
    html = stored._repr_html_()
    assert isinstance(stored, bubblevision.Result)
    assert f"{stored.summary['velocity']['tracks']} tracked bubbles" in html
    assert html.index(f"{stored.summary['size']['d32']:.3f} mm") < html.index("Predicted")
    assert "&lt;b&gt;a.png" in html
    assert "<img" in html
    shutil.rmtree(stored.folder)
    assert "Sauter" in stored._repr_html_()


def test_every_figure_is_drawn_on_the_given_axes_and_nothing_else_changes(stored):
    style, before = dict(mpl.rcParams), set(stored.folder.rglob("*"))
    assert {"histogram", "rise_velocity", "predicted_size"} < set(stored.figures)
    for name in stored.figures:
        figure = Figure(figsize=(5, 4))
        axes = figure.add_subplot()
        assert stored.plot(name, ax=axes) is axes
        assert axes.has_data()
        assert axes.get_xlabel()
        assert list(figure.get_size_inches()) == [5, 4]
    assert (dict(mpl.rcParams), set(stored.folder.rglob("*"))) == (style, before)


@pytest.mark.parametrize(
    ("name", "cause"), [("histogramm", "did you mean"), ("velocity_by_height", "run again")]
)
def test_a_figure_that_cannot_be_drawn_says_why(stored, name, cause):
    with pytest.raises(InputError, match=cause):
        stored.plot(name)


def test_the_overlay_is_in_the_pixels_of_the_table(stored):
    axes, rows = stored.overlay(3, ax=Figure().add_subplot()), stored.rows(3)
    counted = rows[rows["accepted"] & (rows["edit"] == "")]
    drawn = next(each for each in axes.collections if each.get_label().endswith("counted"))
    centres = [path.vertices[:-1].mean(axis=0) for path in drawn.get_paths()]
    assert np.allclose(centres, counted[["x_px", "y_px"]])
    assert axes.get_ylim() == (383.5, -0.5)


def test_the_first_sheet_has_names_and_units(stored, tmp_path):
    stored.summary["size"]["intervals"]["d32"] = [3.1, None]
    book = openpyxl.load_workbook(stored.export(tmp_path / "new.xlsx"))
    rows = {row[0]: row[1:5] for row in book.worksheets[0].values}
    d32 = pytest.approx(stored.summary["size"]["d32"])
    assert rows["Sauter mean diameter d32"] == (d32, "mm", 3.1, "unknown")
    assert "Predicted, not measured" in rows
    assert dict(book["Summary"].values)["size.d32"] == d32


@pytest.mark.parametrize(("name", "cause"), [("a.csv", ".xlsx"), ("edits.json", "part of")])
def test_a_bad_export_is_refused(stored, name, cause):
    with pytest.raises(InputError, match=cause):
        stored.export(stored.folder / name)


def test_the_keywords_are_the_settings_and_help_shows_them():
    keys = [key for key in Settings.model_fields if key not in ("inputs", "out", "each")]
    assert sorted(Keywords.__annotations__) == sorted(keys), "update settings/keywords.py"
    for key in keys:
        is_switch = Settings.model_fields[key].annotation is bool
        assert (Keywords.__annotations__[key] is bool) == is_switch, key
    assert inspect.signature(bubblevision.analyze).parameters["stride"].default == 1
    assert "scale (str | None): Length per pixel" in pydoc.render_doc(bubblevision.analyze)


def test_the_example_makes_its_figure_and_workbook(tmp_path, monkeypatch):
    (tmp_path / "fixtures/photos").mkdir(parents=True)
    shutil.copy(ROOT / "fixtures/photos/simulated_0000.png", tmp_path / "fixtures/photos")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    plt.close(runpy.run_path(str(ROOT / "examples/paper_figure.py"))["figure"])
    assert (tmp_path / "results/paper/figure.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "results/paper/bubbles.xlsx").exists()
