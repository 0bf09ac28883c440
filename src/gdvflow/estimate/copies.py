"""The same observations under several station names. They would agree perfectly, and pass for precise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from gdvflow.estimate.regions import regions
from gdvflow.preprocess.summary import Summary

NEAR_KM = 1.0
"""Only stations this close are compared. It allows for a rough position in a header."""
MAX_DIFFERENCE_M = 0.002
"""Two receivers on one antenna share their multipath, but their noise leaves centimetres in a normal point.
Another antenna name in a copy's header changes its CMC by a millimetre from one point to the next."""
MIN_COMMON_SHARE = 0.5
"""Of a copy's normal points, as it may have been cut or have lost a system."""

_KEYS = ["svn", "band", "tracking_mode", "time_s"]


class Place(NamedTuple):
    """What is kept in memory of each station-day of a campaign."""

    station: str
    date: str
    latitude_deg: float | None
    longitude_deg: float | None
    has_points: bool

    @classmethod
    def of(cls, summary: Summary) -> Place:
        return cls(
            summary.station, summary.date, summary.latitude_deg, summary.longitude_deg, not summary.reason
        )


def originals(places: Mapping[Path, Place]) -> dict[Path, str]:
    """For each file of normal points that is a copy, the station that counts in its place.

    That is the one with the most points on the day, and among equals the first by name.
    """
    near = regions(pd.DataFrame(places.values(), columns=Place._fields), NEAR_KM)
    neighbours = defaultdict(list)
    for path, place in places.items():
        if place.has_points and place.station in near:
            neighbours[near[place.station], place.date].append(path)
    return {
        copy: places[original].station
        for paths in neighbours.values()
        if len(paths) > 1
        for copy, original in _copies(sorted(paths, key=lambda path: places[path].station))
    }


def _copies(paths: list[Path]) -> Iterator[tuple[Path, Path]]:
    columns = [*_KEYS, "cmc_m"]
    points = {
        path: pq.ParquetFile(path).read(columns, use_threads=False).to_pandas(use_threads=False)
        for path in paths
    }
    kept: list[Path] = []
    for path in sorted(paths, key=lambda path: -len(points[path])):
        if original := next((one for one in kept if _repeats(points[path], points[one])), None):
            yield path, original
        else:
            kept.append(path)


def _repeats(points: pd.DataFrame, original: pd.DataFrame) -> bool:
    """Changes from point to point are compared, as the constants of the arcs are arbitrary."""
    common = points.merge(original, on=_KEYS)
    if len(common) < max(2, MIN_COMMON_SHARE * len(points)):
        return False
    return bool(np.median(np.abs(np.diff(common["cmc_m_x"] - common["cmc_m_y"]))) < MAX_DIFFERENCE_M)
