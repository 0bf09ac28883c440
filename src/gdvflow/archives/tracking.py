"""Find out from a station's own files whether it tracks Galileo's eccentric satellites.

Many receivers drop them as unhealthy. That is the operator's setting, so no catalogue tells it. But the
first epochs of a file do, on a day when one of these satellites stands high above the station at midnight.
"""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from enum import Enum
from functools import partial
from pathlib import Path

import numpy as np

from gdvflow.archives.candidates import sample_days
from gdvflow.archives.downloader import Downloader
from gdvflow.archives.mirrors import Archive
from gdvflow.archives.observations import StationFiles, among
from gdvflow.archives.outcomes import DownloadError, Fetched, Outcome
from gdvflow.archives.products import fetch_product
from gdvflow.errors import InputError
from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import EARTH_RADIUS_M
from gdvflow.gnss.orbits import MIN_SWING, Orbits
from gdvflow.gnss.stations import Place
from gdvflow.gnss.time import day_start_s
from gdvflow.preprocess.index import days_of
from gdvflow.preprocess.products import orbit_file_span_s, orbits_of_day

ORBIT_DAYS = 7
"""In a week, the places of these satellites at midnight go once round their orbit."""
HIGH_DEG = 20.0
"""Above the usual masks and horizons, so that a satellite that is missing here is not tracked."""
MIN_HIGH_EPOCHS = 10
"""A single gap in the tracking is no evidence."""
_HEADS_TRIED = 3
_INTERVAL_S = 30.0

log = logging.getLogger(__name__)


class Tracking(Enum):
    """The most useful first. The values are what the selection table says."""

    ECCENTRIC = "tracks the eccentric satellites"
    CIRCULAR = "tracks Galileo without the eccentric satellites"
    UNKNOWN = "tracking unknown"
    NO_GALILEO = "does not track Galileo"


ProbeTracking = Callable[[str, Sequence[str], Place | None, Sequence[date]], Tracking]
"""Of a station with these archives, this place and these ordered days."""


def tracking_probe(
    days: Sequence[date],
    archives: Sequence[Archive],
    orbits: Archive | Sequence[Path],
    downloader: Downloader,
) -> ProbeTracking | None:
    """``orbits`` are their source, or the campaign's own files. None if they hold no eccentric satellite."""
    first = max(len(days) - ORBIT_DAYS, 0) // 2
    files = _orbit_files(days[first : first + ORBIT_DAYS], orbits, downloader)
    eccentric = {day: found for day in files if (found := _eccentric(orbits_of_day(files[day], day)[0]))}
    if not eccentric:
        log.warning("the orbits hold no eccentric Galileo satellite, so no station is preferred for them")
        return None
    station_files = StationFiles(downloader)

    def probe(station: str, homes: Sequence[str], place: Place | None, own_days: Sequence[date]) -> Tracking:
        usable = [day for day in own_days if day in eccentric]
        if not (place and usable):
            return Tracking.UNKNOWN
        at_midnight_deg = {
            day: _highest_deg(eccentric[day], place, np.array([day_start_s(day)]))[0] for day in usable
        }
        high = [day for day in usable if at_midnight_deg[day] > HIGH_DEG]
        high.sort(key=at_midnight_deg.__getitem__, reverse=True)
        # The start of a file is cheap. Only where none of them tells is a whole file fetched.
        attempts = [(station_files.head, day) for day in high[:_HEADS_TRIED]]
        attempts += [(station_files.whole, day) for day in sample_days(usable)]
        for fetch, day in attempts:
            file = _tolerate_outage(partial(fetch, station, day, among(archives, homes)), downloader)
            if isinstance(file, Fetched):
                found = _tracking_in(file.path, eccentric[day], place)
                if found is not Tracking.UNKNOWN:
                    return found
        return Tracking.UNKNOWN

    return probe


def _tolerate_outage(fetch: Callable[[], Outcome], downloader: Downloader) -> Outcome:
    """Call ``fetch``, and turn an outage into an absence, since the probe only ranks the stations."""
    try:
        return fetch()
    except DownloadError as error:
        if not error.is_outage:
            raise
        return downloader.do_without(error, "the tracking of the eccentric satellites stays unknown")


def _orbit_files(
    days: Sequence[date], orbits: Archive | Sequence[Path], downloader: Downloader
) -> dict[date, list[Path]]:
    if isinstance(orbits, Archive):
        outcomes = {
            day: _tolerate_outage(partial(fetch_product, orbits, day, downloader), downloader) for day in days
        }
        return {day: [outcome.path] for day, outcome in outcomes.items() if isinstance(outcome, Fetched)}
    files: dict[date, list[Path]] = {}
    for path in orbits:
        with suppress(InputError):  # the index names the files that are no orbits
            for day in days_of(orbit_file_span_s(path), days):
                files.setdefault(date.fromisoformat(day), []).append(path)
    return files


def _eccentric(orbits: Orbits) -> Orbits:
    """The Galileo satellites whose radius swings enough to tell of the datum."""
    radii_m = {prn: np.linalg.norm(orbits[prn].positions_m, axis=1) for prn in orbits if prn[0] == "E"}
    return {prn: orbits[prn] for prn, r in radii_m.items() if np.ptp(r) >= MIN_SWING * (r.max() + r.min())}


def _highest_deg(orbits: Orbits, place: Place, times_s: Floats) -> Floats:
    """The elevation of the highest satellite, on a spherical Earth; -90 where there is no orbit."""
    latitude, longitude = np.radians([place.latitude_deg, place.longitude_deg])
    up = np.array(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
    sights_m = np.array([track.state(times_s)[0] for track in orbits.values()]) - EARTH_RADIUS_M * up
    sines = np.nan_to_num(sights_m @ up / np.linalg.norm(sights_m, axis=-1), nan=-1.0)
    return np.degrees(np.arcsin(sines.max(axis=0).clip(-1, 1)))


def _tracking_in(path: Path, eccentric: Orbits, place: Place) -> Tracking:
    """A satellite is tracked if it has two phases, as CMC needs."""
    try:
        segments = read_observations(path, interval_s=_INTERVAL_S, kinds="L").segments
    except InputError as error:
        log.info("skipped %s", error)
        return Tracking.UNKNOWN
    prns: set[str] = set()
    for galileo in (segment.systems["E"] for segment in segments if "E" in segment.systems):
        n_phases = np.sum([np.isfinite(phases) for phases in galileo.values.values()], axis=0)
        prns.update(f"E{number:02}" for number in np.unique(galileo.prn[n_phases >= 2]))
    if not prns.isdisjoint(eccentric):
        return Tracking.ECCENTRIC
    n_high = sum((_highest_deg(eccentric, place, segment.times_s) > HIGH_DEG).sum() for segment in segments)
    if n_high < MIN_HIGH_EPOCHS:
        return Tracking.UNKNOWN
    return Tracking.CIRCULAR if prns else Tracking.NO_GALILEO
