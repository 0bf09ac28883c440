"""The test of stations and antenna types: which of them see another pattern in elevation than the rest?

A preliminary fit gives each station a curve in elevation, beside a curve for each satellite. The differences
between those curves need no datum. As in Sumaya (2019, 4.4.1), the worst is dropped in turn, among

1. the stations within their antenna types,
2. the types that the campaign takes as known, which are the calibrated ones or else its references, and
3. the uncalibrated types, whose patterns may differ, but not by far more than they usually do.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from gdvflow.estimate.bases import satellite_basis, stiffness, type_precision
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.terms.receiver_type import with_entries
from gdvflow.estimate.weights import TYPICAL_FACTOR, station_variances_m2
from gdvflow.findings import Finding
from gdvflow.gnss.antennas import antenna_matches
from gdvflow.lsq.nested import Nested
from gdvflow.lsq.outliers import CurveSample
from gdvflow.lsq.residuals import residuals
from gdvflow.lsq.structure import Group, Structure

MAX_Z = 3.5
MAX_KNOWN_TYPE_Z = 3.0
"""It is stricter, since the error of a known type goes into the datum."""
MIN_SITE_SCATTER_M, MIN_KNOWN_TYPE_SCATTER_M, MIN_TYPE_SCATTER_M = 0.007, 0.005, 0.015
"""A few sites or types may agree by chance better than those of real networks do."""

UNMARKED: dict[str, Any] = {"curve_owner": "", "type_disagrees": False, "type_is_unconfirmed": False}
"""The columns of ``Agreement.mark_rows`` where nothing disagrees."""

_REMEDIES = {
    "calibrated": "it gets a curve of its own on top of the receiver table; check its values there",
    "reference": "it is left out of the datum; check its entry in datum.reference_antennas",
    "none": "it gets a curve of its own, and is left out of the mean of the antenna types",
}
_SATELLITE = Group("satellite", "nadir", ("svn",))
_STATION = Group("station", "elevation", ("installation",))
_TYPICAL_SIGMA_M = 0.2
"""Of a normal point of unit weight, with its correlation. It scales a prior in the unweighted fit."""


@dataclass(frozen=True)
class Agreement:
    """The results of the test on one band. Both tables have the columns departure_m, z and disagrees."""

    band: str
    stations: pd.DataFrame
    """By ``installation``, which is ``STATION ANTENNA``, with its station and antenna_type."""
    types: pd.DataFrame
    """By antenna type, with role, n_stations, n_sites, n_satellites, rms_m, is_only_datum and is_unconfirmed.

    An unconfirmed type rests on one site and is far off, so the site may be at fault and not the antenna.
    If all known types disagree, they are the only datum and stay in it.
    """

    def mark_rows(self, rows: pd.DataFrame, *, has_datum: bool) -> pd.DataFrame:
        """Return the rows of blocks with the columns curve_owner, type_disagrees and type_is_unconfirmed.

        Under a datum, an uncalibrated type has a curve of its own already.
        """
        installations, types = get_installations(rows), rows["antenna_type"]
        type_disagrees = types.isin(self.types.query("disagrees and not is_only_datum").index)
        owners = types.where(type_disagrees & (rows["calibrated"] | (not has_datum)), "")
        station_disagrees = installations.isin(self.stations.query("disagrees").index)
        return rows.assign(
            curve_owner=owners.mask(station_disagrees, installations),
            type_disagrees=type_disagrees,
            type_is_unconfirmed=types.isin(self.types.query("is_unconfirmed").index),
        )

    def list_findings(self) -> Iterator[Finding]:
        """Yield a finding for each station and type that disagrees. That of a known type is a warning."""
        for row in self.stations.query("disagrees").to_dict("records"):
            symptom = _describe_departure(row, f"the other stations with {row['antenna_type']}")
            yield Finding("fallback", row["station"], self.band, f"{symptom}, so it gets a curve of its own")
        for row in self.types.query("disagrees").reset_index().to_dict("records"):
            reason = _describe_departure(row, "the other antenna types")
            if row["is_only_datum"]:
                reason += ", but the datum has no other type; add one to it"
                reason += ". All curves of the band are unusable" if row["is_unconfirmed"] else ""
            else:
                reason += f", so {_REMEDIES[row['role']]}"
                reason += ". It rests on one site, so its curve is not used" if row["is_unconfirmed"] else ""
            kind: Literal["fallback", "warning"] = "fallback" if row["role"] == "none" else "warning"
            yield Finding(kind, row["antenna_type"], self.band, reason)


def assess_agreement(blocks: Blocks, plan: Plan) -> Agreement:
    """Return the test of the stations and types of a band's table ``period``.

    Stations whose receiver type has its own curve on the antennas are known to differ, and take no part.
    """
    if plan.settings.receiver_types:
        blocks = blocks.where(with_entries(blocks.rows, plan)["antenna_entry"] == "")
    rows = blocks.rows.assign(installation=get_installations(blocks.rows))
    curves = _fit_station_curves(Blocks(rows, blocks.normals), plan)
    stations = rows.groupby("installation")[["station", "antenna_type"]].first()
    type_index = pd.factorize(stations["antenna_type"], sort=True)[0]
    test = curves.find_outliers(type_index, MAX_Z, MIN_SITE_SCATTER_M)
    stations = stations.assign(departure_m=test.departure, z=test.z, disagrees=test.is_outlier)
    types = _list_types(rows[~rows["installation"].map(stations["disagrees"])], plan)

    def fit_raw_curves() -> CurveSample:
        raw = _fit_station_curves(Blocks(rows, blocks.normals.after("table", -1.0)), plan)
        return raw.average_groups(type_index, ~test.is_outlier, test.scatter)

    type_curves = curves.average_groups(type_index, ~test.is_outlier, test.scatter)
    types = _test_types(types, type_curves, fit_raw_curves)
    within_m2 = stations["departure_m"].pow(2).groupby(stations["antenna_type"]).mean().fillna(0)
    types["rms_m"] = (types["departure_m"] ** 2 + within_m2) ** 0.5
    return Agreement(rows["band"].iloc[0], stations, types)


def get_installations(rows: pd.DataFrame) -> pd.Series:
    """Return ``STATION ANTENNA`` for each row."""
    return rows["station"] + " " + rows["antenna"]


def _list_types(rows: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Return a row per antenna type, with its role and the amount of its data.

    The pattern ``*`` asks for the mean of all types, and does not say that they are alike.
    """
    patterns = set(plan.datum.reference_antennas if plan.datum else ()) - {"*"}
    names = rows["antenna"].unique()
    references = {name for name in names for pattern in patterns if antenna_matches(name, pattern)}
    groups = rows.assign(is_reference=rows["antenna"].isin(references)).groupby("antenna_type")
    types = groups.agg(
        n_stations=("station", "nunique"), n_sites=("site", "nunique"), n_satellites=("svn", "nunique")
    )
    conditions = [groups["calibrated"].all(), groups["is_reference"].all()]
    return types.assign(role=np.select(conditions, ["calibrated", "reference"], "none"))


