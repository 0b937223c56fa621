import io
import re
import threading

import numpy as np
import pytest
from PIL import Image

import bubblevision
from bubblevision.common.errors import InputError
from bubblevision.jobs import analysis
from bubblevision.review import Server
from bubblevision.review.background import Job
from bubblevision.review.controls import controls, with_controls
from bubblevision.review.web import bitmap
from tests.scenes import Swarm, folder, video


@pytest.fixture
def page(serve, photos):
    return serve(photos)


@pytest.fixture(scope="module")
def ruler():
    """A PNG with ticks 16 px apart, every fifth one longer."""
    picture = np.full((400, 640), 220, np.uint8)
    for number, x in enumerate(range(40, 600, 16)):
        picture[150 : 230 if number % 5 == 0 else 200, x : x + 3] = 30
    file = io.BytesIO()
    Image.fromarray(picture).save(file, "PNG")
    return file.getvalue()


def choose(page, name, content):
    return page.http.post("api/setup/shot", params={"name": name}, content=content).json()


def analyse(page, **values):
    page.post("setup/run", workers="1", **values)
    status = page.wait_for("setup/progress", lambda status: status["state"] != "running")
    assert status["state"] == "done", status
    return analysis.load(page.server.workspace.finished_run)


def test_the_run_is_that_of_the_command_line(page, photos, tmp_path):
    values = {"scale": "0.1mm/px", "roi": "20,20,500,360", "gas_velocity": "2cm/s"}
    preview = page.post("setup/preview", values=values, position=1)
    result = analyse(page, **values, liquid="")

    direct = bubblevision.analyze(photos, tmp_path / "direct", workers=1, **values)
    assert result.folder == tmp_path / "photos-results"
    for name in ("pipeline.toml", "bubbles.csv", "summary.json"):
        assert (result.folder / name).read_bytes() == (direct.folder / name).read_bytes()
    assert preview["counted"] == 5
    assert preview["d32"] == pytest.approx(direct.frames["d32_mm"][1], rel=1e-6)


def test_two_points_give_the_scale_and_its_uncertainty(page):
    found = page.post(
        "setup/line", points=[[10, 20], [410, 320]], length="2.5 cm", shape=[400, 640]
    )
    assert found["values"]["scale"] == "0.05mm/px"
    assert page.post("setup/check", **found["values"])["problem"] is None
    assert "unit" in page.refusal(
        "setup/line", points=[[0, 0], [99, 0]], length="5", shape=[400, 640]
    )


def test_an_uploaded_ruler_shot_is_kept_with_the_run(page, ruler):
    path = choose(page, "..\\..\\ruler.png", ruler)["path"]
    result = analyse(page, **page.post("setup/ruler", path=path, pitch="1mm")["values"])
    assert result.summary["scale"]["mm_per_px_x"] == pytest.approx(1 / 16, rel=0.002)
    assert result.settings.calibration == result.folder / "calibration" / "ruler.png"


def test_a_ruler_shot_among_the_photos_is_not_analysed(serve, photos, ruler):
    (photos / "0.png").write_bytes(ruler)
    page = serve(photos)
    values = page.post("setup/ruler", **choose(page, "0.png", ruler), pitch="1mm")["values"]
    assert "not analysed" in page.refusal("setup/preview", values=values, position=0)
    assert page.post("setup/preview", values=values, position=1)["counted"] == 7
    assert analyse(page, **values).frames["source"].tolist() == ["a.png", "b.png"]


def test_a_shot_that_is_no_picture_or_no_ruler_is_refused(page, photos):
    assert "notes.png" in choose(page, "notes.png", b"some notes")["error"]
    bubbles = choose(page, "a.png", (photos / "a.png").read_bytes())
    assert page.refusal("setup/ruler", **bubbles, pitch="1mm")


def test_a_bad_value_is_tied_to_its_field_and_starts_nothing(page, tmp_path):
    answer = page.post("setup/check", gas_velocity="2")
    assert answer["key"] == "gas_velocity"
    assert "cm/s" in answer["problem"]
    assert page.refusal("setup/run", gas_velocity="2")
    assert page.refusal("setup/run", inputs=str(tmp_path))
    assert not (tmp_path / "photos-results").exists()


def test_the_same_photos_later_offer_their_results_and_settings(page, serve, photos):
    analyse(page, scale="0.1mm/px")
    page.close()
    again = serve(photos)
    assert again.get("setup")["values"]["scale"] == "0.1mm/px"
    assert "Open the results" in again.http.get("").text
    assert "Sauter mean" in again.http.get("results", follow_redirects=True).text


def test_setting_a_run_up_again_keeps_its_edits(serve, run):
    page = serve(run)
    page.edit("reject", page.bubble(150, 130))
    before = page.summary()["size"]["d32"]
    assert analyse(page, scale="0.2mm/px").summary["size"]["d32"] == pytest.approx(2 * before)


def test_a_recording_starts_with_the_automatic_stride(page, serve, tmp_path):
    clip = video(tmp_path / "a.mp4", Swarm().frames(2), 30)
    assert serve(clip).get("setup")["values"]["stride"] == "auto"
    assert "stride" not in page.get("setup")["values"]


def test_a_run_can_be_stopped():
    asked = threading.Event()

    def work(progress):
        asked.wait()
        progress("Detecting", 1, 2)

    job = Job(work)
    job.stop()
    asked.set()
    job.wait()
    assert job.status().state == "stopped"


def test_a_folder_without_pictures_is_refused(tmp_path):
    with pytest.raises(InputError):
        Server(tmp_path)


def test_twelve_bits_in_sixteen_are_shown_bright():
    ramp = np.tile(np.linspace(0, 4095, 101), (10, 1)).astype(np.uint16)
    shown = np.asarray(Image.open(io.BytesIO(bitmap(ramp).body)).convert("L"))
    assert shown[0, [0, 50, 100]] == pytest.approx([0, 127, 255], abs=1)


def test_the_liquid_is_shown_before_the_run(serve, tmp_path):
    barred = [np.pad(photo, ((0, 0), (60, 0))) for photo in Swarm().photos(2)]
    page = serve(folder(tmp_path, barred))
    (outline,) = page.post("setup/view")["liquid"]
    assert np.min(outline, axis=0).tolist() == [59.5, -0.5]
    assert page.post("setup/view", find_liquid="False")["liquid"] == []


def test_every_setting_that_a_message_names_has_a_control(serve, photos):
    form = serve(photos).http.get("").text
    for key in controls():
        assert form.count(f'id="{key}"') == (key != "redetect"), key
    assert with_controls("Give --wall round and --scale, or --rotate 90.") == (
        "Give “Wall: round” and “Scale”, or --rotate 90. (--rotate: only on the command line.)"
    )
    assert with_controls("a--scale.png in /x/--out") == "a--scale.png in /x/--out"


def test_a_try_shows_what_the_shape_does_to_d32(serve, photos, truth):
    values = {"scale": "0.1mm/px", "border_correction": "False", "occlusion_correction": "False"}
    values |= {"shape": "flat", "depth": "1mm"}
    tried = serve(photos).post("setup/preview", values=values, position=0)
    a, b = truth["major_px"][:-1] / 10, truth["minor_px"][:-1] / 10
    flat, spheroid = ((d**3).sum() / (d**2).sum() for d in np.cbrt([1.5 * a * b, a * a * b]))
    assert tried["d32"] == pytest.approx(flat, rel=0.01)
    shown = re.fullmatch(r"With spheroids it would be (\S+) mm .*", tried["effect"])[1]
    assert float(shown) == pytest.approx(spheroid, rel=0.01)
