"""What ``gdvflow run`` prints."""

import os
import pty
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from campaigns import SMALL, copy_of, gdvflow, result, write_campaign

TINY = SMALL | {"simulation": {"stations": 2, "interval_s": 300, "systems": ["GPS"]}}


def run(out, settings, *arguments, **options):
    campaign = write_campaign(out.parent / "campaign.yaml", settings)
    done = gdvflow("run", campaign, "--directory", out, "--cores", 2, *arguments, **options)
    return done.stdout + done.stderr


@pytest.mark.long
def test_a_run_prints_a_few_lines_and_ends_with_its_result(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    (tmp_path / "file").touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    environment["HOME"] = str(tmp_path / "file/unwritable")
    run(out, SMALL | {"receivers": {"use": "table"}}, "results/antex/gdv_com-arp.atx", env=environment)
    printed = run(out, SMALL, "--config", "solve.min_stations=4", env=environment)
    assert re.search(r"^Renewed in results/: .*campaign.json", printed, re.MULTILINE)
    assert re.search(r"^Moved to .*outdated, .*: antex/gdv_com-arp.atx$", printed, re.MULTILINE)
    assert not (out / "results/antex").exists()
    gdvflow("audit", out)
    lines = printed.splitlines()
    assert len(lines) < 25
    assert lines[0] == "gdvflow: accumulate"
    solved = result(out, "satellites").query("status == 'solved'")
    assert re.search(rf"GPS +{solved['svn'].nunique()} satellites, +{len(solved)} curves: \d+ good", printed)
    for words in ("SIMULATED", "Datum of GPS L1 L2 L5: absolute", "Used 6 of 6 station-days"):
        assert words in printed
    assert '"min_stations": 4' in (out / "results/campaign.json").read_text()
    assert lines[-1] == f"Report: {out / 'results/report.html'}"
    assert "rule solve:" in max(out.glob(".snakemake/log/*")).read_text()


def test_with_nothing_to_do_it_still_gives_the_result_and_snakemakes_output_on_request(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    assert re.match(r"gdvflow: nothing to be done.*Used 6 of 6.*Report: ", run(out, SMALL), re.DOTALL)
    assert "Building DAG" in run(out, SMALL, "--show-snakemake")
    assert "curves" not in run(out, SMALL, "--until", "index")


@pytest.mark.long
def test_a_terminal_gets_a_bar_for_each_stage(tmp_path):
    campaign, (screen, terminal) = write_campaign(tmp_path / "c.yaml", TINY), pty.openpty()
    command = [
        sys.executable,
        "-m",
        "gdvflow",
        "run",
        campaign,
        "results/stations.csv",
        "-d",
        tmp_path / "out",
    ]
    environment, shown = os.environ | {"TERM": "xterm", "COLUMNS": "100"}, b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        with suppress(OSError):  # which is how a terminal ends
            while chunk := os.read(screen, 10_000):
                shown += chunk
    assert process.returncode == 0
    last = dict(re.findall(r"(\w+) +[━╸╺]+ +(\d+/\d+)", re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode())))
    assert {"decompress": "2/2", "preprocess": "2/2", "accumulate": "2/2"}.items() <= last.items()


def test_a_failure_ends_with_its_cause_and_the_next_step(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    printed = run(
        out, SMALL, "--config=solve.min_stations=9", "results/satellite_gdv.csv", "-q", succeeds=False
    )
    assert printed.count("no satellite has enough data") == 1
    assert f"Its log is {out / 'logs/solve.log'}" in printed
    assert "run the same command again; finished steps are kept.\ngdvflow: the results stay" in printed
    assert (out / "results/satellite_gdv.csv").exists()
    assert "Traceback" not in printed
    assert not list(out.glob("**/.unfinished*"))


def test_a_wrong_setting_on_the_command_line_is_refused_in_a_line(tmp_path):
    assert "such as solve.min_stations=4" in run(tmp_path / "out", SMALL, "--config", "solve", succeeds=False)
    printed = run(tmp_path / "out", SMALL, "--config", "solve.min_statons=3", succeeds=False)
    assert printed.endswith("the command line: solve.min_statons: unknown key; did you mean min_stations?\n")


def interruptible():
    """A shell's background job ignores the signal, and hands that on."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.long
def test_ctrl_c_says_how_to_carry_on(tmp_path):
    command = [
        sys.executable,
        "-m",
        "gdvflow",
        "run",
        write_campaign(tmp_path / "c.yaml", TINY),
        "-d",
        tmp_path,
    ]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=interruptible
    ) as process:
        assert process.stderr.readline() == "gdvflow: simulate\n"
        time.sleep(0.5)  # until the scheduler waits for its jobs
        os.killpg(process.pid, signal.SIGINT)
        assert "gdvflow: stopped. Run the same command to carry on" in process.stderr.read()


def test_a_misspelt_target_gets_a_suggestion_and_the_help_lists_all(tmp_path):
    assert "did you mean stability?" in run(tmp_path / "out", SMALL, "stabilty", succeeds=False)
    assert re.search(r"stability +Daily curves", gdvflow("run", "--help").stdout)


@pytest.mark.parametrize(
    ("finished", "change", "expected"),
    [(False, {}, 6), (True, {}, 0), (True, {"preprocess": {"normal_point_s": 120}}, 6)],
)
def test_a_dry_run_counts_the_station_days_to_come(small_run, tmp_path, finished, change, expected):
    out = copy_of(small_run, tmp_path) if finished else tmp_path / "out"
    printed = run(out, SMALL | change, "--dry-run")
    assert printed.endswith(f"gdvflow: {expected} station-days are to be preprocessed\n")
