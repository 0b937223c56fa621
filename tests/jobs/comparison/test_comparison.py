"""From a day's folders to one table and one page. The swarm's sizes are known."""

import shutil
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bubblevision
from bubblevision import InputError, cli
from bubblevision.jobs.comparison.campaign import filled_in
from bubblevision.jobs.comparison.conditions import what_varies
from bubblevision.jobs.comparison.differences import differences, unfit_to_compare
from bubblevision.jobs.comparison.distributions import on_common_classes
from bubblevision.jobs.comparison.splitting import split
from bubblevision.jobs.comparison.table import mixed_holdups
from bubblevision.run.folder.edits import Edit, write_edits
from bubblevision.run.pipeline import steps
from bubblevision.run.settings import Settings
from tests.scenes import Swarm, folder, video

USUAL = {"scale": "0.1mm/px", "workers": 1}
FACTORS = {"fine_1": 0.7, "fine_2": 0.7, "wide_1": 1.0, "wide_2": 1.3}


def command(*words):
    with pytest.raises(SystemExit) as ending:
        cli.main([*map(str, words), "--traceback"])
    return ending.value.code


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    pictures, names = [], []
    for seed, (name, factor) in enumerate(FACTORS.items()):
        swarm = Swarm(seed)
        swarm.bubbles[:, 2:4] *= factor
        pictures += swarm.photos(6)
        names += [f"{name}/{number}.png" for number in range(6)]
    return folder(tmp_path_factory.mktemp("day"), pictures, names)


@pytest.fixture(scope="module")
def compared(day):
    return bubblevision.analyze(day, day.with_name("out"), each=True, **USUAL)


def test_each_row_equals_its_single_run(day, compared):
    table = pd.read_csv(compared.folder / "runs.csv").set_index("name")
    assert table.index.tolist() == list(FACTORS)
    # A log-normal of 2.6 mm and ln s = 0.18 has d32 = 2.6 exp(2.5 * 0.18^2) mm.
    np.testing.assert_allclose(table["d32"], 2.82 * np.array(list(FACTORS.values())), rtol=0.06)
    single = bubblevision.analyze(day / "wide_1", **USUAL)
    assert compared.results["wide_1"].summary == single.summary
    size, row = single.summary["size"], table.loc["wide_1"]
    assert row[["n", "d32", "d32_low", "d32_high"]].tolist() == pytest.approx(
        [size["n"], size["d32"], *size["d32_interval"]], rel=1e-6
    )
    assert compared.warnings == []


def test_the_page_and_the_workbook(compared):
    page = (compared.folder / "report.html").read_text("utf-8")
    assert all(f'href="{name}/report.html"' in page for name in FACTORS)
    plot = (compared.folder / "figures/cumulative_volume.svg").read_text("utf-8")
    assert all(name in plot for name in FACTORS)
    rows = list(openpyxl.load_workbook(compared.folder / "runs.xlsx")["Runs"].values)
    assert [row[rows[0].index("d32")] for row in rows[1:]] == pytest.approx(
        compared.runs["d32"].tolist()
    )


def test_common_classes_hold_each_run_whole(compared):
    found = on_common_classes(compared.results, Settings.build(class_width="0.1mm"))
    np.testing.assert_allclose(np.diff(found.edges), 0.1)
    middles = (found.edges[1:] + found.edges[:-1]) / 2
    for name, run in compared.results.items():
        shares = found.runs[name].in_classes(found.edges, "number")
        assert shares.sum() == pytest.approx(1)
        assert shares @ middles == pytest.approx(run.summary["size"]["d10"], rel=0.02)


def test_only_runs_of_other_sizes_differ(compared):
    found = differences(compared.results)
    assert (found["fine_1"].alike, found["fine_1"].larger) == (["fine_2"], ["wide_1", "wide_2"])
    assert (found["wide_2"].alike, len(found["wide_2"].smaller)) == ([], 3)


def test_holm_corrects_for_the_number_of_pairs():
    def run(z):
        d32, half = np.exp(0.01 * np.sqrt(2) * z), np.exp(0.01 * 1.959964)
        size = {"d32": d32, "d32_interval": [d32 / half, d32 * half], "unit": "mm"}
        return SimpleNamespace(
            summary={"size": size | {"uncertainty": {"scale": 0}}, "scale": None}
        )

    # A gap of z = 2.1 has p = 0.036: enough for one pair, but not as the second of three pairs.
    assert differences({"a": run(0), "b": run(2.1)})["a"].larger == ["b"]
    found = differences({"a": run(0), "b": run(2.1), "c": run(4.15)})
    assert (found["a"].alike, found["a"].larger, found["b"].larger) == (["b"], ["c"], [])
    # At z = 2.3, p = 0.021 passes Holm's 0.05/2, though not Bonferroni's 0.05/3.
    assert differences({"a": run(0), "b": run(2.3), "c": run(4.4)})["a"].larger == ["b", "c"]


