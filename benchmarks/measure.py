"""Whole processes, measured with all their children."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("GDVFLOW_SHARED", ROOT.parent / "shared")).resolve()


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float
    """Of the largest single process."""


def measure(*command: object, meanwhile: Callable[[], None] = lambda: None) -> Cost:
    """On one BLAS thread, as the workflow's jobs run."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
    with tempfile.TemporaryFile("w+") as printed:
        start_s = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=printed, stderr=printed, env=environment)
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            meanwhile()
            time.sleep(0.05)
        child.returncode, usage = ended[1:]
        if child.returncode:
            printed.seek(0)
            sys.exit(printed.read()[-5000:])
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start_s, usage.ru_maxrss / 1e3)


def snakemake(campaign: Path, out: Path, *arguments: object) -> list[object]:
    options = ["--configfile", campaign, "--directory", out, "--cores", 2]
    return [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", *options, *arguments]


def show(what: str, value: float, limit: float, detail: str = "") -> None:
    verdict = "ok" if value <= limit else "MISSED"
    print(f"{what:58}{value:8.4g}  limit {limit:<6g}{verdict:8}{detail}", flush=True)
