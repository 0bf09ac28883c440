import pytest

from robot_samples import Lab, simulated


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("lab"))


@pytest.fixture(scope="session")
def runs():
    """Two noisy hours of GPS, six hours apart."""
    return [simulated(1.0, number=number) for number in (1, 2)]


@pytest.fixture(scope="session")
def sets(lab, runs):
    return [lab.in_memory(run) for run in runs]
