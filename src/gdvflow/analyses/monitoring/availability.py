"""What a station tracked on a day, as opposed to what gdvflow had the products to process.

It is read from the findings of the normal points, which those of earlier releases hold too.
"""

import re
from typing import NamedTuple

from gdvflow.estimate.screening import Selected
from gdvflow.gnss.signals import SYSTEM_LETTERS, SYSTEM_NAMES

_SATELLITE_NAME = re.compile(f"[{''.join(SYSTEM_NAMES)}][0-9]{{2,3}}")
_MISSING_PRODUCT = re.compile(
    r"no orbit|in the ANTEX files|satellite metadata|frequency channel is not known"
)
"""Matches the reason of a finding or of a station-day if the fault is not the station's."""


class Availability(NamedTuple):
    """Of one station-day. Strings take far less memory than lists in a year of a large network."""

    satellites: str
    """The SVNs that were tracked, and the PRNs whose SVN is unknown, separated by spaces."""
    used_systems: str
    """RINEX letters, as is the next."""
    unprocessed_systems: str
    """Those that gave no data for lack of orbits, calibrations or metadata, if they were tracked at all."""


def get_availability(station_day: Selected) -> Availability:
    """Return the tracked satellites and the used and unprocessed systems of ``station_day``."""
    summary = station_day.summary
    findings = [
        row
        for row in summary.findings
        if _SATELLITE_NAME.fullmatch(row["subject"]) and row["subject"] != summary.station
    ]
    identified_prns = {about["prn"] for about in summary.satellites.values()}
    tracked = {*summary.satellites, *(row["subject"] for row in findings)} - identified_prns
    without_product = {
        row["subject"] for row in findings if not row["band"] and _MISSING_PRODUCT.search(row["reason"])
    }
    used = {SYSTEM_LETTERS[row["system"]] for row in station_day.bands if not row["reason"]}
    unprocessed = set(SYSTEM_NAMES) - {SYSTEM_LETTERS[row["system"]] for row in station_day.bands}
    if tracked or not _MISSING_PRODUCT.search(summary.reason):
        unprocessed = {
            letter
            for letter in unprocessed
            if 2 * _count_satellites(without_product, letter) > _count_satellites(tracked, letter)
        }
    return Availability(" ".join(sorted(tracked)), "".join(sorted(used)), "".join(sorted(unprocessed)))


def _count_satellites(names: set[str], letter: str) -> int:
    return sum(name[0] == letter for name in names)
