"""Teaching from run folders. Most tests replace the fine-tuning, and look at what it is given."""

import importlib.util
import shutil
import sys
from types import SimpleNamespace

import cv2
import numpy as np
import pandas as pd
import pytest

from benchmarks import schlieren
from bubblevision import cli, detection
from bubblevision.common.errors import InputError
from bubblevision.detection import find, runtime
from bubblevision.measuring.checking import Area
from bubblevision.run.pipeline import teach as teaching
from bubblevision.run.pipeline.check import Check, contents
from bubblevision.run.pipeline.material import Material
from bubblevision.run.pipeline.teach import teach
from bubblevision.run.teaching import read_taught, tiles


@pytest.fixture
def untuned(monkeypatch):
    """Teaching that gives the shipped finder back. The list gains the examples that were cut."""
    examples = []
    stand_in = SimpleNamespace(tuned=lambda *_: runtime.shipped("finder").content)
    monkeypatch.setitem(sys.modules, "bubblevision.run.teaching.tuning", stand_in)
    monkeypatch.setattr(teaching, "require_torch", lambda: None)
    monkeypatch.setattr(tiles, "cut", lambda shown, example, *_: examples.append(example) or [])
    return examples


@pytest.fixture
def labels(photos, tmp_path, request):
    """The exact truth of `photos`."""
    table = pd.read_csv(request.config.rootpath / "fixtures/photos.truth.csv")
    names = sorted(path.name for path in photos.iterdir())
    table = table[table["frame"] < len(names)]
    table = table[schlieren.COLUMNS].assign(source=[names[frame] for frame in table["frame"]])
    table.to_csv(tmp_path / "labels.csv", index=False)
    return tmp_path / "labels.csv"


def complete_patches(result, labels, count):
    check, truth = Check.of(result), pd.read_csv(labels).assign(accepted=True, reason="")
    for _ in range(count):
        patch = check.deal(seed=0)
        check.complete(patch.number, truth[truth["source"] == patch.source])
    return check.patches


def command(*words):
    with pytest.raises(SystemExit) as stop:
        cli.main(list(map(str, words)))
    return stop.value.code


def test_it_learns_a_look_that_training_never_saw(run, tmp_path, monkeypatch, capsys):
    pytest.importorskip("torch", reason="needs the `teach` extra")
    rig = schlieren.write_set(tmp_path / "rig", pictures=2, shape=(384, 512), count=70)
    first, out = run(rig / "images", min_diameter="15px"), tmp_path / "rig.onnx"
    monkeypatch.setattr(teaching, "STEPS", 120)
    assert command("teach", first.folder, "--labels", rig / "truth.csv", "--out", out) == 0
    printed = capsys.readouterr()
    assert "before (shipped)" in printed.out
    assert f"--detector {out}" in printed.out
    assert "WARNING" not in printed.err

    picture, true = schlieren.picture(np.random.default_rng(1), shape=(384, 512), count=70)

    def mistakes(finder):
        rows = detection.find_bubbles(picture, finder=finder).rows
        found = rows[rows[:, 5] >= detection.MIN_SCORE]
        near = np.hypot(*(found[:, None, :2] - true[:, :2]).T) < true[:, 2:3] / 4
        return (~near.any(axis=0)).sum() + (~near.any(axis=1)).sum()

    assert mistakes(out) < 0.8 * mistakes(None)


def test_stopping_writes_nothing(run, photos, tmp_path):
    pytest.importorskip("torch", reason="needs the `teach` extra")

    def stop(stage, done, total):
        if stage == "Teaching" and done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        teach([run(photos)], tmp_path / "rig.onnx", stop, steps=4)
    assert not list(tmp_path.glob("*.onnx"))


def test_a_patch_that_taught_a_detector_does_not_check_it(run, photos, labels, untuned, tmp_path):
    first = run(photos)
    patches = complete_patches(first, labels, 4)
    lesson, _ = teach([first], tmp_path / "rig.onnx")
    assert lesson.areas == tuple(patch.area for patch in patches[:3])
    assert lesson.left_out == (patches[3].area,)
    assert not any(example.marked.overlaps(patches[3]) for example in untuned)
    assert run(photos).summary["check"]["patches"] == 4
    assert run(photos, detector=tmp_path / "rig.onnx").summary["check"]["patches"] == 1


def test_a_detector_that_is_no_better_is_advised_against(
    run, photos, labels, untuned, capsys, monkeypatch
):
    monkeypatch.setattr("bubblevision.run.teaching.scoring._ENOUGH_BUBBLES", 20)
    out = labels.with_name("rig.onnx")
    assert command("teach", run(photos).folder, "--labels", labels, "--out", out) == 0
    printed = capsys.readouterr()
    assert "does no better" in printed.err
    assert "--detector" not in printed.out
    lesson = read_taught(out).lesson
    assert (lesson.basis, lesson.runs, lesson.verdict) == (("labels",), ("run",), "no better")
    assert lesson.before == lesson.after
    assert lesson.before.f1 > 0.8


def test_without_marks_it_says_that_it_cannot_tell(run, photos, untuned, tmp_path, capsys):
    assert command("teach", run(photos).folder, "--out", tmp_path / "rig.onnx") == 0
    printed = capsys.readouterr().out
    assert "seldom helps" in printed
    assert "bubblevision review" in printed
    assert not any(example.complete for example in untuned)
    assert read_taught(tmp_path / "rig.onnx").lesson.areas == ()