def test_a_filled_in_campaign_is_kept_plotted_and_ranked(day, compared, tmp_path, monkeypatch):
    out = shutil.copytree(compared.folder, tmp_path / "out")
    assert what_varies(compared.results, {}).values == dict(zip(FACTORS, [1, 2, 1, 2], strict=True))
    table = pd.read_csv(out / "campaign.csv")
    table["gas_velocity [cm/s]"], table["hole_diameter [mm]"] = [1, 2, 1, 3], [0.5, 0.5, 1, 1]
    table.to_csv(out / "campaign.csv", sep=";", decimal=",", index=False)
    mine = (out / "campaign.csv").read_bytes()
    monkeypatch.setattr(steps, "detect_and_measure", None)  # nothing may be analysed again
    again = bubblevision.compare(out, out, log_sizes=True)
    assert (out / "campaign.csv").read_bytes() == mine
    numbers = pd.read_csv(out / "figure-data" / "d32.csv")
    assert set(numbers["Gas velocity (cm/s)"].dropna().round(6)) == {1, 2, 3}
    variable = what_varies(again.results, filled_in(out / "campaign.csv"))
    assert (variable.label, variable.values["wide_2"]) == ("Gas velocity (cm/s)", pytest.approx(3))
    assert variable.series["wide_2"] == "hole diameter 1 mm"
    ranked = bubblevision.validate(out / "campaign.csv", tmp_path / "v", column_diameter="15cm")
    assert ranked.experiments["name"].tolist() == list(FACTORS)
    assert not ranked.ranking.empty


def test_a_bad_run_stops_no_other_and_the_rest_is_not_repeated(day, tmp_path, capsys, monkeypatch):
    parent = tmp_path / "day"
    shutil.copytree(day / "fine_1", parent / "b")
    (parent / "a").mkdir()
    (parent / "a/0.png").write_bytes(b"\x89PNG\r\n\x1a\n cut")
    words = "analyze", parent, "--each", "--out", tmp_path / "out", "--workers", 1
    assert command(*words) == 1
    assert "a failed: " in capsys.readouterr().err
    table = pd.read_csv(tmp_path / "out/runs.csv")
    assert table[["name", "status"]].to_numpy().tolist() == [["a", "failed"], ["b", "ok"]]

    shutil.copy(day / "fine_2/0.png", parent / "a")
    analysed, both_passes = [], steps.detect_and_measure
    monkeypatch.setattr(
        steps, "detect_and_measure", lambda *a: analysed.append(a[1].name) or both_passes(*a)
    )
    assert command(*words) == 0
    assert analysed == ["a"]

    assert command("export", tmp_path / "out", "--format", "coco", "--out", tmp_path / "x") == 0
    assert sorted(path.name for path in (tmp_path / "x").iterdir()) == [
        "a-coco.json",
        "b-coco.json",
    ]
    with pytest.raises(InputError, match="holds the runs a, b"):
        command("export", tmp_path / "out", "--out", tmp_path / "one.xlsx")


def test_runs_are_found_by_folder_and_by_recording(tmp_path):
    frames = Swarm().frames(2)
    (tmp_path / "day/plate").mkdir(parents=True)
    names = ["ruler.png", "figures/0.png", "q10/0.png", "q2/0.png", "q2/more/1.png"]
    pictures = folder(tmp_path, frames[:1] * 7, [*names, "q1/0.png", "q3/0.png"])
    for name in "q1", "q3":
        (pictures / name).rename(tmp_path / "day/plate" / name)
    shutil.copytree(pictures, tmp_path / "day", dirs_exist_ok=True)
    video(tmp_path / "day/film.mp4", frames, 30)
    parts, warnings = split(Settings.build(inputs=tmp_path / "day"))
    assert [part.name for part in parts] == [
        "figures_",
        "film",
        "plate_q1",
        "plate_q3",
        "q2",
        "q10",
    ]
    assert "ruler.png" in warnings[0]
    parts, _ = split(Settings.build(inputs=tmp_path / "day/q*/0.png"))
    assert [part.inputs for part in parts] == [
        (tmp_path / f"day/{q}/0.png",) for q in ("q2", "q10")
    ]
    with pytest.raises(InputError, match="no sub-folder"):
        split(Settings.build(inputs=tmp_path / "day/q10"))


