"""Warnings on the user's stored work: edits, and the detections that they were made on."""

from bubblevision.run.edits import EDITS_FILE, Editor


def lost_edits(editor: Editor) -> list[str]:
    """A sentence on the corrections that had no effect, if there are any."""
    lost = [edit for edit in editor.unmatched if edit.action != "checked"]
    if not lost:
        return []
    return [
        f"No bubble of this run matches {len(lost)} of the corrections made by hand (the "
        f"first is in {lost[0].source}), so they had no effect; they are kept in "
        f"{EDITS_FILE}, and `bubblevision review` lists them."
    ]
