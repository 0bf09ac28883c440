"""What earlier runs left in the campaign's folder, and what this run makes of it."""

import atexit
import sys
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from gdvflow.provenance.records import Record
from gdvflow.report.parts import PARTS, WITH_SOLVE, WITHOUT_SOLVE
from gdvflow.runtime.leftovers import forget_deleted, leftover_tables, recorded_files
from gdvflow.runtime.outdated_results import (
    IGNORED_PARAMETERS,
    find_outdated_results,
    move_results,
    read_result_times_ns,
)
from gdvflow.runtime.pruning import prune_sums
from gdvflow.runtime.real_data_guard import refuse_simulation_over_real_data
from gdvflow.runtime.run import Run, plain_errors
from gdvflow.writing import home_of

_SELECTION = "results/selection.csv"
_OF_SOLVE = ("satellite_gdv", "combinations", "stability", "splits", "azimuth", "alerts")


class Folder:
    """Its properties need all rules, so only input functions and handlers may ask for them."""

    @plain_errors()
    def __init__(self, run: Run, path: Path) -> None:
        self._run, self.path = run, path
        self.home = home_of(path)
        """The output folder as the user knows it; ``path`` may be its draft."""
        self.shown: list[str] = []
        """The parts of the report, once Snakemake has asked for them."""
        self.renewed_results: list[str] = []
        self.moved_results: list[str] = []
        """The results of earlier runs that this one has moved to ``outdated/``."""
        self._initial_times_ns: dict[str, int] = {}
        if run.campaign.simulated and run.snakemake.is_main_process and "--unlock" not in sys.argv:
            refuse_simulation_over_real_data(self.home)
        observations = run.campaign.observations
        self._selects = bool(observations and observations.archives)
        if "--delete-all-output" in sys.argv:  # Snakemake has no handler for it
            atexit.register(forget_deleted, path.absolute(), recorded_files(path))

    def shown_parts(self, made: Collection[str], solves: bool) -> list[str]:
        """Those whose tables are all at hand."""
        at_hand = set(self.at_hand([path for part in PARTS.values() for path in part.paths], made))
        names = WITH_SOLVE if solves else WITHOUT_SOLVE
        self.shown = [name for name in names if at_hand.issuperset(PARTS[name].paths)]
        return self.shown

    def at_hand(self, tables: Collection[str], made: Collection[str]) -> list[str]:
        """Those that are among ``made``, are asked for, or are left from an earlier run."""
        available = {*self._earlier, *[_SELECTION] * self._selects}
        coming = {*map(Path, made), *self._target_files}
        return [path for path in tables if path in available or self.path / path in coming]

    def wants_only_receivers(self) -> bool:
        """Whether the receivers are asked for or there, and nothing that needs the run's satellites is."""

        def has(table: str) -> bool:
            return (path := f"results/{table}.csv") in self._earlier or self.is_asked_for(path)

        is_all = self.is_asked_for("results/campaign.json")  # the table that `all` needs is not known yet
        return has("receivers") and not (is_all or any(map(has, _OF_SOLVE)))

    def is_asked_for(self, path: str) -> bool:
        return self.path / path in self._target_files

    def start_run(self) -> None:
        """Move away the tables of a campaign with other settings with their figures, before any job."""
        self._initial_times_ns = read_result_times_ns(self.path)
        parts = [
            Path("results/figures", name) for name, part in PARTS.items() if self._leftovers & {*part.paths}
        ]
        figures = [path for path in self._initial_times_ns if Path(path).parent in parts]
        self._move_results([*self._leftovers, *figures])
        for part in parts:
            with suppress(OSError):  # only an empty directory is removed
                (self.path / part).rmdir()

    def finish_run(self, get_rule_parameters: Callable[[str], Mapping[str, Any]]) -> None:
        """Move away the outdated results and prune the sums, after a successful run.

        A run that only downloads or preprocesses leaves the results of the last one as a complete set.
        """
        times_ns = read_result_times_ns(self.path)
        written = {path for path, time_ns in times_ns.items() if time_ns != self._initial_times_ns.get(path)}
        self.renewed_results = sorted(written & self._initial_times_ns.keys())
        self.moved_results = [path for path in self.moved_results if path not in written]
        reached_files = () if self._run.snakemake.stops_early else self._target_files
        targets = [
            file.relative_to(self.path).as_posix()
            for file in reached_files
            if file.is_relative_to(self.path / "results")
        ]
        if targets or written - {_SELECTION}:
            get_parameters = partial(self._evaluate_parameters, get_rule_parameters)
            outdated = find_outdated_results(self.path, [*targets, *written], get_parameters)
            input_files = {path.resolve() for path in self._list_input_files()}
            self._move_results([path for path in outdated if (self.home / path).resolve() not in input_files])
        campaign = self._run.campaign
        # A sliding period sums its oldest span again each day, and so needs the parts of every span in turn.
        prune_sums(self.path, campaign.period.length_days or max(campaign.download.recent_days, 1))

    def _move_results(self, paths: Collection[str]) -> None:
        move_results(self.path, paths, self.home)
        self.moved_results += paths

    def _evaluate_parameters(
        self, get_rule_parameters: Callable[[str], Mapping[str, Any]], record: Record
    ) -> dict[str, Any] | None:
        """Return the parameters of the job that now makes the file of ``record``, or None without one."""
        path = Path(record.file.path)
        producers = (self._run.snakemake.producer(self.path / output) for output in (path, path.parent))
        rule_name, day = next(filter(None, producers), ""), record.wildcards.get("day")
        if not rule_name or (day and day not in self._days):
            return None
        wildcards = SimpleNamespace(**record.wildcards)
        return {
            name: value(wildcards) if callable(value) else value
            for name, value in get_rule_parameters(rule_name).items()
            if name not in IGNORED_PARAMETERS
        }

    def _list_input_files(self) -> list[Path]:
        """Return the campaign's input files that can be results of an earlier run in this directory."""
        campaign = self._run.campaign
        given = [campaign.receiver_gdv.path] if campaign.receiver_gdv else []
        others = [*map(Path, self._run.sources.antex), *map(Path, campaign.ppp.other_tables)]
        return [*given, *campaign.receivers.satellite_tables, *others]

    @cached_property
    def _days(self) -> set[str]:
        return {day.isoformat() for day in self._run.campaign.days}

    @cached_property
    def _target_files(self) -> set[Path]:
        return set(self._run.snakemake.target_files())

    @cached_property
    def _earlier(self) -> set[str]:
        """Decided once, before any job deletes a table that it will write again."""
        tables = {path for part in PARTS.values() for path in part.paths} - self._leftovers
        there = {path for path in tables if (self.path / path).exists() or (self.home / path).exists()}
        return set(filter(self._is_made, there))

    @cached_property
    def _leftovers(self) -> set[str]:
        """Such as the truth of a simulation, or the receivers of a datum that is no longer given."""
        return leftover_tables(self.home, self._writes, inputs=self._list_input_files())

    def _is_made(self, path: str) -> bool:
        return bool(self._run.snakemake.producer(self.path / path)) and (self._selects or path != _SELECTION)

    def _writes(self, rule: str, path: str) -> bool:
        """receiver_gdv.csv has two makers, with and without a datum. A module may have renamed the rules."""
        today = self._run.snakemake.producer(self.path / path)
        return self._is_made(path) and ("solve_receivers" in rule) == ("solve_receivers" in today)
