"""Overlays on a few of the pictures, and what was left out."""

import cv2
import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.output.report import overlay
from bubblevision.output.report.colours import COLOURS
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import Block, Fold, Link, Note, Photo, percent
from bubblevision.output.report.sections import gas
from bubblevision.run.folder.layout import OVERLAY
from bubblevision.run.folder.readings import counted

_LONGEST_SIDE = 1400
_SHOWN, _MOST = 2, 4  # the others are folded away
_LARGE_PHOTO = 8e6  # pixels; decoding four of these would take longer than all the figures
_PANORAMA = 2.0


def blocks(findings: Findings) -> list[Block]:
    frames = findings.result.frames
    read = frames["status"] == "ok"
    found: list[Block] = [_counts(findings), *gas.blocks(findings)]
    if not read.any():
        return found
    sound = read & (frames["fault"] == "")
    places = np.flatnonzero(sound if sound.any() else read)
    large = (frames["width_px"] * frames["height_px"]).max() > _LARGE_PHOTO
    wanted = _MOST if findings.motion is None and not large and len(places) >= _MOST else _SHOWN
    # At even steps through the run, so that they are a fair sample and not the best.
    chosen = np.unique(places[(2 * np.arange(wanted) + 1) * len(places) // (2 * wanted)])
    try:
        photos = [_photo(findings, int(position), len(chosen) == 1) for position in chosen]
    except InputError as error:
        found.append(Note(f"No overlays could be drawn. {error}"))
    else:
        found += [*photos[:_SHOWN], Fold("More pictures", photos[_SHOWN:])]
    if findings.has_video:
        tracks = ", with the track numbers of tracks.csv" if findings.has_velocity else ""
        found.append(Link(f"Play {OVERLAY}: every {findings.picture_word}{tracks}", OVERLAY))
    elif findings.motion:
        found.append("To see every frame with its outlines and tracks, give --overlay-video.")
    return found


def _counts(findings: Findings) -> str:
    size, detection = findings.size, findings.summary["detection"]
    rejected = sorted(size["rejected"].items(), key=lambda item: -item[1])
    total = size["n"] + sum(size["rejected"].values())
    pictures = counted(findings.summary["frames"]["read"], findings.picture_word)
    if not total:
        return f"No bubble was found in {pictures}."
    text = f"Of {counted(total, 'outline')} found in {pictures}, {size['n']:,} were counted"
    if rejected:
        named = (f"{n:,} {overlay.reason_name(why, findings.result)}" for why, n in rejected)
        text += f". Left out: {', '.join(named)}"
    if findings.count.how in ("tracked", "estimated"):
        about = "about " * (findings.count.how == "estimated")
        text += (
            f". The counted outlines show {about}{counted(findings.count.bubbles or 0, 'bubble')}"
        )
    text += f". Gas covers {percent(detection['cover'])} of the view"
    if detection["unexplained"] is not None:
        text += f", and {percent(detection['unexplained'])} of that gas lies in no ellipse"
    return f"{text}."


def _photo(findings: Findings, position: int, alone: bool) -> Photo:
    result, scale = findings.result, findings.summary["scale"]
    image, rows = result.picture(position), result.outlined(position)
    size = overlay.fitted(image.shape, _LONGEST_SIDE)
    canvas = overlay.canvas_of(image, size, overlay.grey_range(image))
    canvas.lines(result.details["region"] or [], "region", closed=True, width=3)
    wide = alone or size[0] > _PANORAMA * size[1]
    canvas.bubbles(rows, halved=not wide)
    canvas.scale_bar(scale["mm_per_px_x"] if scale else None)

    key = overlay.key(rows)
    if result.details["region"]:
        key["region"] = overlay.region_name(result)
    source, frame = result.frames.iloc[position][["source", "frame"]]
    bgr = cv2.cvtColor(canvas.pixels, cv2.COLOR_RGB2BGR)
    return Photo(
        cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes(),
        title=source if findings.motion is None else f"{source}, frame {frame}",
        key=[(COLOURS[state], meaning) for state, meaning in key.items()],
        wide=wide,
    )
