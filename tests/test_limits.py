"""What is beyond a limit is refused by a process that has little memory and little time."""

import gzip
import os
import resource
import subprocess
import sys

import hatanaka
import pytest

from file_samples import SAMPLES
from observation_samples import gps_header

MEMORY_CAP_BYTES = 500_000_000
CPU_CAP_S = 60
"""Ends a hang; it is no measure of speed."""
CAMPAIGN = SAMPLES["campaign"].decode()
LINES = b"*" * 79 + b"\n"


def capped(*arguments, cwd):
    """What the program prints as it refuses."""

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP_BYTES,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_CAP_S,) * 2)

    options = {"env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}, "preexec_fn": cap, "cwd": cwd}
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def bomb(start, filling, megabytes):
    """A gzip file of a few megabytes at most."""
    return gzip.compress(start) + gzip.compress(filling * (10**6 // len(filling))) * megabytes


def aliases_of_aliases(level):
    """Nine to the power of twelve values."""
    rows = (f"a{n}: &a{n} " + level([f"*a{n - 1}"] * 9) for n in range(1, 13))
    return "\n".join([CAMPAIGN, "a0: &a0 {x: 1}", *rows]).encode()


FILES = {
    "size": (lambda: bomb(SAMPLES["SP3"], LINES, 600), "larger than the limit of 500 MB"),
    "lines": (lambda: bomb(SAMPLES["ANTEX"], b"x\n", 450), "limit of 10,000,000 lines"),
    "line": (lambda: bomb(SAMPLES["clocks"], b"x", 450), "limit of 1,000,000 characters"),
    "site log": (lambda: bomb(SAMPLES["site log"], LINES, 450), "limit of 5 MB"),
    "header": (lambda: bomb(gps_header(3.04)[:243].encode(), LINES, 5000), "no END OF HEADER"),
    "no epochs": (lambda: bomb(SAMPLES["RINEX 3"], LINES, 5000), "no epoch line in 20 MB"),
    "table": (lambda: SAMPLES["receiver table"] + b"\n" * 33_000_000, "larger than 32 MB"),
}
CAMPAIGNS = {
    "lists of aliases": (aliases_of_aliases(lambda items: f"[{', '.join(items)}]"), "100,000 values"),
    "merged aliases": (aliases_of_aliases(lambda items: f"{{<<: [{', '.join(items)}]}}"), "100,000 values"),
    "size": (CAMPAIGN.encode() + b"#" * 10**6, "larger than 1 MB"),
}


@pytest.mark.parametrize("case", FILES)
def test_a_file(tmp_path, case):
    content, message = FILES[case]
    (tmp_path / "file").write_bytes(content())
    assert message in capped("-m", "gdvflow", "inspect", "file", cwd=tmp_path)


@pytest.mark.parametrize("case", CAMPAIGNS)
def test_a_campaign_file_before_snakemake_sees_it(tmp_path, case):
    content, message = CAMPAIGNS[case]
    (tmp_path / "c.yaml").write_bytes(content)
    assert message in capped("-m", "gdvflow", "run", "c.yaml", "--dry-run", cwd=tmp_path)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("end", "n_stations", "message"),
    [
        ("2079-12-31", 1, "limit of 3660 days"),
        ("2021-03-01", 5001, "5,001 stations, and the limit is 5,000"),
        ("2023-11-25", 501, "501,000 station-days, and the limit is 500,000"),
    ],
)
def test_period_and_stations(tmp_path, end, n_stations, message):
    names = ",".join(
        f"S{number:03X}" if number < 4096 else f"T{number % 4096:03X}" for number in range(n_stations)
    )
    text = f"period: {{start: 2021-03-01, end: {end}}}\nobservations: {{folder: ., stations: [{names}]}}"
    (tmp_path / "c.yaml").write_text(text)
    assert message in capped("-m", "gdvflow", "inspect", "c.yaml", cwd=tmp_path)


@pytest.mark.long
@pytest.mark.parametrize(
    ("start", "filling", "message"),
    [
        (SAMPLES["RINEX 3"], b"> 2020 01 02 00 00  0.0000000  0  0\n", "limit of 3,000,000 epochs"),
        (hatanaka.rnx2crx(SAMPLES["RINEX 3"]), LINES, "larger than the limit of 4000 MB"),
    ],
    ids=["epochs", "size"],
)
def test_observations_in_the_index(tmp_path, start, filling, message):
    (tmp_path / "file").write_bytes(bomb(start, filling, 4100))
    program = "from gdvflow.preprocess.index import *; exit(build_index([Path('file')], [], []).skipped)"
    assert message in capped("-c", program, cwd=tmp_path)
