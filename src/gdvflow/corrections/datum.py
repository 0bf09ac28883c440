"""How a curve names its datum."""

from typing import NamedTuple

from gdvflow.formats.receiver_table import ListedCurve
from gdvflow.formats.satellite_table import SatelliteCurve


class DatumLabel(NamedTuple):
    datum: str
    """``absolute`` or ``relative``."""
    datum_reference: str
    """What makes it absolute, or what it is relative to."""

    @classmethod
    def of(cls, curve: SatelliteCurve | ListedCurve) -> DatumLabel:
        return cls(curve.datum, curve.datum_reference)

    @property
    def is_of_eccentric_orbits(self) -> bool:
        """That datum has a large error, which cancels only between a satellite's curve and a receiver's."""
        return self.datum_reference.startswith("the eccentric orbits")

    def fits(self, other: DatumLabel) -> bool:
        """Absolute values fit whoever measured them. ANTEX keeps a text wrapped, in ASCII."""
        first, second = (
            "".join(label.datum_reference.split()).encode("ascii", "replace") for label in (self, other)
        )
        return self.datum == other.datum and (self.datum == "absolute" or first == second)


NETWORK_DATUM = DatumLabel("relative", "the receiver antennas of the network, uncorrected")
