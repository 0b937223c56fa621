import base64
import re
import shutil
import sys
from html import unescape
from pathlib import Path

import av
import cv2
import numpy as np
import pandas as pd
import pytest
import tifffile

import bubblevision
from bubblevision.jobs import analysis
from bubblevision.output import report
from bubblevision.output.report import overlay
from bubblevision.output.report.colours import COLOURS
from bubblevision.output.report.video import Trails
from bubblevision.run.folder import layout
from bubblevision.run.folder.edits import Edit, ellipse_of, write_edits
from bubblevision.run.folder.layout import FIGURE_NAMES
from bubblevision.run.folder.result import StoredRun

FIXTURES = Path(__file__).parents[3] / "fixtures"
QUICK = {"detector": "watershed", "workers": 1}
COLUMN = {
    "gas_velocity": "0.1cm/s",
    "column_diameter": "10cm",
    "liquid_height": "1m",
    "hole_diameter": "0.5mm",
    "holes": 19,
    "hole_pitch": "15mm",
}


def html_of(result):
    return (result.folder / "report.html").read_text(encoding="utf-8")


def text_of(result):
    """What a reader sees, which must never hold a Python or floating-point word for unknown."""
    body = html_of(result).split("<body>")[1]
    text = " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())
    assert not re.search(r"\b(None|nan|inf)\b", text.split("pipeline.toml")[0])
    return text


def figures_of(result):
    return {path.stem for path in (result.folder / "figures").glob("*.svg")}


