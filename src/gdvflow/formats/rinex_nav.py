"""RINEX 2, 3 and 4 navigation files.

Of RINEX 4.02, every ephemeris message of the systems that gdvflow calibrates is read (tables A9 to A31).
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.compression import joined
from gdvflow.formats.text import product_chunks, until_truncated
from gdvflow.formats.time_systems import behind_gps_s
from gdvflow.gnss.broadcast import Ephemeris, GlonassState, KeplerElements, OrbitRates
from gdvflow.gnss.signals import OTHER_SYSTEMS, SYSTEM_NAMES, SYSTEMS
from gdvflow.gnss.time import WEEK_S, gps_seconds

_FIELD = 19
_SYSTEM_BY_FILE_TYPE = {"N": "G", "G": "R", "E": "E", "L": "E", "J": "J", "Q": "J"}
_BLANK_LINES = re.compile(rb"\A\s*[\r\n]")
_CNAV_MESSAGES = frozenset({"CNAV", "CNV1", "CNV2", "CNV3", "L1NV"})
"""Keplerian elements with rates of the semi-major axis and the mean motion, and with toe equal to toc."""
_GLONASS_CDMA_MESSAGES = frozenset({"L1OC", "L3OC"})
_MESSAGES = {"LNAV", "FDMA", "INAV", "FNAV", "D1", "D2"} | _CNAV_MESSAGES | _GLONASS_CDMA_MESSAGES
_MESSAGE = re.compile(rf"> EPH ... ({'|'.join(sorted(_MESSAGES))})\b")
_GLONASS_FDMA_INTERVAL_S = 900
"""An FDMA message can state only multiples of this as its reference time."""
_BEIDOU_GEO_TYPE = 1.0
_RECORD = re.compile(r"^(>.*\n)?((?!   |>).+(?:\n   .*)*)", re.MULTILINE)
"""RINEX 4's type line if there is one; then a line that names the satellite, and the indented ones."""
_FIRST_LINE = re.compile(r"([A-Z]?)([ \d]\d) +(\d{4}|\d\d?)" + r" +(\d\d?)" * 4 + r" +(\d\d?)", re.ASCII)


@dataclass(frozen=True)
class Navigation:
    ephemerides: list[Ephemeris]
    n_rejected: int
    """Unreadable records, at least one for a cut. Those of other systems and message types do not count."""


def is_navigation(head: bytes) -> bool:
    first = _BLANK_LINES.sub(b"", head[:1000])[:90].decode("latin-1")
    return "RINEX VERSION" in first[55:] and first[20] in _SYSTEM_BY_FILE_TYPE


def read_navigation(path: Path) -> Navigation:
    """A file that is cut short gives its whole records."""
    ephemerides, n_rejected = [], 0
    cuts: list[str] = []
    for system, message_type, record in _records(path, cuts):
        try:
            if ephemeris := _ephemeris(system, message_type, record, path.name):
                ephemerides.append(ephemeris)
        except ValueError:
            n_rejected += 1
    if not ephemerides:
        raise _nothing_usable(path)
    return Navigation(ephemerides, max(n_rejected, len(cuts)))


def navigation_span_s(path: Path) -> tuple[float, float]:
    """From the earliest record to just after the latest, to within the leap seconds."""
    epochs_s = []
    for first_line in {record[:23] for _, _, record in _records(path, [])}:
        with suppress(ValueError):  # counted when the file is read in full
            epochs_s.append(_number_and_epoch_s(first_line)[1])
    if not epochs_s:
        raise _nothing_usable(path)
    return min(epochs_s), max(epochs_s) + 1


def _nothing_usable(path: Path) -> InputError:
    return InputError(path, f"holds no usable ephemeris of {', '.join(SYSTEM_NAMES.values())}")


