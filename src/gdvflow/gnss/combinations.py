"""Linear combinations of codes, as the share that each band's code has in them, and CMC's carrier."""

from collections.abc import Collection
from typing import NamedTuple

from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S, Band, band_named, bands_of

IONOSPHERE_M_HZ2_PER_TECU = 40.3e16
FAR_APART_HZ = 200e6
"""The ionosphere-free combination of closer bands amplifies errors more than fivefold."""
_L1_L2_SPREAD_M2 = band_named("G", "L2").wavelength_m() ** 2 - band_named("G", "L1").wavelength_m() ** 2


class Combination(NamedTuple):
    name: str
    bands: tuple[Band, ...]
    factors: tuple[float, ...]
    cycle_m: float = float("nan")
    """The wavelength in which it is customarily counted, if any."""
    tecu_m: float = float("nan")
    """What one TECU of slant electron content adds to it, if it serves to measure that."""


def ionosphere_free(first: Band, second: Band) -> Combination:
    ratio = (first.frequency_hz / second.frequency_hz) ** 2
    return Combination("ionosphere-free", (first, second), (ratio / (ratio - 1), -1 / (ratio - 1)))


def narrow_lane(first: Band, second: Band) -> Combination:
    """The code part of the Hatch-Melbourne-Wübbena combination, and so counted in wide-lane cycles."""
    first_hz, second_hz = first.frequency_hz, second.frequency_hz
    factors = first_hz / (first_hz + second_hz), second_hz / (first_hz + second_hz)
    wide_lane_m = SPEED_OF_LIGHT_M_S / abs(first_hz - second_hz)
    return Combination("narrow-lane", (first, second), factors, wide_lane_m)


def geometry_free(first: Band, second: Band) -> Combination:
    """The second code minus the first, which grows with the electron content if the first band is higher."""
    tecu_m = IONOSPHERE_M_HZ2_PER_TECU * (second.frequency_hz**-2 - first.frequency_hz**-2)
    return Combination("geometry-free", (first, second), (-1.0, 1.0), tecu_m=tecu_m)


def graphic(band: Band) -> Combination:
    """The mean of code and phase."""
    return Combination("GRAPHIC", (band,), (0.5,))


def carrier_like_code_m(own_m: Floats, other_m: Floats, wavelength_ratio: Floats) -> Floats:
    """Φ − 2 λ² (Φ′ − Φ) / (λ′² − λ²), which has the code's ionospheric delay. The ratio is λ′ / λ."""
    return own_m - 2 * (other_m - own_m) / (wavelength_ratio**2 - 1)


def compute_geometry_free_phase_m(
    own_m: Floats, other_m: Floats, own_wavelength_m: Floats, other_wavelength_m: Floats
) -> Floats:
    """Return the difference of two phases, scaled to what the same ionosphere gives as Φ_L1 − Φ_L2 of GPS.

    It grows with the electron content, whichever of the two bands is the higher.
    """
    return (own_m - other_m) * _L1_L2_SPREAD_M2 / (other_wavelength_m**2 - own_wavelength_m**2)


def compute_ionosphere_factor(band: Band) -> float:
    """Return the band's ionospheric delay per metre of Φ_L1 − Φ_L2: 1.55 on L1, and 2.55 on L2."""
    return band.wavelength_m() ** 2 / _L1_L2_SPREAD_M2


def far_apart(first: Band, second: Band) -> bool:
    return abs(first.frequency_hz - second.frequency_hz) >= FAR_APART_HZ


def far_pairs(system: str, names: Collection[str]) -> list[tuple[Band, Band]]:
    """Of a system's bands with these names, each upper one with each lower one; the customary pair first."""
    bands = [band for band in bands_of(system) if band.name in names]
    return [(a, b) for a in bands for b in bands if a.frequency_hz > b.frequency_hz and far_apart(a, b)]
