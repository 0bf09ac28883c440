"""The public ``GdvModel``. It is a subclass, so that workflow jobs need neither pandas nor matplotlib."""

import datetime
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
lazy import pandas as pd
lazy from matplotlib.axes import Axes

from gdvflow.api.uncertainty import compute_receiver_sigma_m, compute_satellite_sigma_m
from gdvflow.exchange.model import Dates
from gdvflow.exchange.model import GdvModel as BaseModel
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import Band
lazy from gdvflow.api.plots import plot_receiver, plot_satellite
lazy from gdvflow.api.tables import tabulate_blocks, tabulate_receivers, tabulate_satellites


class GdvModel(BaseModel):
    """Corrections to add to the code, with their errors, tables and plots.

    They refer to the centre of mass and the antenna reference point, and are zero at nadir and at the zenith.
    They hold the code's vertical offsets, but not the satellite's x/y offset. Names and angles may be arrays,
    and are broadcast against each other. NaN stands for "unknown". No curve is used that is graded unusable.
    """

    def satellite_sigma_m(
        self,
        svn: ArrayLike,
        band: Band | ArrayLike,
        nadir_deg: ArrayLike,
        body_azimuth_deg: ArrayLike | None = None,
        *,
        date: Dates | None = None,
        receiver: ArrayLike = "",
    ) -> Floats:
        """Return the standard error of ``satellite_m``, including the datum's error.

        The error of the azimuth terms and the scatter of a block that stands in are added in quadrature.
        The result is NaN where the correction is, where the tables state no error, and where the curve of a
        type of ``receiver`` is added, whose error the model does not hold.
        """
        evaluate = partial(compute_satellite_sigma_m, self)
        return self._map_satellites(evaluate, svn, band, nadir_deg, body_azimuth_deg, date, receiver)

    def receiver_sigma_m(
        self,
        antenna: ArrayLike,
        band: Band | ArrayLike,
        elevation_deg: ArrayLike,
        azimuth_deg: ArrayLike | None = None,
        *,
        receiver: ArrayLike = "",
    ) -> Floats:
        """Return the standard error of ``receiver_m``, as the model's table states it.

        A type's own curve includes the datum's error. The error of the average antenna is the scatter of the
        types instead. The model holds one error per elevation, which is returned for every azimuth.
        The result is NaN in the same cases as that of ``satellite_sigma_m``.
        """
        evaluate = partial(compute_receiver_sigma_m, self)
        system, names = (band.system, band.name) if isinstance(band, Band) else ("", band)
        return self._map_receivers(evaluate, antenna, receiver, system, names, elevation_deg, azimuth_deg)

    def correction_sigma_m(
        self,
        svn: ArrayLike,
        band: ArrayLike,
        antenna: ArrayLike,
        *,
        nadir_deg: ArrayLike,
        elevation_deg: ArrayLike,
        azimuth_deg: ArrayLike | None = None,
        body_azimuth_deg: ArrayLike | None = None,
        date: Dates | None = None,
        receiver: ArrayLike = "",
    ) -> Floats:
        """Return √(satellite_sigma_m² + receiver_sigma_m²), an upper bound on the error of ``correction_m``.

        The terms hold the datum's error, which cancels in the sum of the corrections. The model's tables do
        not state that part, so it is not subtracted, and the bound can be far above the standard error.
        The bound assumes that the remaining errors of the two curves are not positively correlated.
        The result is NaN where either term is.
        """
        evaluate, system = partial(compute_receiver_sigma_m, self), np.asarray(svn, "U1")
        return np.hypot(
            self.satellite_sigma_m(svn, band, nadir_deg, body_azimuth_deg, date=date, receiver=receiver),
            self._map_receivers(evaluate, antenna, receiver, system, band, elevation_deg, azimuth_deg),
        )

    def tabulate_satellites(self) -> pd.DataFrame:
        """Return the satellite curves in use, with a row per satellite, interval, band and nadir angle.

        ``from_block`` is true where the block's curve stands in. A negative ``gain`` means that the band is
        never applied. The values are the means over azimuth.
        """
        return tabulate_satellites(self)

    def tabulate_blocks(self) -> pd.DataFrame:
        """Return the block curves, also the unusable ones, with a row per block, band and nadir angle."""
        return tabulate_blocks(self)

    def tabulate_receivers(self) -> pd.DataFrame:
        """Return the usable antenna curves, with a row per antenna, band and elevation."""
        return tabulate_receivers(self)

    def plot_satellite(
        self,
        svn: str,
        band: str | None = None,
        ax: Axes | None = None,
        *,
        date: datetime.date | str | None = None,
        **style: Any,
    ) -> Axes:
        """Plot a satellite's correction ±1 sigma against nadir angle, and return the axes.

        The defaults are all of its bands and the current axes. ``style`` is passed to ``Axes.plot``.
        """
        return plot_satellite(self if date is None else self.on(date), svn, band, ax, style)

    def plot_receiver(
        self, antenna: str, band: str | None = None, ax: Axes | None = None, **style: Any
    ) -> Axes:
        """Plot an antenna's correction ±1 sigma against elevation, and return the axes.

        The defaults are all of its bands and the current axes. ``style`` is passed to ``Axes.plot``.
        """
        return plot_receiver(self, antenna, band, ax, style)
