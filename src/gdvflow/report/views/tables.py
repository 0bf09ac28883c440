"""A run's tables, cut into curves without pandas, as a report has a thousand views."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.gnss.arrays import Ints


@dataclass(frozen=True)
class Rows:
    """Some rows of a table; false if there are none."""

    columns: Mapping[str, np.ndarray]
    numbers: Ints

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> np.ndarray:
        return self.columns[column][self.numbers]

    def first(self, column: str) -> Any:
        """Empty if there is no row, or if an older release did not write the column."""
        return self.columns[column][self.numbers[0]] if self and column in self else ""

    def where(self, chosen: np.ndarray) -> Rows:
        return Rows(self.columns, self.numbers[chosen])


class Tables:
    """A table that the run has not made has no rows."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.frames = {name: table for name, table in tables.items() if len(table)}
        self._columns = {
            name: {str(column): values.to_numpy() for column, values in table.items()}
            for name, table in self.frames.items()
        }
        self._groups: dict[tuple[str, ...], Any] = {}

    def rows(self, table: str, **values: str) -> Rows:
        """Those that have these values."""
        numbers = self.groups(table, *values).get(tuple(values.values()), np.zeros(0, int))
        return Rows(self._columns.get(table, {}), numbers)

    def groups(self, table: str, *columns: str) -> dict[tuple[Any, ...], Ints]:
        """The numbers of the rows, by their values in these columns."""
        if (key := (table, *columns)) not in self._groups:
            found = self.frames[table].groupby(list(columns)).indices if table in self.frames else {}
            self._groups[key] = {one if len(columns) > 1 else (one,): rows for one, rows in found.items()}
        return self._groups[key]
