"""What a run warns of. Each warning says what was seen and what to do."""

from bubblevision.warnings.pictures import PictureFacts, poor_fit
from bubblevision.warnings.sizes import implausible_size
from bubblevision.warnings.stored import lost_edits

__all__ = ["PictureFacts", "implausible_size", "lost_edits", "poor_fit"]