def _records(path: Path, cuts: list[str]) -> Iterator[tuple[str, str, str]]:
    """Yield the system, message type and text of each ephemeris record. Only RINEX 4 states the type."""
    content = joined(until_truncated(product_chunks(path), cuts))
    if not is_navigation(content):
        raise InputError(path, "is not a RINEX navigation file")
    header, found, body = _BLANK_LINES.sub(b"", content, 1).decode("latin-1").partition("END OF HEADER")
    if not found:
        raise InputError(path, "has no END OF HEADER; it is cut short or damaged")
    if not re.match(r" *[234][. ]", header):
        raise InputError(path, f"has RINEX version {header[:9].strip()}; versions 2 to 4 can be read", 1)
    # Most RINEX 2 records name no system.
    default = header[40] if header[20] == "N" and header[40] in "ECJ" else _SYSTEM_BY_FILE_TYPE[header[20]]
    for type_line, record in _RECORD.findall(body.partition("\n")[2]):
        message = _MESSAGE.match(type_line)
        if record.isspace() or record[0] in OTHER_SYSTEMS or (type_line and not message):
            continue
        yield (record[0] if record[0].isalpha() else default), (message[1] if message else ""), record


def _number_and_epoch_s(record: str) -> tuple[int, float]:
    """The satellite's number, and the time of its clock in the system's own time scale."""
    match = _FIRST_LINE.match(record)
    if match is None:
        raise ValueError("no satellite and epoch")
    number, year, month, day, hour, minute, second = map(int, match.groups()[1:])
    if year < 100:
        year += 2000 if year < 80 else 1900
    if not (number > 0 and 1980 <= year < 2200 and hour <= 24 and minute <= 60 and second <= 60):
        raise ValueError("no such satellite or time")
    return number, gps_seconds(year, month, day, hour, minute, second)


def _ephemeris(system: str, message_type: str, record: str, source: str) -> Ephemeris | None:
    """Parse a record, or raise ValueError. Return None for a CNAV record of a geostationary BeiDou satellite.

    The reference plane of those elements is unconfirmed, and such a satellite also transmits D2.
    """
    if system not in SYSTEM_NAMES:
        raise ValueError("no such system")
    number, epoch_s = _number_and_epoch_s(record)
    prn, shift_s = f"{system}{number:02d}", behind_gps_s(SYSTEMS[system].time_system, epoch_s)
    indent = 4 if record[0].isalpha() else 3
    lines = record.replace("D", "e").replace("d", "e").split("\n")
    fields = [line[indent + n * _FIELD : indent + (n + 1) * _FIELD] for line in lines for n in range(4)]
    if system == "R":
        # The rows are x, y and z; the columns position, velocity and acceleration.
        state = GlonassState(*(_numbers(fields[column:16:4], 3, 1e3) for column in (4, 5, 6)))
        if message_type not in _GLONASS_CDMA_MESSAGES:
            # Some converters add seconds to the epoch but leave the state, which is 4 km off per second.
            epoch_s = round(epoch_s / _GLONASS_FDMA_INTERVAL_S) * _GLONASS_FDMA_INTERVAL_S
        epoch_s += shift_s
        return Ephemeris(prn, epoch_s, state, epoch_s, (*_numbers(fields[1:3], 2), 0.0), source)
    elements = KeplerElements(*_numbers(fields[5:21], 16))
    rates = OrbitRates()
    if message_type in _CNAV_MESSAGES:
        if system == "C" and _numbers(fields[22:23], 1) == (_BEIDOU_GEO_TYPE,):
            return None
        # Except for BeiDou, the field of toe holds the prediction time or an issue number.
        elements = elements._replace(toe=epoch_s % WEEK_S)
        rates = OrbitRates(*_numbers(fields[4:5] + fields[21:22], 2))
    if not 0 <= elements.toe <= WEEK_S:
        raise ValueError("no such second of the week")
    # Writers disagree about week numbers, so the week is the one that puts toe next to the clock's epoch.
    reference_s = epoch_s + math.remainder(elements.toe - epoch_s, WEEK_S)
    clock = _numbers(fields[1:4], 3)
    return Ephemeris(prn, reference_s + shift_s, elements, epoch_s + shift_s, clock, source, rates)


def _numbers(fields: list[str], count: int, scale: float = 1.0) -> tuple[float, ...]:
    """A field that is cut short would still be a number, but a wrong one."""
    numbers = tuple([float(field) * scale for field in fields if len(field) == _FIELD])
    if len(numbers) != count or not math.hypot(*numbers) < 1e12:
        raise ValueError("a needed field is missing or out of range")
    return numbers
