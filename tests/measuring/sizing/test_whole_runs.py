"""From pictures to the summary: what a sample is worth, and what corrections by hand do to it."""

import tarfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bubblevision
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.measuring.sizing import Sampling, select, weigh
from bubblevision.run.folder.editor import match
from bubblevision.run.folder.edits import Edit, ellipse_of, write_edits
from bubblevision.simulation import Scene, photo_truth, render
from tests.scenes import Swarm, folder, said, summary_of


def width(summary):
    return np.ptp(summary["size"]["d32_interval"])


@pytest.mark.parametrize("fps", [10_000, None], ids=["footage", "photos"])
def test_pictures_in_which_nothing_moves_are_worth_one(tmp_path, fps):
    swarm = Swarm()
    frames = [swarm.view(100 + 0.03 * k) for k in range(8)]
    one = summary_of(folder(tmp_path, frames[:1]))
    all_ = summary_of(folder(tmp_path, frames), fps=fps)
    assert width(all_) == approx(width(one), rel=0.3)
    assert all_["size"]["n_independent"] == approx(one["size"]["n_independent"], abs=1)


def test_frames_too_far_apart_to_track_are_no_more_bubbles(tmp_path):
    swarm = Swarm()
    size = summary_of(folder(tmp_path, [swarm.view(60 * k) for k in range(7)]), fps=42)["size"]
    shown = np.count_nonzero((swarm.bubbles[:, 1] > 0) & (swarm.bubbles[:, 1] < 320 + 6 * 60))
    assert 0.6 * shown < size["n_independent"] < shown


def test_a_slug_leaves_a_bound_unknown_in_every_output(tmp_path, capsys):
    from bubblevision.cli.outcome import print_outcome
    from bubblevision.output.export.workbook import write_workbook

    swarm = Swarm()
    swarm.bubbles[:, 2:4] *= 0.6
    source, out = folder(tmp_path, swarm.photos(5)), tmp_path / "run"
    options = {"scale": "0.1mm/px", "depth": "30mm", "gas_velocity": "1cm/s", "workers": 1}
    out.mkdir()
    bubblevision.analyze(source, out, **options)
    write_edits(out, [Edit(source="f0000.png", index=0, drawn=(160, 160, 120, 100, 0))])
    result = bubblevision.analyze(source, out, **options)
    low, high = result.summary["size"]["d32_interval"]
    assert (low < result.summary["size"]["d32"], high) == (True, None)
    print_outcome(result)
    assert "to unknown" in capsys.readouterr().out
    assert "to unknown" in (out / "report.html").read_text("utf-8")
    write_workbook(result, tmp_path / "run.xlsx")
    (tmp_path / "campaign.csv").write_text("path,Ug [cm/s],D [cm]\nrun,1,15\n", "utf-8")
    bubblevision.validate(tmp_path / "campaign.csv", tmp_path / "ranked")
    (row,) = (
        pd.read_csv(tmp_path / "ranked/experiments.csv").filter(regex="^d32.*(low|high)").values
    )
    assert row.tolist() == approx([low / 1000, np.nan], rel=1e-5, nan_ok=True)


def test_sub_folders_whose_sizes_differ_are_named(tmp_path):
    swarm = Swarm()
    small = swarm.photos(3)
    swarm.bubbles[:, 2:4] *= 1.4
    names = [f"{flow}/{k}.png" for flow in ("low", "high") for k in range(3)]
    summary = summary_of(folder(tmp_path, small + swarm.photos(3), names))
    d32 = {part["name"]: part["d32"] for part in summary["size"]["parts"]}
    assert d32["high"] / d32["low"] == approx(1.4, rel=0.04)
    assert f"{d32['low']:.3g} mm in low" in said(summary)
    assert "--each" in said(summary)


