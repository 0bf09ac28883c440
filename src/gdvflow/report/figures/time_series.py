"""The series of ``history.csv``: all at a glance, and those that change most."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from gdvflow.report.drawing import CM_PER_M, limits_cm, set_scale
from gdvflow.report.results import groups
from gdvflow.report.sheet import Sheet, Style

_MAX_COLUMNS, _MAX_ROWS, _MAX_CASES = 61, 120, 3
_CLEAR_SIGMAS = 3
_IONOSPHERE_FREE = "Iono-free"
_LIMITS_CM = (-20, -10, -5, -2, 2, 5, 10, 20)
_COLOURS = ("#08306b", "#2171b5", "#6baed6", "#c6dbef", "#ffffff", "#fdd0a2", "#fd8d3c", "#d94801", "#7f2704")
_NO_DATA = "#cfcfcf"
_DAY: Style = {"color": "#0072b2", "marker": "o", "markersize": 2.5, "linestyle": "none"}
_EQUIPMENT: Style = {"color": "#d55e00", "linestyle": "dashed", "linewidth": 0.9}

OVERVIEW_CAPTION = (
    "The change of the correction against the mean of the days. "
    f"A cell within {_CLEAR_SIGMAS}σ of zero is white, and one without an error always has its colour. "
    "The explorer draws each series with its errors."
)
LARGEST_CAPTION = (
    "Those whose days scatter most for their errors, with ±1σ where it is known. "
    "They are chosen from many, so being here is no finding."
)


class Calendar:
    """The days of a table of series, counted from its first."""

    def __init__(self, series: pd.DataFrame) -> None:
        self.first, self.last = series["date"].min(), series["date"].max()
        self.n_days = int(self.elapsed([self.last])[0]) + 1
        self._in_months = self.n_days > 366
        unit = "Year and month" if self._in_months else "Month and day"
        self.label = f"{unit}, from {self.first} to {self.last}"

    def elapsed(self, dates: pd.Series[str] | Sequence[str] | np.ndarray) -> np.ndarray:
        return (np.array(dates, "datetime64[D]") - np.datetime64(self.first)).astype(int)

    def mark(self, panel: Axes, n_ticks: int) -> None:
        """A day is one unit wide. The ticks keep off the ends, where those of two panels would meet."""
        days = np.unique(((np.arange(n_ticks) + 0.5) * self.n_days / n_ticks).astype("timedelta64[D]"))
        dates = np.datetime_as_string(np.datetime64(self.first) + days, "M" if self._in_months else "D")
        panel.set_xticks(self.elapsed(dates) + 0.5, [one if self._in_months else one[5:] for one in dates])
        panel.set_xlim(0, self.n_days)


def satellite_overview(series: pd.DataFrame, calendar: Calendar) -> Sheet:
    sheet, series = Sheet("All satellites in time"), series.assign(panel=_panel_names(series))
    columns = max(3, series.groupby("system")["panel"].nunique().max())
    for system, rows in series.groupby("system", sort=False):
        panels = sorted(rows.groupby("panel", sort=False), key=lambda one: one[0] == _IONOSPHERE_FREE)
        titled = {f"{system}\n{name}": own for name, own in panels}
        _add_map(sheet, titled, sorted(set(rows["name"])), calendar, columns)
    _explain(sheet, calendar)
    return sheet


def station_overview(series: pd.DataFrame, calendar: Calendar) -> Sheet:
    """A panel per system, with the ionosphere-free combination, which holds two bands."""
    sheet, keys = Sheet("All stations in time"), ["name", "system", "band"]
    bands = series[keys].drop_duplicates()
    chosen = pd.concat([bands[bands["band"].str.contains("/")], bands]).drop_duplicates(keys[:2])
    series = series.merge(chosen)
    names, titled = _by_unrest(series).index.unique("name"), groups(series, "system")
    _add_map(sheet, titled, sorted(names[:_MAX_ROWS]), calendar, max(3, len(titled)))
    _explain(sheet, calendar)
    sheet.note("Ionosphere-free. A station that lacks such a pair of bands shows its first band.")
    if len(names) > _MAX_ROWS:
        sheet.note(f"Of {len(names)} stations, these are the {_MAX_ROWS} that change most.")
    return sheet


def largest_changes(
    title: str, series: pd.DataFrame, calendar: Calendar, new_equipment: Mapping[str, Sequence[str]]
) -> Sheet:
    """A row per subject, with the bands of the system on which it changes most."""
    sheet = Sheet(title)
    cases = _by_unrest(series).index.to_frame().drop_duplicates("name")[:_MAX_CASES]
    for name, system in zip(cases["name"], cases["system"], strict=True):
        own = series[(series["name"] == name) & (series["system"] == system)]
        bands = dict(iter(own.groupby("band", sort=False)))
        titles = [f"{band} iono-free" if "/" in str(band) else str(band) for band in bands]
        titles[0] = f"{name}, {system}\n{titles[0]}"
        row = sheet.row(titles, "Change (cm)", columns=max(3, len(bands)), height_in=1.15)
        for panel, days in zip(row, bands.values(), strict=True):
            values_cm = days["change_m"] * CM_PER_M, days["sigma_m"] * CM_PER_M
            style: Style = _DAY | {"markersize": 2.5 if calendar.n_days <= _MAX_COLUMNS else 1.2}
            panel.errorbar(
                calendar.elapsed(days["date"]) + 0.5, *values_cm, elinewidth=0.6, ecolor="#9cc7e0", **style
            )
            for day in calendar.elapsed(new_equipment.get(name, [])):
                panel.axvline(day, **_EQUIPMENT)
        reach_m = np.nan_to_num(own["sigma_m"].quantile(0.75))
        set_scale(row, calendar.n_days, limits_cm(own["change_m"] - reach_m, own["change_m"] + reach_m))
        calendar.mark(row[0], 2 if len(bands) > 4 else 4)
    if any(name in new_equipment for name in cases["name"]):
        sheet.legend({"another antenna or receiver in the files": _EQUIPMENT})
    sheet.note(f"{calendar.label}.")
    return sheet


def _panel_names(series: pd.DataFrame) -> pd.Series:
    """BeiDou's generations have different pairs, which share a panel."""
    return series["band"].mask(series["band"].str.contains("/"), _IONOSPHERE_FREE)


