"""A run as it lay on disk at one moment. It stays valid while newer files replace those."""

from itertools import accumulate
from pathlib import Path

from bubblevision.review.trails import Trails
from bubblevision.run.folder import layout
from bubblevision.run.folder.manifest import PictureName, Series
from bubblevision.run.folder.result import StoredRun


def stamp(path: Path) -> tuple[int, int] | None:
    """Changes whenever the file is written."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Saved:
    """Pictures are addressed by position: their row in frames.csv."""

    def __init__(self, folder: Path) -> None:
        self.stamp = stamp(folder / layout.SUMMARY)
        result = StoredRun(folder)
        self.folder, self.summary, self.settings = folder, result.summary, result.settings
        self.store, self.details = result.store, result.details
        self.manifest = self.store.manifest
        self.footage = any(series.footage for series in self.manifest.series)
        self.trails = Trails(result) if self.footage else None
        self._starts = [0, *accumulate(len(series.numbers) for series in self.manifest.series)]
        self._by_source = {
            source: (number, place)
            for number, series in enumerate(self.manifest.series)
            for place, source in enumerate(series.sources)
        }

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def description(self) -> str:
        count, scale, fps = self.manifest.frame_count, self.summary["scale"], self.summary["fps"]
        noun = ("frame" if self.footage else "photo") + ("" if count == 1 else "s")
        parts = [
            f"{count:,} {'simulated ' if self.summary['simulated'] else ''}{noun}",
            f"{fps:g} fps" if fps else "",
            f"{scale['mm_per_px_x']:.4g} mm/px" if scale else "no scale: sizes in pixels",
        ]
        return " · ".join(filter(None, parts))

    def first_position(self, series: Series) -> int:
        return self._starts[self._by_source[series.sources[0]][0]]

    def picture(self, position: int) -> PictureName:
        number, place = self.manifest.locate(position)
        series = self.manifest.series[number]
        if series.still:
            return series.sources[place], 0
        return series.sources[0], series.numbers[place]

    def position(self, picture: PictureName) -> int | None:
        """None for a picture that this run does not include."""
        source, index = picture
        if source not in self._by_source:
            return None
        number, place = self._by_source[source]
        series = self.manifest.series[number]
        if series.still:
            return self._starts[number] + place
        return (
            self._starts[number] + series.numbers.index(index) if index in series.numbers else None
        )

    def place(self, picture: PictureName) -> str:
        """A picture's name for the user."""
        source, index = picture
        known = self._by_source.get(source)
        still = self.manifest.series[known[0]].still if known else index == 0
        return source if still else f"{source}, frame {index}"
