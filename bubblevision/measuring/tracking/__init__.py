"""Follows bubbles through footage, and measures their velocities and the flow through a level.

`Tracker` does the steps in this order:

1. `sightings` turns rows of the bubble table into sightings: one bubble in one frame.
2. `linker` links them from frame to frame into fragments. A fragment ends when its bubble is lost.
3. `open_tracks` holds the fragments, joins them across gaps (`joining`), undoes swaps between
   overlapping bubbles (`swaps`), and lets go of the tracks that are finished.
4. `measuring` reduces each track to a row, and `attached` tells when its bubble was not free.
5. `labels` gives each row of the bubble table its track, and `statistics` gives the means.
6. `sites` finds where bubbles grow and leave, and `detachment` gives their frequency and size.

A segment is a run of sightings that stay together in all those steps: a fragment, or the part of
one before or after a swap. A fragment or track is proven once its links beat chance (`PROOF`).
"""

from bubblevision.measuring.tracking.detachment import DetachmentBlock
from bubblevision.measuring.tracking.overview import MIN_FRAMES, Overview
from bubblevision.measuring.tracking.statistics import FluxBlock, VelocityBlock
from bubblevision.measuring.tracking.tracker import Tracker
from bubblevision.measuring.tracking.tracks import MotionDetails, Tracks

__all__ = [
    "MIN_FRAMES",
    "DetachmentBlock",
    "FluxBlock",
    "MotionDetails",
    "Overview",
    "Tracker",
    "Tracks",
    "VelocityBlock",
]
