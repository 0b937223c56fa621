import numpy as np
import pandas as pd
import pytest

from bubblevision import InputError


def rows(**columns):
    """Each outline is known by its x: 10, 20, and so on."""
    table = pd.DataFrame(columns)
    x = 10.0 * (table.index + 1)
    return table.assign(x_px=x, y_px=50, major_px=8, minor_px=6, angle_deg=0)


def where(found):
    return {position: ellipses[:, 0].round(6).tolist() for position, ellipses in found.items()}


@pytest.mark.parametrize(
    "name",
    [
        "day1/img.1.png",
        "C:\\data\\day1\\img.1.png",
        "DAY1/IMG.1.PNG",
        "day1/img.1",
        "day1/img.1_png.rf.9f3a.jpg",
    ],
)
def test_a_name_finds_its_picture_however_it_is_spelt(kit, name):
    pictures = kit.photos("day2/img.1.png", "day1/img.1.png", "day1/img.2.png")
    assert where(kit.read(rows(source=[name]), pictures)[0]) == {1: [10]}


def test_a_name_that_fits_two_pictures_is_refused(kit):
    with pytest.raises(InputError, match=r"could mean x/a\.png or y/a\.png"):
        kit.read(rows(source=["a.png"]), kit.photos("x/a.png", "y/a.png"))
    with pytest.raises(InputError, match=r"both 'x/a\.jpg' and 'y/a\.jpg'"):
        kit.read(rows(source=["x/a.jpg", "y/a.jpg"]))


def test_names_and_frames_that_match_nothing_are_never_dropped_silently(kit):
    found, notes = kit.read(rows(source=["b.jpg", "c.jpg"]))
    assert where(found) == {1: [10]} and "not used: c.jpg" in notes
    found, notes = kit.read(rows(source="clip.avi", frame=[4, 5]), kit.recording([0, 2, 4]))
    assert where(found) == {2: [10]} and "not used: frame 5" in notes
    with pytest.raises(InputError, match=r"it has c\.jpg, and the run has a\.jpg"):
        kit.read(rows(source=["c.jpg"]))


def test_a_recording_needs_frames_and_a_photo_ignores_them(kit):
    with pytest.raises(InputError, match=r"which frame of clip\.avi"):
        kit.read(rows(source=["clip.avi"]), kit.recording(range(3)))
    assert where(kit.read(rows(source=["a.jpg"], frame=[1]))[0]) == {0: [10]}
    assert where(kit.read(rows(frame=[1]))[0]) == {1: [10]}


def test_arrays_follow_the_pictures_or_the_frames(kit):
    masks = [kit.labels([[x, 50, 11, 11, 0]]) for x in (10, 20, 30, 40)]
    assert where(kit.read(masks[:2])[0]) == {0: [10], 1: [20]}
    assert where(kit.read(np.array(masks), kit.recording([1, 3]))[0]) == {0: [20], 1: [40]}
    assert where(kit.read({3: masks[0]}, kit.recording([1, 3]))[0]) == {1: [10]}
    assert where(kit.read(masks[2], kit.photos("a.jpg"))[0]) == {0: [30]}
    for wrong in masks[:3], masks[0]:
        with pytest.raises(InputError, match="2 pictures"):
            kit.read(wrong)


def test_files_saved_from_a_recording_go_by_their_numbers_only_if_that_is_clear(kit):
    clip = kit.recording(range(3))
    found, notes = kit.read(rows(source=["f_2.png", "f_0.png"]), clip)
    assert where(found) == {2: [10], 0: [20]} and "matched to the frames by their numbers" in notes
    from_one = rows(source=["f1.png", "f3.png", "f2.png"])
    assert where(kit.read(from_one, clip)[0]) == {0: [10], 2: [20], 1: [30]}
    with pytest.raises(InputError, match="from 0 or from 1"):
        kit.read(from_one[:2], clip)
