"""The IGS satellite metadata SINEX, and the compact file of the assignments found in it."""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from gdvflow.errors import InputError
from gdvflow.formats.compression import read_head
from gdvflow.formats.sinex import NO_TIME, format_sinex_time, read_blocks, sinex_time_s
from gdvflow.formats.store import damage, read_json, write_json
from gdvflow.gnss.satellites import Assignment, issued_s
from gdvflow.gnss.time import DAY_S

_KIND = "assignments"
_IDENTIFIERS, _PRNS, _CHANNELS = "SATELLITE/IDENTIFIER", "SATELLITE/PRN", "SATELLITE/FREQUENCY_CHANNEL"
_PRN = re.compile(r"[A-Z][0-9]{2}")
_DATE = re.compile(r"[0-9]+:[0-9]{3}:[0-9]{5}")
_NO_COSPAR_ID = "0000-000A"
_CHANNEL = re.compile(r"[+-]?[0-9]{1,2}")


class _Entry(NamedTuple):
    svn: str
    start_s: float
    end_s: float
    value: str
    line: int


def read_satellite_metadata(path: Path) -> list[Assignment]:
    """By SVN and time; a new assignment starts wherever the PRN or the GLONASS channel changes."""
    blocks = read_blocks(path)
    for name in (_IDENTIFIERS, _PRNS):
        if not blocks.get(name):
            raise InputError(path, f"has no {name} block; it is not the IGS satellite metadata file")
    block_names = {line[1:5]: line[23:38].strip() for _, line in blocks[_IDENTIFIERS]}
    cospar_ids = {
        line[1:5]: line[6:15].strip().replace(_NO_COSPAR_ID, "") for _, line in blocks[_IDENTIFIERS]
    }
    channels = defaultdict(list)
    for entry in _entries(path, blocks.get(_CHANNELS, []), _CHANNEL):
        channels[entry.svn].append(entry)
    assignments: list[Assignment] = []
    created_s = _created_s(path)
    for svn, start_s, end_s, prn, line in _entries(path, blocks[_PRNS], _PRN):
        if not block_names.get(svn):
            raise InputError(path, f"{_IDENTIFIERS} names no block for {svn}", line)
        whole = Assignment(
            svn, prn, block_names[svn], start_s, end_s, issued_s=created_s, cospar_id=cospar_ids[svn]
        )
        for part in _by_channel(whole, channels[svn]):
            if assignments and _continues(assignments[-1], part):
                part = replace(part, start_s=assignments.pop().start_s)
            assignments.append(part)
    return assignments


def _created_s(path: Path) -> float:
    """The creation time, which is the first date of the first line."""
    found = _DATE.search(read_head(path, 80).decode("latin-1").partition("\n")[0])
    with suppress(ValueError):
        return (found and sinex_time_s(found[0])) or math.inf
    return math.inf


def _entries(path: Path, lines: list[tuple[int, str]], values: re.Pattern[str]) -> list[_Entry]:
    entries = []
    for number, line in lines:
        try:
            svn, start, end, value = line.split()[:4]
            start_s, end_s = sinex_time_s(start), sinex_time_s(end)
            if not values.fullmatch(value):
                raise ValueError(value)
        except ValueError as error:
            raise InputError(path, f"expected SVN, two dates and a value, found {line!r}", number) from error
        if end_s is None:
            end_s = math.inf
        elif end_s % DAY_S == DAY_S - 1:  # the day's last second is included
            end_s += 1
        if start_s is None:
            start_s = -math.inf
        if end_s < start_s:
            raise InputError(path, f"the entry of {svn} ends before it starts", number)
        entries.append(_Entry(svn, start_s, end_s, value, number))
    return sorted(entries)


def _by_channel(whole: Assignment, channels: list[_Entry]) -> Iterator[Assignment]:
    """Where channel entries overlap, the one that starts later holds."""
    edges = {whole.start_s, whole.end_s}.union(*((entry.start_s, entry.end_s) for entry in channels))
    for start_s, end_s in pairwise(sorted(edge for edge in edges if whole.start_s <= edge <= whole.end_s)):
        valid = [int(entry.value) for entry in channels if entry.start_s <= start_s < entry.end_s]
        yield replace(whole, start_s=start_s, end_s=end_s, channel=valid[-1] if valid else None)


def _continues(earlier: Assignment, later: Assignment) -> bool:
    return later == replace(earlier, start_s=earlier.end_s, end_s=later.end_s)


def format_satellite_metadata(assignments: Sequence[Assignment], comments: Iterable[str] = ()) -> bytes:
    """The three blocks that gdvflow reads; catalogue numbers and unknown COSPAR IDs are zeros."""
    ordered = sorted(assignments, key=lambda assignment: (assignment.svn, assignment.start_s))
    satellites = {assignment.svn: assignment for assignment in ordered}
    issued = format_sinex_time(date_s) if math.isfinite(date_s := issued_s(ordered)) else NO_TIME
    lines = [f"%=SNX 2.02 GDV {issued[2:]} GDV 00:000:00000 00:000:00000 P 00000 0"]
    lines += _block("FILE/COMMENT", "", [line for text in comments for line in textwrap.wrap(text, 79)])
    lines += _block(
        _IDENTIFIERS,
        "SVN_ COSPAR ID SatCat Block__________",
        [f"{svn} {one.cospar_id or _NO_COSPAR_ID:<9} {0:6d} {one.block}" for svn, one in satellites.items()],
    )
    heading = "SVN_ Valid_From____ Valid_To______"
    lines += _block(_PRNS, f"{heading} PRN", [f"{_validity(each)} {each.prn}" for each in ordered])
    channels = [f"{_validity(each)} {each.channel:3d}" for each in ordered if each.channel is not None]
    lines += _block(_CHANNELS, f"{heading} chn", channels)
    return "\n".join([*lines, "%ENDSNX\n"]).encode("ascii", "replace")


def _block(name: str, heading: str, rows: list[str]) -> list[str]:
    return [f"+{name}", f"*{heading}", *(f" {row}" for row in rows), f"-{name}"]


def _validity(assignment: Assignment) -> str:
    times_s = (assignment.start_s, assignment.end_s)
    start, end = (format_sinex_time(time_s) if math.isfinite(time_s) else NO_TIME for time_s in times_s)
    return f"{assignment.svn} {start} {end}"


def write_assignments(path: Path, assignments: Iterable[Assignment]) -> None:
    write_json(path, _KIND, {"assignments": [vars(assignment) for assignment in assignments]})


def read_assignments(path: Path) -> list[Assignment]:
    try:
        return [Assignment(**fields) for fields in read_json(path, _KIND)["assignments"]]
    except (KeyError, TypeError) as error:
        raise damage(path, error) from error
