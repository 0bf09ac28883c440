"""A table of tests, as the parts on stability, splits and azimuth tell it."""

from typing import Any, TypeVar

import pandas as pd

from gdvflow.report.results import records

PANELS_PER_ROW = 3
_MAX_SHOWN = 9

Case = TypeVar("Case")


class Verdicts:
    def __init__(self, tests: pd.DataFrame) -> None:
        tested = tests[tests["reason"] == ""].astype({"p_value": float, "p_adjusted": float, "flagged": bool})
        self.tested = tested.sort_values(["flagged", "p_value"], ascending=[False, True], kind="stable")
        self.flagged = records(self.tested[self.tested["flagged"]])
        self.reasons = list(tests["reason"][tests["reason"] != ""].value_counts().items())

    @property
    def listed(self) -> list[dict[str, Any]]:
        """All that are flagged, and then those that came closest, to fill a row of panels."""
        return records(self.tested[: max(len(self.flagged), PANELS_PER_ROW)])

    @property
    def shown(self) -> list[dict[str, Any]]:
        return self.listed[:_MAX_SHOWN]


def in_rows[Case](cases: list[Case], per_row: int = PANELS_PER_ROW) -> list[list[Case]]:
    return [cases[first : first + per_row] for first in range(0, len(cases), per_row)]


def rows_of(table: pd.DataFrame, case: dict[str, Any], *keys: str) -> pd.DataFrame:
    return table[(table[list(keys)] == [case[key] for key in keys]).all(axis=1)]


def verdict(case: dict[str, Any]) -> str:
    return "flagged" if case["flagged"] else "not tested" if case["reason"] else "not flagged"
