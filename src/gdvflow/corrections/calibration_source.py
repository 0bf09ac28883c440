"""The ``receiver_gdv`` section of a campaign: the user's receiver calibrations, and what they are worth."""

import logging
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Literal

from gdvflow.corrections.phase_values import refuse_phase_values
from gdvflow.corrections.receivers import ReceiverCorrections
from gdvflow.errors import InputError
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.antex import has_code_mark, is_antex
from gdvflow.formats.code_antex import read_code_antex
from gdvflow.formats.receiver_table import ReceiverTable, read_receiver_table
from gdvflow.gnss.antennas import antenna_type, receiver_antenna
from gdvflow.published.tables import RECEIVER_TABLES, PublishedReceivers

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CalibrationSource:
    file: str
    """A table with antenna, band, elevation_deg and correction_m; ANTEX code patterns; or sumaya2019."""
    datum: Literal["absolute", "relative"] = "relative"
    """Whether the calibrations are absolute. gdvflow labels the results alike."""
    reference: Literal["arp", "l1_pco"] = "arp"
    """l1_pco: the values are what remains once the GPS L1 phase offset is applied to the code."""
    aliases: dict[str, str] = field(default_factory=dict)
    """Lets an antenna take the table's values of another, as in {ASH701945G_M: ASH701945C_M}."""
    borrow: dict[str, str] = field(default_factory=dict)
    """Lets a band take the table's values of another, as in {G3: E5b}."""

    @property
    def path(self) -> Path:
        return RECEIVER_TABLES[self.file].path if self.file in RECEIVER_TABLES else Path(self.file)

    @cached_property
    def table(self) -> ReceiverTable:
        table = (
            read_code_antex(self.path).receivers if is_antex(self.path) else read_receiver_table(self.path)
        )
        if not table.curves:
            raise InputError(self.path, "holds no pattern of a receiver antenna")
        return table

    @cached_property
    def datum_reference(self) -> str:
        """The file's own words, if it has the campaign's datum and one reference throughout."""
        if self._published:
            return self._published.relative_to
        stated = {(curve.datum, curve.datum_reference) for curve in self.table.curves.values()}
        if len(stated) == 1 and (label := stated.pop())[0] == self.datum and label[1]:
            return label[1]
        kind = (
            "absolute receiver calibrations" if self.datum == "absolute" else "datum of the receiver values"
        )
        return f"the {kind} in {self.path.name}"

    @cached_property
    def _published(self) -> PublishedReceivers | None:
        """Recognised by its values, so that a copy or an excerpt is no more absolute than the original."""
        originals = RECEIVER_TABLES.values()
        return next((one for one in originals if self.table.is_part_of(read_receiver_table(one.path))), None)

    def load(self, antennas: Path | None = None) -> ReceiverCorrections:
        """``antennas`` is the compact ANTEX, which the offsets of ``l1_pco`` come from."""
        table, published = self.table, self._published
        if self.datum == "absolute" and "relative" in {*table.datums, published and published.datum}:
            raise InputError(
                self.path, "holds relative values, so the campaign cannot call its datum absolute"
            )
        if published and self.reference != published.reference:
            raise InputError(self.path, f"needs reference: {published.reference}")
        if self.reference != "arp" and has_code_mark(self.path):
            raise InputError(self.path, "needs reference: arp, as its patterns come with their offsets")
        if self.datum == "absolute" and antennas and not has_code_mark(self.path):
            refuse_phase_values(table, antennas)

        @cache
        def l1_up_m(name: str) -> float | None:
            antenna = (
                receiver_antenna(read_antennas(antennas, [antenna_type(name)]), name) if antennas else None
            )
            return (
                float(antenna.patterns["G01"].offset_m[2]) if antenna and "G01" in antenna.patterns else None
            )

        corrections = ReceiverCorrections(
            table, reference=self.reference, aliases=self.aliases, borrow=self.borrow, l1_up_m=l1_up_m
        )
        for substitution in corrections.substitutions:
            log.warning("gdvflow: %s: %s", self.path, substitution)
        return corrections
