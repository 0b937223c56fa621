"""Which files of a folder hold outlines. Labelling programs often leave them among the photos."""

import re
from pathlib import Path

from bubblevision.detection.imported.names import without_mask_words
from bubblevision.detection.imported.yolo import is_yolo

MASK_SUFFIXES = (".png", ".tif", ".tiff", ".bmp", ".gif", ".npy", ".npz")

# Cellpose's other views of its result.
_VIEWS = re.compile(r"_(?:cp_output|flows|dP|outlines(?:_cp_masks)?|cp_outlines)$")
# What lies beside YOLO's labels, and holds none.
_LISTS = re.compile(r"(classes|labels|train|val|valid|test|notes|licen[cs]e)$|readme", re.I)
_MASK_FOLDER = re.compile(r"(^|/)(masks?|labels?)/", re.IGNORECASE)


def files_in(folder: Path) -> list[str]:
    """Relative to the folder, without hidden ones."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(
        n.as_posix() for n in names if not any(p.startswith((".", "__")) for p in n.parts)
    )


def outline_files(folder: Path, names: list[str]) -> list[str]:
    """Those of the best kind that a folder has."""

    def ending(*suffixes: str) -> list[str]:
        return [name for name in names if name.lower().endswith(suffixes)]

    pickled, json_files = ending("_seg.npy"), ending(".json")
    pictures = [n for n in ending(*MASK_SUFFIXES) if not (n.endswith("_seg.npy") or _is_view(n))]
    stems = {Path(name).stem for name in pictures}
    # Pictures beside their JSON are the photos that it describes.
    describing = [
        name
        for name in json_files
        if Path(name).stem in stems or re.search("coco|annot", name, re.IGNORECASE)
    ]
    marked = [name for name in pictures if _is_marked(name)]
    texts = [name for name in ending(".txt") if not _is_view(name)]
    labels = {name for name in texts if is_yolo(folder / name)}
    # Among labels, any other text is a damaged one, unless its name says what it is.
    yolo = [name for name in texts if name in labels or not _LISTS.match(Path(name).stem)]
    yolo = yolo if any((folder / name).stat().st_size for name in labels) else []
    in_folders = [name for name in pictures if _MASK_FOLDER.search(name)]
    rois = ending(".zip", ".roi")
    kinds = marked, rois, pickled, describing, yolo, in_folders, pictures, json_files
    return next(filter(None, kinds), [])


def no_pictures(outlines: Path, inputs: tuple[Path, ...]) -> list[Path]:
    """What must not be analysed as photos, should it lie among them."""
    if not outlines.is_dir() or not any(item.is_relative_to(outlines) for item in inputs):
        return [outlines]
    return [
        outlines / name
        for name in files_in(outlines)
        if _is_marked(name) or _is_view(name) or _MASK_FOLDER.search(name)
    ]


def _is_marked(name: str) -> bool:
    return without_mask_words(Path(name).stem) != Path(name).stem


def _is_view(name: str) -> bool:
    return _VIEWS.search(Path(name).stem) is not None
