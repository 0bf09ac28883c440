"""Which satellite transmitted under a PRN at a given time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Assignment:
    """A stretch of time in which one satellite had one PRN and, for GLONASS, one frequency channel."""

    svn: str
    prn: str
    block: str
    start_s: float
    end_s: float
    """Excluded; infinite while the assignment lasts."""
    channel: int | None = None
    issued_s: float = field(default=math.inf, compare=False)
    """The date of the file that it comes from, which knows of no later change; infinite if not stated."""
    cospar_id: str = field(default="", compare=False)
    """Such as ``2011-036A``; empty if unknown, as in the files that earlier releases stored."""

    def without(self, stretches_s: Iterable[tuple[float, float]]) -> list[Assignment]:
        """The parts that lie outside these stretches of time."""
        parts, start_s = [], self.start_s
        for from_s, until_s in [*sorted(stretches_s), (self.end_s, math.inf)]:
            if start_s < (end_s := min(from_s, self.end_s)):
                parts.append(replace(self, start_s=start_s, end_s=end_s))
            start_s = max(start_s, until_s)
        return parts


def issued_s(assignments: Iterable[Assignment]) -> float:
    """The date of the oldest file that they come from; infinite if none has a date."""
    return min((assignment.issued_s for assignment in assignments), default=math.inf)


def assignments_by_prn(
    assignments: Iterable[Assignment], start_s: float, end_s: float
) -> dict[str, list[Assignment]]:
    """Those that overlap a stretch of time, earliest first."""
    found: dict[str, list[Assignment]] = {}
    for assignment in sorted(assignments, key=lambda assignment: assignment.start_s):
        if assignment.start_s < end_s and assignment.end_s > start_s:
            found.setdefault(assignment.prn, []).append(assignment)
    return found
