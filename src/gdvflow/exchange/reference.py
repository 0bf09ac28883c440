"""The form of a correction: the points that it refers to, and the constant that it is zero at."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from gdvflow.errors import GdvflowError
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.findings import Unusable
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.observations import Site
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import Band
from gdvflow.preprocess.calibrations import Calibrations, SatelliteCalibrations

Reference = Literal["com-arp", "phase-centre"]
"""The centre of mass and the ARP, or the phase centres."""
Zero = Literal["mean", "nadir"]
"""Zero in the mean over a global network, or at nadir and zenith."""


class Form(NamedTuple):
    """The defaults leave code and phase at the same point, and keep the codes in line with clock products."""

    reference: Reference = "phase-centre"
    zero: Zero = "mean"
    skipped_blocks: tuple[str, ...] = ()
    """The codes of blocks whose names start with one of these stay, as the other software corrects them."""


class Offsets:
    """From the centre of mass or the ARP to the reference point; None where the ANTEX files have none.

    A phase centre is found with the fallbacks of the preprocessing, and each is added to the findings.
    """

    def __init__(self, reference: Reference, auxiliary: Auxiliary, receiver_types: Collection[str]) -> None:
        self.antennas = auxiliary.antennas(receiver_types)
        if reference == "phase-centre" and not self.antennas:
            raise GdvflowError("phase centres need the ANTEX file that the other software uses: give --antex")
        self._at_origin = reference == "com-arp"
        self._auxiliary = auxiliary

    def of_satellite_m(self, satellite: Assignment, band: Band, time_s: float) -> Floats | None:
        if self._at_origin:
            return np.zeros(3)
        calibrations = SatelliteCalibrations(
            self.antennas, self._auxiliary.assignments, time_s, self._auxiliary.findings
        )
        pattern = calibrations.satellite_pattern(satellite, band)
        return pattern.offset_m if pattern else None

    def of_receiver_m(self, site: Site, band: Band) -> Floats | None:
        if self._at_origin:
            return np.zeros(3)
        try:
            calibrations = Calibrations(self.antennas, (), site, 0.0, self._auxiliary.findings)
        except Unusable:
            return None
        return calibrations.receiver_pattern(band).offset_m
