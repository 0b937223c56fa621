"""Finds lines of text that are burnt into the pictures, with the digits in them that change."""

from collections.abc import Sequence

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags, Floats, Picture
from bubblevision.detection.ellipses import MINOR, X, Y, diameter
from bubblevision.measuring.view.sample import ViewSample
from bubblevision.pictures import Box

_FEWEST_PICTURES = 3
_STROKE_PX = 11  # the widest
_INK, _FAINT_INK = 0.3, 0.15  # of the range of grey
_HEIGHTS_PX, _DIGIT_PX = (6, 80), 8
_FEWEST_FIXED_LETTERS, _MOST_MARKS = 2, 600
_GREY, _COLOURED = 0.02, 0.25  # the spread of red, green and blue, over the brightest level
_FLAT, _FLAT_SHARE = 0.04, 0.06  # drawn ink keeps so close to one level, in this share of a line
_FEWEST_DRAWN_LETTERS = 4
# In heights of a letter.
_WIDEST_GAP, _SHORTEST_LINE = 2.0, 2.0


def find_captions(sample: ViewSample) -> list[Box]:
    """A box around each line: letters that stay, and the ink that is always beside them."""
    if len(sample.pictures) < _FEWEST_PICTURES:
        return []
    lines: list[Box] = []
    square = np.ones((_STROKE_PX, _STROKE_PX), np.uint8)
    mean = sample.pictures.mean(axis=0)
    steady = np.ptp(sample.pictures, axis=0) < _INK * sample.span
    # The gaps between letters or bubbles are thin too, but they have the level of the ground.
    above_ground = mean - cv2.blur(mean, (4 * _STROKE_PX,) * 2)
    for sign in -1, 1:
        height = np.minimum(
            cv2.morphologyEx(sign * mean, cv2.MORPH_TOPHAT, square), 1.5 * sign * above_ground
        )
        strokes = steady & (height > _INK * sample.span)
        for letters in _rows_of_letters(strokes):
            line = _whole_line(letters, sample.pictures, mean, strokes, sample.span)
            if line and line[2] >= _SHORTEST_LINE * line[3]:
                lines.append(line)
        lines += _counters(
            sign * sample.pictures[:: max(len(sample.pictures) // 6, 1)], sample.span
        )
    return largest_only(lines)


def coloured_captions(pictures: Sequence[Picture]) -> list[Box]:
    """The lines that are written in colour on pictures (rows, columns, RGB) that are grey."""
    if len(pictures) < _FEWEST_PICTURES:
        return []
    thin = pictures[0][::2, ::2]
    spread = np.ptp(thin, axis=2) / max(thin.max(), 1)
    if np.percentile(spread, 75) > _GREY or spread.max() < _COLOURED:
        return []
    inks = [np.ptp(picture, axis=2) for picture in pictures]
    # Only the strongest colour is taken, since faint cross hairs would join the letters.
    full = _COLOURED * float(thin.max())
    return find_captions(ViewSample([1.0 + (ink > max(full, ink.max() / 2)) for ink in inks]))


def is_burnt_in(line: Box, sample: ViewSample) -> bool:
    """Whether a line has several letters in an ink that no camera gives.

    That ink lies at an end of the range of grey and, unlike all around it, has no noise.
    """
    x, y, width, height = line
    own = sample.pictures[:, y : y + height, x : x + width]
    noise, level = own.std(axis=0), own.mean(axis=0)
    for end in sample.pictures.min(), sample.pictures.max():
        ink = np.abs(level - end) < _FLAT * sample.span
        if _FLAT_SHARE < ink.mean() < 0.5 and np.median(noise[ink]) < np.median(noise[~ink]) / 3:
            strokes = np.abs(level - end) < np.abs(np.median(level) - end) / 2
            # Letters end within their line, whereas glints go on above or below it.
            beside = sample.pictures[0].take([y - 2, y + height + 1], 0, mode="clip")
            spills = (np.abs(beside[:, x : x + width] - end) < _FLAT * sample.span).mean()
            if spills < ink.mean() / 3 and _are_letters(strokes):
                return True
    return False


def _are_letters(strokes: Flags) -> bool:
    """Bubbles in a row are all convex, whereas many letters have bays."""
    marks, _ = cv2.findContours(strokes.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    bays = [
        cv2.contourArea(mark) < 0.8 * cv2.contourArea(cv2.convexHull(mark))
        for mark in marks
        if cv2.boundingRect(mark)[3] > max(0.6 * len(strokes), cv2.boundingRect(mark)[2])
    ]
    return len(bays) >= _FEWEST_DRAWN_LETTERS and sum(bays) >= len(bays) / 3


def _counters(pictures: Picture, span: float) -> list[Box]:
    """Lines of bright digits that all change: narrow marks that always fill the same few rows."""
    square, found = np.ones((_STROKE_PX, _STROKE_PX), np.uint8), []
    for number, picture in enumerate(pictures):
        strokes = cv2.morphologyEx(picture, cv2.MORPH_TOPHAT, square) > _FAINT_INK * span
        x, y, width, height, area = cv2.connectedComponentsWithStats(strokes.view(np.uint8))[2][
            1:
        ].T
        fits = (height >= _DIGIT_PX) & (height <= _HEIGHTS_PX[1]) & (width < 0.9 * height)
        fits &= area < 0.8 * width * height
        found.append(np.column_stack([np.full(len(x), number), x, width, y, height])[fits])
    marks, lines = np.concatenate(found), []
    bands, counts = np.unique(marks[:, 3:], axis=0, return_counts=True)
    for top, height in bands[counts >= max(len(pictures) / 2, 3)].tolist():
        own = (np.abs(marks[:, 3] - top) <= 1) & (np.abs(marks[:, 3:].sum(1) - top - height) <= 1)
        inked = np.zeros((len(pictures), pictures.shape[2]), np.uint8)
        for number, x, width in marks[own, :3].tolist():
            inked[number, x : x + width] = 1
        near = cv2.dilate(inked, np.ones((1, height), np.uint8)).mean(axis=0) * inked.any(axis=0)
        # Passing bubbles hide some digits, so the line goes on where they are seen less often.
        for first, last in _runs(near > 0.25, height):
            core = first + np.flatnonzero(near[first:last] > 0.6)
            # A train of equal bubbles crosses the whole picture, and is not set as closely.
            fits = len(core) >= height and last - first < 0.9 * len(near)
            # One bubble that drifts sideways also keeps to its rows, but it is alone there.
            digits = np.count_nonzero(own & (marks[:, 1] >= first) & (marks[:, 1] < last))
            if fits and digits >= 2 * len(pictures) and inked[:, core].mean() > 0.35:
                lines.append((first, top, last - first, height))
    return lines


def _runs(columns: Flags, height: int) -> list[tuple[int, int]]:
    """The start and stop of each stretch of columns, across the gaps between words."""
    (chosen,) = np.nonzero(columns)
    runs = np.split(chosen, np.flatnonzero(np.diff(chosen) > _WIDEST_GAP * height) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]


def largest_only(lines: list[Box]) -> list[Box]:
    """Small and tall letters each give the line that they share."""
    kept: list[Box] = []
    for x, y, width, height in sorted(lines, key=lambda line: -line[2] * line[3]):
        middle = x + width / 2, y + height / 2
        if not any(a < middle[0] < a + c and b < middle[1] < b + d for a, b, c, d in kept):
            kept.append((x, y, width, height))
    return sorted(kept)


def in_captions(rows: Floats, captions: Sequence[Box]) -> Flags:
    """Which ellipses are centred on a line of text, and no larger than its letters."""
    found = np.zeros(len(rows), bool)
    for x, y, width, height in captions:
        across, down = np.abs(rows[:, [X, Y]] + 0.5 - [x + width / 2, y + height / 2]).T
        on_line = (across < (width + height) / 2) & (down < height / 2)
        found |= on_line & (diameter(rows) < 1.2 * height) & (rows[:, MINOR] < 1.1 * height)
    return found


def _rows_of_letters(strokes: Flags) -> list[Box]:
    """Boxes around marks of like height that stand side by side on one base line."""
    stats = cv2.connectedComponentsWithStats(strokes.astype(np.uint8))[2][1:]
    x, y, width, height, area = stats[np.argsort(stats[:, 0], kind="stable")].T
    fits = (height >= _HEIGHTS_PX[0]) & (height <= _HEIGHTS_PX[1]) & (area > 1.5 * height)
    free = fits & (width < 8 * height)
    if free.sum() > _MOST_MARKS:  # a patterned ground
        return []
    rows = []
    for first in np.flatnonzero(free):
        if not free[first]:
            continue
        base, size = y[first] + height[first], height[first]
        beside = free & (np.abs(y + height - base) <= 0.12 * size + 1)
        beside &= (height > size / 1.6) & (height < size * 1.6)
        members, right = [], x[first]
        for mark in np.flatnonzero(beside):
            if x[mark] - right <= _WIDEST_GAP * size:
                members.append(mark)
                right = max(right, x[mark] + width[mark])
        free[members] = False
        # Bold letters run together into one mark.
        if np.maximum(width[members] // size, 1).sum() >= _FEWEST_FIXED_LETTERS:
            top = y[members].min()
            rows.append((int(x[first]), int(top), int(right - x[first]), int(base - top)))
    return rows


def _whole_line(
    letters: Box, pictures: Picture, mean: Picture, strokes: Flags, span: float
) -> Box | None:
    """Extend a row of letters over the columns near which most pictures have ink of its level."""
    x, y, width, height = letters
    band, own = np.s_[y : y + height], np.s_[y : y + height, x : x + width]
    level = np.median(mean[own][strokes[own]])
    around = np.s_[:, max(y - height, 0) : y + 2 * height, max(x - height, 0) : x + width + height]
    if abs(np.median(pictures[around]) - level) < _INK * span:
        return None
    # A row of round specks or of dashes has one stroke or none where text has several.
    crossings = np.count_nonzero(np.diff(strokes[own].astype(np.int8), axis=0, prepend=0) > 0, 0)
    if not (crossings > 1).any():
        return None
    inked = (np.abs(pictures[:, band] - level) < _INK / 2 * span).any(axis=1).astype(np.uint8)
    near = cv2.dilate(inked, np.ones((1, height), np.uint8)).mean(axis=0) > 0.7
    near &= inked.any(axis=0) & (np.abs(pictures[:, band] - level) > _INK * span).any(axis=(0, 1))
    near[x : x + width] = True
    first, last = next(run for run in _runs(near, height) if run[0] <= x < run[1])
    return first, y, last - first, height
