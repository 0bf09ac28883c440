"""What versions 1.4 and 2.0 of ANTEX share: an antenna's entry, labelled lines, grids and dates."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gdvflow.gnss.antennas import Antenna, Pattern
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.time import gps_seconds

_MAX_NODES = 3601


@dataclass(frozen=True, eq=False)
class Entry:
    """An antenna with what else the file says about it."""

    antenna: Antenna
    comments: Sequence[str] = ()
    method: str = ""
    """Such as ROBOT or FIELD."""
    sigmas: dict[str, Pattern] = field(default_factory=dict)
    """The FREQ RMS blocks, by frequency code. Only those of gdvflow's code patterns are read."""
    cospar_id: str = ""
    """Of a satellite in ANTEX 1.4."""


class Lines:
    """A cursor over the file, so that any fault can name its line."""

    def __init__(self, content: bytes) -> None:
        self._lines = content.splitlines()
        self._lacks_line_end = not content.endswith(b"\n")
        self.number = 0

    @property
    def at_a_cut(self) -> bool:
        return self._lacks_line_end and 1 < self.number == len(self._lines)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """Label and content of the lines to come."""
        while self.number < len(self._lines):
            line = self.take(1)[0].decode("latin-1")
            yield line[60:].strip(), line[:60]

    def until(self, end: str) -> Iterator[tuple[str, str]]:
        for label, text in self:
            if label == end:
                return
            if label == "START OF ANTENNA":
                raise ValueError(f"{end} is missing")
            yield label, text
        raise ValueError(f"the file ends before {end}; it is cut short")

    def skip(self, end: str) -> None:
        for _ in self.until(end):
            pass

    def comes_next(self, label: str) -> bool:
        return self.number < len(self._lines) and self._lines[self.number][60:].strip() == label.encode()

    def take(self, count: int) -> list[bytes]:
        if self.number + count > len(self._lines):
            raise ValueError("the file ends inside a pattern; it is cut short")
        self.number += count
        return self._lines[self.number - count : self.number]


def numbers(text: str, count: int) -> list[float]:
    try:
        found = [float(word) for word in text.split()[:count]]
    except ValueError:
        found = []
    if len(found) != count or not all(map(math.isfinite, found)):
        raise ValueError(f"expected {count} number(s), found {text.strip()!r}")
    return found


def nodes_deg(first: float, last: float, step: float) -> Floats:
    steps = (last - first) / step if step > 0 else 0.0
    if not 1 <= round(steps) < _MAX_NODES or abs(steps - round(steps)) > 1e-6:
        raise ValueError(f"steps of {step:g}° do not lead from {first:g}° to {last:g}°")
    return np.linspace(first, last, round(steps) + 1)


def band_code(text: str) -> str:
    """Such as ``G01``, from three columns in which the system may be blank for GPS."""
    return (text[:1].strip() or "G") + text[1:3].replace(" ", "0")


def require_azimuths(listed_deg: Floats) -> None:
    if np.abs(listed_deg - np.linspace(0, 360, len(listed_deg))).max() > 0.06:
        raise ValueError("the azimuths of the pattern that ends here do not follow DAZI")


@dataclass
class Calibration:
    """The records that describe a calibration, ahead of its patterns."""

    method: str = ""
    comments: list[str] = field(default_factory=list)
    n_azimuths: int = 0
    from_s: float = -math.inf
    until_s: float = math.inf
    patterns: dict[str, Pattern] = field(default_factory=dict)
    _zenith_deg: Floats | None = None

    def take(self, label: str, text: str) -> None:
        """Other records are passed over."""
        if label == "COMMENT":
            self.comments.append(text.rstrip())
        elif label == "METH / BY / # / DATE":
            self.method = text[:20].strip()
        elif label == "DAZI":
            (step_deg,) = numbers(text, 1)
            self.n_azimuths = len(nodes_deg(0.0, 360.0, step_deg)) if step_deg else 0
        elif label == "ZEN1 / ZEN2 / DZEN":
            self._zenith_deg = nodes_deg(*numbers(text, 3))
        elif label == "VALID FROM":
            self.from_s = _time_s(text)
        elif label == "VALID UNTIL":
            self.until_s = _time_s(text)

    @property
    def zenith_deg(self) -> Floats:
        if self._zenith_deg is None:
            raise ValueError("ZEN1 / ZEN2 / DZEN is missing")
        return self._zenith_deg


def _time_s(text: str) -> float:
    """An end is written as 23:59:59.9999999, and means midnight."""
    *calendar, second = numbers(text, 6)
    year, month, day, hour, minute = map(int, calendar)
    return gps_seconds(year, month, day, hour, minute, round(second, 6))
