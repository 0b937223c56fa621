"""COCO's JSON for instance segmentation."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from bubblevision import __version__
from bubblevision.common import files
from bubblevision.common.outlines import area
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.detection.detectors import METHODS
from bubblevision.detection.imported.stated import MOMENTS
from bubblevision.output.export.outlines import DECIMALS, outlines
from bubblevision.run.folder.result import StoredRun

_BUBBLE = 1
_ATTRIBUTES = (*ELLIPSE_COLUMNS, "d_px", "d_mm", "weight", "track", "edit")


def write_coco(result: StoredRun, path: Path) -> list[str]:
    pictures = "simulated pictures" if result.summary["simulated"] else "pictures"
    given = not METHODS[result.summary["detection"]["method"]].searches
    made = "Imported outlines of" if given else "Model-labelled"
    description = f"{made} bubbles in {pictures}; `edit` marks corrections made by hand."
    head = {
        "info": {"description": description, "version": f"bubblevision {__version__}"},
        "licenses": [],
        "categories": [{"id": _BUBBLE, "name": "bubble", "supercategory": "bubble"}],
    }
    # Written piece by piece, since a long recording has millions of annotations.
    with path.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head).removesuffix("}"))
        _write_list(file, "images", _images(result))
        _write_list(file, "annotations", _annotations(result))
        file.write("}\n")
    return []


def _write_list(file: TextIO, key: str, items: Iterable[dict[str, Any]]) -> None:
    file.write(f',\n"{key}": [')
    for number, item in enumerate(items):
        file.write((",\n" if number else "\n") + json.dumps(files.plain(item), allow_nan=False))
    file.write("\n]")


def _images(result: StoredRun) -> Iterator[dict[str, Any]]:
    for row in result.frames[result.frames["status"] == "ok"].itertuples():
        yield {
            "id": row.Index + 1,
            "file_name": row.source,
            "frame": row.frame,
            "width": row.width_px,
            "height": row.height_px,
        }


def _annotations(result: StoredRun) -> Iterator[dict[str, Any]]:
    for number, outline in enumerate(outlines(result), start=1):
        row, polygon = outline.row, outline.polygon
        attributes = {name: getattr(row, name) for name in _ATTRIBUTES}
        attributes |= {MOMENTS: outline.moments} if outline.moments else {}
        yield {
            "id": number,
            "image_id": outline.position + 1,
            "category_id": _BUBBLE,
            "iscrowd": 0,
            "bbox": np.round([*polygon.min(axis=0), *np.ptp(polygon, axis=0)], DECIMALS),
            "area": round(float(area(polygon.view(complex).ravel())), DECIMALS),
            "segmentation": [polygon.round(DECIMALS).ravel()],
            "score": row.score,
            "attributes": {k: None if pd.isna(v) else v for k, v in attributes.items()},
        }
