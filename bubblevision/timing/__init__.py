"""The swarm's own motion as a second clock: it checks the first, and sets the stride."""

from bubblevision.timing.check import Timing, check_clock
from bubblevision.timing.steps import follow
from bubblevision.timing.stride import choose_stride, has_repeats

__all__ = ["Timing", "check_clock", "choose_stride", "follow", "has_repeats"]
