"""A model's curves as DataFrames, with a row per node."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
lazy import pandas as pd

from gdvflow.corrections.datum import DatumLabel
from gdvflow.corrections.grades import stated_or_graded
from gdvflow.corrections.receivers import ReceiverCurve
from gdvflow.exchange.listing import compute_stated_sigma_m, get_substitute_block
from gdvflow.exchange.model import GdvModel
from gdvflow.formats.satellite_table import SatelliteCurve
from gdvflow.gnss.intervals import svn_of
from gdvflow.gnss.signals import BANDS, SYSTEM_NAMES

_VALUES = ("correction_m", "sigma_m")
_LABELS = ("grade", "gain", "datum", "datum_reference")
_SATELLITE_KEYS = ("svn", "system", "block", "band", "valid_from", "valid_until")


def tabulate_satellites(model: GdvModel) -> pd.DataFrame:
    """Return the curves that ``satellite_m`` evaluates."""
    gains, records = model.gains, []
    for (name, band), curve in sorted(model.curves.satellites.items()):
        system = SYSTEM_NAMES[name[0]]
        records.append(
            {
                "svn": svn_of(name),
                "system": system,
                "band": band,
                "valid_from": curve.validity.first_day,
                "valid_until": curve.validity.last_day,
                "from_block": bool(get_substitute_block(model, name, band)),
                "gain": gains.get((system, band), np.nan),
                **_build_record(curve),
            }
        )
    return _concatenate_records(records, [*_SATELLITE_KEYS, "nadir_deg", *_VALUES, "from_block", *_LABELS])


def tabulate_blocks(model: GdvModel) -> pd.DataFrame:
    """Return the block curves as their tables list them."""
    letters = {block: svn[0] for svn, block in model.curves.blocks_by_svn.items()}
    letters |= {curve.block: name[0] for (name, _), curve in model.curves.satellites.items()}
    gains, records = model.gains, []
    for (block, band), curve in sorted(model.curves.blocks.items()):
        system = _find_system_name(letters.get(block, ""), band)
        records.append(
            {
                **_build_record(curve),
                "block": block,
                "system": system,
                "band": band,
                "scatter_m": np.nan if curve.scatter_m is None else curve.scatter_m,
                "grade": stated_or_graded(curve.grade, curve.correction_m, curve.sigma_m).name,
                "gain": gains.get((system, band), np.nan),
            }
        )
    return _concatenate_records(
        records, ["block", "system", "band", "nadir_deg", *_VALUES, "scatter_m", *_LABELS]
    )


def tabulate_receivers(model: GdvModel) -> pd.DataFrame:
    """Return the antennas' own curves, which are zero at the zenith."""
    gains, records = model.gains, []
    for key, listed in sorted(model.curves.receivers.items()):
        curve, system = ReceiverCurve(listed, key.antenna, "", 0.0), _find_system_name(key.system, key.band)
        records.append(
            {
                "antenna": key.antenna,
                "system": system,
                "band": key.band,
                "elevation_deg": listed.elevation_deg,
                "correction_m": curve.correction_m(listed.elevation_deg),
                "sigma_m": compute_stated_sigma_m(curve, listed.elevation_deg),
                "grade": listed.grade,
                "gain": gains.get((system, key.band), np.nan),
                **DatumLabel.of(listed)._asdict(),
            }
        )
    return _concatenate_records(records, ["antenna", "system", "band", "elevation_deg", *_VALUES, *_LABELS])


def _build_record(curve: SatelliteCurve) -> dict[str, Any]:
    """Return the columns that a satellite's or a block's curve holds itself."""
    names = ("block", "nadir_deg", *_VALUES, "grade", "datum", "datum_reference")
    return {name: getattr(curve, name) for name in names}


def _find_system_name(letter: str, band_name: str) -> str:
    """Return the name of the system with this RINEX letter, or else of the first that has the band."""
    letters = (band.system for band in BANDS if band.name == band_name)
    return SYSTEM_NAMES.get(letter or next(letters, ""), "")


def _concatenate_records(records: Sequence[Mapping[str, Any]], columns: list[str]) -> pd.DataFrame:
    """Return the table of records that hold one curve each; their scalars are repeated for each node."""
    if not records:
        return pd.DataFrame(columns=columns)
    return pd.DataFrame(
        {
            name: np.concatenate([np.broadcast_to(one[name], len(one["correction_m"])) for one in records])
            for name in columns
        }
    )
