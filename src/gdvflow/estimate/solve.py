"""The main job: all bands solved, cross-validated and tabulated."""

from dataclasses import dataclass
from itertools import chain

import pandas as pd

from gdvflow.errors import GdvflowError
from gdvflow.estimate.band_solver import BandSolver
from gdvflow.estimate.coverage import coverage
from gdvflow.estimate.cross_validation import left_out_squares, worth_table
from gdvflow.estimate.dated_tables import latest_and_earlier
from gdvflow.estimate.datum_choice import DatumChoice
from gdvflow.estimate.eccentric.evidence import EccentricOrbits
from gdvflow.estimate.network import Network
from gdvflow.estimate.receiver_types import type_findings, type_table
from gdvflow.estimate.solution import Solution
from gdvflow.estimate.tables import Tables
from gdvflow.estimate.weights import capped_weights
from gdvflow.findings import Finding
from gdvflow.formats.frames import stacked
from gdvflow.gnss.antennas import antenna_name


@dataclass(frozen=True)
class Results:
    solution: Solution
    curves: pd.DataFrame
    """``satellite_gdv.csv``: of a satellite that has jumped, the latest curve."""
    earlier: pd.DataFrame
    """The curves before a jump."""
    satellites: pd.DataFrame
    """Every satellite and band in view: solved, or left out with the reason."""
    blocks: pd.DataFrame
    receivers: pd.DataFrame
    """Those that came out; empty unless the adjustment is joint."""
    applied: pd.DataFrame
    """The receiver corrections that went in."""
    azimuth: pd.DataFrame
    orbit_bias: pd.DataFrame
    summary: pd.DataFrame
    worth: pd.DataFrame
    findings: pd.DataFrame
    receiver_types: pd.DataFrame
    datum: pd.DataFrame | None = None
    """With the eccentric orbits, each band's datum; and its error."""
    datum_error: pd.DataFrame | None = None

    @property
    def signals(self) -> pd.DataFrame:
        """The ``svn`` and ``band`` of every curve."""
        return self.satellites.loc[self.satellites["status"] == "solved", ["svn", "band"]]

    @property
    def antenna_names(self) -> set[str]:
        """``TYPE RADOME`` of the stations' antennas, and of the others in the receiver table."""
        of_stations = {*band.antennas["antenna"] for band in self.solution.bands.values()}
        return of_stations | set(map(antenna_name, self.applied["antenna"]))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)}


def solve(network: Network, orbits: EccentricOrbits | None = None) -> Results:
    """``orbits`` are needed where the datum asks for them."""
    choice, first = (DatumChoice(network, orbits), orbits.curves) if orbits else (None, {})
    bands, squares, rows, unfixed = {}, [], [], []
    findings = [*network.table_check.list_findings()]
    for band, tables in chain(
        network.bands(lambda band: band in first), network.bands(lambda band: band not in first)
    ):
        solver = choice.solve(band, tables) if choice else None
        if not solver and (adjustment := network.adjusted(tables)):
            solver = BandSolver(band, adjustment, network)
        rows.append(tables["period"].rows)
        cut_off = rows[-1][~rows[-1]["svn"].isin(solver.adjustment.rows["svn"] if solver else ())]
        if network.plan.datum and len(cut_off):
            about = {"band": band, "reason": network.plan.datum.not_connected}
            unfixed.append(coverage(cut_off, network.plan.settings).reset_index().assign(**about))
        if solver:
            bands[band] = solver.solution
            squares.append(left_out_squares(solver))
            findings += capped_weights(band, solver.adjustment.stations, solver.adjustment.variances_m2)
    reasons = stacked([*(one.satellites for one in bands.values()), *unfixed], ["reason"])["reason"]
    if (reasons != "").all():
        counted = [f"  {n} satellite bands: {why}" for why, n in reasons.value_counts().items()]
        raise GdvflowError("\n".join(["no satellite has enough data for a curve:", *counted]))
    solution = Solution(bands, network.regions)
    made = Tables(solution, network, pd.concat(unfixed) if unfixed else pd.DataFrame())
    findings += [*(choice.findings() if choice else ()), *made.warnings()]
    types = type_table(bands.values(), network.plan.settings)
    findings += dict.fromkeys(type_findings(types, network.plan.settings))
    return Results(
        solution,
        *latest_and_earlier(made.curves, network.plan.settings.intervals),
        made.satellites,
        made.blocks,
        made.receivers,
        made.build_applied_table(pd.concat(rows, ignore_index=True)),
        made.azimuth(),
        made.orbit_bias(),
        made.summary(),
        worth_table(squares),
        pd.DataFrame(findings, columns=Finding._fields),
        types,
        *(choice.tables(bands) if choice else ()),
    )
