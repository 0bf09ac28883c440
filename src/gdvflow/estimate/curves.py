"""A band's solution as curves at their nodes, each with its errors."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gdvflow.corrections.curve import HELD, sample
from gdvflow.corrections.grades import UNUSABLE, grade
from gdvflow.corrections.receivers import ReceiverCurve
from gdvflow.estimate.bases import receiver_basis, satellite_basis
from gdvflow.estimate.coverage import elevation_nodes_deg, nadir_nodes_deg
from gdvflow.estimate.plan import CALIBRATED, Plan
from gdvflow.estimate.solution import HARMED_BY_TABLE, UNCONFIRMED_DATUM, BandSolution
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import nadir_from_elevation_deg
from gdvflow.gnss.signals import band_named
from gdvflow.lsq.replicated import Replicated, linear

_ELEVATION_DEG = np.arange(91.0)


class Nodes(NamedTuple):
    about: dict[Any, Any]
    """Whose curve it is, with its band, datum, grade and number of stations."""
    angle_deg: Floats
    values: Replicated

    @property
    def sigma_shape_m(self) -> Floats:
        """The error once the curve's mean over its nodes is removed."""
        return self.values.mapped(np.eye(len(self.angle_deg)) - 1 / len(self.angle_deg)).sigma


class BandCurves:
    """The receiver table's error is shared: what it adds to the receivers, it takes from the satellites."""

    def __init__(self, solution: BandSolution, plan: Plan) -> None:
        self._solution, self._plan, self._source = solution, plan, f"receiver_gdv on {solution.band}"
        # Calibrations may share their errors, so the mean of several is no better than one.
        calibrated = solution.antennas[solution.antennas["receiver_group"] == CALIBRATED]
        sigmas_m = [
            np.nan_to_num(self.listed(row).sigma_m(_ELEVATION_DEG)) for row in calibrated.itertuples()
        ]
        self._table_sigma_m = (
            np.average(sigmas_m, axis=0, weights=calibrated["weight"]) if sigmas_m else 0 * _ELEVATION_DEG
        )

    def in_nadir(self, term: str) -> Iterator[Nodes]:
        """Those of ``satellite`` or ``block``."""
        basis = satellite_basis(self._plan.settings)
        for number, about in self._solved(term):
            nadir_deg = nadir_nodes_deg(about["max_nadir_deg"])
            values = self._solution.parameters[term][number].mapped(basis(nadir_deg))
            if self._plan.datum or about["calibrated"]:
                seen_at_deg = nadir_from_elevation_deg(_ELEVATION_DEG, about["orbit_radius_m"])
                values = self._with_table(values, -sample(seen_at_deg, self._table_sigma_m, nadir_deg, HELD))
            if term == "block":
                about["scatter_m"] = np.sqrt(
                    np.vecdot(basis(nadir_deg) @ self._solution.scatter[number], basis(nadir_deg))
                )
            yield Nodes(about, nadir_deg, values)

    def receivers(self) -> Iterator[Nodes]:
        """Of a joint adjustment. A calibrated type has the table's values."""
        solution, settings = self._solution, self._plan.settings
        label = solution.satellites[["datum", "datum_reference"]].iloc[0].to_dict()
        estimated = {about["receiver_group"]: (number, about) for number, about in self._solved("receiver")}
        unconfirmed = solution.list_flagged_types("type_is_unconfirmed")
        is_harmed = solution.satellites["grade_reason"].isin([HARMED_BY_TABLE, UNCONFIRMED_DATUM]).any()
        for name, own in solution.antennas.groupby("antenna_type"):
            elevation_deg = elevation_nodes_deg(
                max(own["min_elevation_deg"].min(), settings.elevation_mask_deg)
            )
            about = {"antenna": name, "band": solution.band, "n_stations": own["station"].nunique(), **label}
            about["in_gap"] = False
            if own["receiver_group"].iloc[0] == CALIBRATED:
                listed = self.listed(own.iloc[0])
                elevation_deg = elevation_deg[elevation_deg >= listed.min_elevation_deg]
                values, origin = self._given(listed, elevation_deg), "receiver_gdv"
                if solution.table_share < 1:  # the eccentric orbits have moved the table
                    moved = solution.parameters["receiver"][0].mapped(
                        receiver_basis(settings)(90 - elevation_deg)
                    )
                    values, origin = linear([values, moved], [1, 1]), "estimated"
                graded = listed.values.grade
                if own_curve := solution.get_own_curve(str(name)):
                    added = own_curve.mapped(receiver_basis(settings)(90 - elevation_deg))
                    values, origin = linear([values, added], [1, 1]), "estimated"
                    graded = grade(values.value, np.sqrt(values.own_variance)).name
                if name in unconfirmed or is_harmed:
                    graded = UNUSABLE
                about["in_gap"] = listed.in_gap(elevation_deg)
                yield Nodes(about | {"origin": origin, "grade": graded}, elevation_deg, values)
            elif name in estimated:
                number, judged = estimated[name]
                values = solution.parameters["receiver"][number].mapped(
                    receiver_basis(settings)(90 - elevation_deg)
                )
                values = self._with_table(
                    values, sample(_ELEVATION_DEG, self._table_sigma_m, elevation_deg, HELD)
                )
                yield Nodes(about | {"origin": "estimated", "grade": judged["grade"]}, elevation_deg, values)

    def _solved(self, term: str) -> Iterator[tuple[int, dict[Any, Any]]]:
        rows = enumerate(self._solution.owners[term].to_dict("records"))
        return (
            (number, about | {"band": self._solution.band}) for number, about in rows if not about["reason"]
        )

    def _given(self, listed: ReceiverCurve, elevation_deg: Floats) -> Replicated:
        """No station moves it. Its error is the table's, and unknown if that states none."""
        n, sigma_m = len(elevation_deg), listed.sigma_m(elevation_deg)
        n_units = self._solution.parameters["receiver"].moves.shape[1]
        exact = Replicated(
            listed.correction_m(elevation_deg), np.zeros((n_units, n)), n_units, np.zeros((n, n))
        )
        return self._with_table(
            exact,
            sigma_m if listed.values.sigma_m.any() or self._solution.table_share < 1 else sigma_m * np.nan,
        )

    def _with_table(self, values: Replicated, effect_m: Floats) -> Replicated:
        return replace(
            values, shared={**values.shared, self._source: self._solution.table_share * effect_m[None]}
        )

    def listed(self, row: Any) -> ReceiverCurve:
        assert self._plan.corrections
        curve = self._plan.corrections.curve(row.antenna, band_named(row.svn[0], self._solution.band))
        assert curve
        return curve
