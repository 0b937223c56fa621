import numpy as np
import pytest

from bubblevision.detection.imported.outlined import RunPicture
from bubblevision.detection.imported.placing import place
from bubblevision.detection.imported.reading import read_outlines


class Kit:
    """Three tilted ellipses in a picture that is wider than high."""

    shape = (200, 300)
    ellipses = np.array(
        [[60.3, 50.6, 61, 40, 25], [200.0, 120.2, 80, 44, 140], [90, 150, 31, 25, 80]]
    )

    def labels(self, ellipses=None):
        """A pixel belongs to an ellipse if its centre does."""
        y, x = np.indices(self.shape)
        labels = np.zeros(self.shape, np.uint16)
        chosen = self.ellipses if ellipses is None else ellipses
        for number, (x0, y0, major, minor, angle) in enumerate(chosen, start=1):
            turned = ((x - x0) + 1j * (y - y0)) * np.exp(-1j * np.radians(angle))
            labels[(2 * turned.real / major) ** 2 + (2 * turned.imag / minor) ** 2 <= 1] = number
        return labels

    def polygons(self):
        """As programs give them that measure from the corner of the picture."""
        turn = np.linspace(0, 2 * np.pi, 200, endpoint=False)
        for x, y, major, minor, angle in self.ellipses:
            points = (major * np.cos(turn) + 1j * minor * np.sin(turn)) / 2
            points = points * np.exp(1j * np.radians(angle)) + x + 0.5 + 1j * (y + 0.5)
            yield np.c_[points.real, points.imag]

    def photos(self, *names):
        return [RunPicture(name, number, True) for number, name in enumerate(names)]

    def recording(self, numbers):
        return [RunPicture("clip.avi", number, False) for number in numbers]

    def read(self, given, pictures=None, picture=None):
        """The ellipses by position in the run, and the notes as one text."""
        run = pictures or self.photos("a.jpg", "b.jpg")
        placed = place(read_outlines(given), run, lambda position: picture)
        found = {n: each.within(self.shape, "a.jpg")[:, :5] for n, each in placed.pictures.items()}
        return found, " ".join(placed.notes)

    def same(self, found, within=0.35):
        found, true = (each[np.argsort(each[:, 0])] for each in (found, self.ellipses))
        return (
            found.shape == true.shape
            and (abs(found - true) <= within * np.array([1, 1, 1, 1, 6])).all()
        )


@pytest.fixture
def kit():
    return Kit()