def _test_types(
    types: pd.DataFrame, curves: CurveSample, fit_raw_curves: Callable[[], CurveSample]
) -> pd.DataFrame:
    """Return the types with the results of steps 2 and 3. The raw curves are without the receiver table.

    One or two calibrated types cannot test each other. They disagree if they are far from the uncalibrated
    types both without and with the table. A reference that several sites confirm may be unlike other types.
    """

    def test_subset(sample: CurveSample, tested: pd.Series, limits: tuple[float, float]) -> pd.DataFrame:
        columns = ["departure_m", "z", "disagrees"]
        if not tested.any():
            return pd.DataFrame(dict(zip(columns, (np.nan, np.nan, False), strict=True)), types.index[:0])
        test = sample[tested.to_numpy()].find_outliers(np.zeros(tested.sum(), int), *limits)
        return pd.DataFrame(dict(zip(columns, test, strict=False)), types.index[tested])

    is_calibrated, limits = types["role"] == "calibrated", (MAX_Z, MIN_TYPE_SCATTER_M)
    is_known = is_calibrated if is_calibrated.any() else types["role"] == "reference"
    known = test_subset(curves, is_known, (MAX_KNOWN_TYPE_Z, MIN_KNOWN_TYPE_SCATTER_M))
    uncalibrated = test_subset(curves, ~is_calibrated, limits)
    is_confirmed_reference = is_known & (types["n_sites"] > 1)
    extreme = uncalibrated[uncalibrated["disagrees"] & ~is_confirmed_reference[~is_calibrated]]
    if 0 < is_calibrated.sum() < 3 and not is_calibrated.all():
        every_type = pd.Series(True, types.index)
        corrected, raw = (test_subset(sample, every_type, limits) for sample in (curves, fit_raw_curves()))
        extreme = pd.concat([extreme, corrected[is_calibrated & corrected["disagrees"] & raw["disagrees"]]])
    results = pd.concat([extreme, known, uncalibrated])
    types = types.join(results[~results.index.duplicated()])
    is_far_off = types.index.isin(extreme.index) | (types["disagrees"] & is_calibrated)
    is_only_datum = is_known & bool(types["disagrees"][is_known].all())
    is_unconfirmed = is_far_off & ((types["n_sites"] == 1) | (is_only_datum & is_calibrated))
    return types.assign(is_only_datum=is_only_datum, is_unconfirmed=is_unconfirmed)


def _describe_departure(row: dict[Any, Any], others: str) -> str:
    """Return the first part of a finding's reason."""
    return (
        f"its pattern in elevation disagrees with {others} by {row['departure_m']:.3f} m RMS, "
        f"which is {row['z']:.1f} times their scatter"
    )


def _fit_station_curves(blocks: Blocks, plan: Plan) -> CurveSample:
    """Return each installation's curve in elevation, up to a function that all have in common."""
    normals = blocks.normals.only("nadir", "elevation")
    structure = Structure([(blocks.rows, normals)], [_SATELLITE, _STATION], ("installation",))
    data = Nested(structure, structure.summed(np.ones(len(blocks.rows))))
    priors = {
        "satellite": stiffness(satellite_basis(plan.settings)),
        "station": type_precision(plan.settings) * _TYPICAL_SIGMA_M**2,
    }
    solution = data.prior(priors).solve()
    values = {name: solution.values(name) for name in priors}
    variances_m2 = station_variances_m2(Blocks(blocks.rows, residuals(structure, values)))
    totals = blocks.rows.groupby("installation").agg(station=("station", "first"), weight=("weight", "sum"))
    weights = totals["weight"].to_numpy(float)
    noise_m2 = normals.sizes["elevation"] * TYPICAL_FACTOR * variances_m2[totals["station"]].to_numpy()
    return CurveSample(values["station"], data.normal("station") / weights[:, None, None], noise_m2 / weights)
