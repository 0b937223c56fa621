"""Warnings on the user's stored work: edits, and the detections that they were made on."""

from bubblevision.run.folder import stale
from bubblevision.run.folder.editor import Editor
from bubblevision.run.folder.edits import count_corrections
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.settings import Settings
from bubblevision.run.warnings.order import LARGE, Rated


def kept_detections(settings: Settings, manifest: Manifest) -> list[str]:
    """For a folder with edits."""
    ignored = list(manifest.ignored)
    if not stale.covers(manifest.search_diameter_px, search_diameter_px(settings, manifest)):
        ignored.append("min_diameter")
    kept = "This folder has corrections made by hand, so it keeps the reviewed detections."
    found = []
    if ignored:
        flags = " and ".join("--" + key.replace("_", "-") for key in ignored)
        found.append(
            f"{kept} They were made with another {flags}. To detect again with the present "
            "settings, give --redetect."
        )
    elif stale.detector_has_changed(settings, manifest):
        found.append(
            f"{kept} The detector has changed since. To use the present detector, give --redetect."
        )
    if manifest.mixed:
        found.append(
            "Some pictures were added after the review. Their bubbles were found with another "
            "detector or other settings. Give --redetect to treat all pictures alike."
        )
    return found


def new_detections(replaced: stale.Replaced, d32: float | None, unit: str) -> list[str]:
    """Both values of d32, if reviewed detections were replaced or the detector moved it."""
    before, now = (
        "unknown" if value is None else f"{value:.4g} {its_unit}"
        for value, its_unit in [(replaced.d32, replaced.unit), (d32, unit)]
    )
    cause = "a new detector" if replaced.by_new_detector else "the present settings"
    said = f"The pictures were detected again with {cause}: d32 was {before} and is now {now}."
    if replaced.kept_in:
        return [
            f"{said} The earlier results and detections are in {replaced.kept_in.as_posix()}. Your "
            "corrections are carried over. Review the new detections, since nobody has looked at "
            "them."
        ]
    if replaced.by_new_detector and before != now:
        change = d32 / replaced.d32 - 1 if d32 and replaced.d32 and unit == replaced.unit else LARGE
        return [Rated(f"{said} Use the same detector for all runs that you compare.", change)]
    return []


def lost_edits(editor: Editor) -> list[str]:
    """On the corrections that had no effect, and on those that were left unfinished."""
    found = []
    if lost := [edit for edit in editor.unmatched if edit.action != "checked"]:
        found.append(
            f"No bubble of this run matches {count_corrections(lost)} of the corrections made by "
            f"hand (the first is in {lost[0].source}). They have no effect. See them under Edits "
            "in `bubblevision review`."
        )
    if sources := sorted({edit.source for edit in editor.undecided}):
        found.append(
            f"Some gas may count twice. A bubble that was drawn in {sources[0]} covers other "
            "ellipses. Remove or keep those in `bubblevision review`."
        )
    return found
