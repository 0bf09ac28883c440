"""Every satellite, antenna type and station of a run, and the names under which a user finds them."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gdvflow.errors import GdvflowError, InputError
from gdvflow.estimate.dated_tables import of_all_intervals
from gdvflow.formats.receiver_table import band_name, suggestion
from gdvflow.formats.store import read_json
from gdvflow.formats.table import read_table
from gdvflow.gnss.antennas import antenna_type
from gdvflow.gnss.intervals import last_day_of
from gdvflow.report.parts import EXPLORED
from gdvflow.report.reasons import band_list
from gdvflow.report.views.receivers import ReceiverViews
from gdvflow.report.views.satellites import SatelliteViews
from gdvflow.report.views.tables import Tables
from gdvflow.report.views.view import View


class Subject(NamedTuple):
    name: str
    group: str
    """A satellite's system, "Antenna types" or "Stations"."""
    label: str
    aliases: list[str]
    """A PRN, a station's four characters, or an antenna with or without its radome."""
    bands: list[str]
    """One empty name if it has no data."""
    view: Callable[[str, str], View]
    """Of its name and a band."""

    def chosen(self, band: str | None) -> list[str]:
        """The band that a user has named, or else all."""
        if band is None or self.bands == [""]:
            return self.bands
        try:
            name = band_name(band)
        except ValueError as error:
            raise GdvflowError(str(error)) from error
        if name not in self.bands:
            raise GdvflowError(f"{self.name} has no data on {name}; its bands are {', '.join(self.bands)}")
        return [name]


class Catalogue:
    def __init__(self, campaign: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
        """From those of the tables ``EXPLORED`` that the run has."""
        self.simulated = campaign["simulation"] is not None
        if "satellite_gdv" in tables:
            curves = of_all_intervals(tables["satellite_gdv"], tables.get("satellite_gdv_earlier"))
            tables = {**tables, "satellite_gdv": curves}
        self.tables = Tables(tables)
        self.satellites = SatelliteViews(self.tables)
        is_joint, receivers = bool(campaign["datum"]), campaign.get("receivers", {})
        is_foreign = bool(receivers.get("satellites"))
        applies_azimuth = not is_foreign if is_joint else receivers.get("use") != "table"
        self._receivers = ReceiverViews(self.tables, is_joint, applies_azimuth)

    @classmethod
    def read(cls, campaign: Path, tables: Iterable[Path]) -> Catalogue:
        return cls(
            read_json(campaign, "campaign")["campaign"], {path.stem: read_table(path) for path in tables}
        )

    @classmethod
    def of_run(cls, folder: Path) -> Catalogue:
        """From the run's own folder or its ``results``."""
        for results in (folder / "results", folder):
            names = sorted({*EXPLORED, "worth"} - {"history"})  # that is long, and only the page draws it
            tables = [path for name in names if (path := results / f"{name}.csv").is_file()]
            if tables and (results / "campaign.json").is_file():
                return cls.read(results / "campaign.json", tables)
        raise InputError(
            folder, "is no folder of a finished run: it lacks results/campaign.json or the tables"
        )

    @cached_property
    def subjects(self) -> list[Subject]:
        return [*self._satellite_subjects(), *self._type_subjects(), *self._station_subjects()]

    def named(self, name: str) -> Subject:
        """A subject's own name comes before an alias of another."""
        wanted = " ".join(name.upper().split())
        found = [one for one in self.subjects if one.name.upper() == wanted] or [
            one for one in self.subjects if wanted in map(str.upper, one.aliases)
        ]
        if len(found) > 1:
            raise GdvflowError(f"{name} may be {' or '.join(one.name for one in found)}; name one of these")
        if not found:
            hint = suggestion(wanted, (text for one in self.subjects for text in (one.name, *one.aliases)))
            raise GdvflowError(f"the run has no satellite, antenna type or station named {name}{hint}")
        return found[0]

    def _satellite_subjects(self) -> Iterable[Subject]:
        for (svn,), _ in sorted(self.tables.groups("satellites", "svn").items(), key=lambda one: one[1][0]):
            rows = self.tables.rows("satellites", svn=svn)
            prn, label = rows.first("prn"), f"{svn} · PRN {rows.first('prn')} · {rows.first('block')}"
            aliases = [] if last_day_of(svn) else [prn]
            yield Subject(
                svn, rows.first("system"), label, aliases, _ordered(rows["band"]), self.satellites.of
            )

    def _type_subjects(self) -> Iterable[Subject]:
        used = [
            key[:2]
            for key in self.tables.groups("station_bands", "antenna", "band", "status")
            if key[2] == "used"
        ]
        found: dict[str, list[tuple[str, str]]] = {}
        for antenna, band in used:
            found.setdefault(self._receivers.type_of(antenna, band), []).append((antenna, band))
        for name, band in self.tables.groups("receiver_gdv", "antenna", "band"):
            found.setdefault(name, []).append((name, band))
        for name, pairs in sorted(found.items()):
            aliases = sorted(
                {text for antenna, _ in pairs for text in (antenna, antenna_type(antenna))} - {name}
            )
            yield Subject(
                name,
                "Antenna types",
                name,
                aliases,
                _ordered(band for _, band in pairs),
                self._receivers.of_type,
            )

    def _station_subjects(self) -> Iterable[Subject]:
        for (name,) in self.tables.groups("stations", "station"):
            rows = self.tables.rows("station_bands", station=name)
            bands = _ordered(rows["band"] if rows else ())
            yield Subject(name, "Stations", name, [name[:4]], bands, self._receivers.of_station)


def _ordered(bands: Iterable[str]) -> list[str]:
    return band_list(bands).split(" ")
