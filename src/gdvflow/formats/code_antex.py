"""Code patterns in ANTEX 1.4. A pattern is a delay, so here, and only here, a correction changes its sign.

What the format has no record for goes into comments, of which these are read back:

    GDVFLOW CODE PATTERNS, LAYOUT 1      in the header
    SIMULATED ...
    DATUM 1: relative
    DATUM 1> what it is relative to, on as many lines as it takes
    NOTE 1> a sentence, likewise
    REFERENCE POINT: the phase centres   if the offsets are those of the phase
    PRNS AS OF 2026-02-04                the date of the satellite metadata
    BLOCK: GPS-IIF                       in an antenna's entry
    RADOME: ANY
    G01: DATUM 1, VALID TO 14 DEG        of zenith or nadir angle; the last value is repeated beyond
    G01: GRADE fair
    G01: CURVE FROM 2020-01-02           the days between a satellite's jumps, as VALID FROM and VALID UNTIL
    G01: CURVE UNTIL 2020-03-04          also change with its PRN
    G01 HALF> 0.20 1.75 ...              a satellite's NOAZI variations at 0.5°, 1.5° and so on

RTKLIB ignores DZEN and takes 1° for satellites, so their rows have that step; nodes between are comments.
A satellite's azimuth runs from the +y towards the +x axis, in ANTEX as in gdvflow's tables.
"""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.antex import CODE_MARK, AntexFile, format_antex_file, read_antex_file
from gdvflow.formats.antex_records import Entry
from gdvflow.formats.dates import gps_day
from gdvflow.formats.offset_table import PhaseOffsets
from gdvflow.formats.receiver_table import CurveKey, ListedCurve, ReceiverTable
from gdvflow.formats.satellite_table import SatelliteCurve
from gdvflow.gnss.antennas import Antenna, Pattern, antenna_type
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.intervals import Validity
from gdvflow.gnss.patterns import AzimuthTerms, Grid, split_at
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS, Band
from gdvflow.gnss.time import day_start_s

LAYOUT = 1
SIMULATED = "SIMULATED: NOT MEASURED, AND NO CALIBRATION"
PRNS_AS_OF = "PRNS AS OF "
AT_PHASE_CENTRES = "REFERENCE POINT: the phase centres"

_ROUNDING_M = 2.5e-5
"""Rows that depart from NOAZI by less do not depend on azimuth."""
_SIGN = "SIGN: a pattern is a delay. Subtract (variation - offset * unit vector) from the observed code."
_ANY_RADOME, _BLOCK = "RADOME: ANY", "BLOCK: "
_DATUM = re.compile(r"DATUM (\d+): (absolute|relative)")
_GRADE = re.compile(r"([A-Z]\d\d): GRADE (\w+)")
_ENDS = ("CURVE FROM", "CURVE UNTIL")
_FREQUENCY = re.compile(r"([A-Z]\d\d): DATUM (\d+), VALID TO (\d+(?:\.\d+)?) DEG")
_HALF_DEGREES = re.compile(r"([A-Z]\d\d) HALF>((?: -?\d+\.\d+)+)")


@dataclass(frozen=True, eq=False)
class CodePattern:
    """One band of an antenna."""

    grid: Grid
    correction_m: Floats
    """On the grid, or one row for all azimuths. Added to the code; referred to the centre of mass or ARP."""
    datum: str
    datum_reference: str
    valid_to_deg: float
    """The zenith or nadir angle at which the data end."""
    offset_m: Floats = field(default_factory=lambda: np.zeros(3))
    """To be written as the offset, with the rest as variations. A satellite's x and y are only passed on."""
    sigma_m: Floats | None = None
    """Per zenith node."""
    grade: str = ""
    azimuthal: AzimuthTerms | None = None
    """On the grid. They go into the rows by azimuth, and ``correction_m`` is then the one row of NOAZI."""
    validity: Validity = Validity()  # noqa: RUF009, as it is a tuple


@dataclass(frozen=True, eq=False)
class CodeAntenna:
    identity: Antenna
    """Its patterns are ignored."""
    patterns: Mapping[Band, CodePattern]
    method: str = "FIELD"
    block: str = ""
    any_radome: bool = False
    """The values are those of the type, whichever radome the entry names."""
    cospar_id: str = ""


