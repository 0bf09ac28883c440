"""What `gdvflow apply` with its defaults does to a user's data, measured without gdvflow's code.

python benchmarks/user_benefit.py DATA_DIRECTORY MORE_DIRECTORY WORK_DIRECTORY

MORE_DIRECTORY has the observations in 2020-303/ and 2026-153/. WORK_DIRECTORY caches the corrected files and
the results of RTKLIB; delete it after a change to gdvflow. The exit status is 1 if a limit is missed.
"""

import argparse
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import hatanaka
import numpy as np
import user_benefit_arcs as arcs
import user_benefit_clocks as clocks
import user_benefit_files as files
import user_benefit_rtklib as rtklib

GROUPS = ["GPS", "GLONASS", "Galileo", "BeiDou-3", "BeiDou-2", "BeiDou-2 GEO", "QZSS"]
METADATA = "metadata/igs_satellite_metadata_2448.snx"
ANTEX = "antex/igs14.atx.gz"
COORDINATES = "metadata/igs20P2131_wocov.snx.gz"
WUM_STATIONS = ["ABPO", "ARHT", "BOR1", "BSHM"]
"""The stations of igs-2020 in the eastern hemisphere that have B3I and are in COORDINATES."""


class DataSet(NamedTuple):
    """The observation files of one day, and their orbits."""

    name: str
    observations: list[Path]
    orbits: Path

    @property
    def day(self) -> date:
        """Return the day in the first file's name."""
        return datetime.strptime(self.observations[0].name[12:19], "%Y%j").date()


