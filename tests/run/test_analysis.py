"""From pictures to tables, with each setting. Expected values come from the simulator's truth."""

import json
import shutil
from unittest.mock import DEFAULT, Mock

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image

import bubblevision
from bubblevision import InputError
from bubblevision.detection import find_bubbles
from bubblevision.simulation import Scene, write_footage

SCALE = "0.125mm/px"


def sauter(d):
    return (d**3).sum() / (d**2).sum()


def picture(photos, number=0):
    return np.asarray(Image.open(sorted(photos.iterdir())[number]))


def warnings(result):
    return " ".join(result.summary["warnings"])


def test_photos_give_the_true_sizes_and_tables_that_agree(run, photos, truth):
    result = run(photos, scale=SCALE)
    size, bubbles = result.summary["size"], result.bubbles
    accepted = bubbles[bubbles["accepted"]]
    assert size["uncorrected"]["d32"] == pytest.approx(sauter(truth["d_mm"]), rel=0.04)
    assert size["n"] == len(accepted) == pytest.approx(len(truth), rel=0.15)
    d, weight = accepted["d_mm"], accepted["weight"]
    assert size["d32"] == pytest.approx((weight * d**3).sum() / (weight * d**2).sum(), rel=1e-5)
    assert result.mean_diameter(4, 3) == pytest.approx(size["d43"], rel=1e-5)
    assert ((bubbles["reason"] == "") == bubbles["accepted"]).all()
    assert result.frames["accepted"].tolist() == accepted.groupby("frame").size().tolist()
    assert result.tracks is None
    assert result.summary["fps"] is result.summary["velocity"]["mean_m_s"] is None


def test_a_real_swarm_whose_d32_reads_low_gets_a_warning(run, shared):
    assert "lies in no ellipse" in warnings(run(shared / "photos/pipe/images"))


def test_without_a_scale_sizes_are_in_pixels_and_say_so(run, photos):
    result = run(photos)
    assert result.summary["size"]["unit"] == "px"
    assert result.bubbles["d_mm"].isna().all()
    assert "pixels" in warnings(result)
    for needs_scale in [{"depth": "40mm"}, {"min_diameter": "1mm"}]:
        with pytest.raises(InputError, match="needs a scale"):
            run(photos, **needs_scale)


def test_footage_gives_the_true_velocity_with_a_range_and_a_stride(run, video):
    result = run(video, scale=SCALE, start=10, stop=70, stride=2, fps=250)
    truth = pd.read_csv(video.with_name("rising.truth.csv"))
    seen = truth[truth["frame"].between(10, 69) & truth["whole"]]
    assert result.frames["frame"].tolist() == list(range(10, 70, 2))
    np.testing.assert_allclose(result.frames["time_s"], np.arange(10, 70, 2) / 250)
    measured = result.summary["velocity"]["mean_m_s"]
    assert measured == pytest.approx(seen["rise_velocity_m_s"].mean(), rel=0.03)
    assert result.summary["simulated"]
    assert set(result.bubbles["track"].dropna()) == set(result.tracks["track"])
    np.testing.assert_array_equal(result.picture(3), bubblevision.open_frames(video)[16])


def test_several_recordings_keep_their_frames_and_tracks_apart(run, video, tmp_path):
    for name in ["a.mp4", "b.mp4"]:
        shutil.copy(video, tmp_path / name)
    (tmp_path / "c.mp4").write_bytes(b"not a video")
    result = run(tmp_path / "*.mp4", stop=12)
    a, b = (set(rows["track"].dropna()) for _, rows in result.bubbles.groupby("source"))
    assert len(a) == len(b) > 0
    assert not a & b
    assert set(result.rows(12)["source"]) == {"b.mp4"}
    assert result.frames.iloc[-1][["source", "status"]].tolist() == ["c.mp4", "failed"]
    assert result.rows(24).empty
    assert "pooled" in warnings(result)


