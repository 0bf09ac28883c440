"""Any table as people and spreadsheets save it, with line numbers for the messages about it."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.compression import read_chunks
from gdvflow.formats.decoding import MAX_TABLE_BYTES, decode_text
from gdvflow.formats.misspellings import find_misspelled_column

MAX_BYTES = MAX_TABLE_BYTES
MAX_LINES = 2_000_000
MAX_CELLS = 10_000_000
MAX_TITLE_LINES = 200
NO_VALUE = frozenset({"", "-", "--", "na", "n/a", "#n/a", "nan", "null"})

_DELIMITERS = ",;\t|"
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\x1a", "")
    | dict.fromkeys(map(chr, (*range(1, 9), *range(14, 26), 27, *range(127, 160))), "\ufffd")
    | {"º": "°", "˚": "°"}
)
_NOT_A_TABLE = re.compile(r"\0|\A[^\0-\x7f]+\Z")
"""A table has ASCII column names, which binary data that happen to be valid UTF-16 lack."""
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|//)")  # "#N/A" and "#REF!" are a spreadsheet's cells
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_UNITS = frozenset({"m", "cm", "mm", "deg"})
_UNIT_SPELLINGS = re.compile(r"(?<![a-z])(in_)?(?:(deg)(?:rees?)?|(milli|centi)?met(?:er|re)s?|([cm]?m))$")


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: tuple[str, ...]
    """Trimmed; as many as the table has columns."""


@dataclass(frozen=True, eq=False)
class UserTable:
    path: Path
    header: Row
    """The headings as they are written."""
    names: tuple[str, ...]
    """The same, through ``column_name`` and the synonyms."""
    rows: tuple[Row, ...]

    @cached_property
    def is_result(self) -> bool:
        """Whether it has the columns of a run's curves, whose unit is beyond doubt however wild they are."""
        return {"correction_m", "n_stations", "datum"} <= set(self.header.cells)

    def column(self, *names: str) -> int | None:
        """The position of the one column that has any of these names."""
        found = [index for index, name in enumerate(self.names) if name in names]
        if len(found) > 1:
            first, second = (f"{index + 1} ('{self.header.cells[index]}')" for index in found[:2])
            raise self.error(self.header, f"columns {first} and {second} mean the same; keep one")
        return found[0] if found else None

    def reject_misspelled_columns(self, known_names: Iterable[str], synonyms: Mapping[str, str]) -> None:
        """Raise InputError if an unknown column resembles one of ``known_names`` that the table lacks."""
        if misspelling := find_misspelled_column(self.names, known_names, synonyms):
            index, expected_name = misspelling
            cause = f"has no column {expected_name}, but '{self.header.cells[index]}'; rename that column"
            raise self.error(self.header, cause)

    def text(self, row: Row, column: int | None) -> str:
        """A cell; empty if the table has no such column."""
        return "" if column is None else row.cells[column]

    def number(self, row: Row, column: int | None, unit: str = "") -> float | None:
        """A finite number, which ``unit`` may follow; None for a blank cell or an absent column."""
        if column is None or row.cells[column].lower() in NO_VALUE:
            return None
        if row.cells[column] == "inf" and self.names[column].startswith("sigma") and self.is_result:
            return math.inf
        text = row.cells[column].lower().removesuffix(unit).rstrip()
        if not _NUMBER.fullmatch(text) or math.isinf(value := float(text.replace(",", "."))):
            raise self.cell_error(row, column, "is not a number")
        if (match := _MAYBE_THOUSANDS.fullmatch(text)) and match[1] != self._decimal_mark:
            whole = text.replace(match[1], "")
            raise self.cell_error(
                row, column, f"could be {value} or {whole}; use one decimal mark, the point"
            )
        return value

    def shared_word(self, rows: Sequence[Row], name: str) -> str:
        """What these rows have in a column, in lower case; empty if they differ."""
        column = self.column(name)
        words = {self.text(row, column).lower() for row in rows}
        return words.pop() if len(words) == 1 else ""

    def holds_numbers(self, column: int) -> bool:
        """Some, and nothing else."""
        cells = {row.cells[column].lower() for row in self.rows} - NO_VALUE
        return bool(cells) and all(map(_NUMBER.fullmatch, cells))

    def error(self, row: Row, cause: str) -> InputError:
        return InputError(self.path, cause, row.line)

    def cell_error(self, row: Row, column: int, cause: str) -> InputError:
        return self.error(row, f"'{row.cells[column]:.60}' in column '{self.header.cells[column]}' {cause}")

    @cached_property
    def _decimal_mark(self) -> str:
        """The mark of those numbers that leave no doubt, such as 0,5."""
        cells = {cell.lower() for row in self.rows for cell in row.cells}
        sure = "".join(
            cell for cell in cells if _NUMBER.fullmatch(cell) and not _MAYBE_THOUSANDS.fullmatch(cell)
        )
        return "," if "," in sure and "." not in sure else "."


