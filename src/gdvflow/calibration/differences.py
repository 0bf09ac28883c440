"""Differences between consecutive standstills: of two receivers' single differences, or of one's CMC."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np

from gdvflow.calibration.orientation import angles_deg
from gdvflow.findings import Finding
from gdvflow.formats.store import open_arrays, write_arrays
from gdvflow.gnss.antennas import Pattern
from gdvflow.gnss.arrays import Bools, Floats
from gdvflow.gnss.signals import Band, band_named

_KIND = "robot-differences"

Delay = Callable[[Floats], Floats]
"""What an antenna adds to the range in each direction, given along its own north, east and up."""


def phase_delay(pattern: Pattern) -> Delay:
    return lambda direction: pattern.variation_m(*angles_deg(direction)) - direction @ pattern.offset_m


@dataclass(frozen=True, eq=False)
class Differences:
    """One band; a row per satellite and pair of standstills, always the later minus the earlier."""

    time_s: Floats
    gap_s: Floats
    before: Floats
    """Shape (n, 3): the direction to the satellite, along the antenna's north, east and up."""
    after: Floats
    elevation_deg: Floats
    """Above the horizon."""
    noise_s: Floats
    """N0/C, summed over both receivers and standstills; NaN without signal strengths."""
    wavelength_m: Floats
    """With one receiver, the difference of the two carriers' wavelengths."""
    phase_m: Floats
    """The change of the phase pattern, and whole cycles. With one receiver, what is left of Φ′ − Φ."""
    cmc_m: Floats
    """The change of the code pattern, with two receivers minus ``phase_m``."""

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Bools) -> Differences:
        return Differences(*(values[rows] for values in vars(self).values()))

    @staticmethod
    def concatenate(parts: Sequence[Differences]) -> Differences:
        return Differences(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @property
    def antenna_elevation_deg(self) -> Floats:
        """The lower of the two."""
        return 90 - np.maximum(angles_deg(self.before)[0], angles_deg(self.after)[0])

    def change(self, delay: Delay) -> Floats:
        return delay(self.after) - delay(self.before)


@dataclass(frozen=True, eq=False)
class DifferencedSet:
    antenna: str
    serial: str
    simulated: bool
    bands: dict[Band, Differences]
    findings: list[Finding] = field(default_factory=list)
    alone: bool = False
    """Whether it is of one receiver."""

    def write(self, path: Path) -> None:
        arrays = {
            f"{band.antex_code} {name}": values
            for band, differences in self.bands.items()
            for name, values in vars(differences).items()
        }
        write_arrays(path, _KIND, arrays, vars(self) | {"bands": [(b.system, b.name) for b in self.bands]})

    @classmethod
    def read(cls, path: Path) -> DifferencedSet:
        with open_arrays(path, _KIND) as (arrays, about):
            bands = {
                band: Differences(*(arrays[f"{band.antex_code} {one.name}"] for one in fields(Differences)))
                for band in (band_named(*names) for names in about["bands"])
            }
        findings = [Finding(*row) for row in about["findings"]]
        return cls(
            about["antenna"], about["serial"], about["simulated"], bands, findings, about.get("alone", False)
        )
