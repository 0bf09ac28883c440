"""All that a campaign says about the adjustment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.corrections.datum import NETWORK_DATUM, DatumLabel
from gdvflow.corrections.receivers import ReceiverCorrections
from gdvflow.estimate.datum_settings import DatumSettings
from gdvflow.estimate.screening import Selected, Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.estimate.z_offsets import BandOffsets
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.gnss.antennas import antenna_type

CALIBRATED = ""
"""The receiver group of the antennas that the receiver table corrects."""


@dataclass(frozen=True)
class Plan:
    settings: SolveSettings
    source: CalibrationSource | None = None
    corrections: ReceiverCorrections | None = None
    datum: DatumSettings | None = None
    """Asks for the joint adjustment."""
    igso_until: str = ""
    steps: tuple[Callable[[Selected], Selected], ...] = ()
    """With ``igso_until``, for the ``Selector``."""

    @classmethod
    def of(cls, sections: Mapping[str, Any], antennas: Path) -> Plan:
        """From the campaign's sections ``solve``, ``receiver_gdv`` and ``datum``, and the compact ANTEX."""
        source = CalibrationSource(**sections["receiver_gdv"]) if sections["receiver_gdv"] else None
        datum = DatumSettings(**sections["datum"]) if sections.get("datum") else None
        settings = SolveSettings(**sections["solve"])
        steps = (BandOffsets(read_antennas(antennas, [])).corrected,) if settings.band_offsets else ()
        corrections = source.load(antennas) if source else None
        return cls(settings, source, corrections, datum, sections.get("igso_until", ""), steps)

    @property
    def selector(self) -> Selector:
        return Selector(
            self.settings, self.corrections, not self.datum, igso_until=self.igso_until, steps=self.steps
        )

    @property
    def is_hierarchical(self) -> bool:
        return self.settings.satellite_curves == "hierarchical"

    def antenna_type(self, antenna: str) -> str:
        """The name under which an antenna is pooled with others."""
        if self.settings.separate_radomes or (self.datum and self.datum.names_radome_of(antenna)):
            return antenna
        return self.corrections.group(antenna) if self.corrections else antenna_type(antenna)

    def typed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """With antenna_type beside each antenna of one band, and receiver_group, which pools the
        calibrated ones.
        """
        types = rows["antenna"].map({name: self.antenna_type(name) for name in rows["antenna"].unique()})
        mixed = (
            rows["calibrated"].groupby(types).transform("nunique") > 1
        )  # as when an alias names one radome
        types = types.mask(mixed, rows["antenna"])
        return rows.assign(antenna_type=types, receiver_group=types.mask(rows["calibrated"], CALIBRATED))

    def table_label(self, calibrated: bool) -> DatumLabel:
        if self.source and calibrated:
            return DatumLabel(self.source.datum, self.source.datum_reference)
        return NETWORK_DATUM