@dataclass(frozen=True, eq=False)
class CodeAntex:
    """Corrections that include the file's offsets, apart from the satellites' x and y."""

    satellites: dict[tuple[str, str], SatelliteCurve]
    receivers: ReceiverTable
    assignments: list[Assignment]
    notes: list[str]
    offsets_m: PhaseOffsets = field(default_factory=dict)
    """The phase centre offsets of a file exported with ``--reference phase-centre``; otherwise empty."""


def format_code_antex(
    antennas: Sequence[CodeAntenna], comments: Sequence[str], *, simulated: bool, notes: Sequence[str] = ()
) -> bytes:
    """The file calls itself absolute only if every pattern is. ``notes`` are comments that are read back."""
    patterns = (pattern for antenna in antennas for pattern in antenna.patterns.values())
    labels = list(dict.fromkeys((pattern.datum, pattern.datum_reference) for pattern in patterns))
    header = [f"{CODE_MARK} {LAYOUT}", *[SIMULATED] * simulated, "For the code only, not the phase.", _SIGN]
    header += comments
    for number, (datum, reference) in enumerate(labels, 1):
        header += [f"DATUM {number}: {datum}", *_wrapped(f"DATUM {number}", reference)]
    for number, note in enumerate(notes, 1):
        header += _wrapped(f"NOTE {number}", note)
    entries = [_entry(antenna, labels, simulated) for antenna in antennas]
    return format_antex_file(AntexFile(entries, header, any(datum != "absolute" for datum, _ in labels)))


def _wrapped(mark: str, text: str) -> list[str]:
    return [f"{mark}> {line}" for line in textwrap.wrap(text, 48, break_on_hyphens=False)]


def _unwrapped(word: str, comments: Sequence[str]) -> dict[str, str]:
    """The texts whose mark is this word and a number, by that number."""
    lines: dict[str, list[str]] = {}
    for comment in comments:
        if match := re.fullmatch(rf"{word} (\d+)> (.*)", comment):
            lines.setdefault(match[1], []).append(match[2])
    return {number: " ".join(parts) for number, parts in lines.items()}


def _entry(antenna: CodeAntenna, labels: list[tuple[str, str]], simulated: bool) -> Entry:
    by_code = {band.antex_code: pattern for band, pattern in antenna.patterns.items()}
    comments = [SIMULATED] * simulated + [_ANY_RADOME] * antenna.any_radome
    comments += [_BLOCK + antenna.block] if antenna.block else []
    for code, pattern in by_code.items():
        number = labels.index((pattern.datum, pattern.datum_reference)) + 1
        comments.append(f"{code}: DATUM {number}, VALID TO {pattern.valid_to_deg:g} DEG")
        comments += [f"{code}: GRADE {pattern.grade}"] if pattern.grade else []
        comments += [f"{code}: {end} {day}" for end, day in zip(_ENDS, pattern.validity, strict=True) if day]
    delays = {code: _delay(pattern, bool(antenna.identity.svn)) for code, pattern in by_code.items()}
    sigmas = {code: sigma for code, pattern in by_code.items() if (sigma := _sigma(pattern))}
    n_rows = max(0 if delay.by_azimuth_m is None else len(delay.by_azimuth_m) for delay in delays.values())
    if antenna.identity.svn and all(one.zenith_deg[1] == 0.5 for one in delays.values()):
        comments += [line for code, delay in delays.items() for line in _half_degree_lines(code, delay)]
        delays, sigmas = _at_whole_degrees(delays), _at_whole_degrees(sigmas)
    identity = replace(antenna.identity, patterns=_with_rows(delays, n_rows))
    return Entry(identity, comments, antenna.method, _with_rows(sigmas, n_rows), antenna.cospar_id)


def _delay(pattern: CodePattern, of_satellite: bool) -> Pattern:
    held_m = pattern.offset_m * [0, 0, 1] if of_satellite else pattern.offset_m
    delay = split_at(pattern.grid, -pattern.correction_m, held_m).pattern
    # From −1 m on, a second decimal would take the blank that RTKLIB needs between two numbers.
    mean_m = np.where(delay.mean_m < -0.99999, delay.mean_m.round(4), delay.mean_m)
    rows_m = _closed(mean_m - pattern.azimuthal.values_m) if pattern.azimuthal else delay.by_azimuth_m
    return Pattern(pattern.offset_m, delay.zenith_deg, mean_m, rows_m)


