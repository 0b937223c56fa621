"""What a run warns of. Each warning says what was seen and what to do."""

from bubblevision.run.warnings.flow import about_the_flow
from bubblevision.run.warnings.pictures import PictureFacts, poor_fit
from bubblevision.run.warnings.shape import other_shape
from bubblevision.run.warnings.sizes import implausible_size, weak_sample
from bubblevision.run.warnings.stored import kept_detections, lost_edits, new_detections
from bubblevision.run.warnings.taught import about_the_detector
from bubblevision.run.warnings.tracks import poor_tracking
from bubblevision.run.warnings.view import ViewFacts

__all__ = [
    "PictureFacts",
    "ViewFacts",
    "about_the_detector",
    "about_the_flow",
    "implausible_size",
    "kept_detections",
    "lost_edits",
    "new_detections",
    "other_shape",
    "poor_fit",
    "poor_tracking",
    "weak_sample",
]
