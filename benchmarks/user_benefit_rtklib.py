"""The measure of user_benefit.py with RTKLIB: the position error after ten minutes of kinematic PPP."""

import re
import subprocess
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import user_benefit_files as files

SYSTEM_MASKS = {"GPS": 1, "GPS, GLONASS, Galileo": 13}
CONFIGURATIONS = [(systems, code) for code in ("C1C", "C1W") for systems in SYSTEM_MASKS]
"""The systems and the GPS L1 code. RTKLIB takes C1C by itself; the clocks refer to C1W."""
STARTS_S = range(0, 86400, 1800)
DURATION_S = 600
OPTIONS = """\
pos1-frequency=l1+l2
pos1-elmask=10
pos1-tidecorr=1
pos1-ionoopt=dual-freq
pos1-tropopt=est-ztd
pos1-sateph=precise
pos1-posopt1=on
pos1-posopt2=on
pos1-posopt3=on
pos1-posopt4=on
pos2-armode=off
out-solformat=xyz
out-timeform=tow
ant1-anttype=*
file-satantfile=antennas.atx
file-rcvantfile=antennas.atx
"""
type Records = tuple[str, np.ndarray, list[str]]
"""A RINEX file's header, and its records' times and texts."""


def split_records(text: str, pattern: str, time_columns: slice, day: date) -> Records:
    """Split a RINEX file into the records whose first lines start with ``pattern``."""
    header, body = files.split_header(text)
    records = re.split(f"\n(?={pattern})", body.rstrip("\n"))
    times_s = {
        stamp: files.parse_time_s(stamp.split(), day) for stamp in {row[time_columns] for row in records}
    }
    return header, np.array([times_s[record[time_columns]] for record in records]), records


def write_records(path: Path, source: Records, start_s: float, end_s: float) -> None:
    """Write the header and the records from ``start_s`` to ``end_s``."""
    header, times_s, records = source
    indices = np.flatnonzero((times_s >= start_s) & (times_s <= end_s))
    path.write_text(header + "".join(f"{records[index]}\n" for index in indices), "latin-1")


def prefer_c1w(header: str) -> str:
    """Swap the GPS labels C1C and C1W, as RTKLIB cannot pair the code C1W with the phase L1C."""
    header, count = re.subn(r"(?m)^(G +\d+) C1C C1W", r"\1 C1W C1C", header)
    if count != 1:
        raise ValueError("The header's GPS observation types do not start with C1C C1W")
    return header


def run_rnx2rtkp(directory: Path, mode: str, system_mask: int, end_s: float) -> np.ndarray:
    """Run PPP on the files in ``directory`` and return the position at ``end_s``, or NaN without one."""
    options = f"{OPTIONS}pos1-posmode=ppp-{mode}\npos1-navsys={system_mask}\n"
    (directory / "ppp.conf").write_text(options)
    command = ["rnx2rtkp", "-k", "ppp.conf", "station.rnx", "broadcast.rnx", "precise.sp3", "precise.clk"]
    output = subprocess.run(command, cwd=directory, capture_output=True, text=True, check=True).stdout
    for fields in (line.split() for line in output.splitlines() if not line.startswith("%")):
        if round(float(fields[1])) % 86400 == end_s and fields[5] == "6":
            return np.array(fields[2:5], float)
    return np.full(3, np.nan)


def compute_positions_m(
    versions: list[Path], products: Path, antex: Path, day: date, directory: Path
) -> Iterator[np.ndarray]:
    """Yield the static position of ``versions[0]``, then each start's by version and configuration."""
    directory.mkdir(exist_ok=True)
    observations = [split_records(path.read_text("latin-1"), ">", slice(1, 29), day) for path in versions]
    navigation = split_records(files.read_text(next(products.glob("*_MN.rnx.gz"))), r"\S", slice(3, 23), day)
    clocks = split_records(files.read_text(next(products.glob("GRG*.CLK.gz"))), "A", slice(7, 34), day)
    orbits = next(products.glob("GRG*.SP3.gz"))
    (directory / "precise.sp3").write_text(files.read_text(orbits))
    antenna_type = files.get_header_lines(observations[0][0], "ANT # / TYPE")[0][20:40]
    antennas = files.read_antennas(antex, day)
    records = [antennas[name] for name in (*files.read_sp3(orbits), antenna_type)]
    (directory / "antennas.atx").write_text(files.split_header(files.read_text(antex))[0] + "".join(records))

    def run_interval(source: Records, mode: str, masks: list[int], start_s: int, end_s: int) -> list:
        """Cut the inputs to the interval and run once per system mask."""
        write_records(directory / "station.rnx", source, start_s, end_s)
        write_records(directory / "broadcast.rnx", navigation, start_s - 7200, end_s + 7200)
        write_records(directory / "precise.clk", clocks, start_s - 60, end_s + 60)
        return [run_rnx2rtkp(directory, mode, mask, end_s) for mask in masks]

    masks = list(SYSTEM_MASKS.values())
    yield run_interval(observations[0], "static", masks[-1:], 0, STARTS_S[-1] + DURATION_S)[0]
    observations += [(prefer_c1w(header), *rest) for header, *rest in observations]
    for start_s in STARTS_S:
        runs = [run_interval(one, "kine", masks, start_s, start_s + DURATION_S) for one in observations]
        yield np.hstack([runs[: len(versions)], runs[len(versions) :]])
