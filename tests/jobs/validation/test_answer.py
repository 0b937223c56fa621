"""Miyahara, Koide or Akita? The first screen says which, or what is missing."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bubblevision.column import CATALOGUE, Correlation
from bubblevision.jobs.validation import plots
from bubblevision.output.report import style
from bubblevision.output.report.sections.correlations import scatter_cell
from tests.scenes import Swarm, folder

PLATE = {"column_diameter": "15cm", "hole_diameter": "1mm", "holes": 19}
UG = np.array([0.006, 0.012, 0.018, 0.024])
WATER = {"rho_l": 998.2, "sigma": 0.0728}
KOIDE = CATALOGUE["koide_1966", "d30"](Uh=UG * 150**2 / 19, do=1e-3, **WATER)


def rows(pitches=(10,) * 4):
    """Sizes that follow Koide's d30, with a d32 that is 30% larger."""
    cells = zip("abcd", UG, KOIDE, 1.3 * KOIDE, pitches, strict=True)
    return "name,Ug [m/s],d30 [m],d32 [m],hole_pitch [mm]", *cells


def test_from_three_folders_to_the_answer(command, tmp_path):
    photos = folder(tmp_path, Swarm().photos(3), ["a/1.png", "b/1.png", "c/1.png"])
    flags = "--scale", "0.25mm/px", "--workers", 1, "--detector", "watershed"
    _, out, err = command("analyze", photos, "--each", "--out", tmp_path / "day", *flags)
    assert err.count("independent bubbles") == 1
    table = pd.read_csv(tmp_path / "day/campaign.csv")
    table[table.columns[2:]] = [[Ug, 15, 1, 1, 19, 10] for Ug in (0.6, 1.2, 2.4)]
    table.to_csv(tmp_path / "day/campaign.csv", index=False)

    status, out, err = command("validate", tmp_path / "day/campaign.csv", "--out", tmp_path / "v")
    ranking = pd.read_csv(tmp_path / "v/ranking.csv").query("scope == 'all'")
    errors = ranking.pivot_table("mean_absolute_error", "model", "measure")
    assert errors["size"].equals(errors["d30"].fillna(errors["d32"]))
    three = {"miyahara_1986": "Miyahara", "koide_1966": "Koide", "akita_yoshida_1974": "Akita"}
    answer = (
        f"Of Miyahara, Koide and Akita, {three[errors['size'][list(three)].idxmin()]} fits best"
    )
    page = (tmp_path / "v/report.html").read_text("utf-8")
    assert (status, err.count("independent bubbles")) == (0, 1)
    assert answer in "\n".join(out.splitlines()[:6])
    assert page.index(answer) < page.index("independent bubbles")
    assert len(out.splitlines()) < 20
    assert max(len(line) for line in out.splitlines() if str(tmp_path) not in line) <= 100
    figure = (tmp_path / "v/figures/size_against_gas_velocity_1.svg").read_text("utf-8")
    assert all(name in figure for name in ("Miyahara and Takahashi 1986 (d₃₀)", "Koide", "Akita"))


def test_each_is_judged_against_its_own_mean(table, findings):
    found = findings(table(*rows()), **PLATE)
    best, *_ = ranked = found.scores["size", "all"]
    assert found.answer()[0].startswith("Koide et al. 1966 fits the measured sizes best")
    assert best.mean_absolute_error < 0.002
    akita = next(score for score in ranked if score.correlation.model == "akita_yoshida_1974")
    predicted = CATALOGUE["akita_yoshida_1974", "d32"](Ug=UG, D=0.15, mu_l=1.002e-3, **WATER)
    errors = np.abs(predicted / (1.3 * KOIDE) - 1)
    own = np.abs([each.deviation for each in best.comparisons])
    assert akita.mean_absolute_error == pytest.approx(errors.mean(), abs=0.002)
    assert akita.lead.p_value == pytest.approx(stats.ttest_rel(errors**0.5, own**0.5)[1], rel=0.05)


def test_what_cannot_be_judged_is_named_at_the_top(table, findings):
    def answer(*lines, **changed):
        return " ".join(findings(table(*lines), **PLATE | changed).answer())

    assert "Miyahara cannot be judged without hole_pitch." in answer(*rows([""] * 4))
    assert "plates with many holes" in answer(*rows([""] * 4), holes=1)
    text = answer(*rows([10, "", 10, 10]), "e,,0.005,0.006,10", "f,0.01,-1,,")
    assert "Miyahara cannot be judged at b (row 3) without hole_pitch." in text
    assert "Miyahara, Koide and Akita cannot be judged at e (row 6) without gas_velocity." in text
    assert "f is left out: row 7, d30: -1 must be above zero" in text
    text = answer("Ug [cm/s],d32 [mm]", "1,6")
    assert "only Akita can be judged" in text
    assert "Miyahara and Koide cannot be judged without a measured d30." in text


def test_no_legend_or_point_is_cut(table, findings, tmp_path):
    long = Correlation("mine", "d32", lambda Ug: 0.02, label="WOW, MAMMOTH " * 14)
    found = findings(table(*rows()), own=[long], **PLATE)
    drawn = []

    class Kept(plots.Figures):
        def save(self, axes, *words):
            style.legend(axes)
            drawn.append(axes)

    figures, scores = Kept(tmp_path, (), simulated=False), found.scores["size", "all"]
    with style.house_style():
        plots.parity_plot(figures, found.scores["d32", "all"])
        plots.parity_plot(figures, scores)
        plots.sweep_plot(figures, *plots.sweeps(found.campaign.experiments, "size"), scores, 1)
        plots.miyahara_plot(figures, found.campaign.experiments)
        for axes in drawn:
            assert (
                axes.figure.bbox.count_contains(axes.get_legend().get_window_extent().corners())
                == 4
            )
            for line in axes.lines:
                points = line.get_xydata()
                points = points[np.isfinite(points).all(axis=1)]
                assert line.get_marker() in ("None", "") or axes.viewLim.count_contains(
                    points
                ) == len(points)


def test_within_is_explained_beside_a_large_deviation():
    assert scatter_cell("within", 0.1).text == "within"
    assert "scatters so widely" in scatter_cell("within", -0.84).text
