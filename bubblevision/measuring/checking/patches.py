"""The patches of a run, what the user found in them, and the file that keeps both.

The file holds the true bubbles and no detections, so any later detector can be checked with it.
"""

import hashlib
import json
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Flags, Floats

CHECK_FILE = "check.json"
FORMAT = 1

_Positive = Annotated[FiniteFloat, Field(gt=0)]
_Ellipses = tuple[tuple[FiniteFloat, FiniteFloat, _Positive, _Positive, FiniteFloat], ...]
_Base64 = Annotated[str, Field(pattern=r"^[A-Za-z0-9+/]*={0,2}$")]


class Area(BaseModel):
    """A box in one picture."""

    model_config = ConfigDict(frozen=True)

    content: str  # tells the picture's file by its bytes, and how it was turned
    index: int = Field(ge=0)  # of the frame in that file; 0 for a photo
    box: tuple[int, int, int, int]  # x and y of the top left pixel, width and height

    def holds(self, x: Floats, y: Floats) -> Flags:
        """Whether centres lie in the box. That alone decides which patch a bubble is in."""
        left, top, width, height = self.box
        across, down = x + 0.5 - left, y + 0.5 - top
        return (across >= 0) & (across < width) & (down >= 0) & (down < height)

    def overlaps(self, other: "Area") -> bool:
        return (self.content, self.index) == (other.content, other.index) and all(
            self.box[axis] < other.box[axis] + other.box[axis + 2]
            and other.box[axis] < self.box[axis] + self.box[axis + 2]
            for axis in (0, 1)
        )


class Marked(Area):
    """An area with the bubbles that are truly there.

    Bubbles that reach in from outside are listed too, but nobody has vouched for those.
    """

    source: str
    bubbles: _Ellipses = ()
    uncounted: _Ellipses = ()  # real, but out of focus, stuck or growing
    outlines: tuple[_Base64, ...] = ()  # of `bubbles`, packed; none if only ellipses are known
    smallest_px: FiniteFloat = 0.0  # the size limit in force; smaller bubbles may be unmarked

    @property
    def area(self) -> Area:
        return Area(content=self.content, index=self.index, box=self.box)


class Patch(Marked):
    """One of the areas that were shuffled for the user to put right, in the order of `turn`."""

    number: int
    state: Literal["waiting", "open", "complete"] = "waiting"
    share: _Positive  # of the run's risk of error, when the patches were shuffled
    # A uniform random number over `share`. None once the patches have been shuffled anew.
    turn: FiniteFloat | None
    chance: FiniteFloat | None = None  # of being among the patches dealt so far
    # If a correction has opened it again: a fingerprint of its corrections while it was complete.
    complete_with: str | None = None

    @property
    def complete(self) -> bool:
        return self.state == "complete"


class Labels(BaseModel):
    """Whole pictures that were labelled elsewhere."""

    model_config = ConfigDict(frozen=True)

    name: str
    pictures: tuple[Marked, ...]
    notes: tuple[str, ...] = ()  # from reading them


class Checks(BaseModel):
    """Everything in the file."""

    model_config = ConfigDict(frozen=True)

    basis: Literal["patches", "labels"] = "patches"  # whichever the user worked on last
    shuffled_area: FiniteFloat = 0.0  # pixels in the region, over all pictures
    next_turn: FiniteFloat | None = None  # of the first patch not listed; None if all are
    patches: tuple[Patch, ...] = ()
    labels: Labels | None = None

    @property
    def marked(self) -> list[Marked]:
        """The complete patches and the labelled pictures."""
        pictures = self.labels.pictures if self.labels else ()
        return [*(patch for patch in self.patches if patch.complete), *pictures]

    @property
    def fingerprint(self) -> str:
        """Changes with all that was marked, and is empty while nothing is."""
        marked = [
            each.model_dump(exclude={"chance", "outlines", "complete_with"}) for each in self.marked
        ]
        content = json.dumps(
            [self.basis, marked, self.labels and (self.labels.name, self.labels.notes)]
        ).encode()
        return hashlib.blake2b(content, digest_size=8).hexdigest() if marked else ""

    def turn_after(self, turn: float) -> float:
        later = (p.turn for p in self.patches if p.turn is not None and p.turn > turn)
        return min(later, default=self.next_turn or float("inf"))

    def with_patches(self, *changed: Patch) -> "Checks":
        by_number = {patch.number: patch for patch in (*self.patches, *changed)}
        return self.model_copy(update={"patches": tuple(by_number.values())})


def read_checks(folder: Path) -> Checks:
    """The patches and labels of a run folder; none if it has no such file."""
    path = folder / CHECK_FILE
    if not path.exists():
        return Checks()
    remedy = "correct it, or move it away to go on without the check"
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read ({error}); {remedy}.") from error
    version = content.get("format") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path} was not written by bubblevision; move it away.")
    if version > FORMAT:
        raise InputError(f"{path} was written by a later bubblevision; upgrade to open it.")
    try:
        return Checks.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is wrong at {where} ({first['msg']}); {remedy}.") from error


def write_checks(folder: Path, checks: Checks) -> None:
    """Save the file with a patch to a line, so that two versions of it can be compared."""
    # Not pydantic's JSON, which refuses the file names that are not valid text.
    head = json.dumps({"format": FORMAT, **checks.model_dump(exclude={"patches"})})
    lines = ",\n".join(json.dumps(p.model_dump(exclude_defaults=True)) for p in checks.patches)
    files.write_text(folder / CHECK_FILE, f'{head[:-1]}, "patches": [\n{lines}\n]}}\n')
