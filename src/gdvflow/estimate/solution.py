"""The solution of all bands, which is stored once and read by every later rule."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from gdvflow.estimate.screening import Selected
from gdvflow.estimate.terms import orbit_bias
from gdvflow.estimate.terms.own_curve import OWN_CURVE
from gdvflow.formats.frames import as_records, rows_by
from gdvflow.formats.store import open_arrays, write_arrays
from gdvflow.gnss.arrays import Floats
from gdvflow.lsq.replicated import Replicated

KIND = "solution"
HARMED_BY_TABLE = "the receiver table makes the fit worse on this band"
UNCONFIRMED_DATUM = "its datum rests on an antenna type that disagrees with the others"
"""Either is the ``grade_reason`` of every curve of its band."""
_FIELDS = ("value", "moves", "n_units", "covariance")


@dataclass(frozen=True)
class BandSolution:
    band: str
    owners: dict[str, pd.DataFrame]
    """By term, a row for each owner: its keys, and for a random term its expected RMS, ``rms_m``.

    Satellites have their coverage, datum, grade, and the ``reason`` if they get no curve.
    """
    parameters: dict[str, Replicated]
    """By term, of each owner. Those of ``satellite`` are its whole curve, with its block's part."""
    antennas: pd.DataFrame
    """A row per station and antenna: antenna_type, receiver_group, and the station's variance_m2."""
    scatter: Floats
    """For each block, the covariance of a satellite's parameters about it."""
    table_share: float
    """The share of the receiver table's error that is in the datum."""

    @property
    def satellites(self) -> pd.DataFrame:
        return self.owners["satellite"]

    def get_own_curve(self, owner: str) -> Replicated | None:
        """Return the parameters of an installation or antenna type that disagrees with the others."""
        owners = self.owners[OWN_CURVE.name]["curve_owner"].tolist() if OWN_CURVE.name in self.owners else []
        return self.parameters[OWN_CURVE.name][owners.index(owner)] if owner in owners else None

    def list_flagged_types(self, flag: str) -> set[str]:
        """Return the antenna types for which a flag of ``estimate.agreement`` is set."""
        flags = self.antennas.get(flag)  # the solutions of earlier releases have none
        return set() if flags is None else set(self.antennas["antenna_type"][flags.astype(bool)])


@dataclass(frozen=True)
class Solution:
    bands: dict[str, BandSolution]
    regions: pd.Series
    """By station, the number of the replicate that leaves it out."""

    def window_of(self, day: Selected) -> str:
        """That of its bias along the orbit, which is longer than the day's own in a long campaign."""
        return max((first for first in self._windows if first <= day.window), default=day.window)

    @cached_property
    def _windows(self) -> set[str]:
        return {window for _, _, window in self._orbit_biases}

    @cached_property
    def _orbit_biases(self) -> dict[Any, Any]:
        """The parameters by SVN, band and window."""
        return {
            (svn, band, window): parameters
            for band, one in self.bands.items()
            if "orbit_bias" in one.owners
            for svn, window, parameters in zip(
                *one.owners["orbit_bias"][["svn", "window"]].to_numpy().T,
                one.parameters["orbit_bias"].value,
                strict=True,
            )
        }

    def without_orbit_bias(self, days: Iterable[Selected]) -> Iterator[Selected]:
        """The days with that bias corrected in their CMC, for it is no part of any antenna's pattern."""
        for day in days:
            cmc_m, columns = (
                day.points["cmc_m"].to_numpy(float, copy=True),
                orbit_bias.design(day.points["orbit_angle_deg"].to_numpy()),
            )
            window = self.window_of(day)
            for key, rows in rows_by(day.points, "svn", "band").items():
                if (*key, window) in self._orbit_biases:
                    cmc_m[rows] += columns[rows] @ self._orbit_biases[*key, window]
            yield replace(day, points=day.points.assign(cmc_m=cmc_m))

    def write(self, path: Path) -> None:
        terms = {
            band: {name: list(one.shared) for name, one in own.parameters.items()}
            for band, own in self.bands.items()
        }
        write_arrays(
            path, KIND, self._members(), {"terms": terms, "regions": self.regions.to_dict()}, compressed=False
        )

    @classmethod
    def read(cls, path: Path) -> Solution:
        with open_arrays(path, KIND) as (arrays, about):

            def replicated(term: str, sources: list[str]) -> Replicated:
                shared = {source: arrays[f"{term}/shared/{source}"] for source in sources}
                return Replicated(*(arrays[f"{term}/{field}"] for field in _FIELDS), shared=shared)  # type: ignore[arg-type, misc]

            bands = {
                band: BandSolution(
                    band,
                    {name: pd.DataFrame(arrays[f"{band}/{name}/owners"]) for name in terms},
                    {name: replicated(f"{band}/{name}", sources) for name, sources in terms.items()},
                    pd.DataFrame(arrays[f"{band}/antennas"]),
                    arrays[f"{band}/scatter"],
                    float(arrays[f"{band}/table_share"]),
                )
                for band, terms in about["terms"].items()
            }
            return cls(bands, pd.Series(about["regions"]))

    def _members(self) -> Iterator[tuple[str, Any]]:
        for band, solution in self.bands.items():
            yield f"{band}/antennas", as_records(solution.antennas)
            yield f"{band}/scatter", solution.scatter
            yield f"{band}/table_share", solution.table_share
            for name, one in solution.parameters.items():
                yield f"{band}/{name}/owners", as_records(solution.owners[name])
                yield from ((f"{band}/{name}/{field}", getattr(one, field)) for field in _FIELDS)
                yield from (
                    (f"{band}/{name}/shared/{source}", effect) for source, effect in one.shared.items()
                )
