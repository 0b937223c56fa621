import json
import math
import shutil
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import roifile
from PIL import Image

from bubblevision.cli import main
from bubblevision.jobs import analysis
from bubblevision.output.export import export, workbook
from bubblevision.run.folder.edits import Edit, write_edits
from bubblevision.run.settings import Settings
from bubblevision.simulation import render

NAME = "=SUM(1,2).png"
# Drawn by hand, so that the expected values owe nothing to the detector.
DRAWN = (200.0, 60.0, 50.0, 30.0, 30.0)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """A photo with two whole bubbles, a cut one and the drawn one; and an empty photo."""
    folder = tmp_path_factory.mktemp("export")
    columns = ["x_px", "y_px", "major_px", "minor_px", "angle_deg"]
    ellipses = [(50, 50, 40, 30, 0), (110, 100, 36, 30, 60), (4, 120, 40, 36, 0)]
    bubbles = pd.DataFrame(ellipses, columns=columns, dtype=float)
    for part in ("photos", "run"):
        (folder / part).mkdir()
    Image.fromarray(render(bubbles, (160, 256))).save(folder / "photos" / NAME)
    Image.new("L", (256, 160), 200).save(folder / "photos" / "empty.png")
    write_edits(folder / "run", [Edit(source=NAME, index=0, drawn=DRAWN)])
    values = {"scale": "0.1mm/px", "gas_velocity": "1cm/s", "column_diameter": "15cm", "workers": 1}
    settings = Settings.build(inputs=folder / "photos", out=folder / "run", **values)
    return analysis.execute(settings, report=False)


def sheet(book, name):
    header, *rows = book[name].values
    return pd.DataFrame(rows, columns=header)


def test_the_workbook_holds_the_run(result, tmp_path):
    assert export(result, "xlsx", tmp_path / "out.xlsx") == []
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")

    assert book.sheetnames == ["Results", "Bubbles", "Classes", "Comparisons", "Frames", "Summary"]
    summary = dict(book["Summary"].values)
    assert summary["size.d32"] == pytest.approx(result.summary["size"]["d32"])
    assert (summary["size.unit"], summary["edits.added"], summary["fps"]) == ("mm", 1, None)
    bubbles = sheet(book, "Bubbles")
    assert bubbles["d_mm"].tolist() == result.bubbles["d_mm"].tolist()
    assert bubbles["accepted"].tolist() == result.bubbles["accepted"].tolist()
    assert sheet(book, "Classes")["count"].sum() == 3
    models = [row["model"] for row in result.summary["comparisons"]]
    assert sheet(book, "Comparisons")["model"].tolist() == models


def test_a_name_like_a_formula_stays_text(result, tmp_path):
    export(result, "xlsx", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book["Bubbles"]["A2"].value == NAME
    assert "f" not in {cell.data_type for page in book for row in page for cell in row}


def test_rows_beyond_a_sheet_go_on_in_the_next_and_that_is_said(result, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    notes = export(result, "xlsx", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    parts = [sheet(book, name)["x_px"].tolist() for name in ("Bubbles", "Bubbles 2")]
    assert parts == [result.bubbles["x_px"][:3].tolist(), result.bubbles["x_px"][3:].tolist()]
    assert "'Bubbles 2'" in notes[0]
    assert book["Summary"]["B2"].value == notes[0]


def test_rois_are_ellipses_in_imagejs_coordinates(result, tmp_path):
    export(result, "imagej", tmp_path / "out.zip")
    rois = roifile.roiread(tmp_path / "out.zip")
    assert len(rois) == 3
    roi = rois[-1]
    assert (roi.subtype, roi.position) == (roifile.ROI_SUBTYPE.ELLIPSE, 1)
    across, down = 25 * math.cos(math.radians(30)), 12.5
    ends = [200.5 - across, 60.5 - down, 200.5 + across, 60.5 + down]
    assert [roi.x1, roi.y1, roi.x2, roi.y2] == pytest.approx(ends)
    # ImageJ's RoiDecoder reads the aspect ratio as a float at byte 52.
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        content = archive.read(f"{roi.name}.roi")
    assert struct.unpack_from(">f", content, 52)[0] == pytest.approx(0.6)


def test_coco_has_every_picture_and_each_counted_outline(result, tmp_path):
    export(result, "coco", tmp_path / "out.json")
    coco = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    images = [(image["file_name"], image["width"], image["height"]) for image in coco["images"]]
    assert images == [(NAME, 256, 160), ("empty.png", 256, 160)]
    assert [each["image_id"] for each in coco["annotations"]] == [coco["images"][0]["id"]] * 3

    drawn = coco["annotations"][-1]
    x, y = np.reshape(drawn["segmentation"][0], (-1, 2)).T
    shoelace = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert [shoelace, drawn["area"]] == pytest.approx([math.pi * 25 * 15] * 2, rel=1e-3)
    assert drawn["bbox"] == pytest.approx([x.min(), y.min(), np.ptp(x), np.ptp(y)], abs=0.2)
    assert (x.mean(), y.mean()) == pytest.approx((200.5, 60.5), abs=0.01)
    assert drawn["attributes"]["edit"] == "added"


def command(*words):
    with pytest.raises(SystemExit) as stopped:
        main(["export", *map(str, words)])
    return stopped.value.code


def test_the_command_takes_in_edits_that_the_tables_lack(result, tmp_path, capsys):
    run = shutil.copytree(result.folder, tmp_path / "run")
    write_edits(run, [])
    assert command(run, "--out", tmp_path / "labels.json") == 0
    assert capsys.readouterr().out.strip() == str(tmp_path / "labels.json")
    assert len(json.loads((tmp_path / "labels.json").read_bytes())["annotations"]) == 2


def test_a_run_without_bubbles_exports_in_every_format(result, tmp_path):
    run = shutil.copytree(result.folder, tmp_path / "run")
    analysis.remeasure(run, report=False, min_diameter="50mm")
    for kind, name in [("xlsx", "bubbles.xlsx"), ("imagej", "RoiSet.zip"), ("coco", "coco.json")]:
        assert command(run, "--format", kind) == 0
        assert (run / name).stat().st_size


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("--format", "xslx", "did you mean"),
        ("--out", "a.csv", ".xlsx"),
        ("--out", "summary.json", "part of"),
    ],
)
def test_a_bad_call_is_refused(result, monkeypatch, capsys, flag, value, cause):
    monkeypatch.chdir(result.folder)
    assert command(".", flag, value) == 2
    assert cause in capsys.readouterr().err


def test_outlines_of_turned_pictures_come_with_a_note(result, tmp_path):
    assert export(result, "coco", tmp_path / "a.json") == []
    turned = analysis.execute(
        result.settings.changed(rotate=90, out=tmp_path / "run"), report=False
    )
    assert "clockwise by 90" in export(turned, "imagej", tmp_path / "a.zip")[0]
