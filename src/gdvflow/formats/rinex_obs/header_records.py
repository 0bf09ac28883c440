"""What the header records say. They open a file, and events may repeat them further down."""

import math
import re
from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.rinex_obs.codes import modern_codes
from gdvflow.formats.time_systems import GNSS_TIMES, behind_gps_s
from gdvflow.gnss.antennas import antenna_name
from gdvflow.gnss.observations import Site
from gdvflow.gnss.signals import SYSTEM_NAMES, SYSTEMS
from gdvflow.gnss.time import DAY_S, gps_seconds

VERSION_LABEL = "RINEX VERSION / TYPE"
EVERY_SYSTEM = "*"
"""RINEX 2 has one list of types for all systems."""
MAX_TYPES = 200
CORRECTED_MARK = "CODES CORRECTED FOR GDV BY GDVFLOW"
"""The comment that ``gdvflow apply`` leaves in a header."""
REFERENCE_COMMENT = "GDV REFERENCE: "
"""The start of its comment on the reference point."""
_SQUARED_PHASES = "phases with wavelength factor 2, from a squaring receiver, are dropped"
_TIME_SYSTEM_SPELLINGS = {"BDS": "BDT", "UTC": "GLO", "GST": "GAL", "BEI": "BDT"}
_NOT_APPLIED = {"NONE", "NO", "NOT", "APPLIED", "N/A", "NA", "-"}


