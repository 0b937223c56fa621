"""Reads the few pictures from which the view is judged."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Picture
from bubblevision.measuring.view.looking import View, look
from bubblevision.measuring.view.sample import sample_positions
from bubblevision.pictures import Box, Frames
from bubblevision.run.settings import Settings


def view_of(
    sets: Sequence[Frames], shape: tuple[int, int], lit: Box | None, settings: Settings
) -> View:
    """One view for the whole run. Its liquid and captions hold for the pictures of `shape`."""
    pictures = _sample(sets, shape)
    return look(pictures, shape, channel=settings.channel, liquid=settings.find_liquid, lit=lit)


def _sample(sets: Sequence[Frames], shape: tuple[int, int]) -> Iterator[Picture]:
    starts = np.cumsum([0, *map(len, sets)])
    for position in sample_positions(int(starts[-1]), shape):
        number = int(np.searchsorted(starts, position, side="right")) - 1
        with suppress(InputError):  # the worker reports it
            yield sets[number].in_colour(position - int(starts[number]))
