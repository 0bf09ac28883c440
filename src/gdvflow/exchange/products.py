"""Fetch the orbits, metadata and phase calibrations that were not given, and name all that stays missing."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from gdvflow.archives.downloader import Downloader
from gdvflow.archives.outcomes import Absent, DownloadError
from gdvflow.archives.products import fetch_product
from gdvflow.archives.registry import Archives
from gdvflow.exchange.auxiliary import Auxiliary


@dataclass
class Missing:
    """Each entry is a line for the user."""

    orbits: dict[date, str] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    """Without these, no file can be corrected."""

    def __str__(self) -> str:
        return "\n  ".join(["these are missing:", *self.others, *self.orbits.values()])


@dataclass
class Products:
    archives: Archives
    downloader: Downloader
    announce: Callable[[str], None]
    """Is told of each file that comes from an archive or the cache."""

    def complete(self, auxiliary: Auxiliary, days: Collection[date], needs_antex: bool) -> Missing:
        """Adds to ``auxiliary`` what it lacks for these days. Orbits that were given are never added to."""
        missing = Missing()
        if days and not auxiliary.has_assignments:
            files, cause = self._standard("satellite_metadata", max(days))
            auxiliary.satellite_metadata = next(iter(files), None)
            if not files:
                missing.others.append(f"no IGS satellite metadata: give --satellite-metadata ({cause})")
        if days and needs_antex and not auxiliary.has_antennas:
            auxiliary.fetched_antex, cause = self._standard("antex", max(days))
            if not auxiliary.fetched_antex:
                missing.others.append(
                    "no phase calibrations, and the model carries no phase offsets: give those that it was "
                    f"solved with as --antex ({cause})"
                )
        for day in sorted(day for day in days if not auxiliary.has_orbits(day)):
            files, cause = (
                ([], "the given files lack that day") if auxiliary.orbit_files else self._orbits(day)
            )
            auxiliary.fetched_orbits[day] = files
            if not files:
                missing.orbits[day] = (
                    f"no orbits for {day}: give SP3 or navigation files as --orbits ({cause})"
                )
        return missing

    def _orbits(self, day: date) -> tuple[list[Path], str]:
        """Broadcast orbits are good enough for angles, so they serve if the SP3 file cannot be had."""
        (precise, first), (broadcast, second) = (
            self._standard(name, day) for name in ("orbits", "broadcast")
        )
        return precise + broadcast, "; ".join(dict.fromkeys([first, second]))

    def _standard(self, name: str, day: date) -> tuple[list[Path], str]:
        """The file, or else why there is none."""
        try:
            outcome = fetch_product(self.archives[name], day, self.downloader)
        except DownloadError as error:
            causes = (
                f"offline: {one.cause}" if one.status == "offline" else str(one) for one in error.failures
            )
            return [], "; ".join(dict.fromkeys(causes))
        if isinstance(outcome, Absent):
            return [], outcome.reason
        self.announce(f"Using {outcome.url}")
        return [outcome.path], ""
