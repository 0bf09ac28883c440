"""A run that is killed again and again ends with the tables of one that was not."""

import glob
import os
import signal
import subprocess
import sys
import time

import pytest

from campaigns import SMALL, gdvflow, write_campaign

TARGET = "results/satellite_gdv.csv"
STAGES = [
    "simulated/observations/*/*",
    "logs/index.log",
    "work/rinex/*/*/*.rnx",
    "work/cmc/*/*",
    "work/normals.npz",
]
"""Each appears while its job is still running."""


def kill_at(pattern, out, campaign):
    command = [sys.executable, "-m", "gdvflow", "run", campaign, TARGET, "-d", out, "-c", "2"]
    with (out.parent / "printed").open("w+") as printed:
        run = subprocess.Popen(command, stdout=printed, stderr=printed, start_new_session=True)
        while not glob.glob(pattern, root_dir=out):  # noqa: PTH207, as Path.glob fails if a folder vanishes
            assert run.poll() is None, (out.parent / "printed").read_text()
            time.sleep(0.01)
        os.killpg(run.pid, signal.SIGKILL)
        assert run.wait() == -signal.SIGKILL


@pytest.mark.long
def test_a_killed_run_is_finished_by_running_again(small_run, tmp_path):
    out, campaign = tmp_path / "out", write_campaign(tmp_path / "c.yaml", SMALL)
    for pattern in STAGES:
        kill_at(pattern, out, campaign)
    assert "the last run was killed" in gdvflow("run", campaign, TARGET, "-d", out, "-c", 1).stderr

    assert (out / TARGET).exists()
    for table in out.glob("results/*.csv"):
        assert table.read_bytes() == (small_run / "results" / table.name).read_bytes(), table.name
    gdvflow("audit", out)
