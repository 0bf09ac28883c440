"""Time inside gdvflow is GPS time, as float seconds since 1980-01-06 (resolution 0.2 µs)."""

from datetime import date, datetime, timedelta

lazy import erfa

DAY_S = 86_400.0
WEEK_S = 7 * DAY_S
GPS_EPOCH = datetime(1980, 1, 6)
GPS_EPOCH_JD = 2_444_244.5
TAI_MINUS_GPS_S = 19.0


def gps_seconds(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0) -> float:
    """Raises ValueError for a date that does not exist."""
    return (datetime(year, month, day) - GPS_EPOCH).days * DAY_S + hour * 3600 + minute * 60 + second


def day_start_s(day: date) -> float:
    return gps_seconds(day.year, day.month, day.day)


def day_overlap_s(span_s: tuple[float, float], day: date) -> float:
    """Negative for a span that lies apart from the day."""
    return min(span_s[1], day_start_s(day) + DAY_S) - max(span_s[0], day_start_s(day))


def to_datetime(time_s: float) -> datetime:
    return GPS_EPOCH + timedelta(seconds=float(time_s))


def days_between(first: date, last: date) -> list[date]:
    """Both ends included."""
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def gps_minus_utc_s(time_s: float) -> float:
    """Leap seconds, from ERFA's own table; its last value holds for later dates."""

    moment = to_datetime(time_s)
    table = erfa.leap_seconds.get()
    passed = table[table["year"] * 12 + table["month"] <= moment.year * 12 + moment.month]
    return float(passed["tai_utc"][-1]) - TAI_MINUS_GPS_S if len(passed) else 0.0
