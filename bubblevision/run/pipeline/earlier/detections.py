"""Reviewed detections are the user's data: a new run takes them over, picture by picture."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from pathlib import Path

from bubblevision.run.folder.chunks import Chunk, checksum, read_chunk, spliced, write_chunk
from bubblevision.run.folder.inputs import key
from bubblevision.run.folder.manifest import Manifest, PictureName, Series
from bubblevision.run.folder.stale import covers, detects_alike
from bubblevision.run.pipeline.survey import Survey
from bubblevision.run.pipeline.worker import Task

Place = tuple[str, int]
"""Where a picture's detections are stored: the key of a chunk, and the frame's place in it."""


class Reviewed:
    """The detections of an earlier run with edits, matched to the pictures of a new one."""

    def __init__(self, folder: Path, earlier: Manifest, surveyed: Survey) -> None:
        self.folder, self.earlier, self._surveyed = folder, earlier, surveyed
        self._read = lru_cache(8)(partial(read_chunk, folder))
        self._stored: dict[PictureName, Place] = {
            picture: (series.chunks[place // series.chunk_size], place % series.chunk_size)
            for series in (*earlier.spare, *earlier.series)
            for place, picture in enumerate(series.pictures)
        }
        self._partly_kept: dict[str, list[Place | None]] = {}

    @cached_property
    def names(self) -> dict[str, str]:
        """The present name of each earlier file that is in the new run unchanged.

        A name changes when a file is renamed, and when one more input moves the common root.
        """
        before = {
            source: (digest, stamp)
            for series in (*self.earlier.spare, *self.earlier.series)
            for source, digest, stamp in zip(
                series.sources, series.digests, series.stamps or series.digests, strict=True
            )
        }
        by_digest = {digest: source for source, (digest, _) in before.items()}
        copies = Counter(digest for digest, _ in before.values())
        names: dict[str, str] = {}
        for series, opened in zip(
            self._surveyed.manifest.series, self._surveyed.opened, strict=True
        ):
            for place, (source, digest) in enumerate(
                zip(series.sources, series.digests, strict=True)
            ):
                kept_its_name = before.get(source, ("",))[0] == digest
                if not kept_its_name and (copies[digest] != 1 or by_digest[digest] in names):
                    continue
                old = source if kept_its_name else by_digest[digest]
                touched = before[old][1] != series.stamps[place]
                if not (
                    series.own_files and touched and self._retouched(old, opened.frames.path(place))
                ):
                    names[old] = source
        return names

    def keep(
        self, manifest: Manifest, tasks: list[list[Task]], target: Path
    ) -> tuple[Manifest, list[list[Task]]]:
        """Store the reviewed detections as the chunks of these tasks, as far as they reach.

        The tasks come back with the keys of what will be stored, and the manifest then describes
        the detector that was reviewed, not the present one.
        """
        earlier = self.earlier
        old_names = {new: old for old, new in self.names.items()}
        planned, kept, new = [], 0, 0
        for series, its_tasks in zip(manifest.series, tasks, strict=True):
            known = [self._stored.get((old_names.get(s, ""), i)) for s, i in series.pictures]
            planned.append(its_tasks[:0])
            for number, task in enumerate(its_tasks):
                part = known[number * series.chunk_size : (number + 1) * series.chunk_size]
                places = [place if place and self._read(place[0]) else None for place in part]
                new += places.count(None)
                kept += len(places) - places.count(None)
                planned[-1].append(
                    self._planned(task, list(map(self._if_detected, places)), target)
                )
        if not kept:
            return manifest, planned
        ignored = self._other_settings()
        same_search = covers(earlier.search_diameter_px, manifest.search_diameter_px)
        differs = ignored or not detects_alike(manifest, earlier) or not same_search
        return manifest.changed(
            ignored=ignored,
            mixed=earlier.mixed or bool(new and differs),
            fingerprint=earlier.fingerprint,
            detector=earlier.detector,
            search_diameter_px=earlier.search_diameter_px,
            spare=self._left_out(target),
        ), planned

    def complete(self, task: Task, detected: Chunk) -> Chunk:
        """A freshly detected chunk, with the reviewed detections of the pictures that have any."""
        if task.key not in self._partly_kept:
            return detected
        places = enumerate(self._partly_kept[task.key])
        return spliced([self._frame(place) if place else (detected, own) for own, place in places])

    def _planned(self, task: Task, places: list[Place | None], target: Path) -> Task:
        found = [place for place in places if place]
        if not found:
            return task
        if len(found) < len(places):
            task = replace(task, key=key(task.key, places))
            self._partly_kept[task.key] = places
            return task
        first, frames = found[0][0], len(self._frame(found[0])[0]["count"])
        unchanged = found == [(first, place) for place in range(frames)]
        task = replace(task, key=first if unchanged else key(places))
        if not (unchanged and target == self.folder):
            write_chunk(target, task.key, spliced([self._frame(place) for place in found]))
        return task

    def _frame(self, place: Place) -> tuple[Chunk, int]:
        chunk = self._read(place[0])
        assert chunk is not None
        return chunk, place[1]

    def _if_detected(self, place: Place | None) -> Place | None:
        """A frame that could not be read has nothing to keep, and is tried again."""
        return place if place and not self._frame(place)[0]["error"][place[1]] else None

    def _retouched(self, source: str, path: Path) -> bool:
        """A digest samples its file, and so can miss a change in an uncompressed photo."""
        chunk_key, place = self._stored.get((source, 0), ("", 0))
        chunk = self._read(chunk_key)
        return chunk is not None and chunk["checksum"][place] not in (0, checksum(path))

    def _other_settings(self) -> list[str]:
        manifest, before = self._surveyed.manifest, self.earlier.detector.settings
        now = manifest.detector.settings
        # The first release stored a file's path, where we store its digest.
        return [
            name
            for name in now | before
            if before.get(name) not in (now.get(name), manifest.settings.get(name))
        ]

    def _left_out(self, target: Path) -> list[Series]:
        """The earlier series with reviewed pictures that this run skips and a later may want."""
        covered = set(self._surveyed.manifest.positions())
        spare: list[Series] = []
        for series in reversed([*self.earlier.spare, *self.earlier.series]):
            sources = [self.names.get(source, source) for source in series.sources]
            series = series.changed(sources=sources)
            if not covered.issuperset(series.pictures):
                covered.update(series.pictures)
                spare.insert(0, series)
        if target != self.folder:
            for chunk_key in (chunk_key for series in spare for chunk_key in series.chunks):
                if chunk := self._read(chunk_key):
                    write_chunk(target, chunk_key, chunk)
        return spare
