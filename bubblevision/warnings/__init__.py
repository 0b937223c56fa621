"""What a run warns of. Each warning says what was seen and what to do."""

from bubblevision.warnings.pictures import PictureFacts, poor_fit
from bubblevision.warnings.sizes import implausible_size, weak_sample
from bubblevision.warnings.stored import Replaced, kept_detections, lost_edits, new_detections
from bubblevision.warnings.taught import about_the_detector
from bubblevision.warnings.tracks import poor_tracking
from bubblevision.warnings.view import ViewFacts

__all__ = [
    "PictureFacts",
    "Replaced",
    "ViewFacts",
    "about_the_detector",
    "implausible_size",
    "kept_detections",
    "lost_edits",
    "new_detections",
    "poor_fit",
    "poor_tracking",
    "weak_sample",
]
