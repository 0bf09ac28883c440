"""The spans of days by which normal equations are summed, so that one changed day redoes little.

The shortest spans are the windows of the bias along the orbit, and eight spans make up a longer one. All are
counted from the start of GPS time, so a campaign has the same spans however it has grown.
"""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from gdvflow.estimate.settings import SolveSettings
from gdvflow.gnss.time import GPS_EPOCH

N_PARTS = 8


class Span(NamedTuple):
    """Days are ISO dates."""

    first: str
    n_days: int

    @classmethod
    def around(cls, day: str, n_days: int) -> Span:
        own = date.fromisoformat(day)
        return cls((own - timedelta((own - GPS_EPOCH.date()).days % n_days)).isoformat(), n_days)

    @classmethod
    def named(cls, name: str) -> Span:
        first, _, n_days = name.removesuffix("d").partition("_")
        return cls(first, int(n_days))

    @property
    def name(self) -> str:
        return f"{self.first}_{self.n_days}d"

    def among(self, days: Iterable[str]) -> list[str]:
        end = (date.fromisoformat(self.first) + timedelta(self.n_days)).isoformat()
        return [day for day in days if self.first <= day < end]

    def parts(self, days: Iterable[str], settings: SolveSettings) -> list[Span]:
        """Those with any of these days. The shortest span has none: it is summed from the normal points."""
        is_shortest = self.n_days == settings.orbit_bias_days
        return [] if is_shortest else _covering(self.among(days), self.n_days // N_PARTS)


def campaign_spans(days: Sequence[str], settings: SolveSettings) -> list[Span]:
    """The windows of its bias along the orbit; none if it has but one, and is summed from the normal points.

    Their length follows the number of days with data, however those are scattered over the calendar.
    """
    n_days, most = settings.orbit_bias_days, settings.max_orbit_bias_windows
    while len(days) > most * n_days:
        n_days *= N_PARTS
    spans = _covering(days, n_days)
    return spans if len(spans) > 1 or n_days > settings.orbit_bias_days else []


def _covering(days: Iterable[str], n_days: int) -> list[Span]:
    return sorted({Span.around(day, n_days) for day in days})
