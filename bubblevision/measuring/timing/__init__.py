"""The swarm's own motion as a second clock: it checks the first, and sets the stride."""

from bubblevision.measuring.timing.check import Timing, check_clock
from bubblevision.measuring.timing.noise import noise_sample
from bubblevision.measuring.timing.steps import Follower
from bubblevision.measuring.timing.stride import Find, choose_stride, has_repeats

__all__ = [
    "Find",
    "Follower",
    "Timing",
    "check_clock",
    "choose_stride",
    "has_repeats",
    "noise_sample",
]
