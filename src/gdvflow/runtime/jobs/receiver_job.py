"""A job that holds the satellites fixed."""

from dataclasses import replace
from functools import cached_property, partial

from gdvflow.estimate.receiver_types import with_type_curves
from gdvflow.exchange.sources import Curves, satellite_corrections
from gdvflow.formats.receiver_type_table import TypeCurves
from gdvflow.preprocess.summary import Summary
from gdvflow.receivers.fixed_satellites import FixedSatellites
from gdvflow.receivers.fixed_tables import fixed_tables, type_curve_table
from gdvflow.runtime.jobs.solve_job import SolveJob


class ReceiverJob(SolveJob):
    def fixed_satellites(self) -> FixedSatellites:
        """The rule gives a solution only with this run's satellites."""
        solution = self.solution() if self.inputs("solution") else None
        files = self.normal_points()
        days = () if solution else map(Summary.read, files)
        blocks_by_svn = {svn: about["block"] for day in days for svn, about in day.satellites.items()}
        corrections = satellite_corrections(self._curves.with_blocks(blocks_by_svn), self.params.simulated)
        plan = self.plan()
        plan = replace(plan, steps=(*plan.steps, partial(with_type_curves, curves=self._type_curves())))
        return FixedSatellites(files, corrections, plan, solution)

    @cached_property
    def _curves(self) -> Curves:
        """Another model loses its harmful bands here, as the stored copy of its satellites has no gains."""
        curves = Curves.read(self.inputs("satellites"))
        return curves if self.inputs("solution") else curves.without_harmful_bands()

    def _type_curves(self) -> TypeCurves:
        """Those that another model has on its satellites. Its curves on the antennas go with its antennas."""
        return {key: own for key, own in self._curves.receiver_types.items() if key[0]}

    def write_model(self, fixed: FixedSatellites) -> None:
        """Satellites from elsewhere are stored beside the receivers, whatever becomes of their files."""
        if not fixed.solution:
            self.write_tables(**fixed_tables(fixed, self._curves.blocks))
            self.write_tables(fixed_types=type_curve_table(self._type_curves()))
