"""Which datum each band gets, where the campaign asks for the eccentric orbits.

They fix their own bands through the mean curve of the circular satellites. A receiver antenna is taken to
delay all signals of one frequency alike, which carries that datum over to the other systems.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import erfc

from gdvflow.corrections.datum import DatumLabel
from gdvflow.estimate.adjustment import Adjustment
from gdvflow.estimate.band_solver import BandSolver
from gdvflow.estimate.bases import MAX_NADIR_DEG, fitted_parameters, receiver_basis, satellite_basis
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.coverage import elevation_nodes_deg, type_coverage
from gdvflow.estimate.curves import BandCurves
from gdvflow.estimate.datum import Datum
from gdvflow.estimate.eccentric.evidence import FALSE_ALARM_RATE, NADIR_DEG, EccentricOrbits
from gdvflow.estimate.network import Network, connected
from gdvflow.estimate.solution import BandSolution
from gdvflow.findings import Finding
from gdvflow.formats.frames import in_order, long_table
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import nadir_from_elevation_deg
from gdvflow.gnss.signals import band_named
from gdvflow.lsq.replicated import linear

JUDGED_AT_DEG = np.array([15.0])
"""The elevation at which a datum's error is held against its limit."""
UNTOLD_DIFFERENCE_M = 0.05
"""Between two systems at the horizon, where too few antenna types show it."""
COLUMNS = [
    "band",
    "datum",
    "datum_reference",
    "reason",
    "sigma_m",
    "difference_m",
    "difference_sigma_m",
    "p_value",
]
ERROR_COLUMNS = ["band", "elevation_deg", "sigma_m", "orbits_sigma_m", "systems_sigma_m"]
_ELEVATION_DEG = elevation_nodes_deg(0)


