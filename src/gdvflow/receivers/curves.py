"""Receiver GDV per antenna type and per station, with the satellites held fixed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from gdvflow.errors import GdvflowError
from gdvflow.estimate.bases import receiver_basis
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.model import curve_design
from gdvflow.estimate.tables import RECEIVER_COLUMNS, node_table
from gdvflow.findings import Finding
from gdvflow.formats.frames import in_order, stacked
from gdvflow.receivers.antenna_fits import (
    COVERAGE_COLUMNS,
    AntennaFit,
    ElevationCurve,
    fit_groups,
    station_weights,
    weighted,
)
from gdvflow.receivers.fixed_satellites import FixedSatellites
from gdvflow.receivers.model_errors import COLUMNS, ModelErrors, with_model_errors
from gdvflow.receivers.settings import ReceiverSettings
from gdvflow.receivers.site_errors import sector_blocks, with_site_errors
from gdvflow.receivers.sky import SKY_COLUMNS, sky_table

STATION_COLUMNS = [
    *("station", "antenna", "band", "elevation_deg", "correction_m"),
    *("datum", "datum_reference", "sigma_m"),
]
ACCOUNT_COLUMNS = ["antenna", "station", "band", *COVERAGE_COLUMNS, "own_sigma_m"]
NO_SATELLITE = "no satellite in view has a curve on this band"


@dataclass(frozen=True)
class Receivers:
    types: pd.DataFrame
    stations: pd.DataFrame
    account: pd.DataFrame
    """Every type and every station on each band: solved, or left out with the reason."""
    sky: pd.DataFrame
    """Empty unless the settings ask for azimuth."""
    findings: pd.DataFrame
    """The satellites in view that have no curve of their own."""


class BandReceivers:
    """From one band's blocks of the satellites that have a curve.

    With satellites from elsewhere, the blocks have the columns of ``ModelErrors``, and ``sectors`` are the
    band's ``sector_blocks``.
    """

    def __init__(
        self,
        band: str,
        blocks: Blocks,
        fixed: FixedSatellites,
        max_formal_sigma_m: float,
        sectors: Blocks | None = None,
    ) -> None:
        self.weights = station_weights(blocks, fixed.plan.settings)
        self._band, self._fixed, self._limit_m = band, fixed, max_formal_sigma_m
        self._blocks, self._basis = weighted(blocks, self.weights), receiver_basis(fixed.plan.settings)
        self._sectors = weighted(sectors, self.weights) if sectors else None
        rows = fixed.mark_disagreement(blocks)
        self._disagreeing_rows = rows["curve_owner"] != ""
        self.disagreeing_stations = set(rows["station"][self._disagreeing_rows])
        self._unconfirmed_types = set(rows["antenna_type"][rows["type_is_unconfirmed"]])

    def types(self) -> Iterator[ElevationCurve]:
        """Yield each type's curve, without the stations that disagree with the others of their type."""
        rows, normals = self._blocks.where(~self._disagreeing_rows)
        by_type, satellites = (
            Blocks(rows.assign(antenna=rows["antenna_type"]), normals),
            self._fixed.errors(self._band, rows["svn"]),
        )
        for fit in fit_groups(by_type, ["antenna"], self._fixed.regions, satellites):
            curve = self._curve(fit, antenna_type=fit.key["antenna"])
            yield replace(curve, is_unconfirmed=fit.key["antenna"] in self._unconfirmed_types)

    def stations(self) -> Iterator[ElevationCurve]:
        fits = fit_groups(self._blocks, ["station", "antenna"], 0 * self._fixed.regions)
        return (self._curve(fit, **fit.key) for fit in fits)

    def _curve(self, fit: AntennaFit, **keys: str) -> ElevationCurve:
        def own(blocks: Blocks) -> Blocks:
            return blocks.where((blocks.rows[list(keys)] == list(keys.values())).all(axis=1))

        if self._sectors:
            parameters = with_model_errors(fit, own(self._blocks))
            if parameters.n_units < 2:
                parameters = with_site_errors(parameters, own(self._sectors))
            fit = replace(fit, parameters=parameters)
        return ElevationCurve.of(fit, self._basis, self._limit_m)


def solve_receivers(fixed: FixedSatellites, settings: ReceiverSettings) -> Receivers:
    types, stations, account, weights = [], [], [], {}
    findings: list[Finding] = []
    design, sectors = dict(curve_design(fixed.plan)), {}
    if not fixed.solution:
        design[COLUMNS], sectors = ModelErrors(fixed), sector_blocks(fixed)
    for band, blocks in fixed.bands(design=design):
        usable = fixed.only_fixed(blocks)
        findings += fixed.findings(band, blocks.rows["svn"].unique())
        account.append(_without_satellites(blocks.rows, usable.rows))
        if usable.rows.empty:
            continue
        solver = BandReceivers(band, usable, fixed, settings.max_formal_sigma_m, sectors.get(band))
        of_types, of_stations = list(solver.types()), list(solver.stations())
        about = {"band": band, **fixed.datums[band]._asdict(), "origin": "estimated"}
        types += [curve.nodes(**about) for curve in of_types if not curve.reason]
        stations += [curve.nodes(**about) for curve in of_stations if not curve.reason]
        account.append(pd.DataFrame([curve.account() for curve in of_types + of_stations]).assign(band=band))
        weights[band] = solver.weights.drop(list(solver.disagreeing_stations))
    table = in_order(node_table(types, "elevation_deg", RECEIVER_COLUMNS), "antenna", "band")
    accounted = stacked(account, ACCOUNT_COLUMNS).fillna({"station": ""})
    if table.empty:
        counts = accounted[accounted["station"] == ""]["reason"].value_counts()
        lines = [f"  {n} antenna bands: {reason}" for reason, n in counts.items()]
        raise GdvflowError("\n".join(["no receiver antenna has enough data for a curve:", *lines]))
    return Receivers(
        table,
        in_order(node_table(stations, "elevation_deg", STATION_COLUMNS), "station", "antenna", "band"),
        in_order(accounted, "station", "antenna", "band"),
        sky_table(fixed, settings, weights, table) if settings.azimuth_order else stacked([], SKY_COLUMNS),
        pd.DataFrame(sorted(findings), columns=Finding._fields),
    )


def _without_satellites(rows: pd.DataFrame, usable: pd.DataFrame) -> pd.DataFrame:
    types = rows[~rows["antenna_type"].isin(usable["antenna_type"])]
    stations = rows[~rows["station"].isin(usable["station"])]
    parts = [types[["band"]].assign(antenna=types["antenna_type"]), stations[["band", "antenna", "station"]]]
    return pd.concat(parts).drop_duplicates().assign(status="left out", reason=NO_SATELLITE)
