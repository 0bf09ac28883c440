"""One station-day of PPP beside RTKLIB's rnx2rtkp: the CPU time of both, and their difference.

python benchmarks/ppp.py OBSERVATIONS NAVIGATION SP3 CLOCKS ANTEX SATELLITE_METADATA

Both read plain RINEX, and both are timed as whole processes on one thread. gdvflow solves the reference and
every default GRAPHIC solution; rnx2rtkp solves the reference alone.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gdvflow.formats.antenna_store import write_antennas
from gdvflow.formats.clock_store import write_clocks
from gdvflow.formats.compression import read_bytes
from gdvflow.formats.orbit_store import write_orbits
from gdvflow.formats.satellite_metadata import read_satellite_metadata, write_assignments
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import north_east_up
from gdvflow.gnss.time import to_datetime
from gdvflow.positioning.clock_products import clocks_of_day
from gdvflow.positioning.results import read_positions
from gdvflow.preprocess.pieces import decompress_pieces, read_pieces
from gdvflow.preprocess.products import merge_antennas, orbit_file_span_s, orbits_of_day

RTKLIB_SYSTEMS = {"GPS": 1, "GLONASS": 4, "Galileo": 8, "BeiDou": 32}
RTKLIB_OPTIONS = """\
pos1-posmode=ppp-static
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
out-solstatic=single
ant1-anttype=*
file-satantfile=antennas.atx
file-rcvantfile=antennas.atx
"""
JOB = """\
import sys
from datetime import date
from pathlib import Path
from gdvflow.positioning.results import write_positions
from gdvflow.positioning.settings import PppSettings
from gdvflow.positioning.station_day import position_station_day
from gdvflow.preprocess.station_day import Products

folder, day = Path(sys.argv[1]), date.fromisoformat(sys.argv[2])
products = Products(folder / "orbits.npz", folder / "antennas.npz", folder / "satellites.json")
settings = PppSettings(reference_systems=tuple(sys.argv[3:]))
positions = position_station_day("", day, folder / "rinex", products, folder / "clocks.npz", settings)
write_positions(folder / "positions.json", positions)
"""


class Files(NamedTuple):
    observations: Path
    navigation: Path
    sp3: Path
    clocks: Path
    antex: Path
    metadata: Path


class Outcome(NamedTuple):
    marker_m: Floats
    cpu_s: float


def store_products(files: Files, folder: Path) -> date:
    """What the workflow does once for all stations."""
    day = to_datetime(sum(orbit_file_span_s(files.sp3)) / 2).date()
    write_orbits(folder / "orbits.npz", *orbits_of_day([files.sp3], day))
    write_clocks(folder / "clocks.npz", *clocks_of_day([files.clocks], day))
    write_antennas(folder / "antennas.npz", merge_antennas([files.antex]))
    write_assignments(folder / "satellites.json", read_satellite_metadata(files.metadata))
    return day


def run_gdvflow(folder: Path, day: date, systems: Sequence[str]) -> Outcome:
    _, cpu_s = _timed([sys.executable, "-c", JOB, str(folder), day.isoformat(), *systems], Path.cwd())
    row = read_positions(folder / "positions.json").dual_frequency
    return Outcome(np.array([row.x_m, row.y_m, row.z_m]), cpu_s)


def run_rtklib(files: Files, folder: Path, systems: Sequence[str]) -> Outcome:
    """On the observations that are decompressed in ``folder``."""
    inputs = {"broadcast.rnx": files.navigation, "precise.sp3": files.sp3, "precise.clk": files.clocks}
    for name, source in (inputs | {"antennas.atx": files.antex}).items():
        (folder / name).write_bytes(read_bytes(source))
    (folder / "ppp.conf").write_text(f"{RTKLIB_OPTIONS}pos1-navsys={sum(map(RTKLIB_SYSTEMS.get, systems))}\n")
    observations = read_pieces(folder / "rinex")[0].plain
    output, cpu_s = _timed(["rnx2rtkp", "-k", "ppp.conf", str(observations), *inputs], folder)
    return Outcome(np.array(output.splitlines()[-1].split()[2:5], float), cpu_s)


def _timed(command: list[str], folder: Path) -> tuple[str, float]:
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, cwd=folder, env=one_thread, capture_output=True, text=True, check=True)
    return done.stdout, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in Files._fields:
        parser.add_argument(name, type=Path)
    files = Files(**vars(parser.parse_args()))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        decompress_pieces([files.observations], folder / "rinex")
        start_s = time.process_time()
        day = store_products(files, folder)
        print(f"Storing the products, once for all stations: {time.process_time() - start_s:.1f} s\n")
        print("| Reference | gdvflow | rnx2rtkp | Ratio | North | East | Up |\n" + "|---" * 7 + "|")
        for systems in (["GPS"], ["GPS", "GLONASS", "Galileo"]):
            ours, theirs = run_gdvflow(folder, day, systems), run_rtklib(files, folder, systems)
            differences_mm = 1000 * north_east_up(ours.marker_m) @ (ours.marker_m - theirs.marker_m)
            cells = [", ".join(systems), f"{ours.cpu_s:.1f} s", f"{theirs.cpu_s:.1f} s"]
            cells += [f"{ours.cpu_s / theirs.cpu_s:.2f}", *(f"{mm:z.0f} mm" for mm in differences_mm)]
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