def select_data_sets(data: Path, more: Path) -> list[DataSet]:
    """Select stations at even steps through the sorted names that gdvflow2020 was not solved from."""
    model_stations = {path.name[:9] for path in (data / "igs-2020/obs").iterdir()}

    def select_files(directory: Path, count: int) -> list[Path]:
        """Select ``count`` files of ``directory``."""
        paths = [path for path in sorted(directory.glob("*.crx.gz")) if path.name[:9] not in model_stations]
        if len(paths) < count:
            sys.exit(
                f"{directory} has {len(paths)} *.crx.gz files outside the model, expected {count} or more"
            )
        return [paths[index * len(paths) // count] for index in range(count)]

    esbc, bele = data / "esbc-2020", data / "bele-2024"
    return [
        DataSet("ESBC 2020-177", list(esbc.glob("*.crx.gz")), esbc / "Sta21114.sp3.gz"),
        DataSet("2020-303", select_files(more / "2020-303", 8), data / "more-orbits/Sta21294.sp3.gz"),
        DataSet("BELE 2024-010", list(bele.glob("*.crx.gz")), next(bele.glob("BRDC*"))),
        DataSet("2026-153", select_files(more / "2026-153", 4), next(data.glob("epn-2026/orbits/BRDC*"))),
    ]


def get_cached_path(work: Path, version: str, source: Path) -> Path:
    """Return the path of the plain RINEX file of ``source``; ``version`` is original, mean or nadir."""
    return work / version / f"{source.name.split('.')[0]}.rnx"


def apply_corrections(data_set: DataSet, data: Path, work: Path, version: str, *options: str) -> None:
    """Decompress and correct the files that are not in the cache."""
    pending = []
    for source in data_set.observations:
        original = get_cached_path(work, "original", source)
        if not original.exists():
            original.parent.mkdir(parents=True, exist_ok=True)
            original.write_bytes(hatanaka.decompress(source))
        if not get_cached_path(work, version, source).exists():
            pending.append(original)
    if pending:
        command = [sys.executable, "-m", "gdvflow", "apply", *pending, "--orbits", data_set.orbits, *options]
        command += ["--satellite-metadata", data / METADATA, "--offline", "-o", f"{work / version}/"]
        subprocess.run(command, stdout=sys.stderr, check=True)


def load_stations(data_set: DataSet, data: Path, work: Path) -> Iterator[files.Station]:
    """Yield each station with its uncorrected and corrected observations."""
    apply_corrections(data_set, data, work, "mean")
    blocks, channels = files.read_satellite_metadata(data / METADATA, data_set.day)
    tracks_m = files.compute_tracks_m(data_set.orbits, data_set.day, blocks)
    for source in data_set.observations:
        header, original = files.read_observations(get_cached_path(work, "original", source), data_set.day)
        _, corrected = files.read_observations(get_cached_path(work, "mean", source), data_set.day)
        position_m = files.get_header_vector(header, "APPROX POSITION XYZ")
        elevation_rad = {
            prn: files.compute_elevation_rad(tracks_m[prn], position_m)
            for prn in original
            if prn in tracks_m and prn in blocks and (prn[0] != "R" or prn in channels)
        }
        yield files.Station(source.name[:4], header, original, corrected, elevation_rad, blocks, channels)


def print_row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print(f"| {' | '.join(map(str, cells))} |")


def print_heading(title: str, *columns: str) -> None:
    """Print a title and the head of a Markdown table."""
    print(f"\n{title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")


def format_change(before_m: float, after_m: float) -> str:
    """Format two values in millimetres, with the change in percent."""
    return f"{1000 * before_m:.1f} → {1000 * after_m:.1f} ({after_m / before_m - 1:+z.1%})"


def report_wide_lane(stations: dict[str, list[files.Station]]) -> Iterator[str]:
    """Print the wide lane's scatter, and yield the limits that the pooled figures miss."""
    sums = {name: [arcs.sum_wide_lane_squares(one) for one in members] for name, members in stations.items()}
    sums["Pooled"] = [one for members in sums.values() for one in members]
    specific = [
        arcs.sum_wide_lane_squares(arcs.remove_common_correction(one))
        for members in stations.values()
        for one in members
    ]
    columns = ["System", *sums, "Standard error", "Stations that gain", "Satellite-specific part alone"]
    print_heading("Wide lane, RMS of 30-minute means in mm", *columns)
    for group in GROUPS:
        totals = [sum(one[group] for one in members) for members in sums.values()]
        cells = [format_change(*np.sqrt(total[:2] / total[2])) if total[2] else "" for total in totals]
        squares = np.array([one[group][:2] for one in sums["Pooled"] if one[group][2]])
        cells += [f"{arcs.compute_rms_change_error(squares):.1%}"]
        cells += [f"{np.sum(squares[:, 1] < squares[:, 0])} of {len(squares)}"]
        print_row(
            group, *cells, f"{np.sqrt(sum(one[group][1] for one in specific) / totals[-1][0]) - 1:+z.1%}"
        )
        if totals[-1][1] > totals[-1][0] * (2 / 3 if group == "BeiDou-2" else 1.01) ** 2:
            yield f"wide lane, {group}"


def report_modes(stations: list[files.Station]) -> None:
    """Print how two tracking modes of a band follow the correction of the first."""
    columns = ["Codes", "Stations", "Factor, first", "Factor, second", "Satellite-specific, first"]
    columns += ["Satellite-specific, second", "Second − first", "Scatter, first", "Scatter, second"]
    print_heading("Tracking modes", *columns)
    for pair in arcs.MODE_PAIRS:
        sums = np.array(
            [one for station in stations if (one := arcs.sum_mode_products(station, *pair)) is not None]
        )
        if len(sums) > 1:
            difference = sums[:, 2] - sums[:, 3] * [1, 0]
            factors = [arcs.format_ratio(rows) for rows in (*sums.swapaxes(0, 1)[:4], difference)]
            changes = [f"{np.sqrt(after / before) - 1:+z.1%}" for after, before in sums.sum(axis=0)[4:]]
            print_row(f"{pair[0]} {pair[1]}, {pair[2].replace(' ', '/')}", len(sums), *factors, *changes)


def report_convergence(errors_m: np.ndarray) -> Iterator[str]:
    """Print the errors, indexed by start, version, configuration and local axis; yield the missed limits."""
    columns = [
        "Systems",
        "GPS L1 code",
        "Error",
        "Starts",
        "RMS",
        "Standard error of the change",
        "Median",
        "Starts that gain",
    ]
    print_heading("Kinematic PPP after ten minutes, in mm", *columns)
    for index, (systems, code) in enumerate(rtklib.CONFIGURATIONS):
        for name, axis_count in (("Horizontal", 2), ("3D", 3)):
            lengths_m = np.linalg.norm(errors_m[:, :, index, :axis_count], axis=2)
            lengths_m = lengths_m[np.isfinite(lengths_m).all(axis=1)]
            squares, count = lengths_m**2, len(lengths_m)
            rms_m = np.sqrt(squares.mean(axis=0))

            cells = [format_change(*rms_m), f"{arcs.compute_rms_change_error(squares):.1%}"]
            cells += [format_change(*np.median(lengths_m, axis=0)), np.sum(lengths_m[:, 1] < lengths_m[:, 0])]
            print_row(systems, code, name, count, *cells)
            if not rms_m[1] <= rms_m[0]:
                yield f"PPP, {systems}, {code}, {name}"


def report_clocks(residuals: dict[str, list[clocks.Residual]]) -> Iterator[str]:
    """Print the RMS of the satellites' mean residuals, and yield the missed limits."""
    print_heading("Satellites' mean code residuals, RMS in mm", "System", *residuals)
    for group in GROUPS[:5]:
        cells = []
        for name, rows in residuals.items():
            means_m = np.array(list(clocks.estimate_satellite_means_m(rows, group).values()))
            rms_m = np.sqrt(np.mean(means_m**2, axis=0))
            cells.append(format_change(*rms_m))
            if rms_m[1] > 1.05 * rms_m[0]:
                yield f"clocks, {group}, {name}"
        print_row(group, *cells)


def report_beidou_zero(residuals: dict[str, list[clocks.Residual]], constants_m: dict[str, float]) -> None:
    """Print how BeiDou-2 fits the clocks with each choice of `--zero`."""
    columns = ["Data", "Satellites", "Uncorrected", "Default", "--zero nadir"]
    print_heading("BeiDou-2's mean code residuals, RMS in mm", *columns)
    for name, rows in residuals.items():
        by_prn = clocks.estimate_satellite_means_m(rows, "BeiDou-2")
        means_m = np.array([[*pair, pair[1] + constants_m[prn]] for prn, pair in by_prn.items()])
        print_row(name, len(means_m), *(f"{1000 * value_m:.0f}" for value_m in means_m.std(axis=0)))


def measure_nadir_constants_m(
    data_set: DataSet, stations: list[files.Station], data: Path, work: Path
) -> dict[str, float]:
    """Apply `--zero nadir` at the station with the most BeiDou-2 B3I codes, and return its constants."""
    counts = [
        sum(
            np.isfinite(one.original[prn].get("C6I", [])).sum()
            for prn in one.elevation_rad
            if one.get_group(prn) == "BeiDou-2"
        )
        for one in stations
    ]
    index = np.argmax(counts)
    source = data_set.observations[index]
    apply_corrections(data_set._replace(observations=[source]), data, work, "nadir", "--zero", "nadir")
    _, nadir = files.read_observations(get_cached_path(work, "nadir", source), data_set.day)
    return clocks.compute_nadir_constants_m(stations[index], nadir)


def load_positions_m(esbc: DataSet, data: Path, work: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return ESBC's static and kinematic positions, from the cache or from RTKLIB."""
    cache_path = work / "positions.npz"
    if not cache_path.exists():
        versions = [get_cached_path(work, version, esbc.observations[0]) for version in ("original", "mean")]
        static_m, *kinematic_m = rtklib.compute_positions_m(
            versions, esbc.orbits.parent, data / ANTEX, esbc.day, work / "rtklib"
        )
        np.savez(cache_path, static=static_m, kinematic=kinematic_m)
    with np.load(cache_path) as stored:
        return stored["static"], stored["kinematic"]


def main() -> None:
    """Print the tables of docs/benefit.md."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("data_directory", "more_directory", "work_directory"):
        parser.add_argument(name, type=Path)
    data, more, work = vars(parser.parse_args()).values()
    data_sets = select_data_sets(data, more)
    stations = {data_set.name: list(load_stations(data_set, data, work)) for data_set in data_sets}
    for name, members in stations.items():
        print(f"{name}: {' '.join(station.name for station in members)}")
    missed = list(report_wide_lane(stations))
    report_modes([station for members in stations.values() for station in members])

    esbc, network = data_sets[:2]
    static_m, kinematic_m = load_positions_m(esbc, data, work)
    missed += report_convergence((kinematic_m - static_m) @ files.compute_local_axes(static_m).T)

    markers_m = files.read_coordinates_m(data / COORDINATES) | {"ESBC": static_m}
    wuhan = DataSet(
        "2020-002, WUM",
        [next(data.glob(f"igs-2020/obs/{name}*_2020002*")) for name in WUM_STATIONS],
        next(data.glob("igs-2020/orbits/WUM0MGXFIN_2020002*")),
    )
    stations[wuhan.name] = list(load_stations(wuhan, data, work))
    residuals = defaultdict(list)
    for data_set in (network, esbc, wuhan):
        products = files.read_sp3(data_set.orbits), files.read_antennas(data / ANTEX, data_set.day)
        for station in stations[data_set.name]:
            if station.name in markers_m:
                residuals[data_set.name] += clocks.compute_residuals(
                    station, markers_m[station.name], *products
                )
    missed += report_clocks({name: residuals[name] for name in (network.name, esbc.name)})
    report_beidou_zero(residuals, measure_nadir_constants_m(network, stations[network.name], data, work))
    if missed:
        sys.exit(f"\nMissed limits: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
