"""The ``ppp`` section of a campaign."""

from dataclasses import dataclass

from gdvflow.errors import require_within
from gdvflow.gnss.constellations import CONSTELLATIONS
from gdvflow.gnss.signals import SYSTEMS, Band

_SYSTEMS_WITH_CLOCKS = [
    system for system in SYSTEMS.values() if CONSTELLATIONS[system.letter].clock_references
]
_SYSTEMS = tuple(system.name for system in _SYSTEMS_WITH_CLOCKS)
_BANDS = {band.name: band for system in _SYSTEMS_WITH_CLOCKS for band in system.bands}


@dataclass(frozen=True)
class PppSettings:
    """Static daily precise point positioning."""

    bands: tuple[str, ...] = ("L1", "L2", "G1", "E1", "B1I", "L1+G1+E1+B1I")
    """One GRAPHIC solution each. ``+`` joins bands of different systems in one solution."""
    reference_systems: tuple[str, ...] = _SYSTEMS
    """The systems of the dual-frequency reference."""
    interval_s: float = 30.0
    """Faster data is thinned to this interval."""
    elevation_mask_deg: float = 10.0
    """Observations below this elevation are not used."""
    min_arc_s: float = 600.0
    """Shorter arcs are not used."""
    reference_clock_error_m: float = 0.02
    """The reference interpolates a satellite clock only where the standard error stays below this."""
    graphic_clock_error_m: float = 0.05
    """GRAPHIC interpolates a satellite clock only where the standard error stays below this."""
    reference_troposphere_step_s: float = 7200.0
    """Time between the zenith delays of the reference."""
    graphic_troposphere_step_s: float = 43_200.0
    """Time between the zenith delays of a GRAPHIC solution."""
    outlier_sigmas: float = 4.0
    """Residuals beyond this many standard deviations are rejected."""
    solid_tides: bool = True
    """Switch off only for observations that were simulated without them."""

    def __post_init__(self) -> None:
        require_within(self, "interval_s", 5, 300)
        require_within(self, "elevation_mask_deg", 3, 30)
        require_within(self, "min_arc_s", 300, 7200)
        require_within(self, "reference_clock_error_m", 0.005, 1)
        require_within(self, "graphic_clock_error_m", 0.005, 1)
        require_within(self, "reference_troposphere_step_s", 900, 86_400)
        require_within(self, "graphic_troposphere_step_s", 900, 86_400)
        require_within(self, "outlier_sigmas", 3, 1000)
        for system in self.reference_systems:
            if system not in _SYSTEMS:
                raise ValueError(f"reference_systems takes {', '.join(_SYSTEMS)}, not {system!r}")
        combinations = [frozenset(combined_bands(name)) for name in self.bands]
        if not combinations or len(set(combinations)) < len(combinations):
            raise ValueError("bands must name at least one solution, and none twice")


def combined_bands(name: str) -> list[Band]:
    """The bands of a solution such as ``L1+G1``; ValueError if there is no such solution."""
    parts = [part.strip() for part in name.split("+")]
    for part in parts:
        if part not in _BANDS:
            raise ValueError(f"bands takes {', '.join(_BANDS)}, not {part!r}")
    bands = [_BANDS[part] for part in parts]
    if len({band.system for band in bands}) < len(bands):
        raise ValueError(f"a solution takes one band of each system, and {name} has more")
    return bands
