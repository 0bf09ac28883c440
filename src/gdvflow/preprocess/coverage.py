"""Comparison of two files of normal points of one station-day by the data that they cover."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

lazy import pyarrow as pa
lazy import pyarrow.parquet as pq

MIN_BAND_SHARE = 0.98
BAND_MARGIN_POINTS = 2
"""With ``MIN_BAND_SHARE``, the tolerance per band: other orbits move the ends of arcs and the outliers."""


class Coverage(NamedTuple):
    slots: frozenset[float]
    """The indices of the averaging intervals with a normal point of any satellite."""
    point_counts: Counter[str]
    """By system and band, as in ``GPS L1``: the number of distinct pairs of satellite and interval."""


def measure_coverage(path: Path, systems: Collection[str], normal_point_s: float) -> Coverage:
    """Return the coverage of ``systems`` in the file ``path``. A missing or corrupt file covers nothing.

    Any other ``OSError`` is raised, so that a temporarily unreadable file does not count as empty.
    """
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return Coverage(frozenset(), Counter())
    try:
        table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    except pa.ArrowException, OSError:
        return Coverage(frozenset(), Counter())
    labels = (table[name].cast(pa.string()).to_pylist() for name in ("system", "band", "svn"))
    points = {
        (f"{system} {band}", svn, time_s // normal_point_s)
        for system, band, svn, time_s in zip(*labels, table["time_s"].to_pylist(), strict=True)
        if system in systems
    }
    return Coverage(frozenset(slot for _, _, slot in points), Counter(band for band, _, _ in points))


def describe_shortfall(new: Coverage, old: Coverage) -> str:
    """Return what ``new`` lacks compared with ``old``, or an empty string if it is at least as complete."""
    if len(new.slots) < len(old.slots):
        return f"normal points in {len(new.slots)} time intervals instead of {len(old.slots)}"
    return ", ".join(
        f"{new.point_counts[band]} normal points of {band} instead of {count}"
        for band, count in sorted(old.point_counts.items())
        if new.point_counts[band] < MIN_BAND_SHARE * count - BAND_MARGIN_POINTS
    )
