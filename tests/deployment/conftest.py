import pytest

from campaigns import shared_run
from deployed import TINY


@pytest.fixture(scope="session")
def tiny_run(tmp_path_factory):
    return shared_run(tmp_path_factory, "tiny", TINY)
