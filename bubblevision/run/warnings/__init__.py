"""What a run warns of. Each warning says what was seen and what to do."""

from bubblevision.run.warnings.pictures import PictureFacts, poor_fit
from bubblevision.run.warnings.view import ViewFacts

__all__ = ["PictureFacts", "ViewFacts", "poor_fit"]
