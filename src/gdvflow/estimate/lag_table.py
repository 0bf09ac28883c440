"""The receivers' lags as rows of ``receiver_lag.csv``, and what they say about smoothed codes.

A code that is smoothed with its own carrier over the time T is off by  −2 T · dI/dt,  where I is its
ionospheric delay. So a negative lag τ gives the time constant of a filter that would cause it.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from gdvflow.estimate.receiver_lag import MIN_SIGNIFICANCE, SIGNAL_KEYS, Lag
from gdvflow.formats.frames import in_order
from gdvflow.gnss.combinations import compute_ionosphere_factor
from gdvflow.gnss.signals import SYSTEM_LETTERS, band_named

MIN_SMOOTHING_S = 20.0
"""A shorter time constant is no longer than the usual interval of the data, and is not reported."""
MAX_SMOOTHING_S = 600.0
"""A longer filter takes more than a few per cent out of a pattern, which the lag does not restore."""

_KEYS = ["station", *SIGNAL_KEYS]
COLUMNS = [*_KEYS, "n_days", "lag_s", "type_lag_s", "own_lag_s", "own_sigma_s", "smoothing_s"]


def compute_smoothing_s(system: str, band: str, lag_s: float) -> float:
    """Return the time constant of the carrier smoothing that would cause ``lag_s``; 0 if it is positive."""
    return max(0.0, -lag_s / (2 * compute_ionosphere_factor(band_named(SYSTEM_LETTERS[system], band))))


def find_smoothed_signals(lags: Mapping[tuple[str, ...], Lag]) -> dict[tuple[str, ...], float]:
    """Return the time constant in seconds of each signal of a station-day that behaves as if smoothed.

    The station's own data must not rule it out, as they do where it only follows its type.
    """
    smoothed = {}
    for signal, lag in lags.items():
        _, system, band, _ = signal
        smoothing_s = compute_smoothing_s(system, band, lag.lag_s)
        if smoothing_s >= MIN_SMOOTHING_S and -lag.own_lag_s > MIN_SIGNIFICANCE / 2 * lag.own_sigma_s:
            smoothed[signal] = smoothing_s
    return smoothed


def list_lag_rows(station: str, lags: Mapping[tuple[str, ...], Lag]) -> list[list[Any]]:
    """Return a row for each signal of a station-day whose lag is determined or applied."""
    return [[station, *signal, *lag] for signal, lag in lags.items() if lag.own_sigma_s > 0 or lag.lag_s]


def build_lag_table(rows: Iterable[list[Any]]) -> pd.DataFrame:
    """Return ``receiver_lag.csv``: the means over the days of ``list_lag_rows``, weighted by their errors."""
    days = pd.DataFrame(rows, columns=[*_KEYS, *Lag._fields]).astype(dict.fromkeys(Lag._fields, float))
    weight = (days["own_sigma_s"] ** -2).fillna(1e-12)
    values = days[["lag_s", "type_lag_s", "own_lag_s"]].mul(weight, axis="index")
    sums = values.assign(weight=weight, n_days=1).groupby([days[key] for key in _KEYS]).sum(min_count=1)
    table = sums[values.columns].div(sums["weight"], axis="index")
    table["own_sigma_s"] = (sums["weight"] ** -0.5).where(table["own_lag_s"].notna())
    table = table.assign(n_days=sums["n_days"]).reset_index()
    signals = zip(table["system"], table["band"], table["lag_s"], strict=True)
    table["smoothing_s"] = [compute_smoothing_s(*signal) for signal in signals]
    return in_order(table, "station", "system", "band")[COLUMNS]