@dataclass
class ObservationHeader:
    """The header of an observation file. Times are GPS time, and only what the header claims."""

    version: float = 0.0
    site: Site = field(default_factory=lambda: Site("", "", ""))
    first_s: float = math.nan
    last_s: float | None = None
    interval_s: float | None = None
    compact: bool = False
    """The file is Compact RINEX (Hatanaka)."""
    free_times: bool = False
    """The times of the epoch lines do not keep to their columns."""
    gdv_corrected: bool = False
    """gdvflow has corrected the codes."""
    gdv_phase_centre: bool = False
    """The corrected codes refer to the phase centres, so they have lost the vertical phase offsets."""
    pcv_applied: dict[str, str] = field(default_factory=dict)
    """By system letter: the program and source that have corrected the phases for the antennas."""
    file_system: str = "G"
    """A system's letter, or M for mixed."""
    time_system: str = "GPS"
    types: dict[str, list[str]] = field(default_factory=dict)
    """The observation types as the file spells them, by system letter or under ``EVERY_SYSTEM``."""
    declared_counts: dict[str, int] = field(default_factory=dict)
    scale_factors: dict[tuple[str, str], int] = field(default_factory=dict)
    """By system and type; the empty type stands for all."""
    wavelength_factors: dict[int, tuple[int, int]] = field(default_factory=dict)
    """Of GPS L1 and L2, by PRN; 0 stands for all others."""
    glonass_channels: dict[int, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def systems(self) -> str:
        """The letters of the systems that gdvflow reads and the file may hold."""
        stated = "".join(self.types) if self.version >= 3 else self.file_system
        return "".join(s for s in SYSTEM_NAMES if (s in stated or stated == "M") and any(self.codes(s)))

    @property
    def miscounted(self) -> list[str]:
        """The keys of the lists of types that are longer or shorter than they declare."""
        return [key for key, types in self.types.items() if len(types) != self.declared_counts[key]]

    def types_of(self, system: str) -> list[str]:
        return self.types.get(self._key(system), [])

    def codes(self, system: str) -> list[str | None]:
        """The RINEX 3.04 code of each field of a record."""
        return modern_codes(self.version, system, self.types_of(system))

    def scale_factor(self, system: str, type_name: str) -> int:
        key = self._key(system)
        return self.scale_factors.get((key, type_name), self.scale_factors.get((key, ""), 1))

    def to_gps_s(self, time_s: float) -> float:
        """From the time system of the file, in which GLONASS time means UTC."""
        return time_s + behind_gps_s(self.time_system, time_s // DAY_S * DAY_S)

    def _key(self, system: str) -> str:
        return system if self.version >= 3 else EVERY_SYSTEM


def split_record(line: bytes) -> tuple[str, str]:
    """Content and label; also where the label misses column 61, or has other blanks than the standard's."""
    if regular := _split_regular(line):
        return regular
    text = line.decode("latin-1").rstrip()
    if label := LOOSE_LABEL.search(text, max(len(text) - 30, 0)):
        return text[: label.start()].ljust(60)[:60], _BY_LETTERS[label[0].upper().replace(" ", "")]
    return text[:60], text[60:]


def _split_regular(line: bytes) -> tuple[str, str] | None:
    """Some writers count UTF-8 characters as columns, and others bytes."""
    for text in (line.decode("latin-1"), line.decode("utf-8", "replace")):
        label = text[60:80].strip().upper()
        if label in LABELS and not text[60].isspace():
            return text[:60], label
    return None


def apply_records(
    path: Path, header: ObservationHeader, lines: Iterable[tuple[int, bytes]]
) -> ObservationHeader:
    """A copy of the header, changed by these numbered lines."""
    header = deepcopy(header)
    for number, content, label in _whole_records(lines, header.notes):
        try:
            _READERS[label](header, content)
        except (ValueError, OverflowError) as error:
            if label in _DISPENSABLE:
                header.notes.append(f"line {number}: {label} is unreadable and ignored")
            else:
                cause = f"{label} is unreadable: {' '.join(content.split())[:60]!r}"
                raise InputError(path, cause, number) from error
    return header


def _whole_records(lines: Iterable[tuple[int, bytes]], notes: list[str]) -> list[tuple[int, str, str]]:
    """Number, content and label of the records that matter, with continuation lines joined on."""
    records: list[tuple[int, str, str]] = []
    for number, line in lines:
        content, label = split_record(line)
        if label in _READERS and label != "COMMENT" and not _split_regular(line):
            notes.append(f"line {number}: the label {label} is out of its columns, and was read all the same")
        if label in _CONTINUED and records and records[-1][2] == label and content[:6].isspace():
            records[-1] = (records[-1][0], f"{records[-1][1]} {content}", label)
        elif label in _READERS:
            records.append((number, content, label))
    return records


def _version(header: ObservationHeader, content: str) -> None:
    """Starts afresh, because files that were simply concatenated have a whole header in mid-file."""
    version = float(content[:20].split()[0] if content[:20].strip() else "")
    if not 2 <= version < 5 or (header.version and (version < 3) != (header.version < 3)):
        raise ValueError
    system = content[38:43].upper().strip()[:1] if content[37].isspace() else content[40].upper().strip()
    system = system or "G"
    time_system = SYSTEMS.get(system, SYSTEMS["G"]).time_system
    fresh = ObservationHeader(version, file_system=system, time_system=time_system, notes=header.notes)
    vars(header).update(vars(fresh), free_times=header.free_times)


def _comment(header: ObservationHeader, content: str) -> None:
    header.gdv_corrected |= CORRECTED_MARK in content
    header.gdv_phase_centre |= header.gdv_corrected and f"{REFERENCE_COMMENT}phase-centre" in content


def _pcv_applied(header: ObservationHeader, content: str) -> None:
    """Blank fields mean that nothing was applied. A blank system stands for all."""
    words = content[1:].split()
    for system in content[0].upper().strip(" M") or SYSTEM_NAMES:
        header.pcv_applied.pop(system, None)
        if not _NOT_APPLIED.issuperset(map(str.upper, words)):
            header.pcv_applied[system] = " ".join(words)


def _zero_azimuth(header: ObservationHeader, content: str) -> None:
    azimuth_deg = float((content.split() or ["0"])[0])
    if not abs(azimuth_deg) <= 360:
        raise ValueError
    header.site = replace(header.site, zero_direction_deg=azimuth_deg % 360)


def _zero_vector(header: ObservationHeader, content: str) -> None:
    north, east, _ = _three_numbers(content)
    if north or east:
        header.site = replace(header.site, zero_direction_deg=math.degrees(math.atan2(east, north)) % 360)


def _boresight(header: ObservationHeader, content: str) -> None:
    north, east, up = _three_numbers(content)
    tilt_deg = math.degrees(math.atan2(math.hypot(north, east), up)) if north or east or up else 0.0
    header.site = replace(header.site, tilt_deg=tilt_deg)


def _marker(header: ObservationHeader, content: str) -> None:
    marker = content.strip()
    if header.site.marker not in ("", marker):
        header.site = replace(header.site, position_m=(0.0, 0.0, 0.0))
    header.site = replace(header.site, marker=marker)


def _receiver(header: ObservationHeader, content: str) -> None:
    header.site = replace(header.site, receiver=" ".join(content[20:40].split()))


def _antenna(header: ObservationHeader, content: str) -> None:
    # A misaligned radome reaches beyond the field; anything else that starts well after it is a remark.
    name, rest = re.split(r"(?<=.{20})  ", content[20:].ljust(42), maxsplit=1)
    if len(name.split()) == 1 and len(name.strip()) <= 16 and re.fullmatch("[A-Z]{4}", rest.strip()):
        name += f" {rest}"
    header.site = replace(header.site, antenna=antenna_name(name), antenna_serial=content[:20].strip())


def _three_numbers(content: str) -> tuple[float, float, float]:
    try:
        x, y, z = (float(content[start : start + 14].strip() or 0) for start in (0, 14, 28))
    except ValueError:
        x, y, z = map(float, content.split()[:3])
    if not math.isfinite(x + y + z):
        raise ValueError
    return x, y, z


def _position(header: ObservationHeader, content: str) -> None:
    header.site = replace(header.site, position_m=_three_numbers(content))


def _eccentricity(header: ObservationHeader, content: str) -> None:
    up, east, north = _three_numbers(content)
    header.site = replace(header.site, eccentricity_neu_m=(north, east, up))


def _set_types(header: ObservationHeader, key: str, content: str) -> None:
    count, *types = content.upper().split()
    if len(types) > MAX_TYPES or any(len(name) > 3 for name in types):
        raise ValueError
    header.types[key], header.declared_counts[key] = types, int(count)
    if len(types) != int(count):
        header.notes.append(f"the header declares {count} observation types but lists {len(types)}")


def _system_types(header: ObservationHeader, content: str) -> None:
    if content[0].isspace() and content.lstrip()[:1].isalpha():
        content = content.lstrip()
        header.notes.append(f"the observation types of system {content[0]} are out of their columns")
    _set_types(header, content[0].upper(), content[1:])


def _set_scale(header: ObservationHeader, key: str, content: str) -> None:
    factor, *rest = content.split()
    if int(factor) < 1:
        raise ValueError
    for name in [word for word in rest if not word.isdigit()] or [""]:
        header.scale_factors[key, name] = int(factor)


def _wavelength_factors(header: ObservationHeader, content: str) -> None:
    factors = int(content[:6].strip() or 1), int(content[6:12].strip() or 1)
    prns = [int(prn) for prn in re.findall(r"  [G ]([ \d]\d)", content[18:])]
    if not content[18:].strip():
        header.wavelength_factors, prns = {}, [0]
    header.wavelength_factors.update(dict.fromkeys(prns, factors))
    if 2 in factors and _SQUARED_PHASES not in header.notes:
        header.notes.append(_SQUARED_PHASES)


def _glonass_channels(header: ObservationHeader, content: str) -> None:
    for slot, channel in re.findall(r"R([ \d]\d) +([-+]?\d+)", content):
        if -7 <= int(channel) <= 13:
            header.glonass_channels[int(slot)] = int(channel)


def _interval(header: ObservationHeader, content: str) -> None:
    interval_s = float(content[:20].strip() or 0)
    header.interval_s = interval_s if 0 < interval_s < math.inf else None


def _time_s(header: ObservationHeader, content: str) -> float | None:
    """None for an unreadable date, which does no harm: the epochs have their own."""
    try:
        *whole, second = content[:48].split()[:6]
        year, month, day, hour, minute = map(int, whole)
        time_s = gps_seconds(full_year(year), month, day, hour, minute, float(second))
        return header.to_gps_s(time_s) if 0 <= time_s < gps_seconds(2200, 1, 1) else None
    except ValueError, OverflowError:
        return None


def full_year(year: int) -> int:
    """RINEX 2 counts two-digit years from 1980."""
    return year if year >= 100 else 1980 + (year - 80) % 100


def _first_time(header: ObservationHeader, content: str) -> None:
    name = content[43:].strip(" 0123456789")[:3].upper() or header.time_system
    name = _TIME_SYSTEM_SPELLINGS.get(name, name)
    if name in GNSS_TIMES:
        header.time_system = name
    elif header.file_system in SYSTEM_NAMES and name != "TAI":  # the standard's default for one system
        stated, system = content[43:].strip(" 0123456789"), SYSTEM_NAMES[header.file_system]
        header.notes.append(f"the time system reads {stated!r}; that of {system}, the only system, is taken")
    else:
        raise ValueError
    header.first_s = _time_s(header, content) or math.nan


def _last_time(header: ObservationHeader, content: str) -> None:
    header.last_s = _time_s(header, content)


_CONTINUED: dict[str, Callable[[ObservationHeader, str], None]] = {
    "# / TYPES OF OBSERV": lambda header, content: _set_types(header, EVERY_SYSTEM, content),
    "SYS / # / OBS TYPES": _system_types,
    "OBS SCALE FACTOR": lambda header, content: _set_scale(header, EVERY_SYSTEM, content),
    "SYS / SCALE FACTOR": lambda header, content: _set_scale(header, content[0], content[1:]),
}
_DISPENSABLE = {
    "APPROX POSITION XYZ": _position,
    "ANTENNA: DELTA H/E/N": _eccentricity,
    "INTERVAL": _interval,
    "ANTENNA: ZERODIR AZI": _zero_azimuth,
    "ANTENNA: ZERODIR XYZ": _zero_vector,
    "ANTENNA: B.SIGHT XYZ": _boresight,
}
_READERS = {
    VERSION_LABEL: _version,
    "COMMENT": _comment,
    "SYS / PCVS APPLIED": _pcv_applied,
    "MARKER NAME": _marker,
    "REC # / TYPE / VERS": _receiver,
    "ANT # / TYPE": _antenna,
    "WAVELENGTH FACT L1/2": _wavelength_factors,
    "GLONASS SLOT / FRQ #": _glonass_channels,
    "TIME OF FIRST OBS": _first_time,
    "TIME OF LAST OBS": _last_time,
    **_CONTINUED,
    **_DISPENSABLE,
}
LABELS = tuple(_READERS)
_BY_LETTERS = {label.replace(" ", ""): label for label in LABELS}
LOOSE_LABEL = re.compile(
    "(?i:{})$".format("|".join(" *".join(map(re.escape, re.findall(r"\w+|\S", label))) for label in LABELS)),
    re.ASCII,
)
"""A label at the end of a line, with any blanks between its words."""
