"""Which files the user means by some files, folders and patterns."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from bubblevision.common.errors import InputError
from bubblevision.common.files import PathLike
from bubblevision.pictures.names import in_order

_SYSTEM_NAMES = frozenset(
    {
        "thumbs.db",
        "ehthumbs.db",
        "desktop.ini",
        "__macosx",
        "@eadir",
        "$recycle.bin",
        "system volume information",
    }
)
_RUN_FIGURES = "figures"
_RESULTS = "a folder of results"


class Skipped(NamedTuple):
    """A file or folder that is not analysed, and why."""

    source: str
    reason: str


@dataclass
class Found:
    """`names` are relative to `root`, with forward slashes, in natural order."""

    root: Path
    names: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    failed: list[Skipped] = field(default_factory=list)


def find_files(inputs: Iterable[PathLike], exclude: Iterable[PathLike] = ()) -> Found:
    """Expand patterns (the shell does not, on Windows) and walk folders."""
    expanded = [_expand(os.fspath(given)) for given in inputs]
    if not expanded:
        raise InputError("No input was given; name a photo, a folder of photos or a recording.")
    search = _Search(_common_root([base for base, _ in expanded]), exclude)
    for base, matches in expanded:
        for path in matches:
            search.add(path, base)
    found = search.found
    found.names = in_order(found.names)
    skipped = {item.source: item for item in found.skipped}
    found.skipped = [skipped[source] for source in in_order(skipped)]
    return found


def _expand(given: str) -> tuple[Path, list[Path]]:
    """The folder that names count from, and the paths that the input stands for."""
    # Not resolve(): a link to a photo keeps its own name.
    path = Path(os.path.abspath(Path(given).expanduser()))  # noqa: PTH100
    if given and os.path.exists(path):  # noqa: PTH110 (Path.exists raises on patterns in Windows)
        return (path if path.is_dir() else path.parent), [path]
    if not glob.has_magic(given):
        raise InputError(f"{given or 'An empty name'} does not exist; check the path.")
    # A folder that exists is meant literally, even with brackets in its name.
    literal = takewhile(os.path.isdir, reversed(path.parents))
    base = max(literal, key=lambda folder: len(folder.parts), default=Path(path.anchor))
    pattern = str(path.relative_to(base))
    matches = glob.glob(_any_case_suffix(pattern), root_dir=base, recursive=True)  # noqa: PTH207
    if not matches:
        raise InputError(f"No file matches {given}; check the folder and the pattern.")
    return base, [base / match for match in matches]


def _any_case_suffix(pattern: str) -> str:
    """So that *.jpg finds .JPG on every system, as it does on Windows."""
    return re.sub(
        r"\.[A-Za-z0-9]+$",
        lambda suffix: re.sub("[A-Za-z]", lambda c: f"[{c[0].lower()}{c[0].upper()}]", suffix[0]),
        pattern,
    )


def _common_root(folders: list[Path]) -> Path:
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:  # on several drives; names then stay absolute
        return folders[0]


def _is_system_name(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _SYSTEM_NAMES


def _is_run_folder(folder: Path) -> bool:
    return os.path.lexists(folder / ".bubblevision") or all(
        os.path.lexists(folder / name) for name in ("summary.json", "pipeline.toml")
    )


class _Search:
    def __init__(self, root: Path, exclude: Iterable[PathLike]) -> None:
        self.found = Found(root)
        self.real = cache(os.path.realpath)
        self.excluded = {
            os.path.normcase(real)
            for path in (Path(given).expanduser().absolute() for given in exclude)
            for real in (self.real(path), Path(self.real(path.parent), path.name))
        }
        self.visited: set[str] = set()
        self.holds_results = cache(self._holds_results)

    def add(self, path: Path, base: Path) -> None:
        # What a pattern matches, be it expanded here or by the shell, may lie in a run folder.
        top = self.found.root if path != base else base
        for folder in takewhile(lambda parent: len(parent.parts) > len(top.parts), path.parents):
            if self.holds_results(folder):
                self._skip(folder, _RESULTS)
                return
        if path == base:
            self._walk(path)
        else:
            self._visit(path, self._name(path), is_folder=path.is_dir())

    def _visit(self, path: Path, name: str, *, is_folder: bool) -> None:
        if _is_system_name(path.name):
            self._skip(path, "hidden, or made by the operating system")
        elif is_folder and self.holds_results(path):
            self._skip(path, _RESULTS)
        elif is_folder:
            self._walk(path)
        elif self.excluded and self._is_excluded(path):
            self._skip(path, "used as the background, ruler or mask")
        else:
            self.found.names.append(name)

    def _walk(self, folder: Path) -> None:
        if self.real(folder) in self.visited:  # given twice, or reached again through a link
            return
        self.visited.add(self.real(folder))
        name = self._name(folder)
        prefix = "" if name == "." else f"{name}/"
        for entry in self._entries(folder):
            if entry.is_dir() or entry.is_file() or not Path(entry).exists():
                self._visit(folder / entry.name, prefix + entry.name, is_folder=entry.is_dir())
            else:
                self._skip(folder / entry.name, "not an ordinary file")

    def _entries(self, folder: Path) -> Iterator[os.DirEntry[str]]:
        try:
            with os.scandir(folder) as listing:
                # Links last, so that a folder and a link to it are known by the folder's name.
                entries = sorted(listing, key=lambda entry: (entry.is_symlink(), entry.name))
        except OSError as error:
            reason = f"The folder {folder} cannot be listed: {error.strerror}; check its rights."
            self.found.failed.append(Skipped(self._name(folder), reason))
        else:
            yield from entries

    def _holds_results(self, folder: Path) -> bool:
        if self._is_excluded(folder) or _is_run_folder(folder):
            return True
        # Results may have been written into the very folder that holds the photos.
        parent = folder.parent
        return folder.name == _RUN_FIGURES and (self._is_excluded(parent) or _is_run_folder(parent))

    def _is_excluded(self, path: Path) -> bool:
        return os.path.normcase(Path(self.real(path.parent), path.name)) in self.excluded

    def _name(self, path: Path) -> str:
        root = self.found.root
        return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()

    def _skip(self, path: Path, reason: str) -> None:
        self.found.skipped.append(Skipped(self._name(path), reason))
