"""How many planted cycle slips are missed in a station-day, and how often its arcs are cut without a flag.

python benchmarks/slips.py OBSERVATIONS SATELLITE_METADATA ORBITS...
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.formats.satellite_metadata import read_satellite_metadata
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.gnss.observations import Observations
from gdvflow.gnss.satellites import assignments_by_prn
from gdvflow.gnss.signals import SYSTEM_NAMES, band_named
from gdvflow.gnss.time import to_datetime
from gdvflow.preprocess.arcs import NO_ARC, find_arcs, unbroken_runs
from gdvflow.preprocess.channels import glonass_channels
from gdvflow.preprocess.cmc import MIN_ARC_EPOCHS
from gdvflow.preprocess.position import station_position_m
from gdvflow.preprocess.products import orbits_of_day
from gdvflow.preprocess.runs import Runs
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.preprocess.tracking import Tracked, track
from gdvflow.preprocess.view import View, Viewer

PAIRS = {"G": ("L1", "L2"), "R": ("G1", "G2"), "E": ("E1", "E5a"), "C": ("B1I", "B3")}
SLIPS_CYCLES = ((1, 0), (1, 1), (9, 7))
MASK_DEG = 20.0
SPACING_EPOCHS = 60
"""Between two planted slips of one satellite."""
LONG_ARC_DEG = 10.0
CERTAIN_SLIP_M = 1.0
"""Not even a storm moves the geometry-free phase this far between two epochs."""
SETTINGS = PreprocessSettings()


@dataclass(frozen=True)
class Carriers:
    """Two bands of one system. Rates count the rows above ``MASK_DEG``."""

    observations: Observations
    view: View
    bands: tuple[Tracked, Tracked]

    def arcs(self, bands: Sequence[Tracked] | None = None) -> Ints:
        first, second = bands or self.bands
        return find_arcs(first, second, self.view, self.observations, SETTINGS.max_gap_s)

    def unflagged(self) -> Bools:
        """The rows at which neither a gap nor the receiver ends an arc: only a detector can."""
        rows, runs = unbroken_runs(*self.bands, self.view, self.observations, SETTINGS.max_gap_s)
        unflagged = np.zeros(len(self.view.rows), bool)
        unflagged[rows] = ~runs.starts
        return unflagged & (self.view.sight.elevation_deg >= MASK_DEG)

    def cuts_per_1000(self) -> tuple[float, float]:
        """All unflagged cuts, and those that may be false. The truth is unknown: an upper bound."""
        cuts, unflagged = _starts(self.arcs()), self.unflagged()
        geometry_free_m = self.bands[0].phase_m - self.bands[1].phase_m
        rows = np.flatnonzero(~np.isnan(geometry_free_m))
        doubtful = cuts.copy()
        doubtful[rows[1:]] &= np.abs(np.diff(geometry_free_m[rows])) < CERTAIN_SLIP_M
        return 1000 * float(cuts[unflagged].mean()), 1000 * float(doubtful[unflagged].mean())

    def shares_in_long_arcs(self) -> tuple[float, float]:
        """Of the rows with both phases, at any elevation: without the detectors, and with them."""
        rows, runs = unbroken_runs(*self.bands, self.view, self.observations, SETTINGS.max_gap_s)
        elevation_deg = self.view.sight.elevation_deg[rows]
        return _long_share(runs, elevation_deg), _long_share(Runs.of(self.arcs()[rows]), elevation_deg)

    def missed(self, cycles: tuple[int, int], rounds: int) -> tuple[int, int]:
        """Slips after which no arc starts at that very epoch, and slips planted."""
        arcs = self.arcs()
        candidates = self.unflagged() & ~_starts(arcs) & (np.bincount(arcs + 1)[arcs + 1] >= MIN_ARC_EPOCHS)
        missed = planted = 0
        for seed in range(rounds):
            offsets = np.random.default_rng(seed).integers(SPACING_EPOCHS, size=len(self.view.satellites))
            slips = candidates & (self.view.epoch % SPACING_EPOCHS == offsets[self.view.satellite])
            slipped = [
                replace(band, phase_m=band.phase_m + size * np.cumsum(slips) * band.wavelength_m)
                for band, size in zip(self.bands, cycles, strict=True)
            ]
            missed += int((slips & ~_starts(self.arcs(slipped))).sum())
            planted += int(slips.sum())
        return missed, planted


def _long_share(arcs: Runs, elevation_deg: Floats) -> float:
    firsts = np.flatnonzero(arcs.starts)
    spans_deg = np.maximum.reduceat(elevation_deg, firsts) - np.minimum.reduceat(elevation_deg, firsts)
    return float((spans_deg >= LONG_ARC_DEG)[arcs.number].mean())


def _starts(arcs: Ints) -> Bools:
    starts = np.zeros(len(arcs), bool)
    starts[arcs != NO_ARC] = Runs.of(arcs[arcs != NO_ARC]).starts
    return starts


def read_carriers(path: Path, metadata: Path, orbit_files: Sequence[Path]) -> Iterator[tuple[str, Carriers]]:
    """By system, from the first stretch of the file with unchanged equipment."""
    observations = read_observations(path, interval_s=SETTINGS.interval_s).segments[0]
    times_s = observations.times_s
    orbits, _ = orbits_of_day(orbit_files, to_datetime(float(np.median(times_s))).date())
    assignments = assignments_by_prn(read_satellite_metadata(metadata), times_s[0], times_s[-1])
    viewer = Viewer(observations, station_position_m(observations, orbits, []), orbits, assignments, [])
    for system, names in PAIRS.items():
        if system in observations.systems and (view := viewer.view(system, SETTINGS.elevation_mask_deg)):
            observed = observations.systems[system]
            channel = glonass_channels(observations, view, [])
            first, second = (track(band_named(system, name), observed, view, channel) for name in names)
            if first and second:
                yield SYSTEM_NAMES[system], Carriers(observations, view, (first, second))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("observations", type=Path)
    parser.add_argument("metadata", type=Path)
    parser.add_argument("orbits", type=Path, nargs="+")
    parser.add_argument("--rounds", type=int, default=10, help="times that each kind of slip is planted")
    arguments = parser.parse_args()
    headings = ["System", "Planted", *(f"Missed {slip}" for slip in SLIPS_CYCLES)]
    headings += ["Cuts per 1000", "False at most", "In long arcs, before", "After"]
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for system, carriers in read_carriers(arguments.observations, arguments.metadata, arguments.orbits):
        counts = [carriers.missed(slip, arguments.rounds) for slip in SLIPS_CYCLES]
        cells = [
            system,
            str(counts[0][1]),
            *(f"{missed / max(planted, 1):.1%}" for missed, planted in counts),
        ]
        cells += [f"{rate:.1f}" for rate in carriers.cuts_per_1000()]
        cells += [f"{share:.0%}" for share in carriers.shares_in_long_arcs()]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
