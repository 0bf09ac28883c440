"""A job that reads and writes result tables."""

from pathlib import Path

import pandas as pd

from gdvflow.errors import InputError
from gdvflow.formats.table import read_table, write_table
from gdvflow.preprocess.reduced import Reduced, read_day
from gdvflow.runtime.jobs.job import Job


class TableJob(Job):
    def station_days(self) -> list[Reduced]:
        """Those that the manifests of the input ``normal_points`` list, by day and station."""
        return [one for manifest in self.inputs("normal_points") for one in read_day(manifest)]

    def normal_points(self) -> list[Path]:
        """The files of those station-days. A rule may also name another run's files themselves."""
        given = self.inputs("normal_points")
        if any(path.suffix == ".parquet" for path in given):
            return given
        files = [Path(one.path) for one in self.station_days()]
        if gone := next((file for file in files if not file.is_file()), None):
            raise InputError(gone, "has gone; restore it, or run with --forcerun index to do without it")
        return files

    def list_comparable_points(self) -> list[Path]:
        """Return the files of ``normal_points`` that a test for changes may compare with other days."""
        excluded = {Path(entry.path) for entry in self.station_days() if not entry.is_comparable}
        return [path for path in self.normal_points() if path not in excluded]

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.input(name)).drop(columns="simulated", errors="ignore")

    def write_tables(self, **tables: pd.DataFrame) -> None:
        """Each to the output of its name, if the rule has one. Those of a simulation say so in every row."""
        for name in tables.keys() & self._snakemake.output.keys():
            table = tables[name]
            write_table(self.output(name), table.assign(simulated=True) if self.params.simulated else table)
