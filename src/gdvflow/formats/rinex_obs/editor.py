"""Change the codes of an observation file and add comments to its header, and keep every other byte."""

import mmap
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
lazy import hatanaka

from gdvflow.errors import InputError
from gdvflow.formats.compression import read_head, write_compressed_like
from gdvflow.formats.rinex_obs import picoseconds
from gdvflow.formats.rinex_obs.decompress import has_cr_line_ends, plain_chunks, read_verbatim_chunks
from gdvflow.formats.rinex_obs.fields import BLANK, POINT_COLUMN, VALUE_WIDTH, ZERO, Bytes
from gdvflow.formats.rinex_obs.header import END_OF_HEADER, read_header
from gdvflow.formats.rinex_obs.records import field_layout, read_fields, records_of, satellites_of
from gdvflow.formats.rinex_obs.scanner import Batch, Scanner
from gdvflow.gnss.arrays import Floats, Ints
from gdvflow.gnss.signals import SYSTEM_NAMES

Amounts = Callable[[str, str, Ints, Floats], Floats]
"""Metres to add, from a system's letter, a RINEX 3.04 code, PRNs and GPS times; NaN changes nothing."""

_BLOCK_BYTES = 1 << 24


class Editor:
    """Works on a plain copy of the file in ``folder``. Of Compact RINEX, it keeps the expanded text."""

    def __init__(self, source: Path, folder: Path) -> None:
        self.header = read_header(source)
        self.plain = folder / "plain"
        self._source, self._folder = source, folder
        self._in_cr = has_cr_line_ends(source, self.header)
        with self.plain.open("wb") as file, closing(read_verbatim_chunks(source, self.header)) as chunks:
            file.writelines(chunks)

    def contains(self, text: str) -> bool:
        with self.plain.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            return content.find(text.encode()) >= 0

    def add_to_codes(self, amounts: Amounts) -> int:
        """Returns how many codes got an amount. Records that the reader would drop stay as they are."""
        text = np.memmap(self.plain, np.uint8, "r+")
        blocks = range(0, len(text), _BLOCK_BYTES)
        line_ends = [
            start + np.flatnonzero(text[start : start + _BLOCK_BYTES] == ord("\n")) for start in blocks
        ]
        line_starts = np.concatenate([[-1], *line_ends]) + 1
        header, count = read_header(self.plain), 0
        with closing(plain_chunks(self.plain, header, [])) as chunks:
            for batch in Scanner(self._source, header, -np.inf, np.inf).batches(chunks):
                for line, column, values in _new_values(batch, amounts):
                    places = (
                        line_starts[batch.first_line_number - 1 + line]
                        + column
                        + np.arange(VALUE_WIDTH)[:, None]
                    )
                    if (text[places] != batch.lines.fields(line, column)[:VALUE_WIDTH]).any():
                        raise InputError(self._source, "has carriage returns within its lines; remove them")
                    text[places] = self._formatted(values)
                    count += len(values)
        text.flush()
        return count

    def write(self, target: Path, comments: Iterable[str], name: str) -> None:
        """Compressed like the source, with the comments at the end of the header."""
        content = self._folder / "commented"
        with content.open("wb") as file:
            for text in self._commented(comments):
                file.write(text.replace(b"\n", b"\r") if self._in_cr else text)
        if self.header.compact:
            content = self._compacted(content)
        write_compressed_like(self._source, content, target, name)

    def _commented(self, comments: Iterable[str]) -> Iterator[bytes]:
        with self.plain.open("rb") as plain:
            for line in plain:
                if END_OF_HEADER.search(line.rstrip()):
                    ending = "\r\n" if line.endswith(b"\r\n") else "\n"
                    wrapped = (part for comment in comments for part in textwrap.wrap(comment, 60))
                    yield "".join(f"{part:60}COMMENT{ending}" for part in wrapped).encode("ascii", "replace")
                    yield line
                    break
                yield line
            yield from iter(lambda: plain.read(_BLOCK_BYTES), b"")

    def _compacted(self, plain: Path) -> Path:
        """With the source's own two first lines, as the encoder would put the time of day there."""

        first_lines = read_head(self._source, 1000).splitlines()[:2]
        try:
            if first_lines[0].startswith(picoseconds.VERSION):
                compact = picoseconds.from_encoder(
                    hatanaka.rnx2crx(picoseconds.for_encoder(plain.read_bytes()))
                )
            else:
                with plain.open("rb") as file:
                    compact = hatanaka.rnx2crx(file)
        except hatanaka.HatanakaException as error:
            raise InputError(
                self._source, f"cannot be made Compact RINEX again ({error}); expand it first"
            ) from error
        target = self._folder / "compact"
        target.write_bytes(b"\n".join([*first_lines, compact.split(b"\n", 2)[2]]))
        return target

    def _formatted(self, values: Floats) -> Bytes:
        """As F14.3, with the characters along the first axis."""
        if values.max() >= 1e10 - 1e-3 or values.min() <= -1e9 + 1e-3:
            raise InputError(self._source, "has a code that would not fit its field once it is changed")
        characters = np.empty((VALUE_WIDTH, len(values)), np.uint8)
        characters[POINT_COLUMN] = ord(".")
        rest, unsigned = np.rint(np.abs(values) * 1e3).astype(np.int64), values < 0
        for column in (column for column in reversed(range(VALUE_WIDTH)) if column != POINT_COLUMN):
            is_digit = (rest > 0) | (column >= POINT_COLUMN - 1)
            characters[column] = np.where(is_digit, rest % 10 + ZERO, np.where(unsigned, ord("-"), BLANK))
            rest, unsigned = rest // 10, unsigned & is_digit
        return characters


def _new_values(batch: Batch, amounts: Amounts) -> Iterator[tuple[Ints, int, Floats]]:
    """Per system and code: the fields' lines within the batch, their column, and what they are to hold."""
    header = batch.header
    epoch, line = records_of(batch)
    letter, prn = satellites_of(batch, line)
    for system in SYSTEM_NAMES:
        rows, types = np.flatnonzero((letter == ord(system)) & (prn > 0)), header.types_of(system)
        codes = {index: code for index, code in enumerate(header.codes(system)) if code and code[0] == "C"}
        if not len(rows) or not codes:
            continue
        fields, times_s = np.array(list(codes)), np.array(batch.times_s)[epoch[rows]]
        values, _, sound = read_fields(batch, line[rows], fields, len(types))
        for index, old, line_offset, column in zip(codes, values, *field_layout(header, fields), strict=True):
            new = old + amounts(system, codes[index], prn[rows], times_s) * header.scale_factor(
                system, types[index]
            )
            if (changed := sound & ~np.isnan(new)).any():
                yield line[rows[changed]] + line_offset, column, new[changed]