class DatumChoice:
    def __init__(self, network: Network, orbits: EccentricOrbits) -> None:
        assert network.plan.datum
        self._network, self._orbits, self._settings = network, orbits, network.plan.datum
        self._plan, self._basis = network.plan, receiver_basis(network.plan.settings)
        self._donors: dict[str, tuple[Datum, BandSolution]] = {}
        self._accounts: dict[str, dict[str, Any]] = {}
        self._errors: list[dict[str, Any]] = []
        self._from_table_m: dict[str, float] = {}
        """By band, what calibrations add to the error of a combined datum."""

    def solve(self, band: str, tables: Mapping[str, Blocks]) -> BandSolver | None:
        """None if the band cannot have an absolute datum from the orbits. The donors must come first."""
        donor, account = self._settings.donor(band), self._accounts.setdefault(band, {"band": band})
        if not donor:
            account["reason"] = "no eccentric satellite sends on its frequency"
        elif donor not in self._orbits.curves:
            account["reason"] = self._orbits.why_none
        elif donor != band and donor not in self._donors:
            account["reason"] = f"it depends on {donor}"
        elif not (
            adjustment := self._own(band, tables) if donor == band else self._carried(band, donor, tables)
        ):
            account["reason"] = f"no common satellite or antenna type links it to the datum of {donor}"
        elif self._is_within_limit(band, adjustment):
            solver = BandSolver(band, adjustment, self._network)
            assert adjustment.datum
            self._donors[band] = adjustment.datum, solver.solution
            return solver
        return None

    def tables(self, solutions: Mapping[str, BandSolution]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each band's datum, and the error of those that the orbits fix or would fix."""
        labels = {
            band: one.satellites[["datum", "datum_reference"]].iloc[0].to_dict()
            for band, one in solutions.items()
            if (one.satellites["reason"] == "").any()
        }
        rows = [
            {"reason": ""} | account | labels[band]
            for band, account in self._accounts.items()
            if band in labels
        ]
        table = pd.DataFrame(rows, columns=COLUMNS)
        return in_order(table, "band"), in_order(long_table(self._errors, ERROR_COLUMNS), "band")

    def findings(self) -> list[Finding]:
        """Those of the orbits, and each band on their frequencies that they do not fix, or contradict."""
        return self._orbits.findings + [
            Finding(
                "warning",
                "datum",
                band,
                ("" if band in self._donors else "not fixed by the eccentric orbits: ") + account["reason"],
            )
            for band, account in self._accounts.items()
            if "reason" in account and self._settings.donor(band)
        ]

    def _own(self, band: str, tables: Mapping[str, Blocks]) -> Adjustment | None:
        """The circular satellites' mean is held at B. What is added to B is taken from the receivers."""
        constellation, curve = self._orbits.constellation, self._orbits.curves[band]
        assert constellation
        nadir_deg = np.linspace(0, MAX_NADIR_DEG)
        as_satellite = fitted_parameters(
            satellite_basis(self._plan.settings), nadir_deg, constellation.curve(nadir_deg)
        )
        seen_at_deg = nadir_from_elevation_deg(_ELEVATION_DEG, constellation.radius_m)
        as_receiver = -fitted_parameters(self._basis, 90 - _ELEVATION_DEG, constellation.curve(seen_at_deg))
        errors = {f"eccentric orbits on {band}": (as_receiver @ _root(curve.covariance)).T}
        label = DatumLabel(
            "absolute", f"the eccentric orbits of {' and '.join(constellation.eccentric_svns)}"
        )
        svns = frozenset(self._orbits.circular[band]) & frozenset(tables["period"].rows["svn"])
        datum = Datum({}, svns, label, as_satellite @ curve.value, errors, table_share=0.0)
        if self._plan.table_label(True).datum == "absolute" and tables["period"].rows["calibrated"].any():
            datum = self._with_calibrations(band, tables, datum, as_receiver) or datum
        return self._adjusted(tables, datum)

    def _with_calibrations(
        self, band: str, tables: Mapping[str, Blocks], datum: Datum, as_receiver: Floats
    ) -> Datum | None:
        """The calibrations move towards the orbits' result by  w = σ_cal² / (σ_cal² + σ_orbits²)
        of the way.
        """
        constellation, curve = self._orbits.constellation, self._orbits.curves[band]
        calibrations = Datum.of(tables["period"].rows, self._plan)
        adjustment = self._adjusted(tables, calibrations)
        assert constellation
        if not adjustment:
            return None
        curves = BandCurves(BandSolver(band, adjustment, self._network).solution, self._plan).in_nadir(
            "satellite"
        )
        nadir_deg = np.arange(0, NADIR_DEG[0] + 0.1, 0.5)
        members = [
            one for one in curves if one.about["svn"] in datum.svns and one.angle_deg[-1] >= nadir_deg[-1]
        ]
        if not members:
            return None
        common = [one.values.mapped(np.eye(len(nadir_deg), len(one.angle_deg))) for one in members]
        mean, design = linear(common, [1 / len(common)] * len(common)), constellation.curve(nadir_deg)
        difference_m = design @ curve.value - mean.value
        of_table_m2, of_orbits_m2 = (
            np.nan_to_num(mean.sigma[-1]) ** 2,
            design[-1] @ curve.covariance @ design[-1],
        )
        sigma_m, weight = np.sqrt(of_table_m2 + of_orbits_m2), of_table_m2 / (of_table_m2 + of_orbits_m2)
        is_contradicted = self._test(band, difference_m[-1], sigma_m)
        self._from_table_m[band] = (1 - weight) * np.sqrt(of_table_m2)
        reference = f"{calibrations.label.datum_reference}, combined with {datum.label.datum_reference}"
        difference = as_receiver @ np.linalg.lstsq(design, difference_m)[0]
        errors = {source: weight * effect for source, effect in datum.errors.items()}
        if is_contradicted:
            errors[f"contradiction on {band}"] = _compute_contradiction_error(difference, weight)
        label = DatumLabel("absolute", reference)
        return Datum(calibrations.groups, frozenset(), label, weight * difference, errors, 1 - weight)

    def _carried(self, band: str, donor: str, tables: Mapping[str, Blocks]) -> Adjustment | None:
        """The antenna types of both bands keep their mean, weighted by their stations.

        Their differences from band to band scatter. What all of them share cannot be seen, and is taken to
        be as large as that scatter.
        """
        datum, solution = self._donors[donor]
        how = "borrowed" if band in self._settings.borrow else "carried over"
        label = DatumLabel(
            "absolute", f"{datum.label.datum_reference} on {donor}, {how} through the receiver antennas"
        )
        rows = tables["period"].rows
        if datum.groups and rows["calibrated"].any():
            return self._adjusted(tables, self._calibrated_like(band, donor, rows, label))
        covered = type_coverage(rows, "receiver_group").query("reason == ''")["n_stations"]
        known = solution.owners["receiver"].reset_index().set_index("receiver_group").query("reason == ''")
        shared = known.index.intersection(covered.index)
        if shared.empty:
            return None
        disagreeing = pd.concat([rows, solution.antennas]).query("type_disagrees")["antenna_type"]
        if not (agreeing := shared.difference(pd.Index(disagreeing), sort=False)).empty:
            shared = agreeing
        weights = np.minimum(covered[shared].to_numpy(float), known["n_stations"][shared].to_numpy())
        theirs, weights = (
            solution.parameters["receiver"].value[known["index"][shared]],
            weights / weights.sum(),
        )
        carried = Datum(
            dict(zip(shared, weights, strict=True)), frozenset(), label, weights @ theirs, datum.errors, 0.0
        )
        if not (adjustment := self._adjusted(tables, carried)):
            return None
        ours = adjustment.values["receiver"][
            pd.Index(adjustment.owners("receiver")["receiver_group"]).get_indexer(shared)
        ]
        if len(shared) < 3:
            between = self._untold_difference()
        else:
            between = _root(np.cov(ours - theirs, rowvar=False, aweights=weights)).T
        adjustment.datum = replace(carried, errors={**datum.errors, f"{band} against {donor}": between})
        return adjustment

    def _calibrated_like(self, band: str, donor: str, rows: pd.DataFrame, label: DatumLabel) -> Datum:
        """The orbits give the donor's receivers, so they also test what the table has between the bands."""
        datum, table = self._donors[donor][0], self._plan.corrections
        assert table
        pairs = [
            (
                table.curve(str(antenna), band_named("E", donor)),
                table.curve(str(antenna), band_named(svn[0], band)),
            )
            for antenna, svn in rows[rows["calibrated"]].groupby("antenna")["svn"].first().items()
        ]
        at_deg = np.append(_ELEVATION_DEG, JUDGED_AT_DEG)
        apart = [
            one.correction_m(at_deg) - other.correction_m(at_deg) for one, other in pairs if one and other
        ]
        apart_m, tested = np.mean(apart or [0 * at_deg], axis=0), self._accounts[donor]
        sigma_m = np.hypot(tested["difference_sigma_m"], UNTOLD_DIFFERENCE_M)
        is_contradicted = self._test(band, tested["difference_m"] - apart_m[-1], sigma_m)
        self._from_table_m[band], weight = self._from_table_m[donor], 1 - datum.table_share
        shift = fitted_parameters(self._basis, 90 - _ELEVATION_DEG, apart_m[:-1, None])[:, 0]
        errors = {**datum.errors, f"{band} against {donor}": weight * self._untold_difference()}
        if is_contradicted:
            errors[f"contradiction on {band}"] = _compute_contradiction_error(shift, weight)
        return replace(datum, label=label, mean=datum.mean + weight * shift, errors=errors)

    def _test(self, band: str, difference_m: float, sigma_m: float) -> bool:
        """Record the test of the orbits against the calibrations, and return whether they contradict."""
        account, p_value = self._accounts[band], erfc(abs(difference_m) / sigma_m / np.sqrt(2))
        account |= {"difference_m": difference_m, "difference_sigma_m": sigma_m, "p_value": p_value}
        if p_value < FALSE_ALARM_RATE:
            account["reason"] = (
                f"the orbits contradict the calibrations by {difference_m:.2f} ± {sigma_m:.2f} m, "
                "which is added to the error"
            )
        return bool(p_value < FALSE_ALARM_RATE)

    def _untold_difference(self) -> Floats:
        bowl_m = UNTOLD_DIFFERENCE_M * np.cos(np.radians(_ELEVATION_DEG))[:, None] ** 2
        return fitted_parameters(self._basis, 90 - _ELEVATION_DEG, bowl_m).T

    def _adjusted(self, tables: Mapping[str, Blocks], datum: Datum) -> Adjustment | None:
        linked = connected(tables, datum)
        return Adjustment(linked, self._plan, datum) if len(linked["period"].rows) else None

    def _is_within_limit(self, band: str, adjustment: Adjustment) -> bool:
        assert adjustment.datum
        design = self._basis(90 - np.append(_ELEVATION_DEG, JUDGED_AT_DEG))
        squares_m2 = {
            source: ((effect @ design.T) ** 2).sum(axis=0)
            for source, effect in adjustment.datum.errors.items()
        }
        orbits_m2, *others_m2 = (own for source, own in squares_m2.items() if "contradiction" not in source)
        parts_m = [np.sqrt(orbits_m2), np.sqrt(sum(others_m2, 0 * orbits_m2))]
        total_m, judged_m = np.sqrt(np.sum([*squares_m2.values()], axis=0))[:-1], np.hypot(*parts_m)[-1]
        values = band, _ELEVATION_DEG, total_m, *(part_m[:-1] for part_m in parts_m)
        self._errors.append(dict(zip(ERROR_COLUMNS, values, strict=True)))
        judged_m = np.hypot(judged_m, self._from_table_m.get(band, 0.0))
        self._accounts[band]["sigma_m"], limit_m = judged_m, self._settings.max_error_m
        if judged_m > limit_m:
            self._accounts[band]["reason"] = (
                f"its datum error of {judged_m:.3f} m is above the limit of {limit_m:g} m"
            )
        return bool(judged_m <= limit_m)


def _compute_contradiction_error(difference: Floats, weight: float) -> Floats:
    """Return the RMS error of a result at ``weight`` of the way between two datums, of which one is wrong."""
    return np.sqrt((weight**2 + (1 - weight) ** 2) / 2) * difference[None]


def _root(covariance: Floats) -> Floats:
    """A matrix L with L Lᵀ = covariance; each column is one independent error."""
    variances, directions = np.linalg.eigh(np.atleast_2d(covariance))
    return directions * np.sqrt(variances.clip(min=0))
