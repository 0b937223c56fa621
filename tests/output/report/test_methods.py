"""The methods text says what was done in that run, and nothing else."""

import cv2
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bubblevision
from bubblevision.jobs import analysis
from bubblevision.output.report import overlay
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.references import References
from bubblevision.output.report.sections import methods
from bubblevision.run.settings import Settings

RADII = [9, 12, 14, 15, 16, 18, 20, 22, 25, 30, 13, 17]
DISCS = pd.DataFrame(
    [
        ("a.png", 50 + 80 * (i % 4), 50 + 80 * (i // 4), 2 * r, 2 * r, 0)
        for i, r in enumerate(RADII)
    ],
    columns=["source", "x_px", "y_px", "major_px", "minor_px", "angle_deg"],
)


def run(folder, **settings):
    image = np.full((260, 340), 220, np.uint8)
    cv2.imwrite(str(folder / "empty.png"), image)
    for row in DISCS.itertuples():
        cv2.circle(image, (row.x_px, row.y_px), row.major_px // 2, 20, -1, cv2.LINE_AA)
    cv2.imwrite(str(folder / "a.png"), image)
    DISCS.to_csv(folder / "discs.csv", index=False)
    built = Settings.build(inputs=folder / "a.png", out=folder / "run", workers=1, **settings)
    return analysis.execute(built, report=False)


def written(result):
    references = References("1.0")
    text = " ".join(methods.paragraphs(Findings(result), references))
    assert "None" not in text
    return text, references


def test_the_text_follows_the_settings_and_cites_only_what_was_used(tmp_path):
    settings = {"background": tmp_path / "empty.png", "min_diameter": "21px"}
    text, references = written(run(tmp_path, detector="watershed", **settings))
    for words in ("1 photo.", "in pixels", "background picture", "at least 21px", "too small: 1"):
        assert words in text
    assert "The sample was 11 bubbles" in text
    assert not [word for word in ("neural", "score", "Kalman", "predict") if word in text]
    cited = [entry.split(",")[0] for entry in references.listed]
    assert cited == ["bubblevision", "Efron", "Miles", "Otsu"]


def test_given_outlines_and_corrections_that_are_off(tmp_path):
    settings = {"scale": "0.1mm/px", "gas_velocity": "1cm/s", "column_diameter": "20cm"}
    result = run(tmp_path, outlines=tmp_path / "discs.csv", border_correction=False, **settings)
    text, references = written(result)
    d = 0.2 * np.array(RADII)
    assert f"d₃₂ = {(d**3).sum() / (d**2).sum():.2f} mm" in text
    for words in ("made elsewhere", "No correction", "0.1 mm/px, as given", "was not measured"):
        assert words in text
    listed = " ".join(references.listed)
    assert "Akita and Yoshida (1974). Ind. Eng. Chem. Process Des. Dev. 13, 84." in listed
    assert not [word for word in ("Miles", "Otsu", "not checked") if word in listed]

    result.summary["size"]["d32_interval"] = [3.5, None]
    assert "from 3.50, with no upper bound known" in written(result)[0]


def test_a_check_is_in_the_headlines_and_the_text(tmp_path):
    result = bubblevision.check(run(tmp_path, detector="watershed").folder, tmp_path / "discs.csv")
    text = written(result)[0]
    assert "checked against 1 labelled picture with 12 bubbles" in text
    assert text.count("d₃₂ =") == 1
    assert f"d₃₂ = {result.summary['check']['d32']:.1f} px" in text
    html = (result.folder / "report.html").read_text("utf-8")
    assert html.index("d₃₂, checked") < html.index("</header>")
    assert "Not checked" not in html

    steps = [{"patches": n, "d32": 40, "d32_detection_interval": [38, None]} for n in (5, 6)]
    result.summary["check"]["history"] = steps
    axes = result.plot("check_history", Figure().add_subplot())
    assert axes.lines[0].get_xydata().tolist() == [[5, 40], [6, 40]]


def test_plots_against_size_follow_the_range_and_the_axis(tmp_path):
    settings = {"size_range": "10px,100px", "log_sizes": True}
    twice = pd.concat([DISCS, DISCS.assign(x_px=DISCS.x_px + 40, y_px=DISCS.y_px + 40)])
    twice.assign(major_px=twice.major_px / 2, minor_px=twice.minor_px / 2).to_csv(
        tmp_path / "24.csv", index=False
    )
    result = run(tmp_path, outlines=tmp_path / "24.csv", **settings)
    for name in ("histogram", "cumulative", "log_probability", "aspect_ratio"):
        axes = result.plot(name, Figure().add_subplot())
        assert (axes.get_xscale(), axes.get_xlim()) == ("log", pytest.approx((10, 100))), name


def test_only_tracked_bubbles_get_a_number():
    rows = pd.DataFrame({"x_px": [50, 200], "y_px": 50, "major_px": 30})
    canvas = overlay.canvas_of(np.zeros((100, 300), np.uint8), (300, 100), (0, 1))
    canvas.track_numbers(rows.assign(track=pd.array([17, None], "Int64")))
    columns = np.flatnonzero((canvas.pixels > 128).any(axis=(0, 2)))
    assert 60 < columns.min() < columns.max() < 90


def test_warnings_come_in_the_order_of_their_effect(tmp_path):
    """A wrong unit outweighs a small sample, and pixels change no result."""
    result = run(tmp_path, detector="watershed", liquid_density="0.998kg/m3", gas_density="1g/m3")
    warnings = result.summary["warnings"]
    places = [
        next(place for place, text in enumerate(warnings) if words in text)
        for words in ("liquid_density", "independent bubbles", "No scale")
    ]
    assert places == sorted(places)
    assert {type(text) for text in warnings} == {str}
