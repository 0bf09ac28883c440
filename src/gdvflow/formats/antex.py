"""ANTEX antenna calibrations: 1.4 is read and written here, and ``antex2`` reads the antennas of 2.0.

``Pattern`` keeps the file's signs; only the unit changes.
"""

import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats import antex2
from gdvflow.formats.antex_records import Calibration, Entry, Lines, band_code, numbers, require_azimuths
from gdvflow.formats.compression import read_head
from gdvflow.formats.text import read_text
from gdvflow.gnss.antennas import Antenna, Pattern, antenna_name
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.time import DAY_S, to_datetime

CODE_MARK = "GDVFLOW CODE PATTERNS, LAYOUT"
"""ANTEX 1.4 has no record for code, so gdvflow's code patterns start with this comment and a version."""

_PRN = re.compile(r"[A-Z]\d\d")
_SVN = re.compile(r"[A-Z]\d{3}")
_SATELLITE_TYPES = ("BLOCK ", "GLONASS", "GALILEO", "BEIDOU", "QZSS", "IRNSS")
_COSPAR_RECORD = re.compile(rb"^.{40}([A-Z]\d{3}) {6}(.{10})TYPE / SERIAL NO", re.MULTILINE)
_ANTENNA_LABELS = {"START OF ANTENNA", "TYPE / SERIAL NO", "NORTH / EAST / UP", "END OF ANTENNA"}
_SECOND_FILE = "a second ANTEX file starts here; give the files one by one, as a list"
_NO_ROWS = "its ANTEX entry has a DAZI but no rows by azimuth; the NOAZI row is used"


@dataclass(frozen=True, eq=False)
class AntexFile:
    entries: Sequence[Entry]
    comments: Sequence[str] = ()
    relative: bool = False
    version: int = 1
    notes: Sequence[str] = ()
    """What was not read."""

    @property
    def holds_code(self) -> bool:
        return any(comment.startswith(CODE_MARK) for comment in self.comments)


def is_antex(path: Path) -> bool:
    return b"ANTEX VERSION" in read_head(path, 1000).lstrip()[:100]


def has_code_mark(path: Path) -> bool:
    """Whether this is ANTEX with gdvflow's code patterns; other people's look like those of the phase."""
    return is_antex(path) and CODE_MARK.encode() in read_head(path, 10_000)


def read_antex(path: Path) -> list[Antenna]:
    """The absolute phase calibrations of all antennas, in the file's order."""
    return [entry.antenna for entry in read_phase_file(path).entries]


def read_cospar_ids(path: Path) -> dict[str, str]:
    """Return the COSPAR IDs that an ANTEX 1.4 file states, by SVN, without parsing its patterns."""
    records = _COSPAR_RECORD.findall(read_text(path))
    return {svn.decode(): text.decode("latin-1").strip() for svn, text in records if text.strip()}


def read_phase_file(path: Path) -> AntexFile:
    file = read_antex_file(path)
    if file.holds_code:
        raise InputError(path, "holds code patterns, where phase calibrations such as igs20 are needed")
    if file.relative:
        cause = "holds relative calibrations (PCV TYPE R); supply absolute ones, such as igs20"
        raise InputError(path, cause, line=2)
    return file


def read_antex_file(path: Path) -> AntexFile:
    """Of code or phase, absolute or relative."""
    lines, entries = Lines(read_text(path)), []
    skipped: Counter[str] = Counter()
    try:
        file = _header(lines)
        for label, text in lines:
            if label == "START OF ANTENNA" and file.version == 2:
                entries += antex2.entries(lines, skipped)
            elif label == "START OF ANTENNA":
                entries.append(_entry(lines, with_sigmas=file.holds_code))
            elif "ANTEX VERSION" in label:
                raise ValueError(_SECOND_FILE)
            elif label != "COMMENT" and (label or text.strip()):
                _skip_trailer(path, lines, label)
                skipped["texts after the last antenna"] += 1
    except (ValueError, OverflowError) as error:
        cause = "the file ends within a line; it is cut short" if lines.at_a_cut else str(error)
        raise InputError(path, cause, lines.number or None) from error
    notes = [f"{what}: {count} not read" for what, count in skipped.items()]
    if not entries:
        raise InputError(
            path, "; ".join(["holds no antenna" + " that gdvflow can use" * bool(notes), *notes])
        )
    return replace(file, entries=entries, notes=notes)


