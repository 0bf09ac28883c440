"""Writes the tables of the models gdvflow2020 and wanninger2015 into src/gdvflow/published/.

python tools/build_models.py RUN METADATA

RUN is a folder in which the campaign igs-2020 has run. Only its normal points are read, so its datum and its
receiver table do not matter. METADATA is the newest IGS satellite metadata SINEX, which names the blocks
of later satellites.
"""

import gzip
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from gdvflow.corrections.curve import HELD, sample
from gdvflow.corrections.datum import NETWORK_DATUM
from gdvflow.corrections.grades import UNUSABLE, WEAK, grade
from gdvflow.corrections.receivers import AVERAGE_ANTENNA
from gdvflow.estimate.agreement import get_installations
from gdvflow.estimate.bases import receiver_basis
from gdvflow.estimate.coverage import elevation_nodes_deg
from gdvflow.estimate.curves import BandCurves
from gdvflow.estimate.datum_settings import DatumSettings
from gdvflow.estimate.eccentric.evidence import weigh_evidence
from gdvflow.estimate.network import Network, screen_and_accumulate
from gdvflow.estimate.offset_table import build_offset_table
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.settings import SolveSettings
from gdvflow.estimate.solution import BandSolution
from gdvflow.estimate.solve import Results, solve
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.satellite_metadata import read_assignments, read_satellite_metadata
from gdvflow.formats.table import read_table
from gdvflow.gnss.antennas import Antenna, antenna_name, antenna_type
from gdvflow.gnss.frames import nadir_from_elevation_deg
from gdvflow.gnss.time import gps_seconds
from gdvflow.preprocess.index import Index
from gdvflow.published.tables import table_path
from gdvflow.writing import write_file

FOLDER = Path(__file__).resolve().parent.parent / "src/gdvflow/published"
DAYS, N_STATIONS = {"2020-01-02", "2020-01-03"}, 29
"""What the model says of itself."""
SOLVED_AT_S = gps_seconds(2020, 1, 3)

_MASK_DEG, _TAIL_FREEDOM = 10.0, 4.0
_VALUES = ["correction_m", "sigma_m", "n_stations", "grade", "datum", "datum_reference"]
_AZIMUTH = ["svn", "band", "nadir_deg", "body_azimuth_deg", "azimuthal_m", "azimuthal_sigma_m"]
_BDS2 = {
    "BDS-2I": (42_164e3, ["C005", "C007", "C008", "C009", "C010", "C017", "C019"]),
    "BDS-2M": (27_906e3, ["C001", "C012", "C013", "C014", "C015"]),
}
"""Each block's nominal orbit radius in metres, and all its satellites."""


def gdvflow2020(run: Path) -> dict[str, pd.DataFrame]:
    """By file name."""
    points = RunFolder.of(run).normal_points
    if {path.parent.name for path in points} != DAYS or len({path.stem for path in points}) != N_STATIONS:
        sys.exit(
            f"{run} is no run of igs-2020, with its {N_STATIONS} stations on {' and '.join(sorted(DAYS))}"
        )
    plan = Plan(SolveSettings(), datum=DatumSettings(eccentric_orbits=True))
    with TemporaryDirectory() as scratch:
        normals = Path(scratch, "normals.npz")
        inventory = screen_and_accumulate(points, Index(), plan, normals)
        stations = inventory.stations()
        orbits = weigh_evidence(points, plan.settings).orbits
        results = solve(Network(normals, inventory.satellites(), stations, plan), orbits)
    receivers = results.receivers[["antenna", "band", "elevation_deg", *_VALUES]]
    bands = results.solution.bands
    agrees = [
        antenna not in bands[band].list_flagged_types("type_disagrees")
        for antenna, band in receivers[["antenna", "band"]].to_numpy()
    ]
    average = pd.concat(average_antenna(receivers[agrees]))
    used = stations.loc[stations["status"] == "used", ["station", "antenna"]]
    assignments = read_assignments(RunFolder.of(run).assignments)
    return {
        "gdvflow2020_satellites.csv.gz": results.curves[["svn", "block", "band", "nadir_deg", *_VALUES]],
        "gdvflow2020_blocks.csv.gz": results.blocks[
            ["block", "band", "nadir_deg", *_VALUES, "n_satellites", "scatter_m"]
        ],
        "gdvflow2020_azimuth.csv.gz": results.azimuth[_AZIMUTH].round(3),
        "gdvflow2020_receivers.csv.gz": pd.concat([shrink_types(receivers, average, results, plan), average]),
        "gdvflow2020_offsets.csv": build_offset_table(
            results.signals,
            results.antenna_names,
            read_igs14(run, results.antenna_names),
            assignments,
            SOLVED_AT_S,
        ),
        "gdvflow2020_worth.csv": results.worth,
        "gdvflow2020_stations.csv": used.drop_duplicates().sort_values("station"),
    }


