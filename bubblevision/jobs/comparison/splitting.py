"""Splits the inputs of `--each` into runs: one per sub-folder or recording."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from bubblevision.common.errors import InputError
from bubblevision.pictures.names import in_order
from bubblevision.run.folder import layout
from bubblevision.run.folder.inputs import has_own_files, open_all
from bubblevision.run.settings import SettingError, Settings

# These folders of a comparison are not runs.
_RESERVED = (layout.FIGURES, layout.FIGURE_DATA, "runs")
_NAMED = 3


@dataclass(frozen=True)
class Part:
    """The inputs of one run. `name` is also its folder's."""

    name: str
    inputs: tuple[Path, ...]
    frames: int
    pixels: int
    first_file: Path


@dataclass(frozen=True)
class _File:
    is_recording: bool
    frames: int = 0
    pixels: int = 0


def split(settings: Settings) -> tuple[list[Part], list[str]]:
    """The runs in the order of their names, and warnings on what belongs to none."""
    found = _files(settings)
    root = Path(os.path.commonpath([_fixed_part(item) for item in settings.inputs]))
    root = root if root.is_dir() else root.parent
    groups = _grouped(root, found)
    loose = [path for path in found if path.parent == root and path not in groups]
    if not groups:
        raise SettingError(
            "each", f"{root} has no sub-folder with pictures and no recording; leave this out."
        )
    if settings.out == root:
        raise SettingError("out", "with --each, choose another folder than that of the inputs.")
    parts = {}
    for place, name in _names(root, list(groups)).items():
        paths = groups[place]
        # A pattern may have chosen only some of a folder's files.
        whole = any(place.is_relative_to(item) for item in settings.inputs)
        frames = sum(found[path].frames for path in paths)
        pixels = max(found[path].pixels for path in paths)
        parts[name] = Part(name, (place,) if whole else tuple(paths), frames, pixels, paths[0])
    listed = ", ".join(path.name for path in loose[:_NAMED]) + ", ..." * (len(loose) > _NAMED)
    warning = (
        f"Photos outside the sub-folders are not analysed ({listed}). "
        "To analyse them, move them into a sub-folder."
    )
    return [parts[name] for name in in_order(parts)], [warning] if loose else []


def _files(settings: Settings) -> dict[Path, _File]:
    """One that cannot be opened is listed too, so that its run is known to have failed."""
    inputs = open_all(settings)
    found: dict[Path, _File] = {}
    for frames in inputs.sets:
        with frames:
            try:
                pixels = frames.shape[0] * frames.shape[1]
            except InputError:
                pixels = 0
            if has_own_files(frames):
                found |= {frames.path(n): _File(False, 1, pixels) for n in range(len(frames))}
            else:
                found[frames.path(0)] = _File(True, len(frames), pixels)
    first = inputs.sets[0]
    root = first.path(0).parents[len(Path(first.source(0)).parts) - 1]
    return found | {root / item.source: _File(True) for item in inputs.failed}


def _fixed_part(path: Path) -> Path:
    """A pattern's folder."""
    return next(place for place in (path, *path.parents) if os.path.lexists(place))


def _grouped(folder: Path, found: dict[Path, _File]) -> dict[Path, list[Path]]:
    children = defaultdict(list)
    for path in found:
        children[folder / path.relative_to(folder).parts[0]].append(path)
    groups: dict[Path, list[Path]] = {}
    for child, paths in children.items():
        if paths == [child]:
            groups |= {child: paths} if found[child].is_recording else {}
            continue
        below = {path.relative_to(child).parts[0] for path in paths}
        # A folder of nothing but folders, such as one per sparger, is no run itself.
        if len(below) > 1 and all(path.parent != child for path in paths):
            groups |= _grouped(child, {path: found[path] for path in paths})
        else:
            groups[child] = paths
    return groups


def _names(root: Path, places: list[Path]) -> dict[Path, str]:
    """A recording is named without its suffix, unless another run would then share its name."""
    full = {place: "_".join(place.relative_to(root).parts) for place in places}
    short = {p: name if p.is_dir() else name.removesuffix(p.suffix) for p, name in full.items()}
    names: dict[Path, str] = {}
    for place in places:
        shared = sum(name.lower() == short[place].lower() for name in short.values()) > 1
        name = re.sub(r"[. ]+$", "", full[place] if shared else short[place])
        while name.lower() in (*_RESERVED, *map(str.lower, names.values())):
            name += "_"
        names[place] = name
    return names
