"""For each station, the satellite and receiver corrections of a joint adjustment without it.

Only their sum is applied, which is the same under any datum. So a band that has no calibrations is simply
solved relative to all its antenna types.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gdvflow.corrections.left_out import ELEVATION_DEG, KIND, NADIR_DEG
from gdvflow.estimate.accumulation import model_tables
from gdvflow.estimate.band_solver import BandSolver
from gdvflow.estimate.bases import receiver_basis, satellite_basis
from gdvflow.estimate.blocks import write_blocks
from gdvflow.estimate.coverage import NODE_SPACING_DEG
from gdvflow.estimate.cross_validation import left_out
from gdvflow.estimate.curves import BandCurves
from gdvflow.estimate.datum_settings import DatumSettings
from gdvflow.estimate.inventory import Inventory
from gdvflow.estimate.model import accumulated_terms
from gdvflow.estimate.network import Network
from gdvflow.estimate.plan import CALIBRATED, Plan
from gdvflow.estimate.receiver_types import type_nodes
from gdvflow.estimate.terms.own_curve import OWN_CURVE
from gdvflow.formats.store import write_arrays
from gdvflow.gnss.arrays import Floats
from gdvflow.preprocess.index import Index

_DATUMS = DatumSettings(calibrations=True), DatumSettings(reference_antennas=("*",))


def write_left_out(path: Path, normal_points: Sequence[Path], plan: Plan, bands: Collection[str]) -> None:
    """Per band, curves by station, with a last row for the stations that had no part in it."""
    plans, inventory = [replace(plan, datum=datum) for datum in _DATUMS], Inventory(Index())
    days = inventory.recording(plans[0].selector.days(normal_points))
    days = (replace(day, points=day.points[day.points["band"].isin(bands)]) for day in days)
    arrays: dict[str, Floats] = {}
    names: dict[str, Any] = {}
    with TemporaryDirectory(dir=path.parent) as scratch:
        write_blocks(normals := Path(scratch, "normals.npz"), model_tables(days, accumulated_terms(plans[0])))
        for joint in plans:
            network = Network(normals, inventory.satellites(), inventory.stations(), joint)
            for band, tables in network.bands(lambda band: band not in names):
                if adjustment := network.adjusted(tables):
                    solver = BandSolver(band, adjustment, network)
                    types = sorted(set(solver.solution.antennas["antenna_type"]))
                    arrays |= {f"{band} {name}": values for name, values in _curves(solver, types)}
                    svns = solver.solution.satellites["svn"].tolist()
                    names[band] = {"stations": [*solver.adjustment.stations], "svns": svns, "types": types}
                    names[band]["receiver_types"] = [
                        [about[key] for key in ("svn", "receiver", "antenna")]
                        for _, _, about, _ in type_nodes(solver.solution, plan.settings)
                    ]
                    names[band]["jumps"] = [one for one in plan.settings.intervals.jumps if one[1] == band]
    write_arrays(path, KIND, arrays, names)


def _curves(solver: BandSolver, types: list[str]) -> Iterator[tuple[str, Floats]]:
    solution, plan = solver.solution, solver.adjustment.plan
    applied = list(left_out(solver))
    values = {name: np.array([one[name] for one in applied]) for name in applied[0]}
    observed = solution.satellites["max_nadir_deg"].to_numpy()[:, None] + 2 * NODE_SPACING_DEG > NADIR_DEG
    yield (
        "satellites",
        np.where(observed, values["satellite"] @ satellite_basis(plan.settings)(NADIR_DEG).T, np.nan),
    )
    for place, (term, number, about, design) in enumerate(type_nodes(solution, plan.settings)):
        yield f"receiver type {place}", np.vstack([values[term][:, number] @ design.T, about["angle_deg"]])
    if "body_azimuth" in values:
        yield "body_azimuth", values["body_azimuth"]
    of_groups_m = values["receiver"] @ receiver_basis(plan.settings)(90 - ELEVATION_DEG).T
    groups, curves_m = solution.owners["receiver"]["receiver_group"].tolist(), []
    for row in (
        solution.antennas.drop_duplicates("antenna_type").set_index("antenna_type").loc[types].itertuples()
    ):
        curves_m.append(of_groups_m[:, groups.index(row.receiver_group)].copy())
        if row.receiver_group == CALIBRATED:
            curves_m[-1][:] = BandCurves(solution, plan).listed(row).correction_m(ELEVATION_DEG)
            if solution.get_own_curve(str(row.Index)):
                owner = solution.owners[OWN_CURVE.name]["curve_owner"].tolist().index(row.Index)
                design = receiver_basis(plan.settings)(90 - ELEVATION_DEG)
                curves_m[-1] += values[OWN_CURVE.name][:, owner] @ design.T
    yield "receivers", np.stack(curves_m, axis=1)
