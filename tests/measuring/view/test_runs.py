"""Whole runs on spoilt pictures, against runs on the same pictures when clean."""

import shutil

import cv2
import numpy as np
import pytest

import bubblevision
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.jobs import analysis
from bubblevision.run.folder.chunks import DETECTIONS
from bubblevision.run.folder.edits import Edit, write_edits
from bubblevision.run.folder.manifest import MANIFEST, Manifest
from tests.scenes import DEPTH, FILM, RISE_M_S, SIDE, Swarm, folder, said, summary_of

RADIUS = np.hypot(*(np.indices((SIDE, SIDE)) - (SIDE - 1) / 2))


@pytest.fixture(scope="module", autouse=True)
def without_reports():
    """Drawing the report would take most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(analysis, "write_report", lambda *_: None)
        yield


@pytest.fixture(scope="module")
def few(photos):
    return photos[:6]


@pytest.fixture(scope="module")
def clean(tmp_path_factory, few):
    return summary_of(folder(tmp_path_factory.mktemp("clean"), few), **DEPTH)


def holdup(summary):
    return summary["holdup"]["from_images"]


def barred(pictures):
    return [np.pad(picture, ((0, 0), (124, 124))) for picture in pictures]


def spotted(pictures):
    spots = np.ones((SIDE, SIDE), "f4")
    for k in range(4):
        for centre in (64 + 64 * k, 40 + 70 * k), (256 - 64 * k, 70 + 70 * k):
            cv2.circle(spots, centre, 6, 0.15, -1)
    return [picture * cv2.GaussianBlur(spots, (0, 0), 0.9) for picture in pictures]


def stamped(picture, k, level, bar=0):
    picture = np.pad(picture, ((0, bar), (0, 0)))
    for line, words in enumerate(["5000 fps  1/20000 s", f"frame {k:06}  +{k * 0.002:.4f} s"]):
        cv2.putText(picture, words, (6, len(picture) - 34 + 26 * line), 0, 0.65, level, 2, 16)
    return picture


def on_blue(pictures):
    """Bubbles are lighter than the ground in red, and a little darker in green."""
    rng, gas = np.random.default_rng(0), [(205 - p.astype("f4")) / 180 for p in pictures]
    blue = [np.dstack([250 + 0 * g, 180 - 60 * g, 20 + 115 * g]) for g in gas]
    return [picture + rng.normal(0, 2, picture.shape) for picture in blue]


def test_nothing_is_done_to_clean_photos(clean):
    assert not any(clean["view"].values())


def test_a_round_window(tmp_path, few):
    mask = folder(tmp_path, [255 * (RADIUS < 137)]) / "f0000.png"
    right = summary_of(folder(tmp_path, few), roi=mask, **DEPTH)
    window = 0.03 + 0.97 * cv2.GaussianBlur((RADIUS < 140).astype("f4"), (0, 0), 2)
    seen = folder(tmp_path, [photo * window for photo in few])
    for found in summary_of(seen, **DEPTH), summary_of(seen, roi=mask, **DEPTH):
        assert found["size"]["d32"] == pytest.approx(right["size"]["d32"], rel=0.04)
        assert holdup(found) == pytest.approx(holdup(right), rel=0.1)
        assert found["view"]["liquid_share"] == pytest.approx((RADIUS < 140).mean(), rel=0.03)


def test_black_bars(tmp_path, few, clean):
    source = folder(tmp_path, barred(few))
    found = summary_of(source, **DEPTH)
    assert holdup(found) == pytest.approx(holdup(clean))
    assert found["detection"]["cover"] == pytest.approx(clean["detection"]["cover"])
    assert f"124,0,{SIDE},{SIDE}" in said(found)
    assert holdup(summary_of(source, find_liquid=False, **DEPTH)) < 0.6 * holdup(clean)


def test_a_region_counts_only_where_it_has_liquid(tmp_path, few):
    right = summary_of(folder(tmp_path, few[:2]), roi=f"0,0,192,{SIDE}", **DEPTH)
    source = folder(tmp_path, barred(few[:2]))
    assert holdup(summary_of(source, roi=f"0,0,316,{SIDE}", **DEPTH)) == pytest.approx(
        holdup(right)
    )
    with pytest.raises(bubblevision.InputError, match="outside the liquid"):
        summary_of(source, roi="0,0,100,100")


def test_a_photo_of_another_size_keeps_its_whole_view(tmp_path, few):
    mixed = bubblevision.analyze(folder(tmp_path, [*barred(few[:2]), few[2]]), workers=1)
    assert mixed.frames["accepted"].iloc[2] == bubblevision.detect(few[2])["accepted"].sum()


def test_an_information_bar(tmp_path, few, clean):
    found = summary_of(folder(tmp_path, [stamped(p, 90 * k, 255, 60) for k, p in enumerate(few)]))
    for key in "n", "d10", "d32":
        assert found["size"][key] == pytest.approx(clean["size"][key])


def test_cover_is_that_of_the_region(tmp_path, few, clean):
    empty = Swarm().draw(np.empty((0, 5)))
    source, out = folder(tmp_path, [np.hstack([photo, empty]) for photo in few]), tmp_path / "run"
    covers = [
        bubblevision.analyze(source, out, workers=1, roi=roi).summary["detection"]["cover"]
        for roi in (f"0,0,{SIDE},{SIDE}", f"{SIDE + 20},0,{SIDE - 20},{SIDE}")
    ]
    assert covers == pytest.approx([clean["detection"]["cover"], 0], abs=0.005)


def test_spots_on_the_glass(tmp_path, few, clean):
    # The textbook recipe takes every spot for a bubble, whatever the network may learn.
    source = folder(tmp_path, spotted(few))
    found, kept = (
        summary_of(source, detector="watershed", reject_stuck=on) for on in (True, False)
    )
    assert found["size"]["rejected"]["stuck"] == kept["size"]["n"] - found["size"]["n"] > 30
    assert "--no-reject-stuck" in said(found)
    assert summary_of(source)["size"]["d10"] == pytest.approx(clean["size"]["d10"], rel=0.03)


def test_a_clock_over_footage(tmp_path):
    frames = Swarm().frames(60)
    right = summary_of(folder(tmp_path, frames), **FILM)
    found = summary_of(
        folder(tmp_path, [stamped(p, 1880 + k, 0) for k, p in enumerate(frames)]), **FILM
    )
    assert not any(right["view"].values())
    assert found["size"]["d10"] == pytest.approx(right["size"]["d10"], rel=0.02)
    assert found["velocity"]["mean_m_s"] == pytest.approx(RISE_M_S, rel=0.01)


def test_a_filmed_raft_is_measured_though_a_bubble_passes(tmp_path):
    swarm = Swarm()
    x, y = (v.ravel() for v in np.meshgrid(np.arange(30, 250, 36.0), np.arange(30, 300, 36.0)))
    d = swarm.rng.uniform(20, 30, x.size)
    raft = np.c_[x, y, d, d, 0 * d]
    frames = [swarm.draw(np.vstack([raft, [295, 300 - 12 * k, 24, 24, 0]])) for k in range(24)]
    found = summary_of(folder(tmp_path, frames), **FILM)
    assert found["view"]["stays_put"]
    assert found["size"]["n"] == pytest.approx(24 * (len(raft) + 1), rel=0.02)


def test_bubbles_in_the_background_shot(tmp_path, few, clean):
    shot = Swarm().draw(np.array([[64.0 * k, 70 * k, 14, 14, 0] for k in range(1, 5)]))
    found = summary_of(folder(tmp_path, few), background=folder(tmp_path, [shot]) / "f0000.png")
    assert found["size"]["n"] == clean["size"]["n"]
    assert "stuck" not in found["size"]["rejected"]


def test_the_lamp_off(tmp_path):
    rng = np.random.default_rng(0)
    found = summary_of(
        folder(tmp_path, [rng.normal(30, 6, (1024, 1024)), rng.poisson(8, (1024, 1024))])
    )
    assert (found["size"]["n"], found["view"]["faults"]) == (0, {"lamp off": 2})


def test_a_photo_that_missed_the_flash_is_named_and_left_out(tmp_path, few, clean):
    dark = np.random.default_rng(0).poisson(8, (SIDE, SIDE))
    result = bubblevision.analyze(
        folder(tmp_path, [*few[:2], dark, *few[2:]]), workers=1, scale="0.1mm/px", **DEPTH
    )
    assert holdup(result.summary) == pytest.approx(holdup(clean))
    assert result.frames["fault"].tolist() == ["", "", "lamp off", "", "", "", ""]
    assert "f0002.png" in said(result.summary)
    assert "clear liquid" not in said(result.summary)


def test_contrast_in_one_colour(tmp_path, few, clean):
    result = bubblevision.analyze(folder(tmp_path, on_blue(few)), workers=1)
    assert result.summary["size"]["n"] == pytest.approx(clean["size"]["n"], rel=0.05)
    assert "red channel" in said(result.summary)
    assert np.median(result.picture(0)) == pytest.approx(20, abs=1)


def test_a_given_channel_is_used_for_the_background_too(tmp_path, few):
    shot = folder(tmp_path, on_blue([np.full((SIDE, SIDE), 205)])) / "f0000.png"
    source = folder(tmp_path, on_blue(few[:1]))
    green, blue = (summary_of(source, channel=c, background=shot) for c in ("green", "blue"))
    assert green["size"]["n"] > 10 and blue["size"]["n"] == 0
    assert "--channel" not in said(green)


def interlaced(picture):
    picture = picture.copy()
    picture[1::2] = np.roll(picture, -14, axis=0)[1::2]
    return picture


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (interlaced, "interlaced"),
        (lambda picture: 3.5 * picture, "overexposed"),
        (lambda picture: cv2.blur(picture, (1, 20)), "motion"),
    ],
)
def test_a_badly_taken_photo_is_named(tmp_path, few, spoil, word):
    source = folder(tmp_path, [few[0], spoil(few[1])])
    (warning,) = [text for text in summary_of(source)["warnings"] if word in text]
    assert "f0001.png" in warning


def test_the_check_of_pictures_can_be_switched_off(tmp_path, few):
    assert "overexposed" not in said(
        summary_of(folder(tmp_path, [3.5 * few[0]]), check_pictures=False)
    )


def test_one_array_is_looked_at_too(few):
    right = bubblevision.detect(few[0]).query("accepted")
    found = bubblevision.detect(barred(few[:1])[0]).query("accepted")
    assert found["weight"].tolist() == pytest.approx(right["weight"].tolist())
    assert bubblevision.detect(on_blue(few[:1])[0][..., ::-1])["accepted"].sum() == len(right)


def test_a_run_is_measured_again_without_its_pictures(tmp_path, few):
    source, out = folder(tmp_path, barred(spotted(few))), tmp_path / "run"
    before = bubblevision.analyze(source, out, workers=1, detector="watershed").summary
    shutil.rmtree(source)
    after = analysis.remeasure(out).summary
    assert before["view"]["stuck_sites"] and before["view"]["liquid_box"]
    assert (after["view"], after["size"]) == (before["view"], before["size"])


def test_a_reviewed_run_keeps_its_view_and_a_restored_spot(tmp_path, few):
    source, out = folder(tmp_path, barred(spotted(few))), tmp_path / "run"
    before = bubblevision.analyze(source, out, workers=1, detector="watershed")
    spot = before.bubbles.query("reason == 'stuck'").iloc[0]
    outline = tuple(spot[list(ELLIPSE_COLUMNS)])
    write_edits(out, [Edit(source=spot["source"], index=0, detected=outline, verdict="accepted")])
    n = before.summary["size"]["n"]
    after = bubblevision.analyze(source, out, workers=1, detector="watershed", find_liquid=False)
    assert after.summary["view"]["liquid_box"] == [124, 0, SIDE, SIDE]
    assert after.summary["size"]["n"] == n + 1
    assert "--redetect" in said(after.summary)


def test_a_folder_with_the_names_of_an_earlier_release_is_read(tmp_path, few):
    out = bubblevision.analyze(folder(tmp_path, few[:1]), tmp_path / "run", workers=1).folder
    for path in (out / DETECTIONS).iterdir():
        chunk = dict(np.load(path))
        del chunk["noise"], chunk["rejections"]
        np.savez(path, **chunk, impostors=["b" * len(chunk["rows"])])
    text = (out / MANIFEST).read_text("utf-8")
    (out / MANIFEST).write_text(text.replace('"fixed"', '"stills"'), "utf-8")
    assert len(Manifest.read(out).fixed) == 1
    size = analysis.remeasure(out).summary["size"]
    assert size["n"] == 0 and size["rejected"]["in background"] > 10
