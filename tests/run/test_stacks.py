"""Arrays and lazy sequences in place of files."""

import pickle
import shutil

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import bubblevision
from bubblevision import InputError, api
from bubblevision.jobs import analysis
from bubblevision.pictures.arrays import open_stack
from tests.scenes import Swarm, folder

FILM = {"fps": 500, "scale": "0.1mm/px", "workers": 1}


class Lazy:
    """Like a reader of pims: it has a length and items, and cannot be pickled or read whole."""

    def __init__(self, pictures):
        self.pictures, self.asked = pictures, set()

    def __len__(self):
        return len(self.pictures)

    def __getitem__(self, index):
        self.asked.add(index)
        if self.pictures[index] is None:
            raise OSError("the disk is gone")
        return self.pictures[index]

    def __array__(self, *_, **__):
        pytest.fail("the stack was read whole")

    def __reduce__(self):
        pytest.fail("the stack was sent whole")


@pytest.fixture(scope="module")
def frames():
    return Swarm().frames(8)


@pytest.fixture
def analyze(monkeypatch):
    """Without the report, which takes most of the time."""
    monkeypatch.setattr(analysis, "write_report", lambda *_: None)
    return api.analyze


def assert_same_tables(one, other):
    for table in "bubbles", "frames":
        assert_frame_equal(*(getattr(r, table).drop(columns="source") for r in (one, other)))
    assert one.summary["size"] == other.summary["size"]
    assert one.summary["velocity"] == other.summary["velocity"]


@pytest.mark.parametrize("fps", [None, 500])
def test_an_array_and_its_files_give_the_same_tables(analyze, tmp_path, frames, fps):
    settings = FILM | {"fps": fps}
    of_files = analyze(folder(tmp_path, frames), **settings)
    for result in (
        analyze(np.array(frames), **settings),
        analyze(frames, tmp_path / "a", **settings),
    ):
        assert_same_tables(result, of_files)
        assert np.array_equal(result.picture(5), frames[5])


def test_one_picture_may_be_in_colour(analyze, frames):
    assert_same_tables(analyze(np.dstack([frames[0]] * 3)), analyze(frames[0]))


def test_a_lazy_stack_is_read_only_where_needed_and_gets_its_report(tmp_path, frames):
    lazy = Lazy([*frames[:5], None, *frames * 100])
    result = bubblevision.analyze(lazy, tmp_path, stop=6, rotate=90, overlay_video=True, **FILM)
    assert lazy.asked == set(range(6))
    assert "Picture 5 of the stack cannot be read" in result.frames["error"][5]
    assert np.array_equal(result.picture(2), np.rot90(frames[2], -1))
    assert "data:image/" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "overlay.mp4").exists()
    with pytest.raises(InputError, match="lazy stack"):
        bubblevision.load(tmp_path).picture(0)


def test_a_worker_is_sent_its_own_pictures_alone(frames):
    lazy = Lazy([*frames, None])
    sent = pickle.loads(pickle.dumps(open_stack(lazy, 500)[6:]))
    assert lazy.asked == {6, 7, 8}
    assert np.array_equal(sent[1], frames[7])
    assert "the disk is gone" in list(sent.read())[2].error


def test_a_lazy_stack_that_has_changed_is_detected_again(analyze, tmp_path, frames):
    assert analyze(Lazy(frames[:1]), tmp_path).summary["size"]["n"] > 0
    assert analyze(Lazy([np.full((320, 320), 205, "u1")]), tmp_path).summary["size"]["n"] == 0


def test_a_saved_run_keeps_its_array_and_is_not_replaced_unasked(analyze, tmp_path, frames):
    analyze(frames[0], tmp_path)
    with pytest.raises(InputError, match="overwrite"):
        analyze(frames[1], tmp_path)
    assert np.array_equal(bubblevision.load(tmp_path).picture(0), frames[0])
    analyze(frames[1], tmp_path, overwrite=True)
    assert len(list(tmp_path.rglob("*.tif"))) == 1


def test_a_view_of_our_own_frames_is_a_run_of_their_files(analyze, tmp_path, frames):
    view = bubblevision.open_frames(folder(tmp_path, frames), fps=500)[1:7:2].turned(180)
    analyze(view, tmp_path / "out", start=1, workers=1)
    result = bubblevision.load(tmp_path / "out")
    assert result.frames[["source", "time_s"]].to_numpy().tolist() == [
        ["f0003.png", 0.006],
        ["f0005.png", 0.010],
    ]
    assert np.array_equal(result.picture(0), view[1])


def test_a_generator_may_give_paths_but_no_pictures(analyze, tmp_path, frames):
    assert len(analyze(folder(tmp_path, frames[:2]).glob("*.png")).frames) == 2
    with pytest.raises(InputError, match="generator"):
        analyze(iter(frames))


@pytest.mark.parametrize(
    "bad", [np.zeros(9), np.zeros((0, 9, 9)), np.zeros((2, 9, 9, 9)), np.full((9, 9), np.nan)]
)
def test_what_is_no_picture_is_refused(analyze, bad):
    with pytest.raises(InputError, match=r"no picture|NaN"):
        analyze(bad)


def test_a_repeat_keeps_its_own_copy_of_arrays_and_outlines(analyze, tmp_path, frames):
    labels = np.zeros(frames[0].shape, np.uint8)
    labels[40:60, 40:60] = 1
    first = analyze(frames[0], tmp_path / "a", outlines=[labels], workers=1)
    repeat = analysis.execute(first.settings.changed(out=tmp_path / "b"), origin=first.folder)
    shutil.rmtree(first.folder)
    again = analysis.execute(repeat.settings, origin=repeat.folder)
    assert again.summary["size"]["n"] == 1
    assert np.array_equal(again.picture(0), frames[0])
