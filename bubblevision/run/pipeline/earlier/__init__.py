"""What a new run takes over from the earlier one in its folder, or from the one that it repeats."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.measuring.checking import Checks, write_checks
from bubblevision.run.folder import layout, stale
from bubblevision.run.folder.edits import Edit, fingerprint, read_edits, write_edits
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.stale import Replaced
from bubblevision.run.pipeline.earlier.detections import Reviewed
from bubblevision.run.pipeline.survey import Survey
from bubblevision.run.settings import SettingError

if TYPE_CHECKING:
    from bubblevision.run.folder.detections import Store


class TakenOver(NamedTuple):
    store: Store
    edits: list[Edit]
    replaced: Replaced | None = None
    obsolete: tuple[Path, ...] = ()  # files that must go


class Earlier:
    """`origin` is another run folder whose edits should follow, as in a repeat with --out."""

    def __init__(self, folder: Path, surveyed: Survey, origin: Path | None = None) -> None:
        self._folder, self.surveyed, self._origin = folder, surveyed, origin
        self.manifest = layout.earlier_run(folder)
        self._own = self._reviewed_in(folder)
        self._same_inputs = (
            self.manifest is None
            or layout.same_inputs(self.manifest, surveyed.manifest)
            or _has_edits_here(self._own)
        )
        self._reviewed = self._own if self._same_inputs else None
        if self._reviewed:
            self.surveyed = surveyed.changed(inherited_edits=self._reviewed.earlier.inherited_edits)
        if origin and origin.resolve() != folder.resolve():
            self._inherit(self._reviewed_in(origin))
        if (
            self._reviewed
            and (before := self._reviewed.earlier.rotation) != surveyed.settings.rotate
        ):
            raise SettingError(
                "rotate",
                f"the corrections in {self._reviewed.folder} were made on pictures turned by "
                f"{before} degrees, and would not fit; "
                f"{f'give --rotate {before}' if before else 'leave this out'}, or analyse into a "
                "new folder.",
            )
        if not surveyed.settings.overwrite:
            layout.refuse_to_overwrite(folder, self.manifest, surveyed.manifest, surveyed.settings)

    @property
    def kept(self) -> Reviewed | None:
        """The detections that stand in for the detector's."""
        return None if self.surveyed.settings.redetect else self._reviewed

    def stage(self, store: Store, staged: Path) -> TakenOver:
        """Stage the user's files for the new run, and what is set aside of the old one."""
        # Both need pandas, which the workers are not kept waiting for.
        from bubblevision.run.folder.detections import Store
        from bubblevision.run.pipeline.earlier.edits import carried_over

        folder, reviewed = self._folder, self._reviewed
        source = reviewed.folder if reviewed else folder
        obsolete = [] if self._same_inputs else self._set_user_files_aside(staged)
        edits = read_edits(source) if reviewed or self._same_inputs else []
        if source != folder:
            for name in layout.USER_FILES:
                if (source / name).exists() and (
                    name == layout.EDITS or not (folder / name).exists()
                ):
                    shutil.copyfile(source / name, staged / name)
        self._stage_patches(staged, obsolete)
        redetected = bool(
            reviewed and not self.kept and reviewed.earlier.chunks != store.manifest.chunks
        )
        if reviewed:
            old, before = Store(source, reviewed.earlier), edits
            edits = carried_over(edits, old, store, reviewed.names, redetected=redetected)
            if edits != before:
                write_edits(staged, edits)
        if source != folder:
            store = store.changed(inherited_edits=fingerprint(edits))

        kept_in = source if redetected else None
        if self._own and (not self._same_inputs or (redetected and source == folder)):
            aside = layout.earlier_name(folder)
            layout.copy_run(folder, self._own.earlier, staged / aside)
            kept_in = aside if kept_in == folder else kept_in
        of_these_pictures = reviewed or self._same_inputs
        replaced = _replaced(source, store.manifest, kept_in) if of_these_pictures else None
        return TakenOver(store, edits, replaced, tuple(obsolete))

    def _stage_patches(self, staged: Path, obsolete: list[Path]) -> None:
        """Patches follow a repeat even where nothing was edited, and never judge other inputs."""
        set_aside = Path(layout.CHECK) in obsolete
        if not set_aside and (self._folder / layout.CHECK).exists():
            return
        if self._origin and self._origin.resolve() != self._folder.resolve():
            with suppress(FileNotFoundError):
                shutil.copyfile(self._origin / layout.CHECK, staged / layout.CHECK)
        if set_aside:
            obsolete.remove(Path(layout.CHECK))
            if not (staged / layout.CHECK).exists():
                write_checks(staged, Checks())

    def _reviewed_in(self, folder: Path) -> Reviewed | None:
        manifest = layout.earlier_run(folder)
        if manifest is None or not stale.is_reviewed(folder):
            return None
        return Reviewed(folder, manifest, self.surveyed)

    def _inherit(self, other: Reviewed | None) -> None:
        """Take the edits of another folder, unless that would lose any that were made here."""
        if other is None or not _has_edits_here(other):
            return
        own = read_edits(self._folder) if self._same_inputs else []
        untouched = not (self._same_inputs and (self._folder / layout.EDITS).exists()) or (
            self.manifest is not None and self.manifest.inherited_edits == fingerprint(own)
        )
        if untouched:
            self._reviewed = other
        elif _changed_at(other.folder) > _changed_at(self._folder):
            if set(own) <= set(read_edits(other.folder)):
                self._reviewed = other
            else:
                note = (
                    f"The run {other.folder.name} has other corrections of these pictures; this "
                    f"folder's own are used. To use those instead, move this {layout.EDITS} away."
                )
                self.surveyed = self.surveyed.changed(notes=[*self.surveyed.manifest.notes, note])

    def _set_user_files_aside(self, staged: Path) -> list[Path]:
        """Corrections of other pictures must not touch these, but are too much work to delete."""
        names = [name for name in layout.USER_FILES if (self._folder / name).exists()]
        for name in names:
            shutil.copyfile(self._folder / name, staged / layout.earlier_name(self._folder, name))
        return list(map(Path, names))


def _replaced(source: Path, manifest: Manifest, kept_in: Path | None) -> Replaced | None:
    with suppress(InputError, OSError, LookupError, TypeError):
        summary = files.read_json(source / layout.SUMMARY)
        new_detector = summary["detection"]["fingerprint"] != manifest.fingerprint
        return Replaced(summary["size"]["d32"], summary["size"]["unit"], new_detector, kept_in)
    return None


def _has_edits_here(reviewed: Reviewed | None) -> bool:
    """Whether any of a folder's edits is on a file of the new run."""
    if reviewed is None:
        return False
    return any(edit.source in reviewed.names for edit in read_edits(reviewed.folder))


def _changed_at(folder: Path) -> int:
    return (folder / layout.EDITS).stat().st_mtime_ns
