"""The corrections of a solution that was made without one station, as ``estimate.left_out`` stores them."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from gdvflow.corrections.curve import HELD, sample
from gdvflow.corrections.receiver_types import added_m
from gdvflow.formats.receiver_type_table import TypeCurve, TypeCurves
from gdvflow.formats.store import open_arrays
from gdvflow.gnss.antennas import antenna_type
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.harmonics import disc_waves
from gdvflow.gnss.intervals import Intervals, svn_of
from gdvflow.gnss.signals import Band
from gdvflow.gnss.station_names import names_agree

KIND = "left-out-corrections"
NADIR_DEG, ELEVATION_DEG = np.arange(0, 17.1, 0.5), np.arange(0.0, 91, 5)


@dataclass(frozen=True)
class LeftOutCorrections:
    """Those of one station, by band and satellite or antenna type. NaN stands for "unknown"."""

    curves_m: dict[tuple[str, str], Floats]
    azimuth_terms: dict[tuple[str, str], Floats]
    receiver_types: TypeCurves = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, station: str, day: date = date.max) -> LeftOutCorrections:
        """Of a satellite that has jumped, the curve of this day."""
        found = cls({}, {})
        with open_arrays(path, KIND) as (arrays, bands):
            for band, names in bands.items():
                row = next((i for i, name in enumerate(names["stations"]) if names_agree(name, station)), -1)
                intervals = Intervals(map(tuple, names.get("jumps", ())))
                of_day = {intervals.name_on(str(day), svn, band): svn for svn in map(svn_of, names["svns"])}
                svns = [of_day.get(name, "") for name in names["svns"]]  # no SVN asks for the others
                keys = [(band, name) for name in svns + names["types"]]
                both_m = [*arrays[f"{band} satellites"][row], *arrays[f"{band} receivers"][row]]
                found.curves_m.update(zip(keys, both_m, strict=True))
                if f"{band} body_azimuth" in arrays:
                    found.azimuth_terms.update(zip(keys, arrays[f"{band} body_azimuth"][row], strict=False))
                for place, (name, receiver, antenna) in enumerate(names.get("receiver_types", ())):
                    *by_station_m, angle_deg = arrays[f"{band} receiver type {place}"]
                    curve = TypeCurve(receiver, antenna, angle_deg, by_station_m[row])
                    found.receiver_types.setdefault((of_day.get(name, name), band), []).append(curve)
        return found

    def satellite_m(
        self, svn: str, band: Band, nadir_deg: Floats, body_azimuth_deg: Floats, *, receiver: str = ""
    ) -> Floats:
        mean_m = sample(NADIR_DEG, self.curves_m.get((band.name, svn), np.nan * NADIR_DEG), nadir_deg, HELD)
        mean_m += added_m(self.receiver_types.get((svn, band.name), ()), receiver, "", nadir_deg)
        terms = self.azimuth_terms.get((band.name, svn))
        return mean_m if terms is None else mean_m + disc_waves(nadir_deg, body_azimuth_deg) @ terms

    def receiver_m(
        self, antenna: str, band: Band, elevation_deg: Floats, azimuth_deg: Floats, *, receiver: str = ""
    ) -> Floats:
        name = antenna if (band.name, antenna) in self.curves_m else antenna_type(antenna)
        own_m = sample(
            ELEVATION_DEG, self.curves_m.get((band.name, name), np.nan * ELEVATION_DEG), elevation_deg, HELD
        )
        return own_m + added_m(self.receiver_types.get(("", band.name), ()), receiver, antenna, elevation_deg)