def list_satellites(metadata: Path) -> dict[str, pd.DataFrame]:
    """Return by file name the block of each satellite of the metadata that has transmitted since the data."""
    rows = {(row.svn, row.block) for row in read_satellite_metadata(metadata) if row.end_s > SOLVED_AT_S}
    return {"gdvflow2020_svns.csv": pd.DataFrame(sorted(rows), columns=["svn", "block"])}


def list_published_offsets(run: Path) -> dict[str, pd.DataFrame]:
    """Return by file name the offsets of the published models.

    igs14 stands for the IGS calibrations with which Sumaya reduced his phases. The table of Wanninger and
    Beer states no reference point, and other programs add it to the codes as it is, so its offsets are zero.
    """
    assignments = read_assignments(RunFolder.of(run).assignments)
    names = set(read_table(table_path("sumaya2019_receivers"))["antenna"])
    sumaya = read_table(table_path("sumaya2019_satellites")), names, read_igs14(run, names)
    wanninger = wanninger2015()["wanninger2015_satellites.csv"], [AVERAGE_ANTENNA], None
    tables = {
        "sumaya2019_offsets.csv": build_offset_table(*sumaya, assignments, SOLVED_AT_S),
        "wanninger2015_offsets.csv": build_offset_table(*wanninger, assignments, SOLVED_AT_S),
    }
    return {name: table[table["antenna"] != f"{AVERAGE_ANTENNA} NONE"] for name, table in tables.items()}


def read_igs14(run: Path, antenna_names: set[str]) -> list[Antenna]:
    """Return the run's phase calibrations of all satellites and of these receiver antennas."""
    return read_antennas(
        RunFolder.of(run).antennas, {antenna_type(antenna_name(name)) for name in antenna_names}
    )


