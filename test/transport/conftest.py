import pytest
from direct_swarm import DirectSwarm


@pytest.fixture
def direct():
    """Starts a DirectSwarm with the given scenario keys."""
    started = []

    def start(changes=None):
        started.append(DirectSwarm(changes))
        return started[-1]

    yield start
    for swarm in started:
        swarm.close()