def _by_unrest(series: pd.DataFrame) -> pd.DataFrame:
    """By name, system and band: first by RMS over error, then those without errors by RMS.

    A small error may be luck, so none counts as less than the band's median.
    """
    squares = series.assign(change=series["change_m"] ** 2, sigma=series["sigma_m"] ** 2)
    means = squares.groupby(["name", "system", "band"])[["change", "sigma"]].mean()
    typical = means.groupby(["system", "band"])["sigma"].transform("median")
    ratio = means["change"] / np.maximum(means["sigma"], typical)
    return means.assign(ratio=ratio).sort_values(["ratio", "change"], ascending=False)


def _add_map(
    sheet: Sheet, panels: Mapping[str, pd.DataFrame], names: list[str], calendar: Calendar, columns: int
) -> None:
    row = sheet.row(list(panels), "", columns=columns, height_in=0.09 * len(names) + 0.05)
    colours, width = ListedColormap(_COLOURS).with_extremes(bad=_NO_DATA), _days_per_cell(calendar)
    for panel, rows in zip(row, panels.values(), strict=True):
        typical_m = rows.groupby("band")["sigma_m"].transform("median")
        sigma_m = rows["sigma_m"].clip(lower=typical_m)  # a small one may be luck
        cells = rows.assign(variance=sigma_m**2).groupby(["name", calendar.elapsed(rows["date"]) // width])
        mean_m, sigma_m = cells["change_m"].mean(), np.sqrt(cells["variance"].mean() / cells.size())
        shown_m = mean_m.mask(mean_m.abs() < _CLEAR_SIGMAS * sigma_m, 0.0).unstack()
        shown_m = shown_m.reindex(index=names, columns=range(-(-calendar.n_days // width)))
        panel.imshow(
            shown_m.to_numpy() * CM_PER_M,
            cmap=colours,
            norm=BoundaryNorm(_LIMITS_CM, len(_COLOURS), extend="both"),
            extent=(0, width * shown_m.shape[1], len(names), 0),
            aspect="auto",
            interpolation="none",
        )
        panel.spines[:].set_visible(True)
    row[0].set_yticks(np.arange(len(names)) + 0.5, names, fontsize=6)
    row[0].tick_params(axis="y", length=0)
    calendar.mark(row[0], 2 if columns > 4 else 4)


def _days_per_cell(calendar: Calendar) -> int:
    return -(-calendar.n_days // _MAX_COLUMNS)


def _explain(sheet: Sheet, calendar: Calendar) -> None:
    limits = [f"{limit:+}".replace("-", "−") for limit in _LIMITS_CM]
    between = (f"{low} to {high}" for low, high in pairwise(limits))
    labels = [f"< {limits[0]} cm", *between, f"> {limits[-1]}", "no data"]
    square = {"marker": "s", "markersize": 8, "linestyle": "none", "markeredgecolor": "#999999"}
    colours = zip(labels, [*_COLOURS, _NO_DATA], strict=True)
    sheet.legend({label: square | {"color": colour} for label, colour in colours})
    width = _days_per_cell(calendar)
    sheet.note(f"{calendar.label}." + f" A cell is the mean of {width} days." * (width > 1))
