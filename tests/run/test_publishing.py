"""Results are replaced whole or not at all, also under the rules of Windows and macOS."""

import os
from pathlib import Path

import pytest

import bubblevision
from bubblevision import InputError
from bubblevision.run.folder import publishing
from tests.scenes import Swarm, folder

OLD = ["summary.json", "bubbles.csv", "tracks.csv", "overlay.mp4", "report.html"]
OLD += ["figures/histogram.svg", "figures/mine.png", ".bubblevision/manifest.json", "pipeline.toml"]
NEW = ["summary.json", "bubbles.csv", "frames.csv", ".bubblevision/manifest.json", "pipeline.toml"]


def fill(place, names, text):
    for name in names:
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        (place / name).write_text(text, "utf-8")


def content(place):
    paths = (path for path in place.rglob("*") if path.is_file())
    return {path.relative_to(place).as_posix(): path.read_text("utf-8") for path in paths}


def publish(place, names=NEW):
    with publishing.staging(place) as staged:
        fill(staged, names, "new")
        publishing.publish(staged, place)


@pytest.fixture
def hold(monkeypatch):
    """As on Windows: while another program has a file open, it can neither move nor go."""
    monkeypatch.setattr("time.sleep", lambda seconds: None)

    def held(path, attempts=1000):
        left = iter(range(attempts))

        def guarded(function):
            def call(*paths, **more):
                if path in map(Path, paths) and next(left, None) is not None:
                    raise PermissionError(13, "used by another process", str(path))
                return function(*paths, **more)

            return call

        for name in "replace", "rename", "unlink":
            monkeypatch.setattr(os, name, guarded(getattr(os, name)))

    return held


@pytest.mark.parametrize("name", [name for name in OLD if "mine" not in name])
def test_a_held_file_costs_nothing(tmp_path, hold, name):
    fill(tmp_path, OLD, "old")
    hold(tmp_path / name)
    with pytest.raises(InputError, match=f"{Path(name).name} cannot be replaced; close"):
        publish(tmp_path)
    assert content(tmp_path) == dict.fromkeys(OLD, "old")


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, hold):
    fill(tmp_path, OLD, "old")
    hold(tmp_path / "bubbles.csv", attempts=2)
    publish(tmp_path)
    assert content(tmp_path) == {**dict.fromkeys(NEW, "new"), "figures/mine.png": "old"}


def test_attribute_files_of_macos_move_with_their_files(tmp_path, monkeypatch):
    plain = os.replace

    def with_attributes(source, target):
        plain(source, target)
        if (attributes := Path(source).with_name(f"._{Path(source).name}")).exists():
            plain(attributes, Path(target).with_name(f"._{Path(target).name}"))

    monkeypatch.setattr(os, "replace", with_attributes)
    names = [*NEW, "._bubbles.csv", "._summary.json", ".bubblevision/._manifest.json"]
    publish(tmp_path, names)
    assert content(tmp_path) == dict.fromkeys(names, "new")


def test_a_pipeline_file_of_ones_own_is_never_lost(run, tmp_path):
    photos, mine = folder(tmp_path, Swarm().photos(1)), '# mine\ninputs = ["../elsewhere"]\n'
    fill(tmp_path / "run", ["pipeline.toml"], mine)
    with pytest.raises(InputError, match=r"another pipeline\.toml"):
        run(photos)
    place = run(photos, overwrite=True).folder
    assert (place / "pipeline.earlier-1.toml").read_text("utf-8") == mine
    run(photos, scale="1mm/px")
    assert not (place / "pipeline.earlier-2.toml").exists()
    with (place / "pipeline.toml").open("a", encoding="utf-8") as file:
        file.write("min_score = 0.6  # dust\n")
    run(photos)
    assert "# dust" in (place / "pipeline.earlier-2.toml").read_text("utf-8")


def test_a_result_never_reads_the_tables_of_a_later_run(run, tmp_path):
    photos = folder(tmp_path, Swarm().photos(2))
    first, same = run(photos, max_diameter="26px"), run(photos, max_diameter="26px")
    assert first.mean_diameter(3, 2) == pytest.approx(first.summary["size"]["d32"], rel=1e-5)
    run(photos)
    with pytest.raises(InputError, match="changed or removed since"):
        same.mean_diameter(3, 2)


def test_a_temporary_run_lasts_while_its_rows_are_read(tmp_path):
    pieces = bubblevision.analyze(folder(tmp_path, Swarm().photos(1)), workers=1).iter_bubbles()
    assert sum(map(len, pieces)) >= 15