def test_an_unreadable_photo_is_recorded_and_changes_nothing_else(run, photos):
    clean = run(photos, "clean").summary["size"]["d32"]
    (photos / "broken.png").write_bytes(b"\x89PNG\r\n\x1a\n cut")
    result = run(photos)
    assert result.summary["frames"].items() >= {"read": 3, "failed": 1}.items()
    assert result.frames["status"].tolist() == ["failed", "ok", "ok", "ok"]
    assert "broken.png" in warnings(result)
    assert result.summary["size"]["d32"] == pytest.approx(clean)


def test_a_frame_that_defeats_the_detector_is_recorded(run, photos, monkeypatch):
    find = Mock(wraps=find_bubbles, side_effect=[DEFAULT, np.linalg.LinAlgError(), DEFAULT])
    monkeypatch.setattr("bubblevision.detection.find_bubbles", find)
    result = run(photos)
    assert result.frames["status"].tolist() == ["ok", "failed", "ok"]
    assert "simulated_0001.png" in warnings(result)


def test_a_sequence_with_lost_frames_does_not_depend_on_its_batches(
    run, video, tmp_path, tables, monkeypatch
):
    (tmp_path / "frames").mkdir()
    for number, image in enumerate(bubblevision.open_frames(video)[:10]):
        Image.fromarray(image).save(tmp_path / f"frames/{number}.bmp")
    for number in (0, 5):
        (tmp_path / f"frames/{number}.bmp").write_bytes(b"")
    result = run(tmp_path / "frames", fps=250, scale=SCALE)
    assert result.summary["frames"].items() >= {"read": 8, "failed": 2}.items()
    assert result.tracks["frames"].max() == 8
    whole = tables(result.folder)
    monkeypatch.setattr("bubblevision.run.folder.detections._BATCH_FRAMES", 1)
    assert tables(run(tmp_path / "frames", fps=250, scale=SCALE).folder) == whole


@pytest.mark.parametrize(("name", "key"), [("a.avi", "mean_m_s"), ("a.tif", "mean_px_frame")])
def test_other_recordings_go_through(run, tmp_path, name, key):
    write_footage(Scene(width=0.03, height=0.03), tmp_path / name, scale=125e-6, fps=250, count=10)
    summary = run(tmp_path / name, scale=SCALE).summary
    assert summary["frames"].items() >= {"read": 10, "failed": 0}.items()
    assert summary["velocity"][key] > 0


def test_one_scene_in_every_lossless_form_gives_one_d32(run, photos, tmp_path):
    grey, folder = picture(photos), tmp_path / "forms"
    folder.mkdir()
    for name, mode in [("a.bmp", "L"), ("b.png", "P"), ("c.png", "RGBA"), ("d.tif", "CMYK")]:
        Image.fromarray(grey).convert(mode).save(folder / name)
    Image.fromarray(np.dstack([0 * grey, 0 * grey, grey])).save(folder / "blue light.png")
    tifffile.imwrite(folder / "12 in 16.Tiff", grey.astype(np.uint16) * 16)
    tifffile.imwrite(folder / "float.tif", grey.astype(np.float32) / 255)
    # As luma, the blue picture keeps only 29 grey levels, in which a barely seen bubble is lost.
    d32 = run(folder, min_score=0.7).frames["d32_px"]
    assert d32.tolist() == pytest.approx([d32[0]] * 7, rel=0.003)


def test_no_bubble_gives_no_number(run, tmp_path):
    Image.new("L", (96, 64), 200).save(tmp_path / "plain.png")
    result = run(tmp_path / "plain.png", scale=SCALE, depth="40mm", gas_velocity="1cm/s")
    text = (result.folder / "summary.json").read_text(encoding="utf-8")
    size = json.loads(text, parse_constant=pytest.fail)["size"]
    assert (size["n"], size["d32"], size["d32_interval"]) == (0, None, None)
    assert result.bubbles.empty
    assert result.frames["detected"].tolist() == [0]


def test_awkward_names_stay_text_and_come_back(run, photos):
    names = ["=SUM(1,2).png", "NA", "泡 é.PNG"]
    for path, name in zip(sorted(photos.iterdir()), names, strict=True):
        path.rename(photos / name)
    result = run(photos, photos / "results")
    assert set(result.bubbles["source"]) == set(result.frames["source"]) == set(names)
    assert "'=SUM(1,2).png" in set(pd.read_csv(result.folder / "bubbles.csv")["source"])


