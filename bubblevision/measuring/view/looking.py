"""From a few pictures of a run to what holds for all of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bubblevision.common.vocabulary import Flags, Picture
from bubblevision.measuring.view.captions import coloured_captions, find_captions, is_burnt_in
from bubblevision.measuring.view.colour import best_channel, gain_over_grey
from bubblevision.measuring.view.faults import is_noise
from bubblevision.measuring.view.liquid import LiquidArea, find_liquid
from bubblevision.measuring.view.masks import rim
from bubblevision.measuring.view.sample import ViewSample, shrink_factor, shrunk
from bubblevision.pictures import Box, Channel
from bubblevision.pictures.pixels import to_grey

_NARROW = 0.1  # of the picture


@dataclass(frozen=True)
class View:
    channel: Channel | None = None  # None for grey pictures
    channel_gain: float = 1.0  # of contrast over the usual grey, if the channel was not given
    liquid: LiquidArea | None = None  # None if it fills the pictures
    captions: tuple[Box, ...] = ()
    back_lit: bool = False  # whether a picture without bubbles would be bright
    plain_margin: bool = False  # whether the detector may be shown the outside too
    maybe_dry: float = 0.0  # the share of the liquid that lies behind an edge that no bubble nears
    burnt_in: tuple[Box, ...] = ()  # captions whose ink shows them to be text, whatever moves

    @property
    def searched(self) -> LiquidArea | None:
        """The part to which the detector must keep."""
        return None if self.plain_margin else self.liquid


def look(
    pictures: Iterable[Picture],
    shape: tuple[int, int],
    *,
    channel: Channel | Literal["auto"] = "auto",
    liquid: bool = True,
    lit: Box | None = None,
) -> View:
    """`pictures` are grey or RGB. Those of `shape` are looked at, within their part `lit`."""
    x, y, width, height = lit = lit or (0, 0, shape[1], shape[0])
    factor, small = shrink_factor((height, width)), []
    given = None if channel == "auto" else channel
    for picture in pictures:
        if picture.shape[:2] == shape:
            part = picture[y : y + height, x : x + width]
            if not is_noise(to_grey(part[::factor, ::factor], given)):
                small.append(shrunk(part, factor))
    coloured, gain = [picture for picture in small if picture.ndim == 3], 1.0
    if coloured and given is None:
        given = best_channel(coloured)
        gain = round(gain_over_grey(coloured, given), 2)
    if not small:
        return View(given)
    sample = ViewSample([to_grey(picture, given) for picture in small])
    found, unknown = find_liquid(sample, factor, shape, lit) if liquid else (None, 0.0)
    lines = find_captions(sample)
    certain = coloured_captions(coloured) + [line for line in lines if is_burnt_in(line, sample)]
    captions, burnt_in = (
        tuple((x + a * factor, y + b * factor, c * factor, d * factor) for a, b, c, d in boxes)
        for boxes in (lines if sample.changed.any() else [], certain)
    )
    dark, usual, bright = np.percentile(sample.pictures[:, ::8, ::8], [0.5, 75, 99.5])
    back_lit = bool(usual > 0 and usual - dark >= bright - usual)
    # A bubble that fills a pipe is outlined better with the walls in sight.
    plain = found is not None and (
        found.walls is not None or _is_plain_margin(sample, ~found.mask()[y::factor, x::factor])
    )
    return View(given, gain, found, captions, back_lit, plain, unknown, burnt_in)


def _is_plain_margin(sample: ViewSample, outside: Flags) -> bool:
    """Narrow, without text or fittings, and hardly beyond the liquid's range of grey."""
    picture = sample.pictures[0]
    outside = outside[: picture.shape[0], : picture.shape[1]]
    if not 0 < outside.mean() < _NARROW:
        return False
    core = outside & ~rim(~outside, 3)
    plain = not core.any() or np.ptp(np.percentile(picture[core], [1, 99])) < 0.3 * sample.span
    return bool(plain and np.ptp(picture) < 1.25 * np.ptp(picture[~outside]))