def _sigma(pattern: CodePattern) -> Pattern | None:
    """The error of a row by azimuth is √(sigma² + azimuthal sigma²)."""
    if pattern.sigma_m is None:
        return None
    of_terms_m = pattern.azimuthal.sigma_m if pattern.azimuthal else None
    rows_m = None if of_terms_m is None else _closed(np.hypot(pattern.sigma_m, of_terms_m))
    return Pattern(np.zeros(3), pattern.grid.zenith_deg, pattern.sigma_m, rows_m)


def _closed(rows: Floats) -> Floats:
    """With the row of 0° once more, for 360°."""
    return np.vstack([rows, rows[:1]])


def _half_degree_lines(code: str, delay: Pattern) -> list[str]:
    numbers = " ".join(f"{value_m * 1e3:z.2f}" for value_m in delay.mean_m[1::2])
    return [f"{code} HALF> {line}" for line in textwrap.wrap(numbers, 50, break_on_hyphens=False)]


def _at_whole_degrees(patterns: dict[str, Pattern]) -> dict[str, Pattern]:
    def thinned(one: Pattern) -> Pattern:
        rows_m = None if one.by_azimuth_m is None else one.by_azimuth_m[:, ::2]
        return Pattern(one.offset_m, one.zenith_deg[::2], one.mean_m[::2], rows_m)

    return {code: thinned(one) for code, one in patterns.items()}


def _mean_at_half_degrees(pattern: Pattern, code: str, comments: Sequence[str]) -> Pattern:
    """NOAZI alone, with the nodes that the comments hold, if they do."""
    lines = (match[2] for text in comments if (match := _HALF_DEGREES.fullmatch(text)) and match[1] == code)
    between_m = np.array("".join(lines).split(), float) / 1e3
    if len(between_m) != len(pattern.mean_m) - 1:
        return replace(pattern, by_azimuth_m=None)
    mean_m = np.insert(pattern.mean_m, np.arange(1, len(pattern.mean_m)), between_m)
    return Pattern(pattern.offset_m, np.linspace(0, pattern.zenith_deg[-1], len(mean_m)), mean_m)


def _with_rows(patterns: dict[str, Pattern], n_rows: int) -> dict[str, Pattern]:
    """If one band of an antenna depends on azimuth, all need rows."""
    return {
        code: replace(one, by_azimuth_m=np.tile(one.mean_m, (n_rows, 1)))
        if n_rows and one.by_azimuth_m is None
        else one
        for code, one in patterns.items()
    }


class _Listed(NamedTuple):
    band: Band
    pattern: Pattern
    sigma: Pattern | None
    grade: str
    datum: str
    datum_reference: str
    valid_to_deg: float


def _issued_s(path: Path, file: AntexFile) -> float:
    for text in (text for text in file.comments if text.startswith(PRNS_AS_OF)):
        try:
            return day_start_s(date.fromisoformat(text.removeprefix(PRNS_AS_OF)))
        except ValueError as error:
            raise InputError(path, f"the comment {text!r} holds no date") from error
    return math.inf


