"""One day's satellite clocks, in a file that every station's job can load at once."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from gdvflow.formats.store import open_arrays, write_arrays
from gdvflow.gnss.clocks import Clock, Clocks

_KIND = "clocks"


def write_clocks(path: Path, clocks: Clocks, notes: Iterable[str]) -> None:
    listed = {prn: {"n": len(clock.times_s), "source": clock.source} for prn, clock in clocks.items()}
    samples = np.hstack([np.empty((2, 0)), *([clock.times_s, clock.offsets_s] for clock in clocks.values())])
    write_arrays(path, _KIND, {"samples": samples}, {"clocks": listed, "notes": list(notes)})


def read_clocks(path: Path) -> tuple[Clocks, list[str]]:
    """The clocks, and what was irregular about their files."""
    with open_arrays(path, _KIND) as (arrays, about):
        samples = arrays["samples"]
    clocks, start = {}, 0
    for prn, clock in about["clocks"].items():
        times_s, offsets_s = samples[:, start : start + clock["n"]]
        clocks[prn] = Clock(times_s, offsets_s, clock["source"])
        start += clock["n"]
    return clocks, about["notes"]
