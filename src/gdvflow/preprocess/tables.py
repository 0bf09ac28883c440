"""The two tables of a station-day: CMC epoch by epoch, and its normal points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdvflow.formats.parquet import Column, Labels
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.preprocess.cmc import Signal
from gdvflow.preprocess.runs import Runs

_TEXTS = ("svn", "system", "band", "tracking_mode", "antenna", "receiver")
RATE_COLUMN = "geometry_free_rate_m_s"
_ANGLES = ("elevation_deg", "azimuth_deg", "nadir_deg", "body_azimuth_deg")


def cmc_table(signals: Sequence[Signal], outliers: Sequence[Bools]) -> dict[str, Column]:
    """Sorted by arc and time; arcs are numbered through the whole table."""

    def joined(parts: Sequence[NDArray[Any]], dtype: type) -> NDArray[Any]:
        return np.concatenate([np.empty(0, dtype), *parts], dtype=dtype)

    labels = [
        (
            satellite.svn,
            SYSTEM_NAMES[s.band.system],
            s.band.name,
            s.tracking_mode,
            s.site.antenna,
            s.site.receiver,
        )
        for s in signals
        for satellite in s.view.satellites
    ]
    offsets = np.cumsum([0, *(len(s.view.satellites) for s in signals)])
    series = joined([s.view.satellite[s.rows] + offsets[i] for i, s in enumerate(signals)], np.int32)
    return {
        "time_s": joined([s.view.times_s[s.rows] for s in signals], np.float64),
        **{name: Labels([label[i] for label in labels], series) for i, name in enumerate(_TEXTS)},
        "primary": joined([s.primary for s in signals], bool),
        "arc": np.cumsum(joined([s.arcs.starts for s in signals], bool), dtype=np.int32),
        **{
            name: joined([getattr(s.view.sight, name)[s.rows] for s in signals], np.float32)
            for name in _ANGLES
        },
        "cmc_m": joined([s.cmc_m for s in signals], np.float32),
        RATE_COLUMN: joined([s.geometry_free_rate_m_s for s in signals], np.float32),
        "outlier": joined(outliers, bool),
    }


def normal_point_table(cmc: dict[str, Any], length_s: float) -> dict[str, Column]:
    """Each arc averaged over fixed slots of time with weights sin² e, outliers left out."""
    rows = np.flatnonzero(~cmc["outlier"])
    slot = np.floor(cmc["time_s"][rows] / length_s).astype(np.int64)
    starts: Ints = np.flatnonzero(Runs.of(cmc["arc"][rows]).starts | Runs.of(slot).starts)
    weight = np.sin(np.radians(cmc["elevation_deg"][rows])).astype(float) ** 2
    total = np.add.reduceat(weight, starts)

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(weight * values, starts) / total

    def mean_direction_deg(name: str) -> Floats:
        angle = np.radians(cmc[name][rows])
        return np.degrees(np.arctan2(mean(np.sin(angle)), mean(np.cos(angle)))) % 360

    first = rows[starts]
    measures = {
        "elevation_deg": mean(cmc["elevation_deg"][rows]),
        "azimuth_deg": mean_direction_deg("azimuth_deg"),
        "nadir_deg": mean(cmc["nadir_deg"][rows]),
        "body_azimuth_deg": mean_direction_deg("body_azimuth_deg"),
        "cmc_m": mean(cmc["cmc_m"][rows]),
        RATE_COLUMN: mean(cmc[RATE_COLUMN][rows]),
        "weight": total,
        **{
            f"{end}_{name}": extreme.reduceat(cmc[name][rows], starts)
            for name in ("elevation_deg", "nadir_deg")
            for end, extreme in (("min", np.minimum), ("max", np.maximum))
        },
    }
    return {
        "time_s": mean(cmc["time_s"][rows]),
        **{name: Labels(cmc[name].names, cmc[name].codes[first]) for name in _TEXTS},
        "primary": cmc["primary"][first],
        "arc": cmc["arc"][first],
        "n_observations": np.diff(starts, append=len(rows)).astype(np.int32),
        **{name: values.astype(np.float32) for name, values in measures.items()},
    }
