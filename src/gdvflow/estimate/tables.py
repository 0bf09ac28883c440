"""A solution as the tables in ``results/``."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.corrections.grades import UNUSABLE
from gdvflow.estimate.bases import receiver_basis
from gdvflow.estimate.coverage import CIRCLE_DEG, disc_nodes_deg
from gdvflow.estimate.curves import BandCurves, Nodes
from gdvflow.estimate.dated_tables import jump_findings, only_latest
from gdvflow.estimate.network import Network
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.solution import Solution
from gdvflow.estimate.terms import orbit_bias
from gdvflow.findings import Finding
from gdvflow.formats.frames import in_order, long_table, rows_by, stacked
from gdvflow.gnss.antennas import antenna_name
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.attitude import is_geostationary
from gdvflow.gnss.harmonics import disc_waves
from gdvflow.gnss.intervals import last_day_of, svn_of
from gdvflow.gnss.signals import SYSTEM_NAMES, band_named

_SATELLITE = ["svn", "prn", "block", "band"]
_VALUES = ["correction_m", "sigma_m", "n_stations", "datum", "datum_reference"]
_QUALITY = ["sigma_shape_m", "grade"]
_OBSERVED_RANGE = ["min_nadir_deg", "max_nadir_deg"]
CURVE_COLUMNS = [*_SATELLITE, "nadir_deg", *_VALUES, "system", *_QUALITY, *_OBSERVED_RANGE]
_OF_BLOCK = ["system", "n_satellites", "orbit_radius_m"]
BLOCK_COLUMNS = ["block", "band", "nadir_deg", *_VALUES, *_OF_BLOCK, *_QUALITY, "scatter_m", *_OBSERVED_RANGE]
RECEIVER_COLUMNS = ["antenna", "band", "elevation_deg", *_VALUES, "origin", "grade"]
AZIMUTH_COLUMNS = [*_SATELLITE, "system", "nadir_deg", "body_azimuth_deg", "azimuthal_m", "azimuthal_sigma_m"]
ORBIT_COLUMNS = [*_SATELLITE, "system", "date", "orbit_angle_deg", "bias_m", "sigma_m"]
APPLIED_COLUMNS = [
    "antenna",
    "system",
    "band",
    "elevation_deg",
    "correction_m",
    *_VALUES[2:4],
    "fallback",
    "in_gap",
]
SATELLITE_COLUMNS = [
    *("svn", "prn", "system", "block", "band", "status", "reason"),
    *("n_stations", "n_arcs", "n_observations", "min_nadir_deg", "max_nadir_deg", "peak_to_peak_m"),
    *("orbit_radius_m", "grade", "grade_reason", "own_share"),
]


def node_table(curves: Iterable[Nodes], angle: str, columns: list[str]) -> pd.DataFrame:
    def rows(one: Nodes) -> dict[str, Any]:
        values = {angle: one.angle_deg, "correction_m": one.values.value, "sigma_m": one.values.sigma}
        return one.about | values | {"sigma_shape_m": one.sigma_shape_m}

    return long_table(map(rows, curves), columns)


class Tables:
    def __init__(self, solution: Solution, network: Network, cut_off: pd.DataFrame) -> None:
        """``cut_off`` has the coverage, band and reason of the satellites that the datum does not fix."""
        self._solution, self._network = solution, network
        bands = [BandCurves(one, network.plan) for one in solution.bands.values()]
        satellites = (one for band in bands for one in band.in_nadir("satellite"))
        blocks = (one for band in bands for one in band.in_nadir("block"))
        receivers = (one for band in bands if network.plan.datum for one in band.receivers())
        self.curves = in_order(node_table(satellites, "nadir_deg", CURVE_COLUMNS), "system", "svn", "band")
        """Of every interval, by its name."""
        self.blocks = in_order(node_table(blocks, "nadir_deg", BLOCK_COLUMNS), "system", "block", "band")
        columns = [*RECEIVER_COLUMNS, "in_gap"]
        self.receivers = in_order(node_table(receivers, "elevation_deg", columns), "antenna", "band")
        self.satellites = self._satellites(cut_off)

    def summary(self) -> pd.DataFrame:
        """The largest range of each block's usable curves, and the expected RMS of each random term."""
        solved = only_latest(self.satellites).query("status == 'solved'")
        usable_m = solved["peak_to_peak_m"].where(solved["grade"] != UNUSABLE)
        groups = solved.assign(usable_m=usable_m).groupby(["system", "block", "band"])
        table = groups.agg(n_satellites=("svn", "size"), max_peak_to_peak_m=("usable_m", "max")).reset_index()
        for term in ("satellite", "body_azimuth", "orbit_bias"):
            bands = {
                band: one.owners[term] for band, one in self._solution.bands.items() if term in one.owners
            }
            owners = stacked(
                [one.assign(band=band) for band, one in bands.items()], ["block", "band", "rms_m"]
            )
            squares_m2 = owners["rms_m"].astype(float).pow(2).groupby([owners["block"], owners["band"]])
            table = table.join(squares_m2.mean().pow(0.5).rename(f"{term}_rms_m"), on=["block", "band"])
        return in_order(table, "system", "block", "band").drop(columns="system")

    def warnings(self) -> Iterator[Finding]:
        """Of the curves that gdvflow cannot vouch for."""
        used = self._network.stations.query("status == 'used'")
        yield from jump_findings(self._network.plan.settings.jumps, self.satellites, used["date"])
        for table, name in ((self.curves, "svn"), (self.receivers, "antenna")):
            unusable = table["grade"] == UNUSABLE
            doubts = {
                "the curve is unusable, and is never applied or exported": unusable,
                "the curve's error is unknown, as it or its datum rests on one region": table[
                    "sigma_m"
                ].isna()
                & ~unusable
                & (table.get("origin") != "receiver_gdv"),
            }
            for reason, rows in doubts.items():
                curves = table.loc[rows, [name, "band"]].drop_duplicates().itertuples(index=False)
                yield from (Finding("warning", subject, band, reason) for subject, band in curves)

    def build_applied_table(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return ``receiver_gdv_applied.csv`` from the rows of all blocks, without values known to be wrong.

        A type that disagrees has its own curve added, or is left out if that rests on one site.
        """
        plan, harmed = self._network.plan, list(self._network.table_check.harmed_bands)
        table = applied_table(rows[~rows["band"].isin(harmed)], plan)
        corrections_m, is_kept = table["correction_m"].to_numpy(float, copy=True), np.ones(len(table), bool)
        for (band, antenna), indices in rows_by(table, "band", "antenna").items():
            solution, name = self._solution.bands.get(band), plan.antenna_type(antenna_name(antenna))
            if solution and (own_curve := solution.get_own_curve(name)):
                zenith_deg = 90 - table["elevation_deg"].to_numpy(float)[indices]
                corrections_m[indices] += receiver_basis(plan.settings)(zenith_deg) @ own_curve.value
            if solution:
                is_kept[indices] = name not in solution.list_flagged_types("type_is_unconfirmed")
        return table.assign(correction_m=corrections_m)[is_kept]

    def azimuth(self) -> pd.DataFrame:
        parts = []
        for about, parameters in self._real("body_azimuth"):
            nadir_deg, azimuth_deg = disc_nodes_deg(about["max_nadir_deg"])
            values_m, sigma_m = parameters.at(disc_waves(nadir_deg, azimuth_deg))
            nodes = {"nadir_deg": nadir_deg, "body_azimuth_deg": azimuth_deg}
            parts.append(about | nodes | {"azimuthal_m": values_m, "azimuthal_sigma_m": sigma_m})
        return in_order(long_table(parts, AZIMUTH_COLUMNS), "system", "svn", "band")

    def orbit_bias(self) -> pd.DataFrame:
        parts = []
        for about, parameters in self._real("orbit_bias"):
            values_m, sigma_m = parameters.at(orbit_bias.design(CIRCLE_DEG))
            nodes = {"date": about["window"], "orbit_angle_deg": CIRCLE_DEG}
            parts.append(about | nodes | {"bias_m": values_m, "sigma_m": sigma_m})
        return in_order(long_table(parts, ORBIT_COLUMNS), "system", "svn", "band")

    def _real(self, term: str) -> Iterator[tuple[dict[Any, Any], Any]]:
        """The owners of a term that has not vanished, where their satellite has a curve."""
        for band, solution in self._solution.bands.items():
            if term in solution.owners:
                solved = solution.satellites.query("reason == ''").drop(columns=["block", "rms_m"])
                owners = (
                    solution.owners[term]
                    .reset_index(names="number")
                    .query("rms_m > 0")
                    .merge(solved, on="svn")
                )
                for about in owners.to_dict("records"):
                    yield about | {"band": band}, solution.parameters[term][about["number"]]

    def _satellites(self, cut_off: pd.DataFrame) -> pd.DataFrame:
        solved = [one.satellites.assign(band=band) for band, one in self._solution.bands.items()]
        known = [name for name in SATELLITE_COLUMNS if name == "svn" or name not in self._network.satellites]
        table = self._network.satellites.merge(stacked([*solved, cut_off], known), on="svn", how="left")
        ranges_m = self.curves.groupby(["svn", "band"])["correction_m"].agg(np.ptp)
        table = table.drop(columns="peak_to_peak_m").join(
            ranges_m.rename("peak_to_peak_m"), on=["svn", "band"]
        )
        no_data = np.where(
            table["block"].map(is_geostationary), "geostationary", "no usable arc at any station"
        )
        jumped = table["svn"].isin({svn_of(one) for one in table["svn"] if last_day_of(one)})
        no_data = np.where(jumped, "no usable arc since its last jump", no_data)
        table["reason"] = table["reason"].where(table["band"].notna(), no_data)
        table["status"] = np.where(table["reason"] == "", "solved", "left out")
        table.loc[table["reason"] != "", ["grade", "grade_reason", "own_share"]] = np.nan
        return in_order(table.fillna({"band": ""}), "system", "svn", "band")[SATELLITE_COLUMNS]


def applied_table(rows: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """With the table's other antennas on the same bands, so that the run can correct any station."""
    parts = []
    calibrated = rows[rows["calibrated"]].assign(system=rows["svn"].str[0])
    for (system, band), of_band in calibrated.groupby(["system", "band"]):
        assert plan.corrections is not None
        used = of_band.groupby("antenna")["station"].nunique().to_dict()
        for antenna, count in (dict.fromkeys(plan.corrections.served, 0) | used).items():
            if curve := plan.corrections.curve(str(antenna), band_named(str(system), str(band))):
                elevation_deg: Floats = np.arange(np.ceil(curve.min_elevation_deg / 5) * 5, 91, 5)
                keys = antenna, SYSTEM_NAMES[str(system)], band, elevation_deg
                values: tuple[Any, ...] = (
                    curve.correction_m(elevation_deg),
                    count,
                    plan.table_label(True).datum,
                    curve.fallback,
                    curve.in_gap(elevation_deg),
                )
                parts.append(dict(zip(APPLIED_COLUMNS, (*keys, *values), strict=True)))
    return in_order(long_table(parts, APPLIED_COLUMNS), "antenna", "system", "band")
