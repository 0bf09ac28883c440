"""What the antenna types' curves differ by over the highest 5° of nadir angle."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.estimate.network import Network
from gdvflow.estimate.validation.antenna_type import CURVES
from gdvflow.estimate.validation.references import build_type_table
from gdvflow.findings import Finding
from gdvflow.formats.frames import in_order, long_table, stacked
from gdvflow.formats.store import read_json

CURVE_COLUMNS = [
    "svn",
    "band",
    "antenna",
    "nadir_deg",
    "uncorrected_m",
    "corrected_m",
    "n_stations",
    "compared",
]
TABLE_COLUMNS = [
    "block",
    "band",
    "n_antenna_types",
    "n_satellites",
    "n_pairs",
    "rms_uncorrected_m",
    "rms_corrected_m",
]


@dataclass(frozen=True)
class Validation:
    validation: pd.DataFrame
    curves: pd.DataFrame
    antennas: pd.DataFrame
    findings: pd.DataFrame


def compare_types(files: Iterable[Path], network: Network) -> Validation:
    """Return the validation from each type's curves, with the test that the solution applies too."""
    parts = [
        curve | {"antenna": of_type["antenna"], "corrected_m": curve["corrected_m"] or np.nan}
        for of_type in (read_json(file, CURVES) for file in files)
        for curve in of_type["curves"]
    ]
    curves = long_table(parts, CURVE_COLUMNS).astype({"svn": str})
    curves = network.satellites[["svn", "system", "block"]].merge(curves, on="svn")
    curves = in_order(curves, "system", "svn", "band", "antenna")
    agreements = [*filter(None, (network.assess_agreement(period) for _, period in network.read_periods()))]
    findings = [finding for agreement in agreements for finding in agreement.list_findings()]
    antennas = build_type_table(agreements)
    return Validation(
        validation_table(curves), curves, antennas, pd.DataFrame(findings, columns=Finding._fields)
    )


def validation_table(curves: pd.DataFrame) -> pd.DataFrame:
    """A row per block and band, and one per system, from curves that have system and block beside them."""
    pairs = _pairs(curves[curves["compared"].astype(bool)])
    parts = []
    for level in ("system", "block"):
        groups = pairs.assign(name=pairs[level]).groupby(["system", "name", "band"])
        rows = [
            {"system": system, "block": name, "band": band, "level": level, **_statistics(of_group)}
            for (system, name, band), of_group in groups
        ]
        parts.append(pd.DataFrame(rows))
    return in_order(stacked(parts, [*TABLE_COLUMNS, "system", "level"]), "system", "band")


def _pairs(compared: pd.DataFrame) -> pd.DataFrame:
    """Mean square difference of every two types, per satellite and band."""
    rows = []
    antennas, values_m = (
        compared["antenna"].to_numpy(),
        compared[["uncorrected_m", "corrected_m"]].to_numpy(float),
    )
    groups: dict[Any, Any] = compared.groupby(["system", "block", "band", "svn"]).indices
    for key, of_satellite in groups.items():
        by_type = {
            name: values_m[of_satellite[antennas[of_satellite] == name]] for name in antennas[of_satellite]
        }
        for first, second in combinations(by_type, 2):
            rows.append((*key, first, second, *((by_type[first] - by_type[second]) ** 2).mean(axis=0)))
    return pd.DataFrame(
        rows, columns=["system", "block", "band", "svn", "first", "second", "before", "after"]
    )


def _statistics(pairs: pd.DataFrame) -> dict[str, float]:
    return {
        "n_antenna_types": len({*pairs["first"], *pairs["second"]}),
        "n_satellites": pairs["svn"].nunique(),
        "n_pairs": len(pairs),
        "rms_uncorrected_m": np.sqrt(pairs["before"].mean()),
        "rms_corrected_m": np.sqrt(pairs["after"].mean()),
    }
