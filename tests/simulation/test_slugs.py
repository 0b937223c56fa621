import numpy as np
import pytest

from bubblevision.simulation.look import Look
from bubblevision.simulation.render import Bubble, draw
from bubblevision.simulation.slugs import Ribs, deformed


@pytest.mark.parametrize("seed", range(4))
def test_a_slug_is_labelled_with_the_moments_of_what_is_drawn(seed):
    rng = np.random.default_rng(seed)
    slug = deformed(rng, Bubble(150, 140, 110, 70, 40, 0.3, 0, 0), Ribs(25, 1.0), flat=True)
    sprite = draw(slug, (300, 320), Look("rim"), rng)
    y, x = np.mgrid[sprite.window].reshape(2, -1)
    weights = sprite.silhouette.ravel()
    centre = np.average([x, y], axis=1, weights=weights)
    minor, major = 4 * np.sqrt(np.linalg.eigvalsh(np.cov(x, y, aweights=weights)))
    assert [*centre, major, minor] == pytest.approx(slug[:4], rel=0.015)
