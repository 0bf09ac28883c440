"""IGS site logs: the form in which a station's operator records its position and every change."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.dates import parse_date
from gdvflow.formats.text import read_text
from gdvflow.gnss.antennas import NO_RADOME, antenna_name, antenna_type
from gdvflow.gnss.station_names import station_name
from gdvflow.gnss.stations import Installation, Place, Span, Station, in_sequence, receiver_name
from gdvflow.gnss.time import day_start_s

MAX_BYTES = 5_000_000
SIGNATURE = re.compile(rb"(?im)^[ \t]*1\.[ \t]+Site Identification")

_HEADING = re.compile(r" {0,2}([0-9]{1,2})\.([0-9x.]*)\s+(?=[A-Za-z])")
_TIME = re.compile(r"(.*?)(?:[T ] ?(?:([01]?[0-9]|2[0-4]):([0-5][0-9])(?::[0-9.]+)?|hh:mm) ?(?:Z|UTC?)?|Z)?")


@dataclass
class _Section:
    chapter: int
    line: int
    fields: dict[str, tuple[int, str]] = field(default_factory=dict)
    """Line and value, by label in lower case."""

    def value(self, label: str) -> str:
        """Empty where the form's own hint, in brackets, was left standing."""
        value = self.fields.get(label, (0, ""))[1]
        return "" if value.startswith("(") else value


def read_site_log(path: Path) -> Station:
    sections = _sections(read_text(path, MAX_BYTES).decode("utf-8", "replace"))
    name = _name(path, sections)
    if not any(section.chapter > 4 for section in sections):
        raise InputError(path, "ends before section 5, so its equipment history may be cut short")
    antennas = _history(path, sections, 4, _antenna)
    return Station(
        name=name,
        source=path.name,
        place=_place(sections),
        antennas=antennas,
        receivers=_history(path, sections, 3, lambda section: receiver_name(section.value("receiver type"))),
        operating=tuple(antenna.span for antenna in antennas) or (Span(),),
    )


def installation_time_s(text: str) -> float | None:
    """From ``2020-02-07T10:00Z`` or a bare date; None for a blank or the form's ``CCYY-MM-DD``."""
    text = text.strip("() ")
    if not text or text.upper().startswith(("CCYY", "YYYY")):
        return None
    match = _TIME.fullmatch(text)
    day, hour, minute = match.groups("0") if match else (text, "0", "0")
    return day_start_s(parse_date(day)) + int(hour) * 3600 + int(minute) * 60


def _sections(text: str) -> list[_Section]:
    """The title, whose lines are labels without a value, comes first as chapter -1."""
    sections = [_Section(-1, 1)]
    for number, line in enumerate(text.split("\n"), 1):
        if heading := _HEADING.match(line):
            sections.append(_Section(int(heading[1]), number))
            line = line[heading.end() :]
        label, _, value = line.partition(":")
        sections[-1].fields.setdefault(" ".join(label.lower().split()), (number, value.strip()))
    return sections


def _name(path: Path, sections: list[_Section]) -> str:
    section = next((section for section in sections if section.chapter == 1), None)
    if section is None:
        raise InputError(path, "is not a site log: it has no section 1, Site Identification")
    try:
        name = station_name(section.value("nine character id") or section.value("four character id"))
    except ValueError as error:
        raise InputError(path, f"the station's ID: {error}", section.line) from error
    # Before version 2 of the form, only the title has the long name.
    in_title = re.search(rf"\b{name}[0-9]{{2}}[A-Z]{{3}}\b", " ".join(sections[0].fields).upper())
    return in_title[0] if in_title else name


def _place(sections: list[_Section]) -> Place | None:
    for section in sections:
        with suppress(ValueError):
            values = (section.value(f"{axis} coordinate (m)").removesuffix("m") for axis in "xyz")
            return Place.of_position([float(value) for value in values])
    return None


def _antenna(section: _Section) -> str:
    if not (text := section.value("antenna type")):
        return ""
    name, radome = antenna_name(text), section.value("antenna radome type").upper()
    if name.endswith(f" {NO_RADOME}") and len(radome) == 4:
        return f"{antenna_type(name)} {radome}"
    return name


def _history(
    path: Path, sections: list[_Section], chapter: int, name_in: Callable[[_Section], str]
) -> tuple[Installation, ...]:
    history: list[Installation] = []
    for section in sections:
        if section.chapter == chapter and (name := name_in(section)):
            start_s, end_s = (_time_s(path, section, label) for label in ("date installed", "date removed"))
            if start_s is None and history and history[-1].span.end_s < math.inf:
                start_s = history[-1].span.end_s  # published logs have such blanks
            if start_s is None:
                raise InputError(path, f"{name} has no Date Installed", section.line)
            if end_s is not None and end_s < start_s:
                raise InputError(path, f"{name} is removed before it is installed", section.line)
            history.append(Installation(name, Span(start_s, math.inf if end_s is None else end_s)))
    return in_sequence(history)


def _time_s(path: Path, section: _Section, label: str) -> float | None:
    line, text = section.fields.get(label, (section.line, ""))
    try:
        return installation_time_s(text)
    except ValueError as error:
        raise InputError(path, f"{label.title()}: {error}", line) from error