def average_antenna(receivers: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """On each band, the mean of the n usable types. Another type departs from it by s √(1 + 1/n)."""
    for _, of_band in receivers[receivers["grade"] != UNUSABLE].groupby("band", sort=False):
        nodes_deg = np.unique(of_band["elevation_deg"])
        types = [one for _, one in of_band.groupby("antenna")]
        curves_m = pd.DataFrame(
            [sample(one["elevation_deg"], one["correction_m"], nodes_deg, HELD) for one in types]
        )
        mean_m, sigma_m = curves_m.mean(), curves_m.std() * np.sqrt(1 + 1 / len(types))
        name = grade(mean_m, sigma_m).name
        yield pd.DataFrame({"elevation_deg": nodes_deg, "correction_m": mean_m, "sigma_m": sigma_m}).assign(
            antenna=AVERAGE_ANTENNA,
            n_stations=sum(one["n_stations"].max() for one in types),
            grade=WEAK if name == UNUSABLE else name,
            **{column: of_band[column].iloc[0] for column in ("band", "datum", "datum_reference")},
        )


def shrink_types(
    receivers: pd.DataFrame, average: pd.DataFrame, results: Results, plan: Plan
) -> pd.DataFrame:
    """Return the types' curves, each moved towards ``average`` by the share of it that is site multipath.

    A type that rests on n regions has the noise σ² = s² / n, where the jackknife of the types with several
    regions gives s². Their stations that disagree count too, since a lone station may be one of those. The
    mean square d² by which a type departs from the average exceeds its noise by its true part. The prior τ²
    is the mean of those excesses, with heavy tails so that a type which really differs keeps its curve. The
    departure is multiplied by τ² / (τ² + σ²).
    """
    nodes = receivers.merge(
        average[["band", "elevation_deg", "correction_m"]],
        "left",
        ["band", "elevation_deg"],
        suffixes=("", "_average"),
    )
    nodes["departure_m"] = (nodes["correction_m"] - nodes["correction_m_average"]).fillna(0)
    judged = nodes[(nodes["elevation_deg"] >= _MASK_DEG) & (nodes["grade"] != UNUSABLE)]
    squares_m2 = (judged["departure_m"] ** 2).groupby([judged["band"], judged["antenna"]]).mean()
    factors: dict[tuple[str, str], float] = {}
    for band, solution in results.solution.bands.items():
        curves = {curve.about["antenna"]: curve for curve in BandCurves(solution, plan).receivers()}
        names = [name for name in curves if (band, name) in squares_m2.index]
        regions = np.array([curves[name].values.n_units for name in names])
        if not (regions > 1).any():
            continue
        variances_m2 = np.array(
            [curves[name].values.own_variance[curves[name].angle_deg >= _MASK_DEG].mean() for name in names]
        )
        squares_sum_m2 = np.nan_to_num(variances_m2 * regions) @ (regions - 1) + sum_own_squares_m2(
            solution, plan
        )
        noise_m2 = squares_sum_m2 / (regions - 1).sum() / regions
        excess_m2 = np.array([squares_m2[band, name] for name in names]) - noise_m2
        prior_m2 = (_TAIL_FREEDOM * max(excess_m2.mean(), 0) + excess_m2.clip(min=0)) / (_TAIL_FREEDOM + 1)
        factors |= {
            (band, name): factor for name, factor in zip(names, prior_m2 / (prior_m2 + noise_m2), strict=True)
        }
    kept = np.array([factors.get(key, 1.0) for key in zip(nodes["band"], nodes["antenna"], strict=True)])
    return receivers.assign(
        correction_m=(nodes["correction_m"] - (1 - kept) * nodes["departure_m"]).to_numpy()
    )


def sum_own_squares_m2(solution: BandSolution, plan: Plan) -> float:
    """Return the sum of the mean squares of the own curves of the stations that disagree with their type."""
    design = receiver_basis(plan.settings)(90 - elevation_nodes_deg(_MASK_DEG))
    curves = filter(None, map(solution.get_own_curve, get_installations(solution.antennas)))
    return float(sum(np.mean((design @ curve.value) ** 2) for curve in curves))


def wanninger2015() -> dict[str, pd.DataFrame]:
    """The published curves by nadir angle and zero at nadir, for each satellite of their blocks."""
    elevation_deg, parts = np.arange(90.0, -1, -5), []
    for (block, band), curve in read_table(table_path("wanninger2015_bds2")).groupby(["block", "band"]):
        radius_m, svns = _BDS2[str(block)]
        values_m = sample(curve["elevation_deg"], curve["correction_m"], elevation_deg, HELD)
        nodes = {
            "nadir_deg": nadir_from_elevation_deg(elevation_deg, radius_m),
            "correction_m": values_m - values_m[0],
        }
        parts += [pd.DataFrame({"svn": svn, "block": block, "band": band, **nodes}) for svn in svns]
    return {"wanninger2015_satellites.csv": pd.concat(parts).assign(**NETWORK_DATUM._asdict())}


def content(name: str, table: pd.DataFrame) -> bytes:
    """To 0.1 mm, and without a time stamp, so that the same solution gives the same file."""
    text = table.round(4).to_csv(index=False, float_format=lambda value: f"{value:zg}", lineterminator="\n")
    return gzip.compress(text.encode(), mtime=0) if name.endswith(".gz") else text.encode()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    run, metadata = map(Path, sys.argv[1:])
    tables = gdvflow2020(run) | list_satellites(metadata) | wanninger2015() | list_published_offsets(run)
    for name, table in tables.items():
        write_file(FOLDER / name, content(name, table))
        print(f"{name}: {len(table)} rows")
