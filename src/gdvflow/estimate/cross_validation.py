"""What the corrections are worth to a station that had no part in them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gdvflow.corrections.grades import UNUSABLE
from gdvflow.estimate.adjustment import Adjustment, Values
from gdvflow.estimate.band_solver import BandSolver
from gdvflow.estimate.coverage import HIGH_ELEVATION_DEG, LOW_ELEVATION_DEG
from gdvflow.formats.frames import in_order, stacked
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.gnss.signals import SYSTEM_NAMES

_CASES = ("uncorrected", "receiver_only", "corrected")
COLUMNS = ["system", "band", "n_stations", "n_improved", *(f"rms_{case}_m" for case in _CASES), "gain"]


def left_out(solver: BandSolver) -> Iterator[Values]:
    """What a user would apply of the solution without each station in turn, and last of the whole.

    ``satellite`` is the whole curve, and NaN stands for none. A curve needs as much data as in the whole
    solution, and is used, replaced by its block's or dropped by the grade that it has there.
    """
    adjustment, owners = solver.adjustment, solver.solution.owners
    usable = {
        name: (table[["grade"]] != UNUSABLE).to_numpy() for name, table in owners.items() if "grade" in table
    }
    own = usable["satellite"] & (adjustment.plan.settings.satellite_curves != "block")
    block = solver.pooled.structure.owner_of("block", owners["satellite"])
    for dropped in np.eye(len(adjustment.stations) + 1, len(adjustment.stations), dtype=bool):
        values = adjustment.replicate(dropped)
        pooled = values if solver.pooled is adjustment else solver.pooled.replicate(dropped)
        whole = values["satellite"] + (values["block"][block] if "block" in values else 0)
        curves = np.where(own, whole, (pooled["block"] * usable["block"])[block])
        covered = _covered(adjustment, ~dropped[adjustment.station_of_rows])
        applied = {"satellite": np.where(covered["satellite"], curves, np.nan)}
        if "receiver" in values:
            applied["receiver"] = np.where(
                covered["receiver"] & usable["receiver"], values["receiver"], np.nan
            )
        for name in sorted(values.keys() & adjustment.owner_of_rows.keys() - {*applied, "block"}):
            applied[name] = values[name] * usable.get(name, True)
            if name in adjustment.effects:  # these go with the satellite's own curve
                applied[name] *= own[adjustment.structure.owner_of("satellite", owners[name])]
        yield applied


def left_out_squares(solver: BandSolver) -> pd.DataFrame:
    """Per block, its weighted sum of squares.

    A type without a curve gets the satellites' corrections alone. Under the datum of the eccentric orbits it
    gets the mean of the other types too, since the datum's error cancels only in the sum of both.
    """
    adjustment, by_station = solver.adjustment, list(left_out(solver))
    if adjustment.datum and adjustment.datum.label.is_of_eccentric_orbits:
        by_station = [values | {"receiver": _fill_with_mean(values["receiver"])} for values in by_station]
    applied = {
        name: np.array([one[name] for one in by_station])[
            adjustment.station_of_rows, adjustment.owner_of_rows[name]
        ]
        * (adjustment.owner_of_rows[name][:, None] >= 0)
        for name in by_station[0]
    }

    def squares(*terms: str) -> Floats:
        normals = adjustment.unweighted
        for name in (name for name in terms if name in applied):
            normals = normals.after(adjustment.terms[name].group.columns, np.nan_to_num(applied[name]))
        return normals.squares

    cases = adjustment.unweighted.fix("table", -1.0).squares, squares("receiver"), squares(*applied)
    table = adjustment.rows[["band", "svn", "station", "weight"]].assign(
        **dict(zip(_CASES, cases, strict=True))
    )
    return table[np.isfinite(applied["satellite"][:, 0])]


def worth_table(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """``gain`` is the share of the RMS that the corrections remove."""
    blocks = stacked(parts, ["band", "svn", "station", "weight", *_CASES])
    blocks["system"] = [SYSTEM_NAMES[svn[0]] for svn in blocks["svn"]]
    stations = blocks.groupby(["system", "band", "station"])[["weight", *_CASES]].sum().astype(float)
    stations = stations.assign(n_stations=1, n_improved=stations["corrected"] < stations["uncorrected"])
    table = stations.groupby(["system", "band"]).sum()
    for case in _CASES:
        table[f"rms_{case}_m"] = np.sqrt(table[case] / table["weight"])
    table["gain"] = 1 - table["rms_corrected_m"] / table["rms_uncorrected_m"]
    return in_order(table.reset_index(), "system", "band")[COLUMNS]


def _fill_with_mean(receivers: Floats) -> Floats:
    """Return the parameters of the receiver groups, with the mean of the others in each row that is NaN."""
    has_curve = np.isfinite(receivers).all(axis=1)
    return np.where(has_curve[:, None], receivers, receivers[has_curve].sum(axis=0) / max(has_curve.sum(), 1))


def _covered(adjustment: Adjustment, kept: Bools) -> dict[str, Bools]:
    """For each satellite and receiver group, whether these blocks meet the conditions of
    ``estimate.coverage``.
    """
    rows, settings = adjustment.rows, adjustment.plan.settings

    def count(term: str, chosen: Bools) -> Floats:
        return np.bincount(adjustment.owner_of_rows.get(term, 0 * kept), chosen & kept)[:, None]

    pairs = adjustment.owner_of_rows["satellite"] * len(adjustment.stations) + adjustment.station_of_rows
    n_stations = count("satellite", np.isin(np.arange(len(rows)), np.unique(pairs, return_index=True)[1]))
    is_near_nadir = rows["min_nadir_deg"].to_numpy() < settings.max_nadir_gap_deg
    near_nadir = count("satellite", is_near_nadir)
    if settings.block_reaches_nadir:
        block = adjustment.structure.owner_of("block", adjustment.owners("satellite"))
        near_nadir = count("block", is_near_nadir)[block]
    high = count("receiver", rows["max_elevation_deg"].to_numpy() >= HIGH_ELEVATION_DEG)
    low = count("receiver", rows["min_elevation_deg"].to_numpy() <= LOW_ELEVATION_DEG)
    return {
        "satellite": (n_stations >= settings.min_stations) & (near_nadir > 0),
        "receiver": (high > 0) & (low > 0),
    }