def discs(folder, radii, name="photo.png", **settings):
    """Analyse one photo of dark discs, 80 px apart."""
    image = np.full((480, 640), 220, np.uint8)
    for i, radius in enumerate(radii):
        cv2.circle(image, (80 + 80 * (i % 7), 80 + 80 * (i // 7)), radius, 20, -1, cv2.LINE_AA)
    (folder / "in").mkdir(exist_ok=True)
    (folder / "in" / name).write_bytes(cv2.imencode(".png", image)[1])
    return bubblevision.analyze(folder / "in", folder / "run", **QUICK, **settings)


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    settings = {"scale": "0.125mm/px", "depth": "40mm", "stop": 30, "simulated": True}
    out = tmp_path_factory.mktemp("footage")
    return bubblevision.analyze(
        FIXTURES / "rising.mp4", out, overlay_video=True, **QUICK, **COLUMN, **settings
    )


def test_headline_numbers_and_warnings_come_first(footage):
    top, summary = text_of(footage).split("outlines found")[0], footage.summary
    low, high = summary["size"]["d32_interval"]
    assert f"{summary['size']['d32']:.2f} mm 95% interval {low:.2f} to {high:.2f}" in top
    assert f"{summary['velocity']['mean_m_s']:.3f} m/s" in top
    assert f"{100 * summary['holdup']['from_images']:.3f} %" in top
    assert summary["warnings"]
    assert all(warning in top for warning in summary["warnings"])


def test_each_comparison_is_shown_with_its_note(footage):
    text = text_of(footage)
    akita = next(row for row in footage.summary["comparisons"] if row["quantity"] == "d32")
    assert f"outside {footage.summary['size']['d32']:.2f}" in text
    assert f"{1e3 * akita['predicted']:#.3g} {1e3 * akita['predicted'] / 1.2:#.3g} to" in text
    assert "recalled" not in text
    for row in footage.summary["comparisons"]:
        assert row["label"] in text
        assert row["note"] in text


def test_the_page_needs_no_other_file_and_holds_every_figure(footage):
    html = html_of(footage)
    links = re.findall(r'(?:src|href)="(.*?)"', html)
    assert [link for link in links if not link.startswith(("data:", "#"))] == ["overlay.mp4"]
    assert figures_of(footage) == set(FIGURE_NAMES) - {
        "check_history",
        "growth",
        "detachments",
    }
    for path in (footage.folder / "figures").iterdir():
        assert base64.b64encode(path.read_bytes()).decode() in html
        assert b">simulated<" in path.read_bytes()


def test_every_figure_has_its_numbers_in_a_table(footage):
    tables = {p.stem: pd.read_csv(p) for p in (footage.folder / "figure-data").iterdir()}
    assert tables.keys() == figures_of(footage)
    assert not [name for name, table in tables.items() if table.empty]
    size = footage.summary["size"]
    _, low, high, density = tables["histogram"].query("series == 'by volume'").T.to_numpy()
    assert ((high - low) * density).sum() == pytest.approx(1, rel=1e-5)
    paper = tables["log_probability"].query("series == 'log-normal fit'").iloc[:, 1:].to_numpy()
    assert np.interp(50, paper[:, 1], paper[:, 0]) == pytest.approx(size["lognormal"]["dg"], 0.002)
    band = tables["convergence"].query("series == '95% interval'").iloc[-1, 2:].tolist()
    assert band == pytest.approx(size["d32_interval"], rel=1e-4)
    akita = next(row for row in footage.summary["comparisons"] if row["quantity"] == "d32")
    named = tables["predicted_size"].dropna(subset="row")
    its = named[named["row"].str.contains("Akita")].iloc[:, 2]
    assert np.isclose(its, 1e3 * akita["predicted"]).any()


def test_the_report_repeats_exactly_and_never_reads_the_whole_table(footage, monkeypatch):
    before = html_of(footage)
    for name in ("bubbles", "iter_bubbles", "tracks"):
        monkeypatch.delattr(StoredRun, name)
    report.write_report(bubblevision.load(footage.folder))
    assert html_of(footage) == before


def test_the_video_has_every_frame_with_ellipses_and_trails(footage):
    with av.open(str(footage.folder / "overlay.mp4")) as container:
        frames = [
            frame.to_ndarray(format="rgb24").astype(int) for frame in container.decode(video=0)
        ]
    assert len(frames) == 30
    red, green, blue = np.moveaxis([frames[0], frames[-1]], -1, 0)
    at_first, at_last = (green - red > 60).sum(axis=(1, 2))
    assert at_last > at_first + 1000 > 2000
    assert (np.abs(green - blue)[green - red > 60] < 80).all()  # trails have their bubble's colour


def test_a_trail_is_forgotten_once_its_bubble_has_gone():
    trails = Trails()

    def seen(position, track):
        rows = pd.DataFrame({"track": [track], "x_px": [position], "y_px": [0]})
        return [x for x, _ in trails.extend(position, rows)[0]]

    assert [seen(0, 1), seen(3, 1), seen(30, 2), seen(31, 1)] == [[0], [0, 3], [30], [31]]


def test_an_ellipse_is_drawn_where_the_conventions_put_it():
    rows = pd.DataFrame(
        [[40, 30, 40, 10, 30, True, "", ""], [80, 20, 10, 10, 0, False, "low score", ""]],
        columns=["x_px", "y_px", "major_px", "minor_px", "angle_deg", "accepted", "reason", "edit"],
    )
    canvas = overlay.canvas_of(np.zeros((60, 100), np.uint16), (500, 300), (0, 1))
    canvas.bubbles(rows)

    def at(x, y):
        return tuple(canvas.pixels[round(5 * y + 2), round(5 * x + 2)])

    along_x, along_y = 20 * np.cos(np.radians(30)), 20 * np.sin(np.radians(30))
    assert at(40 + along_x, 30 + along_y) == tuple(bytes.fromhex(COLOURS["counted"][1:]))
    assert at(40 + along_x, 30 - along_y) == (0, 0, 0)
    assert at(85, 20) == tuple(bytes.fromhex(COLOURS["left_out"][1:]))


@pytest.mark.parametrize("settings", [{}, {"scale": "0.1mm/px", "depth": "10mm", **COLUMN}])
def test_no_bubble_gives_no_size(tmp_path, settings):
    result = discs(tmp_path, [], **settings)
    assert "No bubble was found in 1 photo" in text_of(result)
    assert "Sauter" not in text_of(result)
    assert not figures_of(result)


@pytest.mark.parametrize("settings", [{}, {"scale": "0.1mm/px", "depth": "10mm", **COLUMN}])
def test_one_bubble_gives_a_size_but_no_interval(tmp_path, settings):
    text = text_of(discs(tmp_path, [20], **settings))
    assert "One bubble has no distribution" in text
    assert "too few data for an interval" in text


def test_equal_bubbles_without_a_scale_are_reported_in_pixels(tmp_path):
    result = discs(tmp_path, [20] * 3)
    assert "sizes are in pixels" in text_of(result)
    assert not re.search(r"\d mm\b", text_of(result))
    assert b"(px)" in (result.folder / "figures/histogram.svg").read_bytes()


def test_two_populations_get_the_two_component_fit(tmp_path):
    result = discs(tmp_path, [9, 10, 11, 28, 30] * 7, scale="0.1mm/px", roi="20,20,600,440")
    share, small = re.search(r"Two log-normals (\d+)% with dg = (\S+) mm", text_of(result)).groups()
    # Three in five are about 2 mm; the border correction favours the others a little.
    assert (float(share), float(small)) == pytest.approx((60, 2.0), rel=0.12)
    assert b"two log-normals" in (result.folder / "figures/histogram.svg").read_bytes()


def test_edits_are_reported_with_their_effect(tmp_path):
    result = discs(tmp_path, [10, 10, 30])
    rows = result.rows(0).sort_values("d_px")
    largest = ellipse_of(
        rows.iloc[-1][["x_px", "y_px", "major_px", "minor_px", "angle_deg"]].tolist()
    )
    edit = Edit(source="photo.png", index=0, verdict="rejected", detected=largest)
    write_edits(result.folder, [edit])
    before = result.summary["size"]["d32"]
    edited = analysis.remeasure(result.folder)
    after = rows["d_px"].iloc[0]
    assert (
        f"1 correction by hand (outlines: 1 rejected) moved d₃₂ from {before:.2f} to {after:.2f} px"
        in text_of(edited)
    )


def test_moved_inputs_cost_only_the_overlays(tmp_path):
    result = discs(tmp_path, [20])
    shutil.rmtree(tmp_path / "in")
    report.write_report(bubblevision.load(result.folder))
    assert "No overlays could be drawn" in text_of(result)
    assert "Sauter diameter" in text_of(result)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no < in a file name")
def test_file_names_stay_text_and_unreadable_files_are_listed(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "<i>broken.png").write_bytes(b"\x89PNG\r\n\x1a\n cut short")
    result = discs(tmp_path, [20], name="<b>泡 & $x$.png", overlay_video=True)
    assert not re.search("<b>|<i>", html_of(result))
    assert "<b>泡 & $x$.png" in text_of(result)
    assert "Could not be read: 1 input File Why <i>broken.png" in text_of(result)
    with av.open(str(result.folder / "overlay.mp4")) as container:
        assert len(list(container.decode(video=0))) == 2


def test_removing_a_report_keeps_the_users_own_figures(tmp_path):
    (tmp_path / "figures").mkdir()
    for name in ("report.html", "figures/histogram.pdf", "figures/mine.svg"):
        (tmp_path / name).touch()
    layout.remove_report(tmp_path)
    assert [path.name for path in tmp_path.rglob("*.*")] == ["mine.svg"]


def falling(path, frames, step=3):
    """A stack without a frame rate, in which discs move down and re-enter at the top."""
    stack = np.full((frames, 120, 90), 220, np.uint8)
    for i, image in enumerate(stack):
        for x, phase, radius in ((25, 0, 8), (60, 70, 11)):
            cv2.circle(image, (x, (phase + step * i) % 150 - 15), radius, 20, -1, cv2.LINE_AA)
    tifffile.imwrite(path, stack, photometric="minisblack")
    return path


def test_long_downward_footage_without_a_rate_is_in_pixels_per_frame(tmp_path):
    stack = falling(tmp_path / "down.tif", 520)
    result = bubblevision.analyze(stack, tmp_path / "run", scale="0.1mm/px", **QUICK)
    assert "Rise velocity \N{MINUS SIGN}3.00 px/frame" in text_of(result)
    assert b"block means" in (result.folder / "figures/d32_over_time.svg").read_bytes()
    assert b"Mendelson" not in (result.folder / "figures/rise_velocity.svg").read_bytes()


def test_several_recordings_are_plotted_one_after_the_other(tmp_path):
    stacks = [falling(tmp_path / name, 40) for name in ("a.tif", "b.tif")]
    result = bubblevision.analyze(stacks, tmp_path / "run", scale="0.1mm/px", fps="100", **QUICK)
    assert "a.tif, frame 20" in text_of(result)
    assert "b.tif, frame 20" in text_of(result)
    assert b">Frame<" in (result.folder / "figures/d32_over_time.svg").read_bytes()
