"""Open what the user named: sort the files into photos, recordings and the rest."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from bubblevision.errors import InputError
from bubblevision.frames import kinds
from bubblevision.frames.clock import is_rate, numbered_clock, steady_clock
from bubblevision.frames.discovery import Found, PathLike, Skipped, find_files
from bubblevision.frames.kinds import Kind
from bubblevision.frames.lavision import open_im7
from bubblevision.frames.norpix import open_seq
from bubblevision.frames.phantom import open_cine
from bubblevision.frames.photos import PhotoDecoder
from bubblevision.frames.photron import companion, describes_images, open_mraw
from bubblevision.frames.reader import Channel, Image, Recording, Unreadable, naming
from bubblevision.frames.sequence import Frames
from bubblevision.frames.tiff import open_tiff
from bubblevision.frames.tiff_pages import may_be_stack
from bubblevision.frames.video import open_video

_OPENERS: dict[Kind, Callable[[Path], Recording]] = {
    Kind.VIDEO: open_video,
    Kind.CINE: open_cine,
    Kind.SEQ: open_seq,
    Kind.PHOTRON: open_mraw,
    Kind.DAVIS: open_im7,
}
# These may well hold a picture, but one that is in the folder already.
_COPY_SUFFIXES = frozenset({".thm", ".lrv", ".bak", ".tmp", ".part", ".crdownload"})
_SET_UP_SHOT = re.compile(r"background|calib|ruler|(?<![a-z])(bg|blank|scale)(?![a-z])", re.I)


@dataclass
class Inputs:
    """`sets` has the photos first, then each recording.

    `skipped` files are not meant for analysis; `failed` ones are, but cannot be opened.
    """

    sets: list[Frames]
    skipped: list[Skipped]
    failed: list[Skipped]


def open_frames(
    path: PathLike | Iterable[PathLike],
    *,
    fps: float | None = None,
    exclude: Iterable[PathLike] = (),
) -> Frames:
    """Open a recording, or photos, as a lazy sequence of upright 2-D grey arrays.

    Args:
        path: A file, a folder (with its subfolders), a pattern such as "run3/*.tif", or a list.
        fps: The capture rate. It overrides the file's, and makes photos a sequence.
        exclude: Files and folders to leave out, such as the picture of the ruler.

    The result has `len()`, `.fps`, `.times` and `.notes`; `frames[100:2000:5]` is a lazy view.
    """
    inputs = open_inputs(path, fps=fps, exclude=exclude)
    if len(inputs.sets) > 1:
        examples = " and ".join(frames.source(0) for frames in inputs.sets[:2])
        raise InputError(
            f"The input holds {len(inputs.sets)} separate recordings or sets of photos, such as "
            f"{examples}; open them one at a time."
        )
    frames = inputs.sets[0]
    frames.notes += [failure.reason for failure in inputs.failed]
    frames.notes += [f"{source} is skipped: {reason}." for source, reason in inputs.skipped]
    return frames


def read_picture(path: PathLike, *, channel: Channel | None = None, rotate: int = 0) -> Image:
    """One picture, such as the background or the ruler; of a recording, its first frame."""
    if Path(path).is_dir():
        raise InputError(f"{os.fspath(path)} is a folder; name one picture in it.")
    with open_frames(path) as frames:
        return frames.in_channel(channel).turned(rotate)[0]


def open_inputs(
    paths: PathLike | Iterable[PathLike],
    *,
    fps: float | None = None,
    exclude: Iterable[PathLike] = (),
) -> Inputs:
    """Open any mixture of photos and recordings; there is at least one set, or an error.

    Photos make one set. With `fps`, those of each folder make a sequence of their own.
    """
    if fps is not None and not is_rate(fps):
        raise InputError(f"The frame rate cannot be {fps:g}; give a positive one, such as 1000.")
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    found = find_files(given, exclude)
    photos, recordings = [], []
    for name in _without_companions(found):
        try:
            with naming(name):
                opened = _open_file(found.root, name)
        except InputError as error:
            found.failed.append(Skipped(name, str(error)))
            continue
        if isinstance(opened, Skipped):
            found.skipped.append(opened)
        elif isinstance(opened, Recording):
            recordings.append(Frames(_timed(opened, name, fps), found.root, name))
        else:
            photos.append(name)
    sets = _photo_sets(found.root, photos, fps) + recordings
    if not sets:
        raise InputError(_why_nothing(given, found))
    return Inputs(sets, found.skipped, found.failed)


def _suffix(name: str) -> str:
    return posixpath.splitext(name)[1].lower()


def _without_companions(found: Found) -> list[str]:
    """Each shot once: cameras write RAW beside JPEG, and Photron a header beside the frames."""
    by_stem = defaultdict(set)
    for name in found.names:
        by_stem[posixpath.splitext(name)[0]].add(_suffix(name))
    developed = (kinds.PHOTO_SUFFIXES | kinds.TIFF_SUFFIXES) - kinds.RAW_SUFFIXES
    names = []
    for name in found.names:
        suffix, others = _suffix(name), by_stem[posixpath.splitext(name)[0]]
        if suffix in kinds.RAW_SUFFIXES and others & developed:
            found.skipped.append(Skipped(name, "the RAW copy of a photo that is analysed"))
        elif suffix not in kinds.PHOTRON_HEADER_SUFFIXES or ".mraw" not in others:
            names.append(name)
    return names


def _open_file(root: Path, name: str) -> Recording | Skipped | None:
    """None stands for a photo, which is left unopened until it is read."""
    suffix = _suffix(name)
    if suffix in kinds.PHOTO_SUFFIXES:
        return None
    if suffix in _COPY_SUFFIXES:
        return Skipped(name, "a thumbnail, backup or unfinished copy")
    path = root / name
    kind = kinds.kind_of(path)
    if kind is Kind.UNKNOWN and suffix not in kinds.TIFF_SUFFIXES:
        if suffix in kinds.RECORDING_SUFFIXES or suffix in kinds.FOREIGN:
            raise Unreadable(kinds.why_unknown(path))
        return Skipped(name, "not a picture or recording")
    lone_header = suffix in kinds.PHOTRON_HEADER_SUFFIXES and not companion(path, (".mraw",))
    if lone_header and describes_images(path):
        return Skipped(name, "a Photron header of other files; give its record rate with --fps")

    if kind is Kind.TIFF and may_be_stack(path):
        recording = open_tiff(path)
        if len(recording.entries) == 1 and not recording.cut_short:
            return None
    elif kind in _OPENERS:
        recording = _OPENERS[kind](path)
    else:
        return None
    if not len(recording.entries):
        raise Unreadable("it does not hold one whole frame; copy it again")
    return recording


def _timed(recording: Recording, name: str, fps: float | None) -> Recording:
    """Apply the user's rate, and word the notes as sentences about this recording."""
    clock, notes = recording.clock, recording.notes
    if fps is not None:
        if clock and clock.origin != "playback" and abs(clock.fps / fps - 1) > 0.01:
            notes.append(f"the given {fps:g} fps is used, though the file says {clock.fps:g}")
        clock = (
            clock.at_rate(fps, "given")
            if clock
            else steady_clock(len(recording.entries), fps, "given")
        )
    elif clock is None:
        notes.append("the file tells no frame rate; give --fps to get velocities")
    elif clock.origin == "playback":
        notes.append(
            f"velocities rest on its playback rate of {clock.fps:g} fps, the only rate that it "
            "tells; if it was captured at another, as slow motion is, give --fps"
        )
    recording.clock = clock
    recording.notes = [f"{name}: {note}." for note in (*notes, *(clock.notes if clock else ()))]
    return recording


