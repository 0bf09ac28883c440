import os

import pytest

from campaigns import IGS_2020, SMALL, shared_run
from station_day_samples import Bench

# Otherwise `gdvflow apply` would ask the real archives for what a test leaves out.
os.environ["GDVFLOW_OFFLINE"] = "1"
# Deprecation warnings from our modules and scripts are errors in commands and workflow jobs too.
os.environ["PYTHONWARNINGS"] = ",".join(
    rf"error::{category}:/(gdvflow|__main__)\b/"
    for category in ("DeprecationWarning", "PendingDeprecationWarning", "FutureWarning")
)


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    return Bench.simulated(tmp_path_factory.mktemp("bench"))


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    return shared_run(tmp_path_factory, "small", SMALL)


@pytest.fixture(scope="session")
def default_run(tmp_path_factory):
    return shared_run(tmp_path_factory, "default", None)


@pytest.fixture(scope="session")
def igs_run(tmp_path_factory):
    return shared_run(tmp_path_factory, "igs-2020", IGS_2020)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"igs_run", "default_run"} & set(item.fixturenames):
            item.add_marker("long")