def _skip_trailer(path: Path, lines: Lines, first_label: str) -> None:
    """Consume the remaining ``lines``, such as END OF ANTEX. Raise an error if they include antenna data."""
    if lines.at_a_cut and first_label and "START OF ANTENNA".startswith(first_label):
        raise ValueError("the last label is incomplete")
    first_line_number = lines.number
    for label in chain([first_label], (label for label, _ in lines)):
        if "ANTEX VERSION" in label:
            raise ValueError(_SECOND_FILE)
        if label in _ANTENNA_LABELS:
            raise InputError(path, "START OF ANTENNA is missing", first_line_number)


def _header(lines: Lines) -> AntexFile:
    """A file without entries."""
    label, text = next((line for line in lines if "".join(line).strip()), ("", ""))
    if not label.startswith("ANTEX VERSION"):
        raise ValueError("is not an ANTEX file: it does not start with ANTEX VERSION")
    version = text[:8].strip()
    if not version.startswith(("1.", "2.")):
        raise ValueError(f"is ANTEX {version}, which gdvflow does not know; supply version 1.4 or 2.0")
    records = list(lines.until("END OF HEADER"))
    relative = any(label == "PCV TYPE / REFANT" and text.startswith("R") for label, text in records)
    comments = [text.rstrip() for label, text in records if label == "COMMENT"]
    return AntexFile([], comments, relative, int(version[0]))


def _entry(lines: Lines, with_sigmas: bool) -> Entry:
    identity, found, cospar_id = None, Calibration(), ""
    sigmas: dict[str, Pattern] = {}
    for label, text in lines.until("END OF ANTENNA"):
        if label == "TYPE / SERIAL NO":
            identity, cospar_id = _identity(text), text[50:60].strip()
        elif label == "START OF FREQUENCY" or (label == "START OF FREQ RMS" and with_sigmas):
            by_band = found.patterns if label == "START OF FREQUENCY" else sigmas
            end = label.replace("START", "END")
            by_band[band_code(text[3:6])] = _pattern(lines, end, found.zenith_deg, found.n_azimuths)
        elif label == "START OF FREQ RMS":
            lines.skip("END OF FREQ RMS")
        elif label == "END OF FREQUENCY":
            raise ValueError("START OF FREQUENCY is missing")
        else:
            found.take(label, text)
    if identity is None:
        raise ValueError("TYPE / SERIAL NO is missing")
    name, serial, svn = identity
    lacks_rows = found.n_azimuths and any(one.by_azimuth_m is None for one in found.patterns.values())
    antenna = Antenna(
        name, found.patterns, serial, svn, found.from_s, found.until_s, _NO_ROWS * bool(lacks_rows)
    )
    return Entry(antenna, found.comments, found.method, sigmas, cospar_id if svn else "")


def _identity(text: str) -> tuple[str, str, str]:
    """Name, serial number and SVN."""
    name, serial, svn = text[:20].strip(), text[20:40].strip(), text[40:50].strip()
    if _PRN.fullmatch(serial) and _SVN.fullmatch(svn):
        return name, serial, svn
    if _PRN.fullmatch(serial) and name.startswith(_SATELLITE_TYPES):
        raise ValueError(f"satellite antenna {name} {serial} has no SVN in columns 41 to 44")
    return antenna_name(name), serial, ""


def _pattern(lines: Lines, end: str, zenith_deg: Floats, n_azimuths: int) -> Pattern:
    rest = lines.until(end)
    label, text = next(rest, ("", ""))
    if label != "NORTH / EAST / UP":
        raise ValueError("NORTH / EAST / UP is missing")
    offset_m = np.array(numbers(text, 3)) / 1e3
    (row,) = lines.take(1)
    if row[:8].strip() != b"NOAZI":
        raise ValueError("the NOAZI row is missing")
    mean_m = _table([row[8:]], len(zenith_deg))[0] / 1e3
    by_azimuth_m = None
    if n_azimuths and not lines.comes_next(end):
        grid = _table(lines.take(n_azimuths), len(zenith_deg) + 1)
        require_azimuths(grid[:, 0])
        by_azimuth_m = grid[:, 1:] / 1e3
    if any(label != "COMMENT" and (label or text.strip()) for label, text in rest):
        raise ValueError(f"expected {end}; the pattern has more rows than DAZI allows")
    return Pattern(offset_m, zenith_deg, mean_m, by_azimuth_m)


def _table(rows: list[bytes], n_columns: int) -> Floats:
    words = b" ".join(rows).split()
    if len(words) < len(rows) * n_columns:  # values of −1000 mm and less touch their neighbours
        words = b" ".join(rows).replace(b"-", b" -").split()
    try:
        table = np.array(words, float).reshape(len(rows), n_columns)
    except ValueError:
        table = np.full((1, 1), np.nan)
    if not np.isfinite(table).all():
        raise ValueError("the pattern that ends here does not have one number for each node")
    return table


