"""The test of stations and antenna types as the tables of the validation."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gdvflow.estimate.agreement import Agreement
from gdvflow.formats.frames import in_order, stacked

COLUMNS = ["band", "antenna", "role", "n_stations", "n_satellites", "rms_m", "common_m", "z", "status"]


def build_type_table(agreements: Iterable[Agreement]) -> pd.DataFrame:
    """Return ``validation_antennas.csv``."""
    parts = []
    for agreement in agreements:
        types = agreement.types
        status = np.select([types["disagrees"], types["z"].notna()], ["disagrees", "agrees"], "not tested")
        table = types.rename_axis("antenna").reset_index().rename(columns={"departure_m": "common_m"})
        parts.append(table.assign(band=agreement.band, status=status))
    return in_order(stacked(parts, COLUMNS), "band", "antenna")
