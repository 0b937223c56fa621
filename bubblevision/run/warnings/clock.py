"""What the swarm's motion says of a recording's clock and of its camera."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bubblevision.measuring.timing import Timing
    from bubblevision.run.folder.manifest import Series

# The way in which the swarm goes, by the clockwise turn that would make it rise.
_WAYS = {90: "moves to the left", 180: "sinks", 270: "moves to the right"}


def clock_faults(timing: Timing, series: Series) -> list[str]:
    found = []
    if timing.pauses:
        found.append(
            f"The bubbles stand still in {len(timing.pauses):,} of {len(timing.numbers):,} frames "
            f"(first: frame {timing.pauses[0]}). These frames are no copies, so they count as "
            "pauses of the flow. If the picture froze instead, the velocities read low. Then "
            "choose a good part with --start and --stop."
        )
    if timing.converted and series.fps:
        rate = series.fps / timing.converted
        found.append(
            f"The video seems to be converted from {rate:.3g} fps, so that rate is used."
            if series.fps_origin == "playback"
            else f"The video seems to be converted to another frame rate. {series.fps:g} fps is "
            "taken as the camera's rate. If it is the rate of the converted file, give --fps "
            f"{rate:.4g}."
        )
    if timing.uneven:
        found.append(
            "The bubbles move by short and long steps in turn. If the camera did not shake, the "
            "frames are unevenly timed or out of order. The velocities and the gas flow are then "
            f"wrong. For pairs of frames, as from PIV, give --stride {2 * series.numbers.step}, "
            "and twice the rate of the pairs as --fps."
        )
    if timing.steady:
        found.append(
            "The whole swarm changes its speed. A slow-motion video often starts and ends at "
            "normal speed. If the frame rate changes, the velocities and the gas flow are wrong. "
            f"The motion is steady with --start {timing.steady.start} --stop {timing.steady.stop}. "
            "Give that part's rate as --fps."
        )
    return found


def not_rising(turn: int, rotation: int) -> list[str]:
    """`turn` would set the swarm upright, in frames that are turned by `rotation` already."""
    if not turn:
        return []
    needed = (rotation + turn) % 360
    remedy = f"give --rotate {needed}" if needed else "leave out --rotate"
    camera = "upside down" if turn == 180 else "on its side"
    order = " Frames in reverse order look the same." if turn == 180 else ""
    return [
        f"The swarm {_WAYS[turn]}, but rise velocities and the gas flow are measured upwards. If "
        f"the camera was {camera}, {remedy}.{order} If the liquid carries the bubbles that way, "
        "the figures are right."
    ]


def repeats_under_a_stride(source: str) -> str:
    return (
        f"{source}: some frames repeat the one before. With a stride, these cannot be left out, so "
        "velocities read low unless --fps counts them too. Give --stride 1 to leave them out."
    )


def stride_advice(frames: int, needed: int) -> str:
    return (
        f"The bubbles move little from frame to frame. With --stride auto, about {needed:,} of the "
        f"{frames:,} frames would be enough to follow them."
    )
