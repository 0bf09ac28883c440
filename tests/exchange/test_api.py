"""The public names, and the examples that use them."""

import io
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gdvflow
from shared_data import ROOT


def example(name: str, *arguments) -> None:
    runpy.run_path(ROOT / f"examples/{name}.py")["main"](*map(str, arguments))


@pytest.fixture(scope="module")
def files(small_run):
    """Observations, orbits, ANTEX and metadata."""
    folder = small_run / "simulated"
    rinex = min(folder.glob("observations/*/*.crx.gz"))
    return rinex, folder / "orbits", folder / "antennas.atx", folder / "satellite_metadata.snx"


def test_importing_the_package_loads_nothing_else():
    code = "import sys, gdvflow; print([m for m in sys.modules if m.startswith(('numpy', 'gdvflow.'))])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
    assert all(getattr(gdvflow, name).__doc__ for name in gdvflow.__all__)
    assert not hasattr(gdvflow, "Auxiliary")


def test_the_cmc_is_that_of_the_workflow(small_run, files):
    rinex, orbits, antex, metadata = files
    cmc = gdvflow.compute_cmc(
        gdvflow.read_observations(rinex), orbits=orbits, antex=[antex], satellite_metadata=metadata
    )
    stored = pd.read_parquet(min(small_run.glob("work/cmc/*/*.parquet")))
    seconds = (cmc["gps_time"] - pd.Timestamp("1980-01-06")).dt.total_seconds()
    np.testing.assert_allclose(seconds, stored.pop("time_s"), rtol=0, atol=1e-5)
    for name in stored:
        assert cmc[name].tolist() == stored[name].tolist(), name


def test_the_example_that_evaluates_a_model(capsys):
    example("evaluate_model")
    printed = capsys.readouterr().out
    assert "GPS L1 is relative: the antennas AOAD/M_T" in printed
    published = pd.read_csv(ROOT / "src/gdvflow/published/sumaya2019_satellites.csv")
    values_m = published.query("svn == 'G063' and band == 'L1' and nadir_deg % 4 == 0")["correction_m"]
    assert "G063" + "".join(f"{value_m:z8.3f}" for value_m in values_m) in printed


def test_the_example_that_corrects_cmc(small_run, files, capsys):
    example("correct_cmc", *files, small_run)
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert {"L1", "L2"} <= set(table["band"])
    assert (table["corrected_m"] < table["cmc_m"]).all()


@pytest.mark.filterwarnings("ignore")
def test_the_example_that_takes_a_georinex_dataset(small_run, files, tmp_path):
    example("cmc_from_georinex", *files, "2021-03-01T00:00", "2021-03-01T00:15", tmp_path / "cmc.csv")
    cmc = pd.read_csv(tmp_path / "cmc.csv", parse_dates=["gps_time"])
    cmc["time_s"] = (cmc["gps_time"] - pd.Timestamp("1980-01-06")).dt.total_seconds()
    stored = pd.read_parquet(min(small_run.glob("work/cmc/*/*.parquet")))
    both = cmc.merge(stored, on=["time_s", "svn", "tracking_mode"])
    assert len(both) == len(cmc) > 200
    assert (both["cmc_m_x"] - both["cmc_m_y"]).groupby(both["arc_x"]).std().max() < 1e-5
