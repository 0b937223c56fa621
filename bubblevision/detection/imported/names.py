"""Finds the picture that a name in a file of outlines means."""

import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from bubblevision.common.errors import InputError

# What programs add to a picture's name for the file of its outlines.
_WORDS = (
    r"(?:cp[ _-])?masks?|seg(?:mentation)?|label(?:s|led)?|lbl|instances?|stardist|gt|rois?|roiset"
    r"|simple[ _]segmentation|object[ _](?:identities|predictions)"
)
_ADDED = re.compile(rf"(?:^|[ _.-]+)(?:{_WORDS})$|^(?:{_WORDS})[ _-]+", re.IGNORECASE)
_ROBOFLOW = re.compile(r"_(?:jpe?g|png|bmp|tiff?)\.rf\.[0-9a-z]+$")
# Data sets keep a picture and its labels in folders such as train/images and train/labels.
_KIND_OF_FILE = re.compile(r"(?:jpeg)?images?|imgs?|labels?|masks?|ann(?:otations?)?|obj_\w+_data")
_EXTENSION = re.compile(r"\.(?:[a-z][a-z0-9]{1,4})$")


def without_mask_words(stem: str) -> str:
    """
    >>> without_mask_words("img_01_cp_masks"), without_mask_words("RoiSet")
    ('img_01', '')
    """
    return _ADDED.sub("", stem)


def bare(name: str) -> str:
    """A file's name without its folder, its type, and what a labelling program added."""
    return _spellings(name)[-1][-1]


def _spellings(name: str) -> list[list[str]]:
    """The folders and the file of a name, from as it is written to as loose as may be."""
    parts = posixpath.normpath(name.replace("\\", "/")).split("/")
    *folders, file = (unicodedata.normalize("NFKC", part).casefold() for part in parts)
    stem = _EXTENSION.sub("", file)
    plain = _EXTENSION.sub("", without_mask_words(_ROBOFLOW.sub("", stem)))
    others = [folder for folder in folders if not _KIND_OF_FILE.fullmatch(folder)]
    return [parts, [*folders, file], [*others, stem], [*others, plain]]


class Sources:
    """The files of a run."""

    def __init__(self, sources: Iterable[str]) -> None:
        self._by_file: dict[tuple[int, str], list[tuple[list[str], str]]] = defaultdict(list)
        for source in sources:
            exact, lower, stem, _ = _spellings(source)
            for level, parts in enumerate((exact, lower, stem, stem)):
                self._by_file[level, parts[-1]].append((parts, source))

    def find(self, name: str) -> tuple[str, tuple[int, int]] | None:
        """The source that a name means, and how loosely it fits: the lower, the closer.

        Either may have more leading folders than the other, but none that differ.
        """
        for level, parts in enumerate(_spellings(name)):
            fits = [
                (source, abs(len(theirs) - len(parts)))
                for theirs, source in self._by_file.get((level, parts[-1]), ())
                if all(a == b for a, b in zip(parts[::-1], theirs[::-1], strict=False))
            ]
            fits = [fit for fit in fits if not fit[1]] or fits
            if len(fits) > 1:
                raise InputError(
                    f"'{name}' could mean {fits[0][0]} or {fits[1][0]}; name the picture with its "
                    "folder and its type, as the `source` column of frames.csv does."
                )
            if fits:
                return fits[0][0], (level, fits[0][1])
        return None
