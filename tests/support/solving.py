"""The rules that follow the preprocessing, in this process."""

from dataclasses import replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from gdvflow.analyses.azimuth import azimuth
from gdvflow.analyses.daily_normals import read_days, write_day
from gdvflow.analyses.history import history
from gdvflow.analyses.settings import AzimuthSettings, SignificanceSettings
from gdvflow.analyses.splits import flagged_receivers, splits
from gdvflow.analyses.stability import stability
from gdvflow.analyses.study import Study
from gdvflow.estimate.eccentric.evidence import weigh_evidence
from gdvflow.estimate.first_adjustment import Outliers, first_solution, with_flagged_types
from gdvflow.estimate.inventory import Inventory
from gdvflow.estimate.network import Network, screen_and_accumulate
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.settings import method_settings
from gdvflow.estimate.solution import Solution
from gdvflow.estimate.solve import solve
from gdvflow.estimate.sums import write_sum
from gdvflow.estimate.validation.antenna_type import TypeEquations
from gdvflow.estimate.validation.comparison import compare_types
from gdvflow.estimate.validation.split import split_by_antenna_type
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.exchange.sources import Curves, satellite_corrections
from gdvflow.formats.table import write_table
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.summary import Summary
from gdvflow.receivers.fixed_satellites import FixedSatellites


def sum_span(span, files, plan, directory):
    """Write the sum of a span as the rule accumulate_span does, and return its path."""
    dates = {file: Summary.read(file).date for file in files}
    parts = [sum_span(part, files, plan, directory) for part in span.parts(dates.values(), plan.settings)]
    path, inventory = directory / f"{span.name}.npz", Inventory(Index())
    write_sum(
        parts or [file for file in files if span.among([dates[file]])], plan, inventory, path, span.first
    )
    inventory.write(path.with_suffix(".json"))
    return path


class Solved:
    """The keywords are the campaign's ``method``, two of its sections, and the settings of ``solve``."""

    def __init__(self, files, method="default", receiver_gdv=None, datum=None, antennas=None, **settings):
        settings = method_settings(method, settings, has_datum=bool(datum))
        sections = {"solve": settings, "receiver_gdv": receiver_gdv, "datum": datum}
        self._scratch = TemporaryDirectory()
        self.files, self.plan, self.folder = (
            list(files),
            Plan.of(sections, antennas),
            Path(self._scratch.name),
        )
        if self.plan.settings.outlier_sigmas or self.plan.settings.flagged_receiver_types:
            self.plan = self._after_first_adjustment()
        normals = self.folder / "normals.npz"
        self.inventory = screen_and_accumulate(self.files, Index(), self.plan, normals)
        self.network = Network(normals, self.inventory.satellites(), self.inventory.stations(), self.plan)

    def _after_first_adjustment(self):
        plan = self.plan
        solution, stations = first_solution(self.files, plan, self.folder)
        if plan.settings.flagged_receiver_types:
            study = Study(solution, plan, stations, SignificanceSettings())
            plan = with_flagged_types(plan, flagged_receivers(study, self.files))
        steps = [Outliers(solution, plan).rejected] * bool(plan.settings.outlier_sigmas)
        return replace(plan, steps=(*plan.steps, *steps))

    @cached_property
    def tables(self):
        return solve(
            self.network,
            self.evidence.orbits if self.plan.datum and self.plan.datum.eccentric_orbits else None,
        )

    @cached_property
    def evidence(self):
        return weigh_evidence(self.files, self.plan.settings)

    @cached_property
    def solution(self):
        """As a later rule finds it."""
        self.tables.solution.write(self.folder / "solution.npz")
        return Solution.read(self.folder / "solution.npz")

    def validation(self):
        split_by_antenna_type(self.network, folder := self.folder / "types")
        for file in folder.glob("*.npz"):
            TypeEquations.read(file).write_curves(file.with_suffix(".json"))
        return compare_types(folder.glob("*.json"), self.network)

    def fixed(self, files=None):
        """This run's satellites, for its own normal points or for others."""
        paths, made = [self.folder / name for name in RunFolder.OWN_TABLES], self.tables
        for path, table in zip(paths, (made.curves, made.blocks, made.azimuth, made.earlier), strict=True):
            write_table(path, table)
        corrections = satellite_corrections(Curves.read(paths), may_be_simulated=False)
        return FixedSatellites(files or self.files, corrections, self.plan, None if files else self.solution)

    def study(self, **significance):
        return Study(self.solution, self.plan, self.network.stations, SignificanceSettings(**significance))

    @cached_property
    def days_of(self):
        days = sorted(self.files, key=lambda path: Summary.read(path).date)
        for date, files in groupby(days, key=lambda path: Summary.read(path).date):
            write_day(files, self.plan, self.folder / f"days/{date}")
        return lambda band: read_days(self.folder.glob("days/*"), self.plan, band)

    def stability(self, **significance):
        return stability(self.study(**significance), self.days_of)

    def history(self):
        return history(self.study(), self.days_of)

    def splits(self, **significance):
        return splits(self.study(**significance), self.files)

    def azimuth(self, **significance):
        return azimuth(self.study(**significance), self.plan.selector.days(self.files), AzimuthSettings())
