"""Overlays on a few of the pictures, and what was rejected."""

from collections.abc import Iterable

import cv2
import numpy as np

from bubblevision.errors import InputError
from bubblevision.report import overlay
from bubblevision.report.findings import Findings, counted
from bubblevision.report.page import Block, Note, Picture, percent

_LONGEST_SIDE = 1400
_PHOTOS, _FRAMES = 4, 2
_LARGE_PHOTO = 8e6  # pixels; decoding four of these would take longer than all the figures
_PANORAMA = 2.0


def blocks(findings: Findings) -> list[Block]:
    frames = findings.result.frames
    read = np.flatnonzero(frames["status"] == "ok")
    found: list[Block] = [_account(findings)]
    if not len(read):
        return found
    large = (frames["width_px"] * frames["height_px"]).max() > _LARGE_PHOTO
    wanted = _PHOTOS if findings.motion is None and not large and len(read) >= _PHOTOS else _FRAMES
    # At even steps through the run, so that they are a fair sample and not the best.
    chosen = np.unique(read[(2 * np.arange(wanted) + 1) * len(read) // (2 * wanted)])
    try:
        found += [_picture(findings, int(position), len(chosen) == 1) for position in chosen]
    except InputError as error:
        found.append(Note(f"No overlays could be drawn. {error}"))
    return found


def _account(findings: Findings) -> str:
    size, detection = findings.size, findings.summary["detection"]
    rejected = sorted(size["rejected"].items(), key=lambda item: -item[1])
    total = size["n"] + sum(size["rejected"].values())
    pictures = counted(findings.summary["frames"]["read"], findings.picture_word)
    if not total:
        return f"No bubble was found in {pictures}."
    text = f"Of {counted(total, 'outline')} found in {pictures}, {size['n']:,} accepted"
    if rejected:
        text += "; rejected: " + ", ".join(f"{count:,} {reason}" for reason, count in rejected)
    text += f". Gas covers {percent(detection['cover'])} of the view"
    if detection["unexplained"] is not None:
        text += f", and {percent(detection['unexplained'])} of that gas lies in no ellipse"
    return f"{text}."


def _picture(findings: Findings, position: int, alone: bool) -> Picture:
    result, scale = findings.result, findings.summary["scale"]
    image, rows = result.picture(position), result.rows(position)
    size = overlay.fitted(image.shape, _LONGEST_SIDE)
    canvas = overlay.canvas_of(image, size, overlay.grey_range(image))
    canvas.lines(result.details["region"] or [], overlay.REGION, closed=True, width=3)
    wide = alone or size[0] > _PANORAMA * size[1]
    canvas.bubbles(rows, halved=not wide)
    canvas.scale_bar(scale["mm_per_px_x"] if scale else None)

    names = {overlay.ACCEPTED: "accepted", overlay.BY_HAND: "accepted after an edit"}
    key = [
        (colour, f"{chosen.sum():,} {names.get(colour) or _reasons(rows['reason'][chosen])}")
        for colour, chosen in reversed(overlay.fates(rows).items())
        if chosen.any()
    ]
    if result.details["region"]:
        key.append((overlay.REGION, "region"))
    source, frame = result.frames.iloc[position][["source", "frame"]]
    bgr = cv2.cvtColor(canvas.pixels, cv2.COLOR_RGB2BGR)
    return Picture(
        cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes(),
        title=source if findings.motion is None else f"{source}, frame {frame}",
        key=[("#{:02x}{:02x}{:02x}".format(*colour), meaning) for colour, meaning in key],
        wide=wide,
    )


def _reasons(reasons: Iterable[str]) -> str:
    return " or ".join(sorted(set(reasons)))