def test_a_frames_rows_are_found_also_after_another_program_saved_the_table(run, photos):
    result = run(photos)
    expected = result.bubbles[result.bubbles["frame"] == 1].reset_index(drop=True)
    pd.testing.assert_frame_equal(result.rows(1), expected)
    result.bubbles.to_csv(result.folder / "bubbles.csv", index=False, lineterminator="\r\n")
    pd.testing.assert_frame_equal(bubblevision.load(result.folder).rows(1), expected)


def test_two_scales_undo_a_stretched_picture(run, photos, tmp_path):
    plain = run(photos, "plain", scale=SCALE).summary["size"]
    for path in photos.iterdir():
        Image.open(path).resize((640, 384), Image.Resampling.BICUBIC).save(path)
    stretched = run(photos, scale="0.1mm/px", scale_y=SCALE).summary["size"]
    assert stretched["d32"] == pytest.approx(plain["d32"], rel=0.03)
    assert stretched["aspect_ratio"] == pytest.approx(plain["aspect_ratio"], rel=0.03)


def test_a_tiffs_own_scale_is_used_unless_one_is_given(run, photos, tmp_path):
    def write(name, pixels_per_mm):
        options = {"resolution": (pixels_per_mm,) * 2, "metadata": {"unit": "mm"}}
        tifffile.imwrite(tmp_path / name, picture(photos), imagej=True, **options)

    for name in "abcd":
        write(f"{name}.tif", 8)
    scale = run(tmp_path / "*.tif").summary["scale"]
    assert (scale["origin"], scale["mm_per_px_x"]) == ("file", pytest.approx(0.125))
    assert "carries a calibration of 0.125" in warnings(run(tmp_path / "*.tif", scale="1mm/px"))
    write("b.tif", 4)
    with pytest.raises(InputError, match=r"b\.tif is not calibrated like"):
        run(tmp_path / "*.tif")


def test_a_ruler_among_the_photos_gives_the_scale(run, photos):
    def ruler(width):
        ticks = np.full((384, width), 220, np.uint8)
        ticks[150:230, np.arange(width) % 16 < 3] = 30
        Image.fromarray(ticks).save(photos / "ruler.png")
        return {"calibration": photos / "ruler.png", "calibration_pitch": "2mm"}

    summary = run(photos, **ruler(512)).summary
    assert summary["scale"]["origin"] == "calibration"
    assert summary["scale"]["mm_per_px_x"] == pytest.approx(0.125, rel=0.002)
    assert summary["frames"]["read"] == 3
    with pytest.raises(InputError, match=r"calibration: .*1024"):
        run(photos, **ruler(1024))


def test_a_turned_photo_cannot_take_unequal_scales(run, photos):
    y, x = np.indices((384, 512))
    dots = np.hypot(x % 32 - 15.5, y % 24 - 11.5) < 4
    Image.fromarray(np.where(dots, 30, 220).astype(np.uint8)).save(photos / "grid.png")
    grid = {"calibration": photos / "grid.png", "calibration_pitch": "4mm"}
    scale = run(photos, **grid).summary["scale"]
    assert (scale["mm_per_px_x"], scale["mm_per_px_y"]) == pytest.approx((4 / 32, 4 / 24), 0.002)
    Image.fromarray(picture(photos).T).save(photos / "turned.png")
    with pytest.raises(InputError, match=r"turned\.png has 384 x 512"):
        run(photos, out="turned", **grid)


def test_rectangle_polygon_and_mask_are_one_region(run, photos, tmp_path):
    mask = np.zeros((384, 512), np.uint8)
    mask[50:350, 100:400] = 255
    Image.fromarray(mask).save(tmp_path / "mask.png")
    corners = "99.5,49.5,399.5,49.5,399.5,349.5,99.5,349.5"
    sizes = []
    for roi in ["100,50,300,300", corners, tmp_path / "mask.png"]:
        result = run(photos, roi=roi)
        accepted = result.bubbles[result.bubbles["accepted"]]
        assert accepted["x_px"].between(100, 400).all()
        sizes.append(result.summary["size"]["d32"])
    assert sizes == pytest.approx([sizes[0]] * 3, rel=0.01)
    for wrong in ["1,2,3", "600,0,100,100"]:
        with pytest.raises(InputError, match=r"roi|region"):
            run(photos, roi=wrong)


