"""Solved or published satellite curves, evaluated in any direction. None of them is unusable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gdvflow.corrections.curve import Curve, Ends, sample
from gdvflow.corrections.datum import DatumLabel
from gdvflow.corrections.grades import UNUSABLE, WEAK, Grade, grade, stated_or_graded
from gdvflow.corrections.substitution import Substitution
from gdvflow.formats.satellite_table import SatelliteCurve
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.intervals import Intervals, Validity, last_day_of, svn_of
from gdvflow.gnss.signals import Band
from gdvflow.published.tables import RECEIVER_TABLES, table_path

NADIR_ENDS = Ends(below_deg=0.0, above_deg=0.5)
"""A curve's last value holds half a degree further, which is one step of our tables.

From the last node to the horizon, or to the perigee of a GPS orbit, the nadir angle grows by less.
"""

SatelliteCurves = Mapping[tuple[str, str], SatelliteCurve]
"""By SVN or block, and band name. A curve that a jump has ended goes by the name of its interval."""


@dataclass(frozen=True, eq=False)
class SatelliteCorrections:
    curves: SatelliteCurves
    """Each has its ``datum`` and ``datum_reference``."""
    substitutions: Sequence[Substitution] = field(default_factory=list)

    @classmethod
    def usable(cls, curves: SatelliteCurves, blocks: SatelliteCurves) -> SatelliteCorrections:
        """Each curve with its grade. An unusable one gives way to its block's, or else to none.

        Unusable azimuth terms give way to the mean over azimuth.
        """
        kept, substitutions = {}, []
        for (svn, band), curve in curves.items():
            if (found := _grade(curve)).name != UNUSABLE:
                kept[svn, band] = replace(curve, grade=found.name)
                if why := _against_azimuth_terms(curve):
                    kept[svn, band] = replace(kept[svn, band], azimuthal=None)
                    substitutions.append(Substitution(svn, band, "", why, keeps_mean=True))
                continue
            if stand_in := block_stand_in(blocks, curve.block, band, DatumLabel.of(curve)):
                kept[svn, band] = replace(stand_in, validity=curve.validity)
            substitutions.append(Substitution(svn, band, curve.block if stand_in else "", found.reason))
        return cls(kept, substitutions)

    @cached_property
    def intervals(self) -> Intervals:
        """Its ``name_on`` gives what the other methods take as ``svn`` for a day. The SVN is the latest."""
        known = [(key, curve.validity) for key, curve in self.curves.items()]
        known += [(one[:2], Validity(last_day=last_day_of(one.subject))) for one in self.substitutions]
        return Intervals((svn_of(name), band, day) for (name, band), one in known for day in one.jump_days)

    def curve(self, svn: str, band: Band | str) -> SatelliteCurve | None:
        return self.curves.get((svn, band if isinstance(band, str) else band.name))

    def covers(self, svn: str, band: Band | str) -> bool:
        return self.curve(svn, band) is not None

    def correction_m(
        self,
        svn: str,
        band: Band | str,
        nadir_deg: ArrayLike,
        body_azimuth_deg: ArrayLike | None = None,
        *,
        ends: Ends = NADIR_ENDS,
    ) -> Floats:
        """To be added to the code; without azimuths, the mean. NaN without a curve, or beyond its ends."""
        if (curve := self.curve(svn, band)) is None:
            return np.full(np.shape(nadir_deg), np.nan)
        return Curve(curve.nadir_deg, curve.correction_m, curve.azimuthal).at(
            nadir_deg, body_azimuth_deg, ends=ends
        )

    def sigma_m(self, svn: str, band: Band | str, nadir_deg: ArrayLike) -> Floats:
        """Of the mean over azimuth. NaN also where the table gives none."""
        if (curve := self.curve(svn, band)) is None:
            return np.full(np.shape(nadir_deg), np.nan)
        return sample(curve.nadir_deg, curve.sigma_m, nadir_deg, NADIR_ENDS)


def with_datum_reference(curves: SatelliteCurves, path: Path) -> SatelliteCurves:
    """Curves that do not say what they are relative to have the datum of their file."""
    is_sumaya = path.read_bytes() == table_path("sumaya2019_satellites").read_bytes()
    unstated = RECEIVER_TABLES["sumaya2019"].relative_to if is_sumaya else f"the datum of {path.name}"
    return {key: replace(one, datum_reference=one.datum_reference or unstated) for key, one in curves.items()}


def block_stand_in(
    blocks: SatelliteCurves, block: str, band: str, datum: DatumLabel
) -> SatelliteCurve | None:
    """A block's curve as that of one of its satellites, if it is usable and has this datum.

    Its error is √(sigma² + scatter²), and unknown if the table states no scatter. The scatter does not make
    the curve unusable: a satellite departs from its block whether the block's curve is applied or not.
    """
    curve = blocks.get((block, band))
    if curve is None or _grade(curve).name == UNUSABLE or not datum.fits(DatumLabel.of(curve)):
        return None
    sigma_m = np.hypot(curve.sigma_m, np.nan if curve.scatter_m is None else curve.scatter_m)
    name = grade(curve.correction_m, sigma_m).name
    return replace(curve, sigma_m=sigma_m, scatter_m=None, grade=WEAK if name == UNUSABLE else name)


def _grade(curve: SatelliteCurve) -> Grade:
    return stated_or_graded(curve.grade, curve.correction_m, curve.sigma_m)


def _against_azimuth_terms(curve: SatelliteCurve) -> str:
    """Why they are unusable; empty if they are not."""
    if (terms := curve.azimuthal) is None:
        return ""
    found = grade(terms.values_m, np.nan if terms.sigma_m is None else terms.sigma_m)
    return found.reason if found.name == UNUSABLE else ""
