"""What a user should know when a run's outlines were made elsewhere."""

from collections.abc import Sequence

from bubblevision.detection import MIN_SCORE
from bubblevision.detection.imported.outlined import RunPicture
from bubblevision.run.settings import Settings


def given_outlines(
    settings: Settings, name: str, unnamed: Sequence[RunPicture], doubtful: int
) -> list[str]:
    """`unnamed` pictures are not in the outlines, and `doubtful` outlines have a low score."""
    found = []
    if settings.occlusion_correction:
        found.append(
            "The correction for hidden bubbles is off. It works only with our own detector. If "
            "your outlines miss bubbles behind others, the holdup reads low. Give "
            "--no-occlusion-correction to hide this warning."
        )
    if settings.depth_of_field or settings.max_blur:
        found.append(
            "The blur of your own outlines is not known. So --max-blur rejects none of them. Use "
            "--depth-of-field only if you calibrated it with the method that made these outlines."
        )
    if unnamed:
        found.append(
            f"{len(unnamed)} of the pictures have no outlines in {name} (first: {unnamed[0]}), and "
            "count as clear liquid. If they hold bubbles, holdup and flow read low. Outline them, "
            "or leave them out."
        )
    if doubtful and settings.min_score is None:
        found.append(
            f"{doubtful} outlines have a score under {MIN_SCORE:g}. They count like the others. "
            "Give --min-score to reject them."
        )
    return found
