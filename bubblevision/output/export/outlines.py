"""The counted bubbles as outlines, for programs that measure from the corner of the picture."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bubblevision.common.outlines import polygons_of
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Floats
from bubblevision.detection.imported import shapes, stated
from bubblevision.detection.imported.outlined import CORNER
from bubblevision.run.folder.result import StoredRun

_CORNERS = 36  # of an ellipse
DECIMALS = 2
# An outline this close to its ellipse is written as that, which other programs can edit as such.
_ELLIPTIC, _ELLIPTIC_PX = 0.05, 0.5  # either will do; the first is a share of the radius


class ExportedOutline(NamedTuple):
    row: Any  # of bubbles.csv, as a named tuple
    position: int  # the row of frames.csv
    polygon: Floats  # its corners (x, y)
    moments: str | None  # see `stated.MOMENTS`; None if the polygon is the ellipse


def outlines(result: StoredRun) -> Iterator[ExportedOutline]:
    # Any other shape takes each volume from the outline itself.
    always = result.settings.shape != "spheroid"
    for position in np.flatnonzero(result.frames["accepted"].fillna(0)).tolist():
        rows = result.outlined(position)
        rows = rows[rows["accepted"]]
        ellipses = rows[list(ELLIPSE_COLUMNS)].to_numpy(float)
        polygons = polygons_of(ellipses, rows["outline"].to_numpy())
        for row, ellipse, polygon in zip(rows.itertuples(), ellipses, polygons, strict=True):
            close = max(_ELLIPTIC, 2 * _ELLIPTIC_PX / row.minor_px)
            own = row.outline and (always or abs(shapes.radial(polygon, ellipse) - 1).max() > close)
            drawn = polygon.round(DECIMALS) if own else shapes.polygon_of(ellipse, _CORNERS)
            corners = (drawn + CORNER).view(float).reshape(-1, 2)
            yield ExportedOutline(row, position, corners, stated.moments_of(drawn) if own else None)
