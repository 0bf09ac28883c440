"""One run of the monitor: from the days and what earlier runs remember, to the table of alerts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gdvflow.analyses.monitoring.census import Census, first_curves
from gdvflow.analyses.monitoring.day import Day
from gdvflow.analyses.monitoring.inbox import COLUMNS, CONFIRMED
from gdvflow.analyses.monitoring.ledger import Alert, Event, Ledger
from gdvflow.analyses.monitoring.patterns import Watch
from gdvflow.analyses.settings import MonitorSettings
from gdvflow.corrections.jumps import Jump
from gdvflow.errors import InputError
from gdvflow.formats.store import read_json, write_json
from gdvflow.gnss.signals import BAND_NAMES

KIND = "alert-ledger"


@dataclass(frozen=True)
class Monitor:
    settings: MonitorSettings
    systems_on: Mapping[str, Sequence[str]]
    """For every day of the period."""
    regions: Mapping[str, int]
    """By station."""
    confirmed: Sequence[Jump] = ()

    def run(
        self, days: Iterable[Day], satellites: pd.DataFrame, memory: Path
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tables ``alerts`` and ``monitoring``. The file ``memory`` is brought up to date."""
        days, period = sorted(days, key=lambda day: day.date), (min(self.systems_on), max(self.systems_on))
        ledger, census = _recalled(memory)
        census = census.renewed(days, self.systems_on)
        watch = Watch(days, self.regions, self.settings, self.confirmed)
        ledger.enter([*watch.events, *census.events(self.settings.thin_share)], *period)
        new = {
            alert.event.subject
            for alert in ledger.alerts
            if alert.event.kind == "new_satellite" and alert.found
        }
        served = {alert.event.subject for alert in ledger.alerts if alert.event.kind == "first_curve"}
        ledger.enter(first_curves(new - served, satellites, period[1]), *period)
        write_json(memory, KIND, {"alerts": ledger.plain(), "census": vars(census)})
        table = pd.DataFrame([self._row(alert) for alert in ledger.alerts], columns=COLUMNS)
        return table.sort_values("date", kind="stable", ignore_index=True), watch.table()

    def _row(self, alert: Alert) -> tuple[object, ...]:
        event = alert.event
        bands = [band for band in BAND_NAMES if band in event.sizes_m]
        near = [jump for jump in self.confirmed if alert.is_near(jump.date, jump.date)]
        if alert.found or event.kind == "first_curve":
            status = "current"
        elif event.kind == "jump" and any(
            jump.concerns(event.subject, band) for jump in near for band in bands
        ):
            status = CONFIRMED
        else:
            status = "earlier"
        message = event.message or _in_words(event, bands, status == CONFIRMED)
        return (
            event.date,
            event.kind,
            event.subject,
            " ".join(bands),
            event.size_m,
            message,
            status,
            alert.raised,
            alert.id,
        )


def _in_words(event: Event, bands: list[str], confirmed: bool) -> str:
    sizes = ", ".join(f"{100 * event.sizes_m[band]:+.1f} cm on {band}" for band in bands)
    change = f"The correction of {event.subject} {'has drifted' if event.gradual else 'jumped'} by {sizes}"
    if event.kind == "station_pattern":
        return (
            f"{change} at the horizon, while its files name the same equipment. "
            "Check the antenna and its surroundings, or exclude the station."
        )
    if event.gradual:
        return f"{change} at the Earth's edge, up to {event.until}. Its curve is a mean over the period."
    entry = f"{{svn: {event.subject}, date: {event.date}, bands: [{', '.join(bands)}]}}"
    advice = f"To confirm it and get a new curve from that day, add {entry} to solve.jumps in the campaign."
    return f"{change} at the Earth's edge. {'The campaign confirms it.' if confirmed else advice}"


def _recalled(memory: Path) -> tuple[Ledger, Census]:
    if not memory.exists():
        return Ledger(), Census()
    stored = read_json(memory, KIND)
    try:
        return Ledger.of(stored["alerts"]), Census(**stored["census"])
    except (KeyError, TypeError) as error:
        raise InputError(
            memory, f"is damaged ({error!r}); restore it, or delete it to start afresh"
        ) from error
