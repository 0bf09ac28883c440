"""Does the receiver table help the fit, or harm it?

With a free curve for each satellite, the residuals of  CMC + s · table  have the sum of squares

    Q(s) = Q(ŝ) + N (s − ŝ)².

A sound table has ŝ near 1, one with the wrong sign near −1, and centimetres read as metres near 0.01. The
table makes the fit worse, Q(1) > Q(0), if ŝ < ½. What all antenna types share goes into the satellites'
curves, so ŝ rests mainly on the differences between the types.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.errors import InputError
from gdvflow.estimate.bases import plain_model, satellite_basis, stiffness
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.settings import SolveSettings
from gdvflow.findings import Finding
from gdvflow.gnss.arrays import Floats
from gdvflow.lsq.normals import Normals
from gdvflow.lsq.replicated import jackknife_variance

FALSE_ALARM_RATE = 0.01
"""For a table that neither helps nor harms. One that helps is accused far more rarely."""
MIN_HARM_M = 0.01
"""The RMS that a table must add to the residuals. The form of the satellites' curves can account for less."""
GROSS_RATIO = 1.5
"""A table that raises the RMS by this factor is wrong, however few regions show it."""
LARGE_M = 0.5
"""Geodetic antennas stay below this, so larger values raise a doubt about their unit."""

_UNIT = "centimetres or millimetres read as metres; state the unit, as in the heading correction_cm"


@dataclass(frozen=True)
class TableCheck:
    """The fit of the table's factor on each band that it corrects."""

    source: CalibrationSource | None
    _bands: dict[str, _Fit]

    @classmethod
    def from_periods(
        cls, periods: Iterable[tuple[str, Blocks]], regions: pd.Series, plan: Plan
    ) -> TableCheck:
        """Return the check of the bands' tables ``period``. ``regions`` is by station."""
        fits = {
            band: _Fit.of(blocks.where(blocks.rows["calibrated"]), regions, plan.settings)
            for band, blocks in periods
            if blocks.rows["calibrated"].any()
        }
        return cls(plan.source, fits)

    @cached_property
    def harmed_bands(self) -> dict[str, str]:
        """By band on which the table is wrong, the symptom and its likely cause.

        Raises ``InputError`` if it is wrong as a whole, or if its unit is in doubt.
        """
        if not (self._bands and self.source):
            return {}
        table, harmed, reasons = self.source.table, self._harmed(), {}
        ranges_m = {key: float(np.ptp(curve.correction_m)) for key, curve in table.curves.items()}
        largest = max(ranges_m, key=lambda key: ranges_m[key])
        is_large = ranges_m[largest] > LARGE_M
        size = f"{largest.antenna} varies by {ranges_m[largest]:.2f} m on {largest.band}"
        for band, fit in harmed.items():
            if is_large and abs(fit.scale) < 0.2:
                cause = f"{size}. The likely cause is {_UNIT}"
            elif fit.scale < -0.3:
                cause = "The likely cause is the wrong sign: corrections are added to the code, unlike delays"
            else:
                cause = "Check its antenna names and bands, and the campaign's aliases, borrow and reference"
            reasons[band] = (
                f"makes the fit worse: the residual RMS is {fit.rms_m(1):.3f} m with it and "
                f"{fit.rms_m(0):.3f} m without, and the data ask for {fit.scale:.2f} times its values. "
                f"{cause}"
            )
        if "" in reasons:
            raise InputError(self.source.path, reasons[""])
        if is_large and not (harmed or table.states_unit or reduce(add, self._bands.values()).is_better):
            raise InputError(self.source.path, f"names no unit, and {size}. These may be {_UNIT}")
        return {band: f"{self.source.path.name} {reason}" for band, reason in reasons.items()}

    def list_findings(self) -> Iterator[Finding]:
        """Yield a warning for each harmed band."""
        for band, reason in self.harmed_bands.items():
            yield Finding("warning", "receiver_gdv", band, f"{reason}. The curves of this band are unusable")

    def _harmed(self) -> dict[str, _Fit]:
        """By band; or all bands as one, under no name, unless the table helps on the other bands."""
        harmed = {band: fit for band, fit in self._bands.items() if fit.is_worse}
        others = [fit for band, fit in self._bands.items() if band not in harmed]
        whole = reduce(add, self._bands.values())
        others_gain = bool(others) and reduce(add, others).scale > 0.5
        return {"": whole} if whole.is_worse and not others_gain else harmed


@dataclass(frozen=True)
class _Fit:
    normals: Normals
    """Of s − 1: first from all regions, and then without each in turn."""
    weights: Floats
    """Of the normal points in each region."""

    @classmethod
    def of(cls, blocks: Blocks, regions: pd.Series, settings: SolveSettings) -> _Fit:
        basis, parameters = plain_model(satellite_basis(settings))
        region, n_regions = regions[blocks.rows["station"]].to_numpy(), regions.max() + 1
        satellite = blocks.numbered("svn")
        parts = blocks.normals.only("nadir", "table").substitute("nadir", nadir=parameters)
        parts = parts.sum(region + 1, satellite, shape=(n_regions + 1, satellite.max() + 1))
        reduced = (parts.sum() - parts).prior("nadir", stiffness(basis)).eliminate("nadir")
        return cls(
            Normals(reduced.gram.sum(axis=1), reduced.sizes),
            np.bincount(region, blocks.rows["weight"], n_regions).astype(float),
        )

    def __add__(self, other: _Fit) -> _Fit:
        return _Fit(self.normals + other.normals, self.weights + other.weights)

    @property
    def scale(self) -> float:
        return 1 + float(self.normals[0].solve("table").values[0])

    def rms_m(self, scale: float) -> float:
        return float(
            np.sqrt(max(0.0, float(self.normals[0].fix("table", scale - 1.0).squares)) / self.weights.sum())
        )

    @property
    def is_worse(self) -> bool:
        if self.rms_m(1) ** 2 - self.rms_m(0) ** 2 < MIN_HARM_M**2:
            return False
        return self.scale + self._margin < 0.5 or self.rms_m(1) > GROSS_RATIO * self.rms_m(0)

    @property
    def is_better(self) -> bool:
        """Whether the table clearly lowers the residuals."""
        return self.rms_m(0) ** 2 - self.rms_m(1) ** 2 > MIN_HARM_M**2 and self.scale - self._margin > 0.5

    @property
    def _margin(self) -> float:
        """The one-sided confidence margin of ``scale``; NaN with one region."""
        scales, n_regions = self.normals.solve("table").values, np.count_nonzero(self.weights)
        sigma = np.sqrt(jackknife_variance(scales[1:] - scales[0], n_regions))[0]
        return float(stdtrit(n_regions - 1, 1 - FALSE_ALARM_RATE) * sigma)
