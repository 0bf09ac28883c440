"""The ``solve`` section of a campaign, and the methods, which are named sets of its values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from gdvflow.corrections.jumps import Jump, intervals_of
from gdvflow.corrections.receiver_types import ReceiverType
from gdvflow.errors import require_within
from gdvflow.gnss.intervals import Intervals

Model = Literal[
    "even_polynomial", "polynomial", "piecewise_linear", "legendre", "hemispherical_harmonics", "spline"
]
LISTS: dict[str, Any] = {"jumps": Jump, "receiver_types": ReceiverType}


@dataclass(frozen=True)
class SolveSettings:
    """A change to any of these starts again from the normal points."""

    satellite_model: Model = "spline"
    """The form of a satellite's curve in nadir angle."""
    satellite_degree: int = 6
    """The highest power or degree of a satellite's curve. piecewise_linear and spline ignore it."""
    receiver_model: Model = "legendre"
    """The form of a receiver antenna's curve, where one is estimated."""
    receiver_degree: int = 5
    """The highest power or degree of a receiver's curve. piecewise_linear has a node every 5° instead."""
    satellite_curves: Literal["hierarchical", "own", "drawn", "block"] = "hierarchical"
    """How the satellites of a block share their data. `own` solves each alone, `block` gives all one curve,
    and `drawn` shrinks each towards its block's. `hierarchical` adds terms in body azimuth and along the
    orbit to `drawn`."""
    orbit_bias_days: int = 4
    """The bias along the orbit gets new parameters after this many days, as it follows the Sun."""
    max_orbit_bias_windows: int = 16
    """While the days with data number more than this times the length of a window, the windows are made eight
    times as long. This bounds the cost of a long campaign. Scattered days may each have a window."""
    region_km: float = 2000.0
    """The width of the regions whose stations the jackknife leaves out together; 0 takes single sites."""
    separate_radomes: bool = False
    """Count each radome as an antenna type of its own."""
    elevation_mask_deg: float = 5.0
    """Normal points below this elevation are not used."""
    min_arc_span_deg: float = 10.0
    """An arc must span this much elevation."""
    max_rms_m: float = 0.6
    """A station-day's band is rejected if its CMC RMS above 10° exceeds this."""
    min_rms_m: float = 0.02
    """A station-day's band is rejected as smoothed with the carrier if its CMC RMS is below this."""
    min_stations: int = 3
    """A satellite seen by fewer stations gets no curve."""
    max_nadir_gap_deg: float = 3.5
    """A curve needs data within this angle of nadir, where it is zero. If `satellite_curves` is
    `hierarchical`, `drawn` or `block`, those of any satellite of the block will do."""
    receiver_lag: bool = True
    """Estimate and remove the lag of each station's codes behind the ionosphere."""
    antenna_test: bool = True
    """Give a station or antenna type that disagrees with the others a curve of its own, outside the datum."""
    station_weights: bool = True
    """Weight each station and band by the inverse of its estimated variance."""
    jumps: tuple[Jump, ...] = ()
    """Confirmed jumps of a satellite's GDV. The satellite gets one curve for each interval between them."""
    receiver_types: tuple[ReceiverType, ...] = ()
    """Types of receiver that get a curve of their own, on top of that of a satellite or of the antennas."""
    flagged_receiver_types: bool = False
    """Also give such a curve to each receiver type that the test of splits flags in a first adjustment."""
    outlier_sigmas: float = 0.0
    """Reject normal points whose normalised residual in a first adjustment exceeds this; 0 rejects none."""
    rms_with_pattern: bool = False
    """Screen stations on the RMS of the CMC as it is, without removing a smooth pattern first."""
    igso_days: int = 0
    """Use BeiDou's inclined geosynchronous satellites on only so many of its first days; 0 takes all."""
    band_offsets: bool = False
    """Split the ionosphere-free z-offsets of GPS and GLONASS between two bands, after Sumaya (2019)."""

    def __post_init__(self) -> None:
        for name, kind in LISTS.items():  # a rule's parameters hold them as dictionaries
            entries = (kind(**one) if isinstance(one, dict) else one for one in getattr(self, name))
            object.__setattr__(self, name, tuple(entries))
        require_within(self, "outlier_sigmas", 2 if self.outlier_sigmas else 0, 1000)
        require_within(self, "igso_days", 0, 10_000)
        require_within(self, "satellite_degree", 2 if self.satellite_model == "even_polynomial" else 1, 10)
        require_within(self, "receiver_degree", 2 if self.receiver_model == "even_polynomial" else 1, 10)
        require_within(self, "elevation_mask_deg", 0, 30)
        require_within(self, "min_arc_span_deg", 0, 85)
        require_within(self, "max_rms_m", 0.001, 100)
        require_within(self, "min_rms_m", 0, 1)
        require_within(self, "min_stations", 1, 1000)
        require_within(self, "max_nadir_gap_deg", 0.1, 15)
        require_within(self, "orbit_bias_days", 1, 10)
        require_within(self, "max_orbit_bias_windows", 1, 10_000)
        require_within(self, "region_km", 0, 5000)

    @property
    def block_reaches_nadir(self) -> bool:
        """Whether the block carries a satellite to nadir, so that it needs no data of its own there."""
        return self.satellite_curves in ("hierarchical", "drawn", "block")

    @property
    def ignores_satellite_degree(self) -> bool:
        """Whether ``satellite_degree`` is not its default, although the model has no degree."""
        is_changed = self.satellite_degree != SolveSettings.satellite_degree
        return is_changed and self.satellite_model == "spline"

    @property
    def intervals(self) -> Intervals:
        return intervals_of(self.jumps)


METHODS: dict[str, dict[str, Any]] = {
    "default": {},
    "per_satellite": {"satellite_model": "even_polynomial", "satellite_curves": None, "region_km": 0.0},
    "beer2021": {
        "satellite_model": "polynomial",
        "satellite_degree": 4,
        "min_arc_span_deg": 60.0,
        "max_rms_m": 0.5,
        "station_weights": False,
        "satellite_curves": "own",
        "region_km": 0.0,
        "outlier_sigmas": 3.29,
        "rms_with_pattern": True,
        "separate_radomes": True,
        "igso_days": 3,
    },
}


def method_settings(method: str, given: Mapping[str, Any], *, has_datum: bool = False) -> dict[str, Any]:
    """Return the method's ``solve`` settings, overridden by the ``given`` ones.

    ``satellite_curves: null``, as ``per_satellite`` has it, means ``own``, or ``drawn`` under a datum.
    """
    settings = METHODS.get(method, {}) | dict(given)
    if settings.get("satellite_curves", "") is None:
        settings["satellite_curves"] = "drawn" if has_datum else "own"
    return settings
