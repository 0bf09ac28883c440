"""What a part of the report is made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gdvflow.formats.store import read_json
from gdvflow.formats.table import read_table
from gdvflow.report.parts import Part


@dataclass(frozen=True)
class Results:
    campaign: Mapping[str, Any]
    """The settings of the run."""
    tables: Mapping[str, pd.DataFrame]
    """Those that the part lists, and no others, so that it cannot show one that is out of date."""

    @classmethod
    def read(cls, part: Part, campaign: Path) -> Results:
        """The tables lie beside ``campaign.json``."""
        settings = read_json(campaign, "campaign")["campaign"]
        names = part.tables_of(bool(settings["datum"]))
        return cls(settings, {name: read_table(campaign.parent / f"{name}.csv") for name in names})

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    @property
    def simulated(self) -> bool:
        return self.campaign["simulation"] is not None


def groups(table: pd.DataFrame, keys: str | list[str]) -> dict[Any, pd.DataFrame]:
    """In the table's own order, which for systems and bands is the customary one."""
    return dict(iter(table.groupby(keys, sort=False)))


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.to_dict("records")
