"""Changes of the satellites' and the stations' patterns, each kept apart from the other.

    size(day, satellite, station) = satellite(day) + station(day) + offset(satellite, station) + noise

The stations are tested first, against the median station, with the satellites as units. From a change on, a
station counts as a new one. The satellites are tested then, with the regions as units.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gdvflow.analyses.differences import MIN_REGIONS
from gdvflow.analyses.monitoring.course import Change, changes
from gdvflow.analyses.monitoring.day import Day
from gdvflow.analyses.monitoring.ledger import Event
from gdvflow.analyses.monitoring.sequential import TESTS_PER_DAY, Alarm, Limits, Panel, median, ratio
from gdvflow.analyses.settings import MonitorSettings
from gdvflow.corrections.jumps import Jump
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.gnss.signals import BAND_NAMES, SYSTEMS

WATCH_COLUMNS = ["watched", "subject", "band", "n_days", "n_units", "detectable_m", "reason"]

_MIN_STEPS = 7
_MIN_DAY_SIGMA_M = 0.001
_SIGMA_PER_MEDIAN_STEP = 1 / (0.6745 * np.sqrt(2))


@dataclass(frozen=True)
class Cube:
    """One band, by calendar day, satellite and setup."""

    svns: list[str]
    stations: list[str]
    """Of each setup."""
    value_m: Floats
    weight: Floats

    @classmethod
    def of(cls, days: Sequence[Day], band: str) -> Cube:
        first, last = (date.fromisoformat(day.date) for day in (days[0], days[-1]))
        parts = {
            (date.fromisoformat(day.date) - first).days: day.bands[band] for day in days if band in day.bands
        }
        rows = _numbered({svn for part in parts.values() for svn in part.svns})
        columns = _numbered({setup for part in parts.values() for setup in part.setups})
        value_m, weight = np.zeros((2, (last - first).days + 1, len(rows), len(columns)))
        for day, part in parts.items():
            cells = np.ix_([rows[svn] for svn in part.svns], [columns[setup] for setup in part.setups])
            value_m[day][cells], weight[day][cells] = part.value_m, part.weight
        return cls(list(rows), [station for station, _, _ in columns], value_m, weight)

    def cut(self, alarms: Sequence[list[Alarm]]) -> Cube:
        """A setup begins anew with each of its alarms, and the days in doubt before one are left out."""
        pieces = [
            (setup, start, stop)
            for setup, own in enumerate(alarms)
            for start, stop in zip(
                [0, *(one.day for one in own)], [*(one.since for one in own), len(self.weight)], strict=True
            )
        ]
        setups, starts, stops = map(np.array, zip(*pieces, strict=True))
        day = np.arange(len(self.weight))[:, None, None]
        weight = self.weight[..., setups] * ((starts <= day) & (day < stops))
        return Cube(self.svns, [self.stations[one] for one in setups], self.value_m[..., setups], weight)

    def satellite_levels_m(self) -> Floats:
        """By day and satellite, what the median station sees; zero where too few stations tell."""
        level_m: Floats = np.zeros((*self.weight.shape[:2], 1))
        seen = self.weight > 0
        seen &= np.count_nonzero(seen, axis=0) > 1
        seen &= np.count_nonzero(seen, axis=2, keepdims=True) >= MIN_REGIONS
        for _ in range(3):
            offset_m = ratio((self.weight * (self.value_m - level_m)).sum(axis=0), self.weight.sum(axis=0))
            level_m = median(self.value_m - offset_m, seen)[..., None]
        return level_m

    def of_stations(self, satellite_levels_m: Floats) -> list[Panel]:
        value_m, units = self.value_m - satellite_levels_m, np.arange(len(self.svns))
        return [
            Panel(value_m[..., n].copy(), self.weight[..., n].copy(), units, self._cycle)
            for n in range(len(self.stations))
        ]

    def of_satellites(self, regions: Mapping[Any, int]) -> list[Panel]:
        units: Ints = np.array([regions.get(station, -1) for station in self.stations])
        return [
            Panel(self.value_m[:, n], self.weight[:, n], units, self._cycle) for n in range(len(self.svns))
        ]

    @property
    def _cycle(self) -> int:
        return max(SYSTEMS[svn[0]].repeat_days for svn in self.svns)


@dataclass
class Watch:
    """All bands of the days, which are in order."""

    days: Sequence[Day]
    regions: Mapping[Any, int]
    """By station."""
    settings: MonitorSettings
    confirmed: Sequence[Jump] = ()
    events: list[Event] = field(default_factory=list, init=False)
    _rows: list[tuple[Any, ...]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        """The satellites share one half of the false alarms, and the stations the other."""
        bands = [band for band in BAND_NAMES if any(band in day.bands for day in self.days)]
        per_test = self.settings.false_alarms_per_year / 365.25 / TESTS_PER_DAY / 2
        n_satellites, n_setups = (
            sum(
                len(
                    {one for day in self.days if band in day.bands for one in getattr(day.bands[band], names)}
                )
                for band in bands
            )
            for names in ("svns", "setups")
        )
        for band in bands:
            cube = self._stations(Cube.of(self.days, band), band, per_test / n_setups)
            self._satellites(cube, band, per_test / n_satellites)

    def table(self) -> pd.DataFrame:
        """A station is listed with the equipment that it had last."""
        table = pd.DataFrame(self._rows, columns=["last_day", *WATCH_COLUMNS])
        table = table.sort_values("last_day", kind="stable").drop_duplicates(WATCH_COLUMNS[:3], keep="last")
        return table.sort_index().sort_values(WATCH_COLUMNS[:2], kind="stable")[WATCH_COLUMNS]

    def _stations(self, cube: Cube, band: str, chance: float) -> Cube:
        """A station that changes pulls at the medians, so the test is made again with those mended."""

        def tested(levels_of: Cube) -> tuple[list[Panel], list[Limits], list[list[Alarm]]]:
            panels = cube.of_stations(levels_of.satellite_levels_m())
            limits = self._limits(panels, chance)
            return panels, limits, [panel.alarms(own) for panel, own in zip(panels, limits, strict=True)]

        panels, limits, alarms = tested(cube)
        if any(alarms):
            panels, limits, alarms = tested(cube.cut(alarms))
        for station, panel, own, raised in zip(cube.stations, panels, limits, alarms, strict=True):
            self._note("station", station, band, panel, own)
            found = changes(panel, own, raised, 0, len(cube.weight))
            self.events += [self._event("station_pattern", station, band, one) for one in found]
        return cube.cut(alarms)

    def _satellites(self, cube: Cube, band: str, chance: float) -> None:
        panels = cube.of_satellites(self.regions)
        for svn, panel, limits in zip(cube.svns, panels, self._limits(panels, chance), strict=True):
            self._note("satellite", svn, band, panel, limits)
            for one in self._unconfirmed(panel, limits, svn, band):
                self.events.append(self._event("drift" if one.gradual else "jump", svn, band, one))

    def _unconfirmed(self, panel: Panel, limits: Limits, svn: str, band: str) -> Iterator[Change]:
        """No test reaches across a confirmed jump. One within a day leaves a part of it to a neighbour."""
        known = {
            (date.fromisoformat(one.date) - self._first).days
            for one in self.confirmed
            if one.concerns(svn, band)
        }
        n_days = len(panel.weight)
        for start, stop in pairwise([0, *sorted(one for one in known if 0 < one < n_days), n_days]):
            for change in changes(panel, limits, panel.alarms(limits, start, stop), start, stop):
                if change.gradual or all(abs(change.first - one) > 1 for one in known):
                    yield change

    def _limits(self, panels: list[Panel], chance: float) -> list[Limits]:
        daily_m, is_known = _day_sigmas_m(panels, 1)
        of_cycle_m = np.minimum(_day_sigmas_m(panels, panels[0].cycle)[0], daily_m)
        sigmas_m = zip(daily_m, of_cycle_m, strict=True)
        return [Limits(chance, self.settings.min_size_m, *own_m, is_known) for own_m in sigmas_m]

    def _note(self, watched: str, subject: str, band: str, panel: Panel, limits: Limits) -> None:
        days = np.flatnonzero(panel.weight.any(axis=1))
        detectable_m, n_units = panel.sensitivity(limits)
        units = "regions" if watched == "satellite" else "satellites"
        reason = f"fewer than {MIN_REGIONS} {units} to compare its days by" if n_units < MIN_REGIONS else ""
        about = len(days), n_units, detectable_m, "only one day" if len(days) < 2 else reason
        self._rows.append((days.max(initial=0), watched, subject, band, *about))

    def _event(self, kind: str, subject: str, band: str, change: Change) -> Event:
        first, last = ((self._first + timedelta(day)).isoformat() for day in (change.first, change.last))
        return Event(kind, subject, first, last, {band: change.size_m}, gradual=change.gradual)

    @property
    def _first(self) -> date:
        return date.fromisoformat(self.days[0].date)


def _day_sigmas_m(panels: list[Panel], lag: int) -> tuple[Floats, bool]:
    """The scatter of each subject's days, and whether there are enough steps between days to tell.

    It is the largest of what its own steps say, what those of all subjects say, and that for its weight.
    """
    steps_m = [panel.steps_m(lag) for panel in panels]
    every_m = np.abs(np.concatenate(steps_m))
    if not len(every_m):
        return np.full(len(panels), _MIN_DAY_SIGMA_M), False
    roots = np.sqrt([median(weight, weight > 0) for _, weight in (panel.levels for panel in panels)])
    by_weight_m = ratio(np.median(every_m * roots.repeat([*map(len, steps_m)])), roots)
    own_m = [np.median(abs(one - np.median(one))) if len(one) >= _MIN_STEPS else 0.0 for one in steps_m]
    step_m = np.maximum(own_m, by_weight_m).clip(min=np.median(every_m))
    return np.maximum(_SIGMA_PER_MEDIAN_STEP * step_m, _MIN_DAY_SIGMA_M), len(every_m) >= _MIN_STEPS


def _numbered(names: set[Any]) -> dict[Any, int]:
    return {name: number for number, name in enumerate(sorted(names))}
