"""An adjustment ahead of the main one, from which that learns its outliers and its receiver types."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from gdvflow.corrections.curve import HELD
from gdvflow.corrections.receiver_types import ReceiverType
from gdvflow.estimate.band_solver import BandSolver
from gdvflow.estimate.bases import receiver_basis, satellite_basis
from gdvflow.estimate.network import Network, screen_and_accumulate
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.receiver_types import antenna_patterns_alone
from gdvflow.estimate.screening import Selected
from gdvflow.estimate.solution import Solution
from gdvflow.findings import Finding
from gdvflow.formats.frames import rows_by
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.gnss.harmonics import disc_waves
from gdvflow.gnss.intervals import svn_of
from gdvflow.gnss.signals import SYSTEM_LETTERS, band_named
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.runs import Runs


def first_solution(normal_points: Sequence[Path], plan: Plan, folder: Path) -> tuple[Solution, pd.DataFrame]:
    """With its table of stations. The eccentric orbits are not asked, as residuals need no datum."""
    with TemporaryDirectory(dir=folder) as scratch:
        inventory = screen_and_accumulate(
            normal_points, Index(), plan, normals := Path(scratch, "normals.npz")
        )
        network = Network(normals, inventory.satellites(), inventory.stations(), plan)
        adjustments = ((band, network.adjusted(tables)) for band, tables in network.bands())
        bands = {band: BandSolver(band, one, network).solution for band, one in adjustments if one}
    return Solution(bands, network.regions), network.stations


def with_flagged_types(plan: Plan, flagged: pd.DataFrame) -> Plan:
    """``flagged`` has rows of ``splits.csv``. They come after the types that the campaign names."""
    rows = flagged[["group", "svn", "band"]].astype(str).to_numpy()
    types = (ReceiverType(name, svn_of(svn), bands=(band,)) for name, svn, band in rows if name.strip())
    settings = replace(
        plan.settings, receiver_types=tuple(dict.fromkeys([*plan.settings.receiver_types, *types]))
    )
    return replace(plan, settings=settings)


class Outliers:
    """Baarda's data snooping, with the curves held: the worst point of an arc goes until none is left with

    |v| √p / (σ √(1 − p / Σp)) > ``outlier_sigmas``,

    where v is the residual after the arc's constant, p the weight, and σ that of the station and band.
    """

    def __init__(self, solution: Solution, plan: Plan) -> None:
        self._solution, self._plan = solution, plan

    def rejected(self, day: Selected) -> Selected:
        settings = self._plan.settings
        (cleaned,) = antenna_patterns_alone([day], self._solution, settings)
        wild, findings = np.zeros(len(day.points), bool), list(day.findings)
        for (band, antenna), rows in rows_by(day.points, "band", "antenna").items():
            wild[rows] = self._snooped(day.summary.station, band, antenna, cleaned.points.iloc[rows])
            if wild[rows].any():
                reason = f"normal points whose normalised residual exceeds {settings.outlier_sigmas:g}"
                findings.append(Finding("left out", day.summary.station, band, reason))
        return replace(day, points=day.points[~wild], findings=findings)

    def _snooped(self, station: str, band: str, antenna: str, points: pd.DataFrame) -> Bools:
        wild = np.zeros(len(points), bool)
        if band not in self._solution.bands:
            return wild
        antennas = self._solution.bands[band].antennas
        if (own := antennas[(antennas["station"] == station) & (antennas["antenna"] == antenna)]).empty:
            return wild
        misfit_m = self._misfit_m(band, own["receiver_group"].item(), own["curve_owner"].item(), points)
        arcs, sigma_m = Runs.of(points["arc"].to_numpy()), np.sqrt(own["variance_m2"].item())
        while True:
            weight = points["weight"].to_numpy(float) * ~wild
            redundancy = 1 - weight / np.bincount(arcs.number, weight)[arcs.number]
            size = (
                np.abs(arcs.centred(misfit_m, weight)) * np.sqrt(weight / redundancy.clip(min=1e-6)) / sigma_m
            )
            worst = size == np.maximum.reduceat(size, np.flatnonzero(arcs.starts))[arcs.number]
            worst &= (size > self._plan.settings.outlier_sigmas) & (np.bincount(arcs.number, ~wild) > 2)[
                arcs.number
            ]
            if not worst.any():
                return wild
            wild |= worst

    def _misfit_m(self, band: str, receiver_group: str, curve_owner: str, points: pd.DataFrame) -> Floats:
        """Zero for a satellite without a curve."""
        solved, settings = self._solution.bands[band], self._plan.settings
        satellite = pd.Index(solved.satellites["svn"]).get_indexer(pd.Index(points["svn"].astype(str)))
        nadir_deg, azimuth_deg, elevation_deg = (
            points[["nadir_deg", "body_azimuth_deg", "elevation_deg"]].to_numpy(float).T
        )
        misfit_m = points["cmc_m"].to_numpy(float) + self._table_m(band, points)
        misfit_m += np.vecdot(
            satellite_basis(settings)(nadir_deg), solved.parameters["satellite"].value[satellite]
        )
        if terms := solved.parameters.get("body_azimuth"):
            misfit_m += np.vecdot(disc_waves(nadir_deg, azimuth_deg), terms.value[satellite])
        if receivers := solved.parameters.get("receiver"):
            group = solved.owners["receiver"]["receiver_group"].tolist().index(receiver_group)
            misfit_m += receiver_basis(settings)(90 - elevation_deg) @ receivers.value[group]
        if own_curve := solved.get_own_curve(curve_owner):
            misfit_m += receiver_basis(settings)(90 - elevation_deg) @ own_curve.value
        return misfit_m * ((satellite >= 0) & (solved.satellites["reason"].to_numpy()[satellite] == ""))

    def _table_m(self, name: str, points: pd.DataFrame) -> Floats:
        """The receiver table, which not every job's points carry."""
        table, table_m = self._plan.corrections, np.zeros(len(points))
        angles_deg = points[["elevation_deg", "azimuth_deg"]].to_numpy(float).T
        for system, rows in points.groupby("system", observed=True).indices.items():
            band = band_named(SYSTEM_LETTERS[str(system)], name)
            if curve := table and table.curve(points["antenna"].iloc[0], band):
                table_m[rows] = curve.correction_m(*angles_deg[:, rows], ends=HELD)
        return table_m