def test_runs_that_were_analysed_differently_are_named(day, compared, tmp_path):
    other = bubblevision.analyze(day / "fine_1/0.png", tmp_path / "fine_1", workers=1)
    found = bubblevision.compare(
        [compared.results["fine_1"], other, tmp_path / "no"], tmp_path / "c"
    )
    assert found.runs["status"].tolist() == ["ok", "ok", "failed"]
    assert found.runs["name"].is_unique
    assert "same unit of size" in " ".join(found.warnings)
    with pytest.raises(InputError, match="holds a single run"):
        bubblevision.compare([other], other.folder)


def test_a_run_without_bubbles_says_why_and_is_named(day, compared, tmp_path, capsys):
    flags = "--min-score", 0.3, "--max-diameter", "3px", "--workers", 1
    assert command("analyze", day / "fine_1/0.png", "--out", tmp_path / "none", *flags) == 0
    assert " too large" in capsys.readouterr().out
    found = bubblevision.compare([compared.results["fine_1"], tmp_path / "none"], tmp_path / "c")
    assert "none has no accepted bubble" in found.warnings[0]


def test_untracked_footage_of_the_first_release_is_not_trusted(compared):
    run = bubblevision.load(compared.results["fine_1"].folder)
    assert unfit_to_compare({"a": run}) == []
    del run.summary["size"]["uncertainty"]["repeats"]
    run.summary["velocity"]["tracks"] = 0
    assert "far too narrow" in unfit_to_compare({"a": run})[0]


def test_runs_with_a_gas_flow_are_compared_and_ranked(day, tmp_path):
    given = {"column_diameter": "20cm", "temperature": "0.5C", **USUAL}
    runs = [
        bubblevision.analyze(day / "fine_1/0.png", tmp_path / str(n), gas_flow=flow, **given)
        for n, flow in enumerate(["6L/min", "12NL/min"])
    ]
    assert runs[0].summary["conditions"]["gas_flow"] == pytest.approx(1e-4)
    assert runs[1].summary["conditions"]["normal_gas_flow"] == pytest.approx(2e-4)
    campaign = bubblevision.compare(runs, tmp_path / "c").folder / "campaign.csv"
    ranked = bubblevision.validate(campaign, tmp_path / "v").findings.campaign.experiments
    velocities = [each.conditions.superficial_velocity for each in ranked]
    assert velocities == pytest.approx(np.array([1e-4, 2e-4]) / (np.pi * 0.1**2), rel=0.003)


def test_corrections_follow_a_renamed_folder(day, tmp_path):
    photos = tmp_path / "day"
    (photos / "a").mkdir(parents=True)
    shutil.copy(day / "fine_1/0.png", photos / "a")
    first = bubblevision.analyze(photos, tmp_path / "out", each=True, **USUAL)
    write_edits(first.folder / "a", [Edit(source="0.png", index=0, drawn=(90, 90, 70, 60, 0))])
    (photos / "a").rename(photos / "2 lpm")
    second = bubblevision.analyze(photos, first.folder, each=True, **USUAL)
    assert second.results["2 lpm"].summary["edits"]["added"] == 1
    assert "The run a is of the same pictures as 2 lpm" in second.warnings[0]


def test_two_kinds_of_holdup_in_one_column_are_named():
    table = pd.DataFrame({"name": list("abc"), "holdup": [None, 0.02, 0.03]})
    assert mixed_holdups(table.assign(holdup_from=[None, "images", "images"])) == []
    (warning,) = mixed_holdups(table.assign(holdup_from=[None, "velocity", "images"]))
    assert "of c is from the images, and that of b from the rise velocity" in warning


def test_a_comparison_shows_and_plots_itself(compared):
    html = compared._repr_html_()
    assert all(name in html for name in FACTORS) and html.count("<img") == 2
    axes = compared.plot("d32", Figure().add_subplot())
    drawn = [y for line in axes.lines if line.get_marker() == "o" for y in line.get_ydata()]
    assert sorted(drawn) == sorted(compared.runs["d32"])
    with pytest.raises(InputError, match="choose from number"):
        compared.plot("holdup")