def format_antex(antennas: Sequence[Antenna], comments: Iterable[str] = ()) -> bytes:
    """Absolute ANTEX 1.4 with nothing but these antennas and comments."""
    return format_antex_file(AntexFile([Entry(antenna) for antenna in antennas], list(comments)))


def format_antex_file(file: AntexFile) -> bytes:
    """The patterns of one antenna must share their grid. Long comments are wrapped."""
    kind = f"{'R':<20}SEE COMMENTS" if file.relative else "A"
    lines = [_line("     1.4            M", "ANTEX VERSION / SYST"), _line(kind, "PCV TYPE / REFANT")]
    lines += [*_comment_lines(file.comments), _line("", "END OF HEADER")]
    for entry in file.entries:
        lines += _entry_lines(entry)
    return "\n".join([*lines, ""]).encode("ascii", "replace")


def _line(text: str, label: str) -> str:
    return f"{text:<60}{label:<20}"


def _comment_lines(comments: Iterable[str]) -> list[str]:
    return [_line(line, "COMMENT") for comment in comments for line in textwrap.wrap(comment, 60)]


def _grid(pattern: Pattern) -> tuple[float, float, float, float]:
    """DAZI, ZEN1, ZEN2 and DZEN."""
    first, second, last = pattern.zenith_deg[[0, 1, -1]].tolist()
    azimuth_step = 0.0 if pattern.by_azimuth_m is None else 360 / (len(pattern.by_azimuth_m) - 1)
    return azimuth_step, first, last, second - first


def _entry_lines(entry: Entry) -> Iterator[str]:
    antenna = entry.antenna
    grids = {_grid(pattern) for pattern in antenna.patterns.values()}
    if len(grids) != 1:
        raise ValueError(f"ANTEX needs one grid for all frequencies of {antenna.name}, not {len(grids)}")
    azimuth_step, *zeniths = grids.pop()
    kind, _, radome = antenna.name.rpartition(" ")
    name = f"{kind:<16}{radome}" if kind and not antenna.svn else antenna.name
    yield _line("", "START OF ANTENNA")
    yield _line(f"{name:<20}{antenna.serial:<20}{antenna.svn:<10}{entry.cospar_id}", "TYPE / SERIAL NO")
    yield _line(f"{entry.method:<20}{0:26d}", "METH / BY / # / DATE")
    yield _line(f"{azimuth_step:8.1f}", "DAZI")
    yield _line("  " + "".join(f"{angle:6.1f}" for angle in zeniths), "ZEN1 / ZEN2 / DZEN")
    yield _line(f"{len(antenna.patterns):6d}", "# OF FREQUENCIES")
    if math.isfinite(antenna.valid_from_s):
        yield _line(_format_time(antenna.valid_from_s), "VALID FROM")
    if math.isfinite(until_s := antenna.valid_until_s):
        text = _format_time(until_s) if until_s % DAY_S else _format_time(until_s - 1, 0.9999999)
        yield _line(text, "VALID UNTIL")
    yield from _comment_lines(entry.comments)
    for code, pattern in antenna.patterns.items():
        yield from _pattern_lines("FREQUENCY", code, pattern, azimuth_step)
        if code in entry.sigmas:
            yield from _pattern_lines("FREQ RMS", code, entry.sigmas[code], azimuth_step)
    yield _line("", "END OF ANTENNA")


def _format_time(time_s: float, fraction_s: float = 0.0) -> str:
    at = to_datetime(time_s)
    second = at.second + at.microsecond * 1e-6 + fraction_s
    return f"{at.year:6d}{at.month:6d}{at.day:6d}{at.hour:6d}{at.minute:6d}{second:13.7f}"


def _pattern_lines(block: str, code: str, pattern: Pattern, azimuth_step_deg: float) -> Iterator[str]:
    yield _line(f"   {code}", f"START OF {block}")
    yield _line(_millimetres(pattern.offset_m, 10), "NORTH / EAST / UP")
    yield "   NOAZI" + _millimetres(pattern.mean_m, 8)
    if pattern.by_azimuth_m is not None:
        for index, row_m in enumerate(pattern.by_azimuth_m):
            yield f"{index * azimuth_step_deg:8.1f}" + _millimetres(row_m, 8)
    yield _line(f"   {code}", f"END OF {block}")


def _millimetres(values_m: Floats, width: int) -> str:
    """A number that would touch its neighbour gives up a last zero, for readers that split at blanks."""
    texts = (f"{value * 1e3:z{width}.2f}" for value in values_m.tolist())
    return "".join(f" {text[:-1]}" if text[0] != " " and text[-1] == "0" else text for text in texts)
