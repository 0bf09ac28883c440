"""What the rules that download need to know of a campaign."""

import hashlib
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, date, datetime
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from gdvflow.archives.outcomes import Fetched, is_settled, read_manifest
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.archives.standing import Earlier
from gdvflow.campaign.folders import files_in
from gdvflow.campaign.locations import ARCHIVES
from gdvflow.campaign.schema import Campaign, Downloads
from gdvflow.errors import InputError
from gdvflow.preprocess.kept import KeptDay
from gdvflow.provenance.records import Record, record_path, sha256_of

_NOW = datetime.now(UTC).isoformat()


def cache_folder(campaign: Campaign | Downloads) -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gdvflow"
    return campaign.cache or Path(os.environ.get("GDVFLOW_CACHE") or usual).absolute()


def download_section(campaign: Campaign) -> dict[str, Any]:
    """Without the addresses' secrets, as parameters are recorded."""
    sections = {name: campaign.section(name) for name in ("archives", "download", "offline")}
    return sections | {"cache": str(cache_folder(campaign)), "shipped_archives": sha256_of(ARCHIVES)}


def selection_section(campaign: Campaign) -> dict[str, Any]:
    given = asdict(campaign.observations) if campaign.observations else {}
    return {key: given[key] for key in SelectionSettings.__dataclass_fields__ if key in given}


def prefers_eccentric(campaign: Campaign) -> bool:
    """Whether selection has a choice to make, and the datum needs the eccentric satellites."""
    has_cap = campaign.observations and campaign.observations.has_cap
    return bool(has_cap and campaign.datum and campaign.datum.eccentric_orbits)


def catalogue_files(paths: Iterable[str]) -> list[str]:
    return [file for path in paths for file in (files_in(Path(path)) if Path(path).is_dir() else [path])]


class Fetching:
    """Tells from what earlier runs left in ``folder`` which downloads need no job."""

    def __init__(self, campaign: Campaign, folder: Path, catalogue_contents: str) -> None:
        self._campaign, self._folder = campaign, folder
        self._reduced: dict[str, set[str]] = {}
        archives = campaign.observations.archives if campaign.observations else ()
        settings = repr(
            (selection_section(campaign), archives, prefers_eccentric(campaign), catalogue_contents)
        )
        self.choice = hashlib.sha256(settings.encode()).hexdigest()[:16] if campaign.period.moves else ""
        """A digest of all that chooses the stations of a period that moves; empty for a fixed one."""

    def has_its_stations(self, day: str, manifest: str) -> bool:
        """Whether the day is closed, and was fetched for the stations that it is closed with."""
        with suppress(OSError, InputError):
            if (closed := date.fromisoformat(day)) in self._earlier.closed:
                return read_manifest(self._folder / manifest).keys() == self._earlier.stations_on(closed)
        return False

    def is_reduced(self, day: str, file: Fetched) -> bool:
        """Whether the campaign keeps what it has made of this observation file, and so can do without it."""
        if not (self._campaign.observations and self._campaign.observations.keep_reduced):
            return False
        if day not in self._reduced:
            settings, kept = self._campaign.section("preprocess"), KeptDay(self._folder, day).entries
            fitting = (one for one in kept if not one.unlike(settings))
            self._reduced[day] = {source.sha256 for one in fitting for source in one.observations}
        return file.sha256 in self._reduced[day]

    @cached_property
    def _earlier(self) -> Earlier:
        campaign = self._campaign
        return Earlier.read(self._folder, self.choice, campaign.days, campaign.download.recent_days)


@cache
def asked_at(
    folder: Path,
    manifest: str,
    ask_again: bool,
    is_reduced: Callable[[str, Fetched], bool] = lambda *_: False,
) -> str:
    """The parameter that makes a download run again. It stays as it was while the answers still hold."""
    try:
        if not ask_again and _still_holds(folder / manifest, partial(is_reduced, Path(manifest).stem)):
            return str(Record.read(record_path(folder, manifest)).parameters["asked_at"])
    except OSError, InputError:
        pass
    return _NOW


def _still_holds(manifest: Path, is_spent: Callable[[Fetched], bool]) -> bool:
    """A cached file that was written to since would otherwise be read as it is now."""
    outcomes, written_s = read_manifest(manifest).values(), manifest.stat().st_mtime
    files = (one for one in outcomes if isinstance(one, Fetched) and one.path.exists())
    touched = (one for one in files if one.path.stat().st_mtime > written_s)
    return is_settled(outcomes, is_spent) and all(sha256_of(one.path) == one.sha256 for one in touched)
