"""Open what the user named: sort the files into photos, recordings and the rest."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from bubblevision.common.errors import InputError
from bubblevision.common.files import PathLike
from bubblevision.pictures import kinds
from bubblevision.pictures.clock import Clock, Origin, is_rate, numbered_clock, steady_clock
from bubblevision.pictures.copies import find_copies
from bubblevision.pictures.discovery import Found, Skipped, find_files
from bubblevision.pictures.headers import Header, header_beside, header_of_images
from bubblevision.pictures.kinds import FileKind
from bubblevision.pictures.lavision import open_im7
from bubblevision.pictures.names import in_order
from bubblevision.pictures.norpix import open_seq
from bubblevision.pictures.phantom import open_cine
from bubblevision.pictures.photos import PhotoDecoder
from bubblevision.pictures.photron import companion, describes_images, open_mraw
from bubblevision.pictures.reader import Channel, Image, Recording, Unreadable, naming
from bubblevision.pictures.sequence import Frames
from bubblevision.pictures.tiff import open_tiff
from bubblevision.pictures.tiff_pages import may_be_stack
from bubblevision.pictures.video import open_video

_OPENERS: dict[FileKind, Callable[[Path], Recording]] = {
    FileKind.VIDEO: open_video,
    FileKind.CINE: open_cine,
    FileKind.SEQ: open_seq,
    FileKind.PHOTRON: open_mraw,
    FileKind.DAVIS: open_im7,
}
# These may well hold a picture, but one that is in the folder already.
_COPY_SUFFIXES = frozenset({".thm", ".lrv", ".bak", ".tmp", ".part", ".crdownload"})
_SET_UP_SHOT = re.compile(r"background|calib|ruler|(?<![a-z])(bg|blank|scale)(?![a-z])", re.I)


@dataclass
class OpenedInputs:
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
    given, exclude = _listed(path), list(exclude)
    inputs = open_inputs(given, fps=fps, exclude=exclude)
    if len(inputs.sets) > 1:
        examples = " and ".join(frames.source(0) for frames in inputs.sets[:2])
        raise InputError(
            f"The input holds {len(inputs.sets)} separate recordings or sets of photos, such as "
            f"{examples}; open them one at a time."
        )
    frames = inputs.sets[0]
    paths = [Path(item).expanduser().absolute() for item in given]
    frames.opened_as = frames.files if exclude else paths, fps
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
    keep_copies: bool = False,
) -> OpenedInputs:
    """Open any mixture of photos and recordings; there is at least one set, or an error.

    Photos make one set. With `fps` or a camera's header, those of a folder make a sequence.
    A shot that is there in two formats is opened once, unless `keep_copies` is set.
    """
    if fps is not None and not is_rate(fps):
        raise InputError(f"The frame rate cannot be {fps:g}; give a positive one, such as 1000.")
    given = _listed(paths)
    found = find_files(given, exclude)
    photos: list[str] = []
    recordings: dict[str, Frames] = {}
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
            recordings[name] = Frames(_timed(opened, found.root, name, fps), found.root, name)
        else:
            photos.append(name)
    copies = {} if keep_copies else _copies(found.root, photos, recordings)
    found.skipped += [Skipped(name, f"a copy of {copies[name]}") for name in in_order(copies)]
    sets = _photo_sets(found.root, [name for name in photos if name not in copies], fps)
    sets += [frames for name, frames in recordings.items() if name not in copies]
    if not sets:
        raise InputError(_why_nothing(given, found))
    return OpenedInputs(sets, found.skipped, found.failed)


def _listed(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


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


def _copies(root: Path, photos: list[str], recordings: dict[str, Frames]) -> dict[str, str]:
    """The original of each file that is a copy in another format."""

    def photo(name: str) -> Image:
        with naming(name):
            return PhotoDecoder(root).decode(name, None).image

    def first_frame(name: str) -> Image:
        with recordings[name] as frames:
            return frames[0]

    copies = dict(find_copies(photos, photo))
    for name, original in find_copies(list(recordings), first_frame):
        if len(recordings[name]) <= len(recordings[original]):
            copies[name] = original
    return copies


def _open_file(root: Path, name: str) -> Recording | Skipped | None:
    """None stands for a photo, which is left unopened until it is read."""
    suffix = _suffix(name)
    if suffix in kinds.PHOTO_SUFFIXES:
        return None
    if suffix in _COPY_SUFFIXES:
        return Skipped(name, "a thumbnail, backup or unfinished copy")
    if suffix == ".chd":
        return Skipped(name, "a Phantom header of other files")
    path = root / name
    kind = kinds.kind_of(path)
    if kind is FileKind.UNKNOWN and suffix not in kinds.TIFF_SUFFIXES:
        if suffix in kinds.RECORDING_SUFFIXES or suffix in kinds.FOREIGN:
            raise Unreadable(kinds.why_unknown(path))
        return Skipped(name, "not a picture or recording")
    lone_header = suffix in kinds.PHOTRON_HEADER_SUFFIXES and not companion(path, (".mraw",))
    if lone_header and describes_images(path):
        return Skipped(name, "a Photron header of other files")

    if kind is FileKind.TIFF and may_be_stack(path):
        recording = open_tiff(path)
        if len(recording.entries) == 1 and not (recording.cut_short or recording.notes):
            return None
    elif kind in _OPENERS:
        recording = _OPENERS[kind](path)
    else:
        return None
    if not len(recording.entries):
        raise Unreadable("it does not hold one whole frame; copy it again")
    return recording


def _timed(recording: Recording, root: Path, name: str, fps: float | None) -> Recording:
    """Apply the camera's rate or the user's, and word the notes as sentences about the file."""
    clock, notes, count = recording.clock, recording.notes, len(recording.entries)
    if (clock is None or clock.origin == "playback") and (header := header_beside(root / name)):
        clock = _at_rate(clock, count, header.fps, "header")
        notes += header.warnings(count) if fps is None else []
    if fps is not None:
        if clock and clock.origin != "playback" and abs(clock.fps / fps - 1) > 0.01:
            notes.append(f"the given {fps:g} fps is used, though the file says {clock.fps:g}")
        clock = _at_rate(clock, count, fps, "given")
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


def _at_rate(clock: Clock | None, count: int, fps: float, origin: Origin) -> Clock | None:
    return clock.at_rate(fps, origin) if clock else steady_clock(count, fps, origin)


def _photo_sets(root: Path, names: list[str], fps: float | None) -> list[Frames]:
    folders = defaultdict(list)
    for name in names:
        folders[posixpath.dirname(name)].append(name)
    sets, in_sequences = [], set()
    for folder, group in folders.items():
        header = None if fps else _header_of(root, group)
        if not (rate := header.fps if header else fps):
            continue
        clock = numbered_clock(group, rate).at_rate(rate, "header" if header else "given")
        said = [*clock.notes, *(header.warnings(len(group)) if header else [])]
        notes = [f"{folder or root.name}: {note}." for note in said] + _odd_ones(group)
        sets.append(
            Frames(Recording(PhotoDecoder(root), group, [], clock, notes=notes), root, None)
        )
        in_sequences.update(group)
    if photos := [name for name in names if name not in in_sequences]:
        recording = Recording(PhotoDecoder(root), photos, [], notes=_odd_ones(photos))
        sets.insert(0, Frames(recording, root, None))
    return sets


def _header_of(root: Path, names: list[str]) -> Header | None:
    """A few frames picked from a recording are photos, although its header lies beside them."""
    header = header_of_images(root / names[0], root / names[-1])
    return header if header and len(names) > max(header.frames / 2, 1) else None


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
