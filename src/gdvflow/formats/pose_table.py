"""The table of a calibration robot's standstills: when, in which orientation, and where the antenna was."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

from gdvflow.formats.dates import parse_date
from gdvflow.formats.receiver_table import UNITS_PER_METRE
from gdvflow.formats.user_table import UserTable, column_name, read_user_table
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.time import DAY_S, GPS_EPOCH, days_between, to_datetime

_TIMES = ("start", "end")
_LIMITS = {
    "turn_deg": 3600.0,
    "tilt_deg": 90.0,
    "tilt_azimuth_deg": 3600.0,
    "north_m": 2.0,
    "east_m": 2.0,
    "up_m": 2.0,
}
_SYNONYMS = {f"{axis}_{unit}": f"{axis}_m" for axis in ("north", "east", "up") for unit in UNITS_PER_METRE}
_DAY_AND_CLOCK = re.compile(
    r"(?P<day>.{6,30}?)(?:t|,? )(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?P<half>[ap]m)?"
)
_NO_TIME = "is not a GPS time such as 2021-03-01T12:00:05.5, without a time zone"
_LONGEST_S = 7 * DAY_S


@dataclass(frozen=True, eq=False)
class Poses:
    """One row per standstill, in time order. The antenna is first turned, and then tilted."""

    start_s: Floats
    end_s: Floats
    """Included."""
    turn_deg: Floats
    """Of the level antenna's north mark, clockwise from north as seen from above."""
    tilt_deg: Floats
    """Of its axis, from the vertical."""
    tilt_azimuth_deg: Floats
    """Where its axis leans to, clockwise from north."""
    offset_neu_m: Floats
    """Shape (n, 3): from the robot's fixed point to the antenna reference point, in local axes."""
    simulated: bool = False

    @property
    def days(self) -> list[date]:
        return days_between(to_datetime(self.start_s[0]).date(), to_datetime(self.end_s[-1]).date())


def read_poses(path: Path) -> Poses:
    table = read_user_table(path, (*_TIMES, *_LIMITS), _SYNONYMS, optional=("simulated",))
    if len(table.rows) < 2:
        raise table.error(table.header, "needs two standstills or more")
    start_s, end_s = (np.array(_times_s(table, name)) for name in _TIMES)
    for faulty, cause in (
        (end_s < start_s, "the standstill ends before it starts"),
        (
            np.append(False, start_s[1:] <= end_s[:-1]),
            "the standstill must start after the previous one ends",
        ),
        (end_s - start_s[0] > _LONGEST_S, "lies more than a week after the first row; give each set a table"),
    ):
        if faulty.any():
            raise table.error(table.rows[int(faulty.argmax())], cause)
    turn_deg, tilt_deg, tilt_azimuth_deg, *offset_m = (np.array(_numbers(table, name)) for name in _LIMITS)
    mark = table.column("simulated")
    simulated = any(table.text(row, mark).lower() == "true" for row in table.rows)
    return Poses(start_s, end_s, turn_deg, tilt_deg, tilt_azimuth_deg, np.column_stack(offset_m), simulated)


def _column(table: UserTable, name: str) -> int:
    column = table.column(name)
    assert column is not None
    return column


def _times_s(table: UserTable, name: str) -> list[float]:
    column, times_s = _column(table, name), []
    for row in table.rows:
        try:
            moment = _moment(row.cells[column])
        except ValueError as error:
            raise table.cell_error(row, column, f"{_NO_TIME}: {error}") from None
        # A time zone would mean UTC, and not GPS time.
        if moment is None or moment.tzinfo:
            raise table.cell_error(row, column, _NO_TIME)
        times_s.append((moment - GPS_EPOCH).total_seconds())
    return times_s


def _moment(text: str) -> datetime | None:
    """None unless it is a day and a time; ValueError if one of them is impossible or ambiguous."""
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    if not (match := _DAY_AND_CLOCK.fullmatch(text.lower())):
        return None
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    return datetime.combine(parse_date(match["day"]), time.fromisoformat(f"{hour:02d}{match['rest']}"))


def _numbers(table: UserTable, name: str) -> list[float]:
    """In degrees or metres, whichever unit of length the heading names."""
    column = _column(table, name)
    unit = column_name(table.header.cells[column]).rpartition("_")[2]
    scale, numbers = UNITS_PER_METRE.get(unit, 1), []
    limit = _LIMITS[name] * scale
    for row in table.rows:
        number = table.number(row, column, "°" if row.cells[column].endswith("°") and unit == "deg" else unit)
        if number is None or abs(number) > limit:
            raise table.cell_error(row, column, f"must be a number within ±{limit:g}")
        numbers.append(number / scale)
    return numbers


def format_poses(poses: Poses) -> bytes:
    lines = [",".join([*_TIMES, *_LIMITS, "simulated"])]
    numbers = np.column_stack([poses.turn_deg, poses.tilt_deg, poses.tilt_azimuth_deg, poses.offset_neu_m])
    for start_s, end_s, row in zip(poses.start_s, poses.end_s, numbers.tolist(), strict=True):
        times = (to_datetime(time_s).isoformat(timespec="milliseconds") for time_s in (start_s, end_s))
        lines.append(",".join([*times, *(f"{number:z.6f}" for number in row), str(poses.simulated).lower()]))
    return "\n".join([*lines, ""]).encode()
