"""The one answer to whether a run folder is up to date, and if not, what must be done again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bubblevision.detection import finest_scale
from bubblevision.run.manifest import Manifest
from bubblevision.run.scale import search_diameter_px
from bubblevision.settings import Settings

if TYPE_CHECKING:
    from bubblevision.run.edits import Edit
    from bubblevision.run.summary import Summary


def tables_include(summary: Summary, edits: Sequence[Edit]) -> bool:
    """Whether a run's summary, and so its tables, were written with exactly these edits."""
    from bubblevision.run.edits import fingerprint

    if not (edits and summary["edits"]):
        return not (edits or summary["edits"])
    return summary["edits"]["fingerprint"] == fingerprint(edits)


def needs_the_pictures(settings: Settings, manifest: Manifest) -> bool:
    """Whether these settings ask for more than can be made of the stored detections."""
    return picture_settings(settings) != manifest.settings or not covers(
        manifest.search_diameter_px, search_diameter_px(settings, manifest)
    )


def picture_settings(settings: Settings) -> dict[str, str]:
    """The given settings that cannot be changed without reading the pictures again."""
    given = settings.values("pictures") | settings.values("detections")
    if settings.mask_file:
        given["roi"] = settings.mask_file
    return {key: str(value) for key, value in given.items()}


def covers(detected_px: float, wanted_px: float) -> bool:
    """Whether a search down to one size has found all that a search down to another would."""
    return finest_scale(detected_px or None) <= finest_scale(wanted_px or None)