@pytest.mark.parametrize("cover", [0.2, 0.35])
def test_photos_corrected_to_the_truth_give_the_true_holdup(tmp_path, cover):
    scale, scene = 1.25e-4, Scene(cover=cover, s=1.35, width=0.06, height=0.06)
    shape = scene.shape(scale)
    truths = [photo_truth(scene, scale, k) for k in range(3)]
    source = folder(tmp_path, [render(truth, shape, seed=k) for k, truth in enumerate(truths)])
    options = {"scale": "0.125mm/px", "depth": f"{scene.depth}m", "workers": 1}
    rows = bubblevision.analyze(source, tmp_path / "run", **options).bubbles

    edits = []
    for k, truth in enumerate(truths):
        found = rows.loc[rows["frame"] == k, list(ELLIPSE_COLUMNS)].to_numpy()
        true = [ellipse_of(row) for row in truth[list(ELLIPSE_COLUMNS)].to_numpy()]
        pairs, photo = match(true, found), {"source": f"f{k:04}.png", "index": 0}
        for number, drawn in enumerate(true):
            detected = ellipse_of(found[pairs[number]]) if number in pairs else None
            edits.append(Edit(**photo, detected=detected, drawn=drawn))
        for row in set(range(len(found))) - set(pairs.values()):
            edits.append(Edit(**photo, detected=ellipse_of(found[row]), verdict="rejected"))
    write_edits(tmp_path / "run", edits)
    summary = bubblevision.analyze(source, tmp_path / "run", **options).summary

    # The gas of the whole true bubbles, each over its chance of being whole.
    frames = pd.DataFrame({"frame": [0], "height": shape[0], "width": shape[1]})
    exact, sampling = pd.concat(truths).assign(frame=0, score=1.0, blur=0.0), Sampling()
    exact = weigh(select(sampling.measured(exact), frames, sampling), frames, sampling).query(
        "accepted"
    )
    gas = (exact["weight_border"] * np.pi / 6 * (exact["d_px"] * scale) ** 3).sum()
    holdup = gas / (3 * scene.width * scene.height * scene.depth)
    assert summary["edits"]["added"] > 0
    assert summary["holdup"]["from_images"] == approx(holdup, rel=0.03)


def test_the_columns_that_imagej_users_look_for(tmp_path):
    swarm = Swarm()
    swarm.bubbles[:, 2:] = 30, 20, 0
    options = {"scale": "0.1mm/px", "fps": 500, "workers": 1}
    rows = bubblevision.analyze(folder(tmp_path, swarm.frames(8)), **options).bubbles
    rows = rows[rows["accepted"] & rows["track"].notna()]
    exact = {
        "major_mm": 3,
        "minor_mm": 2,
        "area_mm2": np.pi * 1.5,
        "d_area_mm": 6**0.5,
        "track_d_mm": 18 ** (1 / 3),
        "rise_velocity_m_s": 0.25,
    }
    assert rows[list(exact)].median().to_dict() == approx(exact, rel=0.05)
    assert rows["time_s"].tolist() == approx(rows["frame"] / 500)


def test_the_classes_can_be_set(tmp_path):
    source = folder(tmp_path, Swarm().photos(2))
    options = {"class_width": "100%", "size_range": "10px,4mm", "scale": "0.1mm/px", "workers": 1}
    result = bubblevision.analyze(source, tmp_path / "run", **options)
    assert result.details["sizes"]["histogram"]["edges"] == approx([1, 2, 4])
    assert "per ln d" in (result.folder / "figures/histogram.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"class_width": "0mm"}, "above zero"),
        ({"class_width": "0.2mm", "log_sizes": True}, "like 10%"),
        ({"class_width": "0.2mm", "scale": None}, "needs a scale"),
        ({"size_range": "5mm"}, "like 0mm,8mm"),
        ({"size_range": "5mm,1mm"}, "smaller"),
        ({"size_range": "0mm,5mm", "log_sizes": True}, "zero"),
    ],
)
def test_classes_that_cannot_be_drawn_are_refused(tmp_path, settings, message):
    with pytest.raises(bubblevision.InputError, match=message):
        summary_of(folder(tmp_path, Swarm().photos(1)), **settings)


def test_a_real_burst_in_which_next_to_nothing_moves(shared):
    summary = summary_of(shared / "clips/rod-bundle", min_diameter="20px")
    assert summary["size"]["uncertainty"]["repeats"] == approx(3, abs=0.1)


def test_the_wobble_of_a_real_chain_is_no_spread_of_sizes(shared, tmp_path):
    with tarfile.open(shared / "clips/chain.tar.xz") as archive:
        archive.extractall(tmp_path, archive.getmembers(), filter="data")
    (tmp_path / "ImgA000000.tif").unlink()  # the empty background
    result = bubblevision.analyze(tmp_path, scale="0.2mm/px", fps=1000, stride=3, workers=1)
    sizes = result.summary["size"]["percentiles"]["number"]
    rows = result.bubbles.query("accepted")
    single, of_track = rows["d_mm"], result.tracks.set_index("track")["d_mm"][rows["track"]]
    dg = np.exp(np.average(np.log(of_track), weights=rows["weight"]))
    assert result.summary["size"]["lognormal"]["dg"] == approx(dg, 1e-5)
    assert sizes["90"] - sizes["10"] < 0.75 * np.ptp(single.quantile([0.1, 0.9]))
