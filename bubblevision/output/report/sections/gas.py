"""Where the outlined gas went: one bar, and pictures of the largest bubbles that were left out."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import cycle

import cv2
import numpy as np
import pandas as pd

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Picture
from bubblevision.measuring.sizing.account import LeftOut, LeftOutBubble
from bubblevision.output.report import overlay
from bubblevision.output.report.colours import COLOURS
from bubblevision.output.report.findings import Findings
from bubblevision.output.report.page import Bar, Block, Gallery, Photo, number, percent

_LEAST_SHARE = 0.005  # of a reason whose bubbles are shown
_LEAST_LISTED = 0.0005  # any less would read 0.0%
_MOST_BUBBLES, _MOST_PIXELS = 6, 30e6  # the second limits the time spent on decoding
_TILE_PX = 240
_LEFT_OUT_COLOURS = COLOURS["left_out"], "#b3401a", "#ffb347", "#8c5a8f", "#d9668a"


def blocks(findings: Findings) -> list[Block]:
    entries = findings.summary.get("left_out")
    if not entries:
        return []
    made_up = sum(entry["made_up_share"] for entry in entries)
    corrected = " or ".join(
        overlay.reason_name(entry["reason"], findings.result)
        for entry in entries
        if entry["made_up_share"]
    )
    parts = [
        (COLOURS["counted"], 1 - sum(entry["gas_share"] for entry in entries), "counted"),
        (COLOURS["at_border"], made_up, f"{corrected}, and corrected for"),
        *(
            (colour, _lost(entry), _meaning(entry, findings.unit))
            for colour, entry in zip(cycle(_LEFT_OUT_COLOURS), filter(_lost, entries))
        ),
    ]
    bar = Bar(
        "The outlined gas, by volume",
        [
            (colour, share, f"{percent(share)} {text}")
            for colour, share, text in parts
            if share >= _LEAST_LISTED
        ],
    )
    shown = {entry["reason"] for entry in entries if _lost(entry) >= _LEAST_SHARE}
    largest = [one for one in findings.result.details.get("left_out", []) if one["reason"] in shown]
    with suppress(InputError):  # the overlays say that the pictures are missing
        if largest:
            return [bar, Gallery("The largest that were left out", _photos(findings, largest))]
    return [bar]


def _lost(entry: LeftOut) -> float:
    return max(round(entry["gas_share"] - entry["made_up_share"], 5), 0.0)


def _meaning(entry: LeftOut, unit: str) -> str:
    if entry["d32_with"] is None:
        return entry["reason"]
    return f"{entry['reason']} (with it, d₃₂ is {number(entry['d32_with'])} {unit})"


def _photos(findings: Findings, largest: Sequence[LeftOutBubble]) -> list[Photo]:
    """The largest for each reason come first, and then the next largest."""
    frames, picture = findings.result.frames, lru_cache(1)(findings.result.picture)
    most = int(_MOST_PIXELS // (frames["width_px"] * frames["height_px"]).max())
    rank = pd.Series([one["reason"] for one in largest]).to_frame("reason").groupby("reason")
    order = np.argsort(rank.cumcount().to_numpy(), kind="stable")[: np.clip(most, 2, _MOST_BUBBLES)]
    photos = []
    for one in (largest[index] for index in sorted(order)):
        own = (frames["source"] == one["source"]) & (frames["frame"] == one["frame"])
        jpeg = _close_up(picture(int(own.to_numpy().argmax())), one["ellipse"])
        where = one["source"] if findings.motion is None else f"frame {one['frame']}"
        photos.append(Photo(jpeg, f"{number(one['d'])} {findings.unit}, {one['reason']}", where))
    return photos


def _close_up(image: Picture, ellipse: Sequence[float]) -> bytes:
    side = min(max(round(1.5 * ellipse[2]), 32), *image.shape)
    left, top = (
        int(np.clip(centre - side / 2, 0, length - side))
        for centre, length in zip(ellipse[:2], image.shape[::-1], strict=True)
    )
    part = image[top : top + side, left : left + side]
    canvas = overlay.canvas_of(part, (_TILE_PX, _TILE_PX), overlay.grey_range(image))
    row = pd.DataFrame([np.subtract(ellipse, [left, top, 0, 0, 0])], columns=list(ELLIPSE_COLUMNS))
    canvas.lines(overlay.outlines(row), "left_out", closed=True)
    return cv2.imencode(".jpg", cv2.cvtColor(canvas.pixels, cv2.COLOR_RGB2BGR))[1].tobytes()
