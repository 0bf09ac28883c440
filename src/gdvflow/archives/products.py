"""Fetch orbits, clocks, antenna calibrations, satellite metadata and station catalogues."""

import logging
from datetime import date
from functools import partial

from gdvflow.archives import content
from gdvflow.archives.connections import Wanted
from gdvflow.archives.downloader import Choice, Downloader
from gdvflow.archives.mirrors import Address, Archive, Mirror
from gdvflow.archives.outcomes import Absent, DownloadError, Fetched, Outcome
from gdvflow.archives.registry import Archives
from gdvflow.archives.templates import day_values, fill
from gdvflow.errors import GdvflowError

_DAILY = {"orbits": content.check_sp3, "broadcast": content.check_navigation, "clocks": content.check_clocks}
_CHANGING = {"antex": content.check_antex, "satellite_metadata": content.check_sinex}
_WITHOUT_ORBIT_SOURCE = {
    "orbits": "broadcast orbits are used",
    "broadcast": "satellites that the SP3 file lacks are left out",
}
_STANDARD_GRACE_DAYS = 7
"""Short, because an older ANTEX or metadata file may lack a reassignment of a PRN."""
_CATALOGUE_GRACE_DAYS = 36_500
"""Any old copy is better than none, and each RINEX header is compared with it later."""

log = logging.getLogger(__name__)


def fetch_orbits(day: date, archives: Archives, downloader: Downloader) -> dict[str, Outcome]:
    """Fetch the SP3 file as "orbits", and as "broadcast" the ephemerides for whatever it lacks.

    Either suffices for the angles, so with one of them the other's outage is left to the next run.
    """
    outcomes: dict[str, Outcome] = {}
    errors: dict[str, DownloadError] = {}
    for name in _WITHOUT_ORBIT_SOURCE:
        try:
            outcomes[name] = fetch_product(archives[name], day, downloader)
        except DownloadError as error:
            errors[name] = error
    for name, failure in errors.items():
        if not any(isinstance(outcome, Fetched) for outcome in outcomes.values()):
            raise failure
        outcomes[name] = downloader.do_without(failure, _WITHOUT_ORBIT_SOURCE[name])
    return {name: outcomes[name] for name in _WITHOUT_ORBIT_SOURCE}


def fetch_clocks(day: date, archives: Archives, downloader: Downloader) -> Outcome:
    return fetch_product(archives["clocks"], day, downloader)


def fetch_antex(day: date, archives: Archives, downloader: Downloader) -> Fetched:
    """The IGS model of the frame in which the orbits of that day were computed."""
    return _required(archives["antex"], day, downloader)


def fetch_satellite_metadata(last_day: date, archives: Archives, downloader: Downloader) -> Fetched:
    return _required(archives["satellite_metadata"], last_day, downloader)


def fetch_catalogues(archive: Archive, last_day: date, downloader: Downloader) -> tuple[list[Fetched], bool]:
    """Return the catalogues that are available, best first, and whether any is unreachable or damaged."""
    found, has_failure = [], False
    for mirror in archive.catalogues:
        if downloader.why_not_asked(mirror):
            continue
        try:
            outcome = fetch_catalogue(mirror, last_day, downloader)
        except DownloadError as error:
            downloader.do_without(error, "stations are chosen without this catalogue")
            has_failure = True
            continue
        address = Address(mirror, mirror.template)
        if isinstance(outcome, Fetched):
            found.append(outcome)
        elif outcome.damaged:
            log.warning("the station catalogue %s is not used: %s", address, outcome.reason)
            has_failure = True
        else:
            log.warning("the station catalogue %s does not exist", address)
    return found, has_failure


def fetch_catalogue(mirror: Mirror, last_day: date, downloader: Downloader) -> Outcome:
    address = Address(mirror, fill(mirror.template, day_values(last_day)))
    what = f"the station catalogue {address}"
    wanted = Wanted(what, content.check_catalogue, last_day, changes=True, grace_days=_CATALOGUE_GRACE_DAYS)
    return downloader.get([[address]], wanted)


def fetch_product(source: Archive, day: date, downloader: Downloader) -> Outcome:
    changes = source.name in _CHANGING
    what = f"the {source.name} file" + ("" if changes else f" of {day}")
    check = _CHANGING[source.name] if changes else partial(_DAILY[source.name], day=day)
    wanted = Wanted(what, check, day, changes=changes, grace_days=_STANDARD_GRACE_DAYS)
    return downloader.get(product_choices(source, day), wanted)


def product_choices(source: Archive, day: date) -> list[Choice]:
    """The preferred product at every mirror comes before the next one."""
    choices = (tuple(source.addresses(day, [name])) for name in source.names_on(day))
    return list(dict.fromkeys(choices))


def _required(source: Archive, day: date, downloader: Downloader) -> Fetched:
    outcome = fetch_product(source, day, downloader)
    if isinstance(outcome, Absent):
        raise GdvflowError(
            f"the standard {source.name} file cannot be had: {outcome.reason}. "
            f"Give your own as {source.name} in the campaign, "
            f"or its address as archives: {{{source.name}: {{urls: [...]}}}}"
        )
    return outcome
