"""Warnings on how well the bubbles of footage could be followed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bubblevision.common.vocabulary import TIME_LAPSE_FPS
from bubblevision.run.folder.readings import counted
from bubblevision.run.warnings.order import LARGE, MODERATE, SMALL, Rated

if TYPE_CHECKING:
    from bubblevision.measuring.tracking import Overview, Tracks


def poor_tracking(tracks: Tracks | None, *, skips: bool = False) -> list[str]:
    """`skips` says that a stride leaves frames out."""
    remedy = "give a smaller --stride" if skips else "film faster, or through a thinner layer"
    recordings = tracks.recordings if tracks else ()
    return [
        Rated(f"Recording {number} of {len(recordings)}: {text}", text.effect)
        if len(recordings) > 1
        else text
        for number, recording in enumerate(recordings, start=1)
        for text in _of_recording(recording, remedy)
    ] + _no_detachment(tracks, remedy)


def _no_detachment(tracks: Tracks | None, remedy: str) -> list[str]:
    if not tracks or tracks.detachments() is not None:
        return []
    if not any(recording.grows_at_a_site for recording in tracks.recordings):
        return []
    why = (
        "Too few of them are seen to rise clear of it. Film for longer, with three bubble "
        "diameters above the site in view."
        if tracks.reliable
        else f"They could not be followed as they rise. If they do leave, {remedy}."
    )
    return [Rated(f"Bubbles grow at a site, but no detachment is given. {why}", SMALL)]


def _of_recording(recording: Overview, remedy: str) -> Iterator[Rated]:
    if not recording.reliable:
        if recording.free and not (recording.fps and recording.fps <= TIME_LAPSE_FPS):
            yield Rated(_no_velocity(recording, remedy), LARGE)
        return
    if not recording.nearly_all_linked:
        yield Rated(
            f"Only {recording.linked_share:.0%} of the detections could be followed from frame to "
            "frame. If the others are bubbles, the gas flow reads low and the velocities may not "
            f"be typical. To follow more, {remedy}.",
            1 - recording.linked_share,
        )
    if recording.jolts:
        yield Rated(
            f"The whole swarm jumps in {recording.jolts} of the frames. Frames may have been "
            "dropped, or the camera was knocked. Velocities across those frames are wrong, so "
            "choose a part without them with --start and --stop.",
            MODERATE,
        )
    if recording.pauses:
        yield Rated(
            f"Tracks are broken at {counted(recording.pauses, 'long gap')} in time. A bubble that "
            "is seen before and after a gap has two tracks.",
            SMALL,
        )
    if recording.untimed:
        yield Rated(
            f"Some frames ({recording.untimed}) are left out of the tracks. They are stamped with "
            "the same time as the frame before, or an earlier one.",
            SMALL,
        )


def _no_velocity(recording: Overview, remedy: str) -> str:
    # Tracking is imported late, so that a run of photos does not load it.
    from bubblevision.measuring.tracking import MIN_FRAMES

    if recording.stands_still:
        return (
            "No bubble moves by more than a quarter of its diameter, so no velocity is given. "
            "Analyse more frames, and check that they differ."
        )
    if recording.frames < MIN_FRAMES:
        return f"No velocity is given, since tracking takes at least {MIN_FRAMES} frames."
    return (
        f"No velocity is given, since only {recording.linked_share:.0%} of the detections could be "
        "followed. The frames may be unrelated, or the bubbles may move or change too much between "
        f"them. To follow more, {remedy}."
    )