def read_code_antex(path: Path) -> CodeAntex:
    """Any ANTEX file's patterns, taken as those of the code. Bands that gdvflow lacks are skipped."""
    file = read_antex_file(path)
    if file.version == 2:
        raise InputError(path, "is ANTEX 2.0, whose code records are not read, as their sign is unconfirmed")
    if file.holds_code and f"{CODE_MARK} {LAYOUT}" not in file.comments:
        raise InputError(path, "has code patterns in a newer layout; upgrade gdvflow to read it")
    simulated = any(comment.startswith("SIMULATED") for comment in file.comments)
    labels, issued_s = _labels(file), _issued_s(path, file)
    satellites, assignments, receivers = {}, [], {}
    for entry in (entry for entry in file.entries if entry.antenna.svn):
        antenna = entry.antenna
        block = next((text.removeprefix(_BLOCK) for text in entry.comments if text.startswith(_BLOCK)), "")
        validity_s = antenna.valid_from_s, antenna.valid_until_s
        assignments.append(
            Assignment(
                antenna.svn, antenna.serial, block, *validity_s, issued_s=issued_s, cospar_id=entry.cospar_id
            )
        )
        for listed in _bands(path, entry, labels):
            validity = _validity(path, listed.band.antex_code, entry.comments)
            curve = replace(_satellite_curve(listed, entry.comments, block, simulated), validity=validity)
            satellites[validity.name(antenna.svn), listed.band.name] = curve
    for name, entry in _receiver_entries(path, file).items():
        for listed in _bands(path, entry, labels):
            receivers[CurveKey(name, listed.band.system, listed.band.name)] = _receiver_curve(listed)
    notes = list(_unwrapped("NOTE", file.comments).values())
    return CodeAntex(
        satellites, ReceiverTable(path, receivers, simulated), assignments, notes, _collect_offsets_m(file)
    )


def _collect_offsets_m(file: AntexFile) -> PhaseOffsets:
    """Return the phase centre offsets by SVN or ``TYPE RADOME`` and band name, if the file repeats them.

    A satellite's latest entry takes precedence, and so does GPS among the systems that share a band name.
    """
    if not (file.holds_code and any(comment.startswith(AT_PHASE_CENTRES) for comment in file.comments)):
        return {}
    antennas = sorted((entry.antenna for entry in file.entries), key=lambda antenna: antenna.valid_from_s)
    return {
        (antenna.svn or antenna.name, band.name): (
            np.array([0.0, 0.0, pattern.offset_m[2]]) if antenna.svn else pattern.offset_m
        )
        for antenna in antennas
        for band in reversed(BANDS)
        if (pattern := antenna.patterns.get(band.antex_code))
    }


def _validity(path: Path, code: str, comments: Sequence[str]) -> Validity:
    def day_of(end: str) -> str:
        for text in (text for text in comments if text.startswith(f"{code}: {end}")):
            try:
                return gps_day(text.partition(end)[2])
            except ValueError as error:
                raise InputError(path, f"the comment {text!r} holds no date") from error
        return ""

    return Validity(*map(day_of, _ENDS))


def _labels(file: AntexFile) -> dict[str, tuple[str, str]]:
    """Datum and reference by number; under the empty number, those of a pattern that names none."""
    references = _unwrapped("DATUM", file.comments)
    return {"": ("relative" if file.relative else "", "")} | {
        match[1]: (match[2], references.get(match[1], ""))
        for comment in file.comments
        if (match := _DATUM.fullmatch(comment))
    }


def _receiver_entries(path: Path, file: AntexFile) -> dict[str, Entry]:
    """By the name that a table would give: the type mean, or else the only individual calibration."""
    found: dict[str, list[Entry]] = {}
    for entry in (entry for entry in file.entries if not entry.antenna.svn):
        name = entry.antenna.name
        found.setdefault(antenna_type(name) if _ANY_RADOME in entry.comments else name, []).append(entry)
    for name, entries in found.items():
        if len(entries) > 1 and all(entry.antenna.serial for entry in entries):
            raise InputError(
                path, f"has several individual calibrations of {name}; keep one, or add their mean"
            )
    return {name: min(entries, key=lambda entry: entry.antenna.serial) for name, entries in found.items()}


def _bands(path: Path, entry: Entry, labels: Mapping[str, tuple[str, str]]) -> Iterator[_Listed]:
    notes = {match[1]: match.groups()[1:] for text in entry.comments if (match := _FREQUENCY.fullmatch(text))}
    grades = {match[1]: match[2] for text in entry.comments if (match := _GRADE.fullmatch(text))}
    for band in BANDS:
        if pattern := entry.antenna.patterns.get(code := band.antex_code):
            number, valid_to = notes.get(code, ("", math.inf))
            valid_to_deg = min(float(valid_to), float(pattern.zenith_deg[-1]), 90.0)
            if number not in labels:
                raise InputError(path, f"its header lacks DATUM {number}, which {entry.antenna.name} names")
            if pattern.zenith_deg[0] != 0 or valid_to_deg == 0:
                raise InputError(path, f"the pattern of {entry.antenna.name} must start at 0° and go beyond")
            sigma, grade = entry.sigmas.get(code), grades.get(code, "")
            yield _Listed(band, pattern, sigma, grade, *labels[number], valid_to_deg)


