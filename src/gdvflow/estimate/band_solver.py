"""One band from its normal equations to its solution, with every curve judged."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gdvflow.corrections.grades import UNUSABLE, Grade, grade
from gdvflow.estimate.adjustment import Adjustment
from gdvflow.estimate.agreement import UNMARKED
from gdvflow.estimate.bases import MAX_NADIR_DEG, Basis, receiver_basis, satellite_basis
from gdvflow.estimate.coverage import (
    coverage,
    disc_nodes_deg,
    elevation_nodes_deg,
    nadir_nodes_deg,
    statistics,
    type_coverage,
)
from gdvflow.estimate.network import Network
from gdvflow.estimate.solution import HARMED_BY_TABLE, UNCONFIRMED_DATUM, BandSolution
from gdvflow.estimate.terms.receiver_type import ON_ANTENNAS, ON_SATELLITE
from gdvflow.estimate.uncertainty import Uncertainty
from gdvflow.estimate.window_error import compute_window_covariances
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.harmonics import disc_waves
from gdvflow.lsq.replicated import Replicated
from gdvflow.lsq.structure import Group
from gdvflow.lsq.variances import VANISHED

UNDETERMINED = "its data do not determine a curve of this form"
UNCONFIRMED = "it rests on one site, and disagrees with the other antenna types"
_NADIR_DEG = nadir_nodes_deg(MAX_NADIR_DEG)


class BandSolver:
    def __init__(self, band: str, adjustment: Adjustment, network: Network) -> None:
        self._network, plan, datum = network, network.plan, adjustment.datum
        self._basis = satellite_basis(plan.settings)
        self.adjustment = self.pooled = adjustment
        own = pooled = Uncertainty(adjustment, network.regions)
        if "block" not in adjustment.terms:  # the blocks' curves are a result all the same
            drawn = replace(plan, settings=replace(plan.settings, satellite_curves="drawn"))
            self.pooled = Adjustment(adjustment.tables, drawn, datum)
            pooled = Uncertainty(self.pooled, network.regions)
        parameters = {name: own.of(name) for name in adjustment.terms if name not in ("satellite", "block")}
        parameters |= {"satellite": own.satellites(), "block": pooled.of("block")}
        for name, added in compute_window_covariances(adjustment).items():
            parameters[name] = replace(parameters[name], covariance=parameters[name].covariance + added)
        owners = {
            name: _owners(adjustment if name in adjustment.terms else self.pooled, name)
            for name in parameters
        }
        owners["satellite"] = self._satellites(owners["satellite"], parameters["satellite"], own)
        owners["block"] = self._blocks(owners["block"], parameters["block"], owners["satellite"])
        if "body_azimuth" in owners:
            owners["body_azimuth"]["grade"] = [
                grade(*parameters["body_azimuth"][number].at(disc_waves(*disc_nodes_deg(edge_deg)))).name
                for number, edge_deg in enumerate(owners["satellite"]["max_nadir_deg"])
            ]
        if datum:
            owners["receiver"] = self._receivers(owners["receiver"], parameters["receiver"])
        for group in (ON_SATELLITE, ON_ANTENNAS):
            if group.name in owners:
                owners[group.name] = self._receiver_types(group, owners[group.name], parameters[group.name])
        if reason := self._find_datum_fault(band):
            unusable = {"grade": UNUSABLE, "grade_reason": reason}
            owners |= {name: table.assign(**unusable) for name, table in owners.items() if "grade" in table}
        rows = adjustment.rows.assign(variance_m2=adjustment.variances_m2[adjustment.station_of_rows])
        firsts = dict.fromkeys(["antenna_type", "receiver_group", "svn", "variance_m2", *UNMARKED], "first")
        antennas = rows.groupby(["station", "antenna"], as_index=False).agg(
            firsts | {"weight": "sum", "min_elevation_deg": "min"}
        )
        block = self.pooled.effects["satellite"].component
        scatter = np.array(
            [pooled.scatter()[block == number].mean(axis=0) for number in range(block.max() + 1)]
        )
        self.solution = BandSolution(
            band, owners, parameters, antennas, scatter, datum.table_share if datum else 1.0
        )

    def _find_datum_fault(self, band: str) -> str:
        """Return why all curves of the band are unusable, or an empty string."""
        rows, datum = self.adjustment.rows, self.adjustment.datum
        if band in self._network.table_check.harmed_bands:
            return HARMED_BY_TABLE
        if datum and datum.groups and rows["type_is_unconfirmed"][datum.is_reference(rows)].all():
            return UNCONFIRMED_DATUM
        return ""

    def _satellites(self, owners: pd.DataFrame, curves: Replicated, uncertainty: Uncertainty) -> pd.DataFrame:
        rows, plan, datum = self.adjustment.rows, self._network.plan, self.adjustment.datum
        covered = coverage(rows, plan.settings, with_block=plan.settings.block_reaches_nadir)
        table = self._network.identified(owners.join(covered, on="svn"))
        observed = table["max_nadir_deg"].to_numpy()[:, None] + 0.5 > _NADIR_DEG
        design = self._basis(_NADIR_DEG) * observed[..., None]
        determined = uncertainty.solution.estimate("satellite").determines(design)
        table["reason"] = table["reason"].mask(
            (table["reason"] == "") & ~np.asarray(determined.all(axis=1)), UNDETERMINED
        )
        table["own_share"] = (
            0.0 if plan.settings.satellite_curves == "block" else uncertainty.own_shares(design)
        )
        table["calibrated"] = rows.groupby("svn")["calibrated"].all().to_numpy()
        table[["datum", "datum_reference"]] = [
            datum.label if datum else plan.table_label(one) for one in table["calibrated"]
        ]
        return _graded(table, curves, self._basis, [nadir_nodes_deg(edge) for edge in table["max_nadir_deg"]])

    def _blocks(self, owners: pd.DataFrame, curves: Replicated, satellites: pd.DataFrame) -> pd.DataFrame:
        """A block has a curve if one of its satellites has, and the range and datum of the widest."""
        solved = satellites[satellites["reason"] == ""].sort_values("max_nadir_deg").groupby("block")
        widest = solved[["system", "datum", "datum_reference", "calibrated", "max_nadir_deg"]].last()
        table = owners.join(
            widest.assign(n_satellites=solved.size(), orbit_radius_m=solved["orbit_radius_m"].median()),
            on="block",
        )
        observed = statistics(self.adjustment.rows, "block")
        table = table.fillna({"system": "", "datum": "", "datum_reference": ""}).assign(
            reason=np.where(table["n_satellites"] > 0, "", "none of its satellites has a curve"),
            n_stations=observed["n_stations"].to_numpy(),
            min_nadir_deg=observed["min_nadir_deg"].to_numpy(),
            calibrated=table["calibrated"].eq(True),
        )
        return _graded(
            table, curves, self._basis, [nadir_nodes_deg(edge) for edge in table["max_nadir_deg"].fillna(0)]
        )

    def _receivers(self, owners: pd.DataFrame, curves: Replicated) -> pd.DataFrame:
        settings = self._network.plan.settings
        table = owners.join(type_coverage(self.adjustment.rows, "receiver_group"), on="receiver_group")
        lowest_deg = table["min_elevation_deg"].clip(lower=settings.elevation_mask_deg)
        table = _graded(
            table, curves, receiver_basis(settings), [90 - elevation_nodes_deg(one) for one in lowest_deg]
        )
        unconfirmed = self.adjustment.rows.query("type_is_unconfirmed")["antenna_type"]
        table.loc[table["receiver_group"].isin(unconfirmed), ["grade", "grade_reason"]] = (
            UNUSABLE,
            UNCONFIRMED,
        )
        return table

    def _receiver_types(self, group: Group, owners: pd.DataFrame, curves: Replicated) -> pd.DataFrame:
        rows = self.adjustment.rows.assign(owner=self.adjustment.owner_of_rows[group.name])
        table, settings = owners.join(statistics(rows, "owner")), self._network.plan.settings
        if group is ON_SATELLITE:
            return _graded(table, curves, self._basis, [*map(nadir_nodes_deg, table["max_nadir_deg"])])
        table["min_elevation_deg"] = table["min_elevation_deg"].clip(lower=settings.elevation_mask_deg)
        zenith_deg = [90 - elevation_nodes_deg(lowest_deg) for lowest_deg in table["min_elevation_deg"]]
        return _graded(table, curves, receiver_basis(settings), zenith_deg)


def _owners(adjustment: Adjustment, term: str) -> pd.DataFrame:
    effect = adjustment.effects.get(term)
    rms_m = np.sqrt(effect.total_variance) * (effect.variances[:, 0] > VANISHED) if effect else np.nan
    return adjustment.owners(term).assign(rms_m=rms_m)


def _graded(table: pd.DataFrame, curves: Replicated, basis: Basis, angles_deg: list[Floats]) -> pd.DataFrame:
    """Errors that satellites and receivers share cancel in their sum, and so do not count."""
    nodes = (curves[number].mapped(basis(angle_deg)) for number, angle_deg in enumerate(angles_deg))
    grades: list[Grade] = [grade(one.value, np.sqrt(one.own_variance)) for one in nodes]
    return table.assign(grade=[one.name for one in grades], grade_reason=[one.reason for one in grades])
