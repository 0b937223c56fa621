"""Finds what lies beyond walls: fixed edges that bubbles reach from one side only."""

import cv2
import numpy as np

from bubblevision.common.vocabulary import Flags, Picture
from bubblevision.measuring.view.masks import largest_parts, parts, rim, touches_border
from bubblevision.measuring.view.sample import disc

FEWEST_PICTURES = 3

_EDGE_SLOPE = 0.02  # of the range of grey, per pixel
_EDGE_PX = 2  # from where the slope is that steep to the middle of the edge
_SMALL, _NEAR_WALL = 0.025, 0.06  # of the picture's longer side
_WELL_VISITED = 0.15
_WIDE = 0.05  # of the picture's area


def beyond_walls(pictures: Picture, changed: Flags, span: float) -> Flags:
    """The outside of a window of any shape, whatever that outside looks like."""
    outside = np.zeros(changed.shape, bool)
    if len(pictures) < FEWEST_PICTURES or changed.mean() < 0.005:
        return outside
    liquid = _visited_cells(_fixed_edges(pictures, span), changed)
    if not liquid.any():
        return outside
    liquid |= rim(liquid, _EDGE_PX)
    ground = np.median(pictures, axis=0)
    # Opening lets go of small things that reach into the liquid, such as a nozzle.
    small = disc(_SMALL * max(liquid.shape))
    beyond = cv2.morphologyEx((~liquid).astype(np.uint8), cv2.MORPH_OPEN, small) > 0
    for part in parts(beyond, least=0.005 * beyond.size):
        near = rim(part, _NEAR_WALL * max(part.shape)) & liquid
        if not (touches_border(part) and near.any()):
            continue
        visited = changed[near].mean()
        darker, brighter = sorted(np.median(ground[side]) for side in (part, near))
        # The more alike the two sides look, the more it takes to call one of them no liquid.
        plain = brighter - darker > max(darker, 0.1 * span)
        likely = brighter - darker > 0.1 * span or part.mean() > _WIDE
        empty = changed[part].mean() <= 0.05 * visited
        if empty and (plain or (likely and visited > _WELL_VISITED)):
            outside |= part
    return outside


def _fixed_edges(pictures: Picture, span: float) -> Flags:
    """The edges of bubbles point every way, so they drop out of the median slope."""
    smooth = [cv2.GaussianBlur(picture, (0, 0), 1) for picture in pictures]
    across, down = (
        np.median([cv2.Sobel(one, -1, dx, 1 - dx, scale=1 / 8) for one in smooth], axis=0)
        for dx in (1, 0)
    )
    steep = (np.hypot(across, down) > _EDGE_SLOPE * span).astype(np.uint8)
    # A thin line has no slope along its middle.
    edges: Flags = cv2.morphologyEx(steep, cv2.MORPH_CLOSE, disc(1)) > 0
    return edges


def _visited_cells(edges: Flags, changed: Flags) -> Flags:
    """The cells between fixed edges that bubbles pass through; none on a patterned ground."""
    count, cells = cv2.connectedComponents((~edges).astype(np.uint8), connectivity=4)
    area = np.bincount(cells.ravel(), minlength=count)
    visits = np.bincount(cells[changed], minlength=count)
    area[0] = visits[0] = 0
    main = visits > 0.15 * changed.sum()
    if visits[main].sum() < 0.7 * changed.sum():
        return np.zeros(edges.shape, bool)
    visited = (main | (visits > 0.1 * area))[cells].astype(np.uint8)
    joined = cv2.morphologyEx(visited, cv2.MORPH_CLOSE, disc(2 * _EDGE_PX)) > 0
    liquid: Flags = np.any([*largest_parts(joined), main[cells]], axis=0)
    return liquid