def _up_to_the_end(listed: _Listed, values: Floats) -> Floats:
    """The last axis, cut off where the data end."""
    nodes_deg, end_deg = listed.pattern.zenith_deg, listed.valid_to_deg
    last = np.apply_along_axis(lambda row: np.interp([end_deg], nodes_deg, row), -1, values)
    return np.concatenate([values[..., nodes_deg < end_deg - 1e-6], last], axis=-1)


def _corrections_m(listed: _Listed, offset_m: Floats) -> tuple[Grid, Floats, Floats]:
    """The mean over azimuth and the rows by azimuth, both zero where the mean is on the boresight."""
    pattern = listed.pattern
    step_deg = 5.0 if pattern.by_azimuth_m is None else 360 / (len(pattern.by_azimuth_m) - 1)
    grid = Grid(pattern.zenith_deg, step_deg)
    mean_m = offset_m[2] * np.cos(np.radians(grid.zenith_deg)) - pattern.mean_m
    rows_m = -grid.total_m(replace(pattern, offset_m=offset_m))
    return grid, _up_to_the_end(listed, mean_m - mean_m[0]), _up_to_the_end(listed, rows_m - mean_m[0])


def _sigma_m(listed: _Listed, unknown_m: float) -> Floats:
    """Of the mean over azimuth."""
    nodes_deg, sigma = listed.pattern.zenith_deg, listed.sigma
    if sigma is None:
        return np.full(len(_up_to_the_end(listed, nodes_deg)), unknown_m)
    return _up_to_the_end(listed, np.interp(nodes_deg, sigma.zenith_deg, sigma.mean_m))


def _satellite_curve(listed: _Listed, comments: Sequence[str], block: str, simulated: bool) -> SatelliteCurve:
    mean = listed._replace(pattern=_mean_at_half_degrees(listed.pattern, listed.band.antex_code, comments))
    grid, mean_m, _ = _corrections_m(mean, mean.pattern.offset_m * [0, 0, 1])
    nadir_deg, sigma_m = _up_to_the_end(mean, grid.zenith_deg), _sigma_m(mean, np.nan)
    labels = block, listed.datum or "relative", listed.datum_reference, simulated, listed.grade
    return SatelliteCurve(nadir_deg, mean_m, sigma_m, *labels, _azimuth_terms(listed))


def _azimuth_terms(listed: _Listed) -> AzimuthTerms | None:
    """Of a satellite: NOAZI minus the rows, which are delays."""
    pattern, sigma = listed.pattern, listed.sigma
    if pattern.by_azimuth_m is None:
        return None
    values_m = pattern.mean_m - pattern.by_azimuth_m[:-1]
    if np.abs(values_m).max() <= _ROUNDING_M:
        return None
    sigma_m = None
    if sigma and sigma.by_azimuth_m is not None and sigma.by_azimuth_m.shape == pattern.by_azimuth_m.shape:
        sigma_m = np.sqrt(np.maximum(sigma.by_azimuth_m[:-1] ** 2 - sigma.mean_m**2, 0))
    azimuth_deg = np.linspace(0, 360, len(values_m), endpoint=False)
    return AzimuthTerms(pattern.zenith_deg, azimuth_deg, values_m, sigma_m)


def _receiver_curve(listed: _Listed) -> ListedCurve:
    grid, mean_m, rows_m = _corrections_m(listed, listed.pattern.offset_m)
    n_rows = len(rows_m) if np.abs(rows_m - mean_m).max() > _ROUNDING_M else 0
    return ListedCurve(
        elevation_deg=90 - _up_to_the_end(listed, grid.zenith_deg)[::-1],
        correction_m=mean_m[::-1],
        sigma_m=_sigma_m(listed, 0.0)[::-1],
        azimuth_deg=grid.azimuth_deg[:n_rows],
        by_azimuth_m=rows_m[:n_rows, ::-1],
        datum=listed.datum,
        datum_reference=listed.datum_reference,
        grade=listed.grade,
    )
