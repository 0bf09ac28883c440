"""Code and carrier observations of one receiver, whatever file they came from."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from gdvflow.findings import Finding

if TYPE_CHECKING:  # a header is read without NumPy, and `dataclass` would load a lazy import
    import numpy as np
    from numpy.typing import NDArray

    from gdvflow.gnss.arrays import Bools, Floats, Ints

LOST_LOCK = 1
"""Loss-of-lock indicator bit 0: a cycle slip is possible since the previous epoch."""
HALF_CYCLE = 2
"""Bit 1: this epoch's phase may be off by half a cycle."""


@dataclass(frozen=True)
class Site:
    """The marker and its equipment."""

    marker: str
    receiver: str
    antenna: str
    """``TYPE RADOME`` with one space."""
    position_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Earth-fixed and approximate; zero where it is not known."""
    eccentricity_neu_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """From the marker to the antenna reference point."""
    antenna_serial: str = ""
    zero_direction_deg: float = 0.0
    """The azimuth that the antenna's north mark points to."""
    tilt_deg: float = 0.0
    """Of the antenna's axis from the vertical."""


@dataclass
class SystemObservations:
    """One row per satellite and epoch, sorted by PRN and then by epoch."""

    epoch: Ints
    """Index into ``Observations.times_s``."""
    prn: Ints
    values: dict[str, Floats]
    """By RINEX 3.04 code: ``C1C`` in metres, ``L1C`` in cycles, ``S1C`` in dB-Hz. NaN is missing."""
    lli: dict[str, NDArray[np.uint8]]
    """Loss-of-lock indicator of each phase in ``values``."""


@dataclass
class Observations:
    """A stretch of time in which the equipment did not change."""

    site: Site
    times_s: Floats
    """Strictly increasing."""
    power_failure: Bools
    """Per epoch: the receiver lost power since the previous one."""
    systems: dict[str, SystemObservations]
    """By RINEX system letter."""
    glonass_channels: dict[int, int] = field(default_factory=dict)
    """By slot, as far as the file states them."""


@dataclass
class Recording:
    """Everything that was read from one or more files."""

    segments: list[Observations]
    """In time order; a new one starts where the receiver or the antenna changes."""
    notes: list[str] = field(default_factory=list)
    """What was irregular, and what was done about it."""
    findings: list[Finding] = field(default_factory=list)
    """The signals and systems that were left out, and what else concerns the results."""
    source: str = ""
    """The name of the file, if it is of one file."""
