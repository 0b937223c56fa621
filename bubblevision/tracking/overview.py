"""How well the tracking of one recording went, and what the user must be told about it."""

from dataclasses import dataclass

from bubblevision.vocabulary import Scale

# With less than the first share of the detections in tracks, the tracks may be chance, and are
# at best the slowest bubbles. Under the second share they may be a biased sample.
MIN_LINKED_SHARE = 0.5
GOOD_LINKED_SHARE = 0.85
# Between the two, the tracks must also agree on a velocity, which chance tracks do not.
MIN_AGREEMENT = 0.85
MIN_FRAMES = 5


@dataclass(frozen=True)
class Overview:
    """Times are in seconds if there is a frame rate, and otherwise in frames."""

    fps: float | None
    scale: Scale | None
    level: float
    frames: int = 0
    duration: float = 0.0
    free: int = 0  # accepted detections of bubbles that are not attached
    linked: int = 0  # those of them that are in tracks
    agreement: float = 0.0  # the tracks' mean velocity over their root mean square speed
    pauses: int = 0
    jolts: int = 0
    untimed: int = 0
    moves: bool = False

    @property
    def linked_share(self) -> float:
        return self.linked / self.free if self.free else 0.0

    @property
    def reliable(self) -> bool:
        needed = MIN_LINKED_SHARE if self.agreement >= MIN_AGREEMENT else GOOD_LINKED_SHARE
        return self.moves and self.linked_share >= needed

    def warnings(self) -> list[str]:
        if not self.reliable:
            return [self._failure()] if self.free else []
        warnings = []
        if self.linked_share < GOOD_LINKED_SHARE:
            warnings.append(
                f"Only {self.linked_share:.0%} of the detections could be followed from frame to "
                "frame, so the velocities may describe the slower bubbles only and the gas flow "
                "reads low; film faster, or a thinner layer."
            )
        if self.jolts:
            warnings.append(
                f"The whole swarm jumps in {self.jolts} of the frames, as when frames were dropped "
                "without a trace in the time stamps; velocities across those frames read high."
            )
        if self.pauses:
            warnings.append(
                f"Tracks are broken at {self.pauses} gap(s) in time too long to follow bubbles "
                "across; a bubble seen on both sides has two tracks."
            )
        if self.untimed:
            warnings.append(
                f"{self.untimed} frame(s) are stamped no later than the frame before, "
                "and were left out of the tracks."
            )
        return warnings

    def _failure(self) -> str:
        if not self.moves and self.linked_share >= MIN_LINKED_SHARE:
            return (
                "No bubble moves by more than a quarter of its diameter, so no velocity is given; "
                "analyse a longer stretch, and check that the frames differ."
            )
        if self.frames < MIN_FRAMES:
            return f"No velocity is given, since tracking takes at least {MIN_FRAMES} frames."
        return (
            f"No velocity is given, since only {self.linked_share:.0%} of the detections could be "
            "followed: the frames are unrelated, or so far apart that bubbles move well over a "
            "diameter between them; film faster, or lower the stride."
        )