def _photo_sets(root: Path, names: list[str], fps: float | None) -> list[Frames]:
    groups = defaultdict(list)
    for name in names:
        groups[posixpath.dirname(name) if fps else ""].append(name)
    sets = []
    for folder, group in groups.items():
        clock = numbered_clock(group, fps) if fps else None
        notes = [f"{folder or root.name}: {note}." for note in clock.notes] if clock else []
        recording = Recording(PhotoDecoder(root), group, [], clock, notes=notes + _odd_ones(group))
        sets.append(Frames(recording, root, None))
    return sets


def _odd_ones(names: list[str]) -> list[str]:
    """A name is too weak a reason to leave a photo out, but reason enough to ask."""
    suspects = [name for name in names if _SET_UP_SHOT.search(name)]
    if not suspects or len(suspects) > len(names) / 2:
        return []
    listed = ", ".join(suspects[:3]) + (" and others" if len(suspects) > 3 else "")
    return [
        f"Analysed with the photos, though named like a ruler or background shot: {listed}; "
        "if so, give it as the calibration or background picture, or move it away."
    ]


def _why_nothing(given: list[PathLike], found: Found) -> str:
    if found.failed:
        return found.failed[0].reason
    where = os.fspath(given[0]) + (" or the other inputs" if len(given) > 1 else "")
    example = ""
    if found.skipped:
        example = f" ({found.skipped[0].source} is {found.skipped[0].reason})"
    return (
        f"No photo or recording was found in {where}{example}; "
        "name JPEG, PNG, BMP or TIFF pictures, a video or a camera file."
    )
