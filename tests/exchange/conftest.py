import pytest

from exchange_samples import write_inputs


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    """The working directory, with the sample files in it."""
    write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
