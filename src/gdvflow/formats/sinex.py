"""What all SINEX files share: named blocks, and dates as year, day and second."""

import re
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.formats.text import read_text
from gdvflow.gnss.time import DAY_S, day_start_s, gps_seconds, to_datetime

NO_TIME = "0000:000:00000"
_TIME = re.compile(r"(\d{2}|\d{4}):(\d{3}):(\d{5})", re.ASCII)


def read_blocks(path: Path) -> dict[str, list[tuple[int, str]]]:
    """The data lines of each block, such as ``SITE/ID``, with their line numbers and leading blank."""
    content = read_text(path)
    if not content.startswith(b"%=SNX"):
        raise InputError(path, "is not a SINEX file: it does not start with %=SNX")
    blocks: dict[str, list[tuple[int, str]]] = {}
    name, opened_at = None, 0
    for number, raw in enumerate(content.splitlines(), 1):
        line = raw.decode("latin-1").rstrip()
        if name is None:
            if line.startswith("+") and line[1:]:
                name, opened_at = line[1:].split()[0], number
                blocks.setdefault(name, [])
        elif line.startswith("-") and line[1:].split()[:1] == [name]:
            name = None
        elif line and not line.startswith("*"):
            blocks[name].append((number, line))
    if name is not None:
        raise InputError(path, f"block {name} never ends; the file is cut short or damaged", opened_at)
    return blocks


def sinex_time_s(text: str) -> float | None:
    """From ``YY:DDD:SSSSS`` or ``YYYY:DDD:SSSSS``; None for all zeros. Raises ValueError for no date."""
    match = _TIME.fullmatch(text.strip())
    if match is None or int(match[2]) > 366 or int(match[3]) > DAY_S:
        raise ValueError(f"{text!r} is not a SINEX date")
    year, day, second = map(int, match.groups())
    if year == day == second == 0:
        return None
    if len(match[1]) == 2:
        year += 2000 if year <= 50 else 1900
    return gps_seconds(year, 1, 1) + (day - 1) * DAY_S + second


def format_sinex_time(time_s: float) -> str:
    """``YYYY:DDD:SSSSS``, to the nearest second."""
    day = to_datetime(round(time_s)).date()
    return f"{day:%Y:%j}:{round(time_s) - day_start_s(day):05.0f}"
