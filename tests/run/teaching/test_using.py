"""A taught detector in a run. The stand-in for one finds nothing, which no run can mistake."""

import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

import bubblevision
from bubblevision.common.errors import InputError
from bubblevision.detection import find_bubbles, network, runtime
from bubblevision.jobs import analysis
from bubblevision.run.folder.edits import Edit, write_edits
from bubblevision.run.settings import Settings
from bubblevision.run.settings.pipeline_file import read_pipeline
from bubblevision.run.teaching import Lesson, read_taught
from bubblevision.run.teaching.taught import sealed

onnx = pytest.importorskip("onnx", reason="needs the `teach` extra")

LESSON = Lesson(
    name="blind.onnx",
    version="0",
    started_from="0",
    runs=("first",),
    basis=("patches",),
    sources=("a.png",),
    bubbles=1234,
)


def blind_model(heat=-9.0, channels=network.CHANNELS):
    helper, stride = onnx.helper, [network.STRIDE] * 2
    kernel, bias = np.zeros((channels, 1, *stride), "f4"), np.full(channels, heat, "f4")
    ends = [helper.make_tensor_value_info(name, 1, None) for name in ("input", "output")]
    graph = helper.make_graph(
        [helper.make_node("Conv", ["input", "w", "b"], ["output"], strides=stride)],
        "blind",
        ends[:1],
        ends[1:],
        [onnx.numpy_helper.from_array(kernel, "w"), onnx.numpy_helper.from_array(bias, "b")],
    )
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
    return model.SerializeToString()


@pytest.fixture
def blind(tmp_path):
    path = tmp_path / "blind.onnx"
    path.write_bytes(sealed(blind_model(), LESSON))
    return path


def test_the_file_is_plain_onnx_that_says_what_it_was_made_from(blind):
    notes = {entry.key: entry.value for entry in onnx.load(blind).metadata_props}
    assert Lesson.model_validate_json(notes["bubblevision.lesson"]) == LESSON
    assert read_taught(blind).lesson == LESSON


def test_a_run_uses_it_and_says_so(run, photos, blind):
    assert run(photos).summary["size"]["n"] > 0
    summary = run(photos, detector=blind).summary
    assert summary["size"]["n"] == 0
    assert summary["detection"]["taught"]["name"] == "blind.onnx"
    assert "1,234 bubbles from patches of first" in summary["detection"]["taught"]["origin"]


def test_one_picture_uses_it(photos, blind):
    picture = bubblevision.open_frames(photos)[0]
    assert len(bubblevision.detect(picture)) > 0
    assert bubblevision.detect(picture, detector=blind).empty


def test_a_moved_run_is_repeated_after_the_original_has_gone(run, photos, blind, tmp_path):
    first = run(photos, detector=blind)
    blind.unlink()
    moved = shutil.move(first.folder, tmp_path / "moved")
    values = read_pipeline(moved / "pipeline.toml") | {"out": tmp_path / "repeat", "workers": 1}
    repeat = analysis.execute(Settings.build(**values), report=False)
    assert repeat.summary == first.summary
    assert repeat.settings.detector_file.parent == repeat.folder


def test_a_run_is_measured_again_without_pictures_or_detector(run, photos, blind):
    folder = run(photos, detector=blind).folder
    shutil.rmtree(photos)
    for path in [blind, *folder.glob("*.onnx")]:
        path.unlink()
    assert analysis.remeasure(folder, report=False, scale="1mm/px").summary["size"]["unit"] == "mm"


def test_the_users_own_pipeline_file_stays(run, photos, blind, tmp_path):
    text = '# mine\ninputs = "../photos"\nout = "."\ndetector = "../blind.onnx"\n'
    (path := tmp_path / "run" / "pipeline.toml").parent.mkdir()
    path.write_text(text)
    run(photos, detector=blind)
    assert path.read_text() == text
    blind.unlink()
    assert analysis.remeasure(path.parent, report=False).summary["detection"]["taught"]


def test_a_file_that_was_taught_anew_is_noticed(run, photos, blind):
    before = run(photos, detector=blind).summary["detection"]["fingerprint"]
    blind.write_bytes(sealed(blind_model(-8.0), LESSON.model_copy(update={"verdict": "no better"})))
    summary = run(photos, detector=blind).summary
    assert summary["detection"]["fingerprint"] != before
    assert any("no better than the shipped" in sentence for sentence in summary["warnings"])


def test_a_finished_run_is_not_made_again(photos, blind, tmp_path, monkeypatch):
    settings = Settings.build(inputs=photos, out=tmp_path / "run", detector=blind, workers=1)
    analysis.execute(settings, report=False)
    (settings.out / "report.html").touch()
    monkeypatch.setattr(analysis.steps, "detect_and_measure", None)
    assert analysis.execute(settings, unless_current=True).summary["detection"]["taught"]


def test_a_reviewed_folder_keeps_its_detections_until_told(run, photos, blind):
    first = run(photos)
    row = first.bubbles[first.bubbles["accepted"]].iloc[0]
    ellipse = tuple(row[["x_px", "y_px", "major_px", "minor_px", "angle_deg"]])
    rejected = Edit(source=row["source"], index=0, detected=ellipse, verdict="rejected")
    write_edits(first.folder, [rejected])
    kept = run(photos, detector=blind).summary
    assert kept["size"]["n"] == first.summary["size"]["n"] - 1
    assert kept["detection"]["taught"] is None
    assert any("another --detector" in sentence for sentence in kept["warnings"])
    assert run(photos, detector=blind, redetect=True).summary["size"]["n"] == 0
    assert not any("--redetect" in s for s in run(photos, detector=blind).summary["warnings"])


def test_a_worker_gets_the_detector_without_its_file(blind, photos):
    sent = pickle.dumps(read_taught(blind).finder)  # as Dask and loky send a task
    blind.unlink()
    received = pickle.loads(sent)
    assert not len(find_bubbles(bubblevision.open_frames(photos)[0], finder=received).rows)
    assert pickle.loads(sent) is received


def flipped(content):
    return content[:200] + bytes([content[200] ^ 1]) + content[201:]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: b"", "not made by `bubblevision teach`"),
        (lambda content: content[:-10], "damaged"),
        (flipped, "damaged"),
        (lambda content: pickle.dumps({"weights": 1}), "not made by"),
        (lambda content: runtime.shipped("edge").content, "not made by"),
        (lambda content: sealed(b"text", LESSON), "not made by"),
        (lambda content: sealed(blind_model(channels=3), LESSON), "no detector of bubblevision"),
        (lambda content: sealed(content, LESSON.model_copy(update={"format": 99})), "upgrade"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused(run, photos, blind, tmp_path, change, message):
    blind.write_bytes(change(blind.read_bytes()))
    with pytest.raises(InputError, match=message):
        run(photos, detector=blind)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("name", "message"), [("gone.onnx", "no detector file"), ("rig.pt", "or an .onnx file")]
)
def test_a_wrong_name_is_refused(run, photos, name, message):
    with pytest.raises(InputError, match=message):
        run(photos, detector=name)


def test_using_it_imports_no_torch(blind):
    code = (
        "import sys, numpy, bubblevision; "
        "bubblevision.detect(numpy.ones((64, 64)), detector=sys.argv[1]); "
        "sys.exit('torch' in sys.modules or 'onnx' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, blind]).returncode == 0
