"""What a campaign whose period moves remembers of its last selection, so that its network stands."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

lazy import pandas as pd

from gdvflow.formats.dates import today
from gdvflow.formats.store import read_json, write_json
from gdvflow.gnss.time import days_between

MEMORY = Path("work/downloads/.selected.json")
"""No rule has it as an output, as Snakemake would delete it before the job that reads it.

So it has no record, and is hidden from the audit."""
_KIND = "selected"

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Earlier:
    rows: tuple[tuple[Row, frozenset[date]], ...] = ()
    """Those of the last selection, each with its days that are still in the period."""
    closed: frozenset[date] = frozenset()
    """The days that are too old for late files. Their stations are not chosen again."""

    @classmethod
    def read(cls, folder: Path, choice: str, days: Iterable[date], recent_days: int) -> Earlier:
        """Empty unless ``choice``, the digest of the settings that choose, is that of the last selection."""
        stored = read_json(folder / MEMORY, _KIND) if (folder / MEMORY).exists() else {}
        if stored.get("choice") != choice:
            return cls()
        period = frozenset(days)
        rows = tuple((row, period.intersection(_days_of(row))) for row in stored["rows"])
        first_open = min(today() - timedelta(recent_days), max(period))
        closed = frozenset(day for _, own in rows for day in own if day < first_open)
        return cls(rows, closed - set(map(date.fromisoformat, stored.get("provisional", ()))))

    @cached_property
    def selected(self) -> dict[str, frozenset[date]]:
        """The days of each station that had any."""
        days: dict[str, frozenset[date]] = {}
        for row, own in self.rows:
            if row["selected"] and own:
                days[row["station"]] = own.union(days.get(row["station"], ()))
        return days

    def stations_on(self, day: date) -> set[str]:
        return {name for name, days in self.selected.items() if day in days}


def remember(
    folder: Path, choice: str, selection: pd.DataFrame, provisional_days: Iterable[date] = ()
) -> None:
    """Store the selection. ``provisional_days`` were chosen during an outage, and stay open at any age."""
    rows = json.loads(selection.to_json(orient="records"))
    provisional = [day.isoformat() for day in provisional_days]
    write_json(folder / MEMORY, _KIND, {"choice": choice, "rows": rows, "provisional": provisional})


def _days_of(row: Row) -> list[date]:
    return days_between(date.fromisoformat(row["start"]), date.fromisoformat(row["end"]))
