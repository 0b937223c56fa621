"""What a user should know about a run's pictures before trusting its numbers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bubblevision import detection
from bubblevision.common.errors import InputError, pixels
from bubblevision.common.vocabulary import Scale
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.warnings.order import NONE, SMALL, Rated

_SAME_SCALE = 0.005
_NAMED_FAILURES = 5
_NAMED_PICTURES = 3
_MAX_SMALL_SHARE = 0.5
# With this many bubbles in the other pictures, an empty one is no accident of sampling.
_WELL_FILLED = 10


def poor_fit(unexplained: float, small_share: float, worst: Sequence[str] = ()) -> list[str]:
    """Where the detector does not suit the pictures; a NaN raises no warning.

    `worst` names the pictures with the most unexplained gas.
    """
    found: list[str] = []
    if unexplained > detection.MAX_UNEXPLAINED:
        where = f" The most is in {'; '.join(worst)}." if worst else ""
        text = (
            f"{unexplained:.0%} of what looks like gas lies in no ellipse.{where} Look at the "
            "overlays. Missed bubbles make the holdup too low, so outline them in `bubblevision "
            "review`. If it is dirt or shadow, give --background or --roi."
        )
        found.append(Rated(text, unexplained))
    if small_share > _MAX_SMALL_SHARE:
        found.append(
            f"{small_share:.0%} of the bubbles are under {detection.SMALL_PX} px across. Their "
            "sizes are less exact, and still smaller bubbles go unseen. Use more magnification, "
            "or give --min-diameter if they are dust."
        )
    return found


class PictureFacts:
    """Looks at each batch of frames and rows, and keeps only a few sums."""

    def __init__(self, manifest: Manifest, scale: Scale | None) -> None:
        self._manifest, self._scale = manifest, scale
        self.read = self._counted = 0
        self.errors = [item.reason for item in manifest.failed]
        self._shapes: dict[tuple[int, int], str] = {}
        self._scale_warning: str | None = None
        self._cover = self._unexplained = 0.0
        self._detected = manifest.detector.abilities.searches
        self._most_unexplained: list[tuple[float, str]] = []
        self._photos = {name for each in manifest.series if each.own_files for name in each.sources}
        self._accepted = self._small = 0
        self._on_gpu = False
        self._empty, self._first_empty = 0, ""

    def add(self, frames: pd.DataFrame, rows: pd.DataFrame) -> None:
        failed = frames["error"] != ""
        self.errors += frames["error"][failed].tolist()
        self.read += int((~failed & ~frames["repeat"]).sum())
        read = frames[~frames["left_out"]]
        self._counted += len(read)
        self._on_gpu |= bool(read["on_gpu"].any())
        # Frame by frame, so that not even the last digit depends on the batches.
        for cover, unexplained in read[["cover", "unexplained"]].fillna(0).to_numpy().tolist():
            self._cover += cover
            self._unexplained += cover * unexplained
        self._note_unexplained(read)
        self._accepted += int(rows["accepted"].sum())
        self._small += int((rows["accepted"] & (rows["d_px"] < detection.SMALL_PX)).sum())
        empty = read[~read["frame"].isin(rows["frame"][rows["accepted"]])]
        if len(empty) and not self._empty:
            self._first_empty = f"{empty['source'].iloc[0]}, frame {empty['frame'].iloc[0]}"
        self._empty += len(empty)
        for frame in read.drop_duplicates(["height", "width"]).itertuples():
            self._check_shape((frame.height, frame.width), frame.source)
        if self._scale:
            self._check_tags(read, self._scale)

    @property
    def cover(self) -> float:
        return self._cover / self._counted if self._counted else np.nan

    @property
    def unexplained(self) -> float:
        """The share of all the gas seen that lies in no ellipse."""
        return self._unexplained / self._cover if self._cover and self._detected else np.nan

    def warnings(self) -> list[str]:
        manifest, found = self._manifest, self.errors[:_NAMED_FAILURES]
        if len(self.errors) > _NAMED_FAILURES:
            more = len(self.errors) - _NAMED_FAILURES
            found.append(f"{more} more could not be read. They are all named in frames.csv.")
        found += manifest.notes
        if self._on_gpu:
            text = (
                "The detector was set to run on a GPU, which is untested. Compare a few pictures "
                "with the results of the plain onnxruntime package."
            )
            found.append(Rated(text, SMALL))
        if self._scale is None:
            text = "No scale was given, so sizes are in pixels. Give --scale for sizes in mm."
            found.append(Rated(text, NONE))
        if self._scale_warning:
            found.append(self._scale_warning)
        if len(self._shapes) > 1:
            examples = [f"{name} has {pixels(shape)}" for shape, name in self._shapes.items()]
            found.append(
                f"The pictures differ in size ({', '.join(examples[:3])}) but share one scale. "
                "If their magnification differs too, analyse them separately."
            )
        if self._empty and self._accepted > _WELL_FILLED * (self._counted - self._empty):
            text = (
                f"No bubble was accepted in {self._empty} of the pictures (first: "
                f"{self._first_empty}), unlike the others. They count as clear liquid, which "
                "lowers the holdup. Leave them out if they are blank."
            )
            found.append(Rated(text, self._empty / self._counted))
        if len(manifest.series) > 1:
            names = " and ".join(series.sources[0] for series in manifest.series[:2])
            found.append(
                f"{len(manifest.series)} recordings or sets of photos, such as {names}, are pooled "
                "into one result. If their conditions differ, add --each to analyse them "
                "separately."
            )
        small = self._small / self._accepted if self._accepted else np.nan
        worst = [name for _, name in self._most_unexplained] if self.read > 1 else []
        return found + (poor_fit(self.unexplained, small, worst) if self._detected else [])

    def _note_unexplained(self, read: pd.DataFrame) -> None:
        shares = (read["cover"] * read["unexplained"]).fillna(0)
        for row, share in shares[shares > 0].nlargest(_NAMED_PICTURES).items():
            source, frame = read.at[row, "source"], read.at[row, "frame"]
            name = source if source in self._photos else f"{source}, frame {frame}"
            self._most_unexplained.append((share, name))
        self._most_unexplained.sort(key=lambda pair: -pair[0])
        del self._most_unexplained[_NAMED_PICTURES:]

    def _check_shape(self, shape: tuple[int, int], source: str) -> None:
        self._shapes.setdefault(shape, source)
        calibrated = self._manifest.calibrated
        if (
            calibrated
            and calibrated.shape
            and shape != calibrated.shape
            # A turned picture would swap unequal x and y scales.
            and (shape[::-1] != calibrated.shape or len(set(calibrated.pixel_size)) > 1)
        ):
            raise InputError(
                f"{source} has {pixels(shape)} but the calibration picture has "
                f"{pixels(calibrated.shape)}; leave it out, or give the scale with --scale."
            )

    def _check_tags(self, read: pd.DataFrame, scale: Scale) -> None:
        """Compare the scale in force with the calibration that each file carries, if any."""
        ratio = read[["pixel_x", "pixel_y"]].to_numpy() / [scale.x, scale.y]
        differs, untagged = (np.abs(ratio - 1) > _SAME_SCALE).any(axis=1), np.isnan(ratio[:, 0])
        if scale.origin == "file" and (differs | untagged).any():
            raise InputError(
                f"{read['source'][differs | untagged].iloc[0]} is not calibrated like the other "
                "files; give --scale for all of them, or analyse it separately."
            )
        if differs.any() and self._scale_warning is None:
            frame = read[differs].iloc[0]
            self._scale_warning = Rated(
                f"{frame['source']} carries a calibration of {frame['pixel_x'] * 1e3:.4g} mm/px, "
                f"but this run uses {scale.x * 1e3:.4g} mm/px. Check which is right.",
                float(np.abs(ratio[differs][0] - 1).max()),
            )
