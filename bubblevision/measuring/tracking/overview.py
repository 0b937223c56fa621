"""How well the tracking of one recording went."""

from dataclasses import dataclass

from bubblevision.common.vocabulary import Floats, Scale

# With less than the first share of the detections in tracks, the tracks may be chance, and are
# at best the slowest bubbles. Under the second share they may be a biased sample.
MIN_LINKED_SHARE = 0.5
GOOD_LINKED_SHARE = 0.85
# Between the two, the tracks must also agree on a velocity, which chance tracks do not.
MIN_AGREEMENT = 0.85
MIN_FRAMES = 5


@dataclass(frozen=True, eq=False)
class Overview:
    """Times are in seconds if there is a frame rate, and otherwise in frames."""

    shape: tuple[int, int]
    fps: float | None
    scale: Scale | None
    level: float
    rejects_attached: bool = True
    frames: int = 0
    duration: float = 0.0
    free: int = 0  # accepted detections of bubbles that are not attached
    linked: int = 0  # those of them that are in tracks
    agreement: float = 0.0  # the tracks' mean velocity over their root mean square speed
    pauses: int = 0
    jolts: int = 0
    untimed: int = 0
    moves: bool = False
    grows_at_a_site: bool = False
    passage: float = 1.0  # the frames that a bubble takes to cross the view
    band_sums: Floats | None = None  # see `heights`

    @property
    def linked_share(self) -> float:
        return self.linked / self.free if self.free else 0.0

    @property
    def reliable(self) -> bool:
        needed = MIN_LINKED_SHARE if self.agreement >= MIN_AGREEMENT else GOOD_LINKED_SHARE
        return self.moves and self.linked_share >= needed

    @property
    def nearly_all_linked(self) -> bool:
        return self.linked_share >= GOOD_LINKED_SHARE

    @property
    def stands_still(self) -> bool:
        return not self.moves and self.linked_share >= MIN_LINKED_SHARE