def column_name(heading: str) -> str:
    """``correction_mm`` from "Correction (mm)", "CorrectionMm" or "correction in millimetres"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower().replace("°", " deg ")
    name = "_".join(re.findall(r"[^\W_]+", spaced))
    return _UNIT_SPELLINGS.sub(lambda unit: unit[2] or unit[4] or f"{(unit[3] or '')[:1]}m", name)


def read_user_table(
    path: Path,
    required: Sequence[str],
    synonyms: Mapping[str, str] | None = None,
    optional: Sequence[str] = (),
) -> UserTable:
    """The rows below the first line that names all ``required`` columns; it may have none.

    What stands above that line is a title. Empty rows, and comments that start with ``#``, are skipped.
    A row of units just below it belongs to the header.
    ``synonyms`` maps other names of a column to the caller's.
    A column that misspells an absent one of ``optional`` raises InputError; other unknown ones are ignored.
    """

    def names_in(row: Row) -> tuple[str, ...]:
        return tuple((synonyms or {}).get(name, name) for name in map(column_name, row.cells))

    lines = re.split(r"\r\n|\r|\n", read_table_text(path))
    closest, n_closest = None, 0
    for header, delimiter in _possible_headers(path, lines):
        n_found = len(set(required) & set(names_in(header)))
        if n_found == len(required):
            if len(header.cells) * (len(lines) - header.line - (not lines[-1])) > MAX_CELLS:
                cause = f"has more than {MAX_CELLS:,} cells, the limit for a table; blank rows count"
                raise InputError(path, cause)
            rows = list(_body(path, header, islice(_records(path, lines, header.line, delimiter), 1, None)))
            if rows and _holds_units(rows[0]):
                header = _with_units(path, header, rows.pop(0))
            table = UserTable(path, header, names_in(header), tuple(rows))
            table.reject_misspelled_columns([*required, *optional], synonyms or {})
            return table
        if n_found > n_closest:
            closest, n_closest = header, n_found
    if closest is None:
        raise InputError(
            path, f"has no header row; it needs the columns {', '.join(required)}, separated by commas"
        )
    missing = ", ".join(name for name in required if name not in names_in(closest))
    raise InputError(path, f"has no column {missing}; it has {', '.join(closest.cells):.200}", closest.line)


def read_table_text(path: Path) -> str:
    """In whichever encoding it was saved, with plain spaces, digits and minus signs."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from error
    if data.startswith(b"\x1f\x8b"):  # gzip
        with closing(read_chunks(path, MAX_BYTES)) as chunks:
            data = b"".join(chunks)
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise InputError(path, "is a spreadsheet workbook or a zip archive; open it and save as CSV")
    if len(data) > MAX_BYTES:
        raise InputError(path, f"is larger than {MAX_BYTES // 10**6} MB, the limit for a table")
    text = decode_text(data)
    if _NOT_A_TABLE.search(text := text.rstrip("\0")):
        raise InputError(path, "is not a text file in UTF-8, UTF-16 or Windows-1252; save as CSV")
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(path, f"has more than {MAX_LINES:,} lines, the limit for a table; blank lines count")
    # NFKC makes plain spaces and digits of non-breaking and full-width ones.
    text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))
    if not text.strip():
        raise InputError(path, "is empty")
    return text


def _possible_headers(path: Path, lines: list[str]) -> Iterator[tuple[Row, str]]:
    """Each of the first lines, split at each delimiter: the column names tell which one is right."""
    declared = re.match(r'"?sep=(\S)', lines[0], re.IGNORECASE)
    delimiters = (declared[1].strip('"') if declared else "") + _DELIMITERS
    for line in range(1, min(len(lines), MAX_TITLE_LINES) + 1):
        for delimiter in delimiters:
            try:
                yield next(_records(path, lines, line, delimiter)), delimiter
            except InputError:  # a title may use quotes as it likes
                continue


def _records(path: Path, lines: list[str], first_line: int, delimiter: str) -> Iterator[Row]:
    """Rows from a line on, without their trailing empty cells. A quoted cell may span lines."""
    padded_quote = re.compile(f'" +(?={re.escape(delimiter)}|$)')
    start = first_line

    def feed() -> Iterator[str]:
        for line in range(first_line, len(lines) + 1):
            is_comment = line == start != first_line and _COMMENT.match(lines[line - 1])
            yield "\n" if is_comment else padded_quote.sub('"', lines[line - 1]) + "\n"

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for raw in reader:
            # A leading apostrophe only tells a spreadsheet that the cell is text.
            cells = [" ".join(cell.strip().removeprefix("'").split()) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            yield Row(start, tuple(cells))
            start = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            path, f"has a quote that is not closed, or an overlong cell ({error})", start
        ) from error


def _holds_units(row: Row) -> bool:
    names = set(map(column_name, row.cells)) - {""}
    return bool(names) and names <= _UNITS


def _with_units(path: Path, header: Row, units: Row) -> Row:
    cells = []
    for heading, unit in zip(header.cells, map(column_name, units.cells), strict=True):
        own_unit = column_name(heading).rpartition("_")[2]
        if unit and own_unit in _UNITS - {unit}:
            raise InputError(path, f"the unit {unit} contradicts the heading '{heading}'", units.line)
        cells.append(f"{heading} ({unit})" if unit and unit != own_unit else heading)
    return Row(header.line, tuple(cells))


def _holds_nothing(row: Row) -> bool:
    """Also a rule of dashes, as under a header."""
    return not "".join(row.cells).strip("-=: ")


def _body(path: Path, header: Row, rows: Iterable[Row]) -> Iterator[Row]:
    width = len(header.cells)
    for row in rows:
        # The header comes again where files were joined.
        if _holds_nothing(row) or _COMMENT.match(row.cells[0]) or row.cells == header.cells:
            continue
        if len(row.cells) > width:
            raise InputError(
                path,
                f"has {len(row.cells)} cells, but the header names {width}; name every column, and put "
                "a cell in quotes if it holds the separator, as a decimal comma may",
                row.line,
            )
        yield Row(row.line, row.cells + ("",) * (width - len(row.cells)))