def test_a_large_bubble_that_no_label_holds_is_kept(run, photos, labels, untuned, tmp_path):
    picture = np.full((300, 400), 200, np.uint8)
    cv2.circle(picture, (220, 140), 75, 40, -1)
    cv2.imwrite(str(photos / "large.png"), cv2.GaussianBlur(picture, (0, 0), 1))
    teach([run(photos)], tmp_path / "rig.onnx", labels=labels)
    (kept,) = [example for example in untuned if example.marked.source == "large.png"]
    assert kept.own[0, :4] == pytest.approx([220, 140, 150, 150], abs=4)
    assert not kept.complete


@pytest.mark.parametrize("kind", ["colour", "footage"])
def test_teaching_sees_the_pixels_that_the_detector_saw(run, tmp_path, request, monkeypatch, kind):
    fixtures, seen = request.config.rootpath / "fixtures", []
    inputs, settings = fixtures / "rising.mp4", {"stop": 40, "stride": 4, "rotate": 180}
    if kind == "colour":
        grey = cv2.imread(str(min((fixtures / "photos").iterdir())), cv2.IMREAD_GRAYSCALE)
        lamp = np.tile(np.linspace(0.5, 1, grey.shape[1]), (len(grey), 1))
        inputs, empty = tmp_path / "photo.png", tmp_path / "empty.png"
        for path, red in [(inputs, grey * lamp), (empty, 220 * lamp)]:
            cv2.imwrite(str(path), np.dstack([red * 0 + 90, red * 0 + 30, red]).astype(np.uint8))
        settings = {"channel": "red", "rotate": 90, "background": empty}
    pyramid = find.Pyramid
    monkeypatch.setattr(find, "Pyramid", lambda *a, **k: seen.append(pyramid(*a, **k)) or seen[-1])
    result = run(inputs, **settings)
    last, manifest = seen[-1], result.store.manifest
    source, index = manifest.series[0].pictures[-1]
    material = Material(result)
    shown = material.shown(Area(content=contents(manifest)[source], index=index, box=(0, 0, 1, 1)))
    material.close()
    assert np.array_equal(*(each.scaled(each.levels[0]) for each in (shown.pyramid, last)))


def test_labels_that_leave_out_small_bubbles_get_a_note(run, photos, labels, untuned):
    first, out = run(photos), labels.with_name("rig.onnx")
    assert teach([first], out, labels=labels).notes == []
    table = pd.read_csv(labels)
    table[table["major_px"] > table["major_px"].quantile(0.7)].to_csv(labels, index=False)
    (note,) = teach([first], out, labels=labels).notes
    assert "smaller than any label" in note


def test_two_runs_of_the_same_pictures_score_on_nothing_taught(run, photos, labels, untuned):
    runs = [run(photos, "first"), run(photos, "second")]
    lesson, _ = teach(runs, labels.with_name("rig.onnx"), labels=labels)
    assert len(lesson.areas) == len(lesson.left_out) == 2


def test_labels_that_fit_other_pictures_of_two_runs_are_refused(run, photos, labels, untuned):
    others = shutil.copytree(photos, photos.with_name("others"))
    for path in others.iterdir():
        cv2.imwrite(str(path), cv2.imread(str(path)) // 2)
    with pytest.raises(InputError, match="fit a picture in each of two runs"):
        teach([run(photos), run(others, "second")], labels.with_name("rig.onnx"), labels=labels)


def test_patches_of_changed_pictures_are_refused(run, photos, labels, untuned, tmp_path):
    first = run(photos)
    complete_patches(first, labels, 2)
    for path in photos.iterdir():
        cv2.imwrite(str(path), cv2.imread(str(path))[::-1])
    with pytest.raises(InputError, match="have changed or left the run"):
        teach([first], tmp_path / "rig.onnx")


def test_a_run_with_nothing_to_learn_from_is_refused(run, photos, untuned, tmp_path):
    with pytest.raises(InputError, match="not found by the network"):
        teach([run(photos, detector="watershed")], tmp_path / "rig.onnx")
    cv2.imwrite(str(tmp_path / "blank.png"), np.full((100, 120), 200, np.uint8))
    with pytest.raises(InputError, match="Only 0 sure bubbles"):
        teach([run(tmp_path / "blank.png", "blank")], tmp_path / "rig.onnx")


@pytest.mark.parametrize(("name", "words"), [("other.onnx", "exists"), ("rig.pt", "rig.onnx")])
def test_no_other_file_is_replaced(tmp_path, name, words):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=words):
        teach([], tmp_path / name)
    assert (tmp_path / name).read_text() == "mine"


def test_a_missing_torch_is_named_with_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "torch>=2\.5,<[\d.]+" "onnx>=1\.17"'):
        teach([], tmp_path / "rig.onnx")


@pytest.mark.parametrize(("limit", "unknown_below"), [(12, 0), (20, 20)])
def test_specks_that_were_searched_for_and_rejected_teach_as_no_bubble(
    run, photos, untuned, tmp_path, limit, unknown_below
):
    """Below 15 px the search covers all sizes. Otherwise the detector would learn to find grain."""
    teach([run(photos, min_diameter=f"{limit}px")], tmp_path / "rig.onnx")
    assert {example.marked.smallest_px for example in untuned} == {unknown_below}
