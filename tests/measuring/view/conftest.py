import pytest

from tests.scenes import Swarm


@pytest.fixture(scope="session")
def photos():
    """Twelve clean photos that share no bubble. Copy one before changing it."""
    return Swarm().photos()