def test_holdup_follows_the_depth_and_corrections_can_be_switched_off(run, photos):
    deep, shallow = (run(photos, scale=SCALE, depth=d).summary["holdup"] for d in ["4cm", "2cm"])
    assert shallow["from_images"] == pytest.approx(2 * deep["from_images"])
    bare = run(photos, border_correction=False, occlusion_correction=False).bubbles
    assert set(bare.loc[bare["accepted"], "weight"]) == {1.0}


def test_a_background_takes_out_what_stands_still(run, photos, tmp_path):
    y, x = np.mgrid[:384, :512]
    dirt = np.where(np.hypot(x - 30, y - 30) < 14, 0.25, 1.0)
    scene = picture(photos).copy()
    scene[:70, :70] = level = np.median(scene[:70, :70]).astype(np.uint8)
    Image.fromarray((scene * dirt).astype(np.uint8)).save(tmp_path / "dirty.png")
    Image.fromarray((level * dirt).astype(np.uint8)).save(tmp_path / "empty.png")

    def finds_dirt(**values):
        rows = run(tmp_path / "dirty.png", **values).bubbles
        return (rows["accepted"] & (np.hypot(rows["x_px"] - 30, rows["y_px"] - 30) < 5)).any()

    assert finds_dirt()
    assert not finds_dirt(background=tmp_path / "empty.png")
    Image.fromarray((level * dirt).astype(np.uint8)).reduce(2).save(tmp_path / "half.png")
    halved = run(tmp_path / "dirty.png", "half", background=tmp_path / "half.png")
    assert "resampled to 512 x 384" in warnings(halved)
    Image.new("L", (10, 10)).save(tmp_path / "empty.png")
    with pytest.raises(InputError, match="10 x 10 pixels"):
        finds_dirt(background=tmp_path / "empty.png")


def test_a_blank_photo_among_full_ones_is_named(run, photos):
    Image.new("L", (512, 384), 200).save(photos / "blank.png")
    assert "1 of the pictures (first: blank.png" in warnings(run(photos, scale=SCALE))


def test_an_inverted_scale_is_questioned(run, photos):
    assert "px/mm swapped" in warnings(run(photos, scale="0.125px/mm"))
    assert "swapped" not in warnings(run(photos, scale=SCALE))


def test_a_gpu_is_said_to_be_untested(run, photos, monkeypatch):
    monkeypatch.setattr(
        "bubblevision.detection.runtime.gpu_provider", lambda: "CUDAExecutionProvider"
    )
    assert "GPU, which is untested" in warnings(run(min(photos.iterdir())))


def test_mixed_picture_sizes_get_a_warning(run, photos):
    Image.fromarray(picture(photos)[:200, :300]).save(photos / "small.png")
    assert "small.png has 300 x 200 pixels" in warnings(run(photos, scale=SCALE))


@pytest.mark.parametrize("detector", ["network", "watershed"])
def test_detect_gives_the_rows_that_a_run_gives(run, photos, detector):
    grey = picture(photos)
    rows = run(min(photos.iterdir()), scale=SCALE, detector=detector).bubbles
    alone = bubblevision.detect(np.dstack([grey] * 3), scale=SCALE, detector=detector)
    expected = rows.loc[rows["reason"] != "low score", alone.columns].reset_index(drop=True)
    assert len(alone) > 10
    pd.testing.assert_frame_equal(alone, expected, atol=1e-4)


def test_detect_refuses_what_is_no_picture():
    for wrong in ["photo.png", np.zeros((5, 64, 64)), np.zeros((0, 0))]:
        with pytest.raises(InputError, match="no picture"):
            bubblevision.detect(wrong)
