"""The offsets that take a model's curves to the phase centres: its own, or those of ANTEX files."""

from collections.abc import Collection

import numpy as np

from gdvflow.corrections.receivers import AVERAGE_ANTENNA, ReceiverCurve
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.origins import Key
from gdvflow.exchange.reference import Offsets, Reference
from gdvflow.exchange.signature import compute_files_digest
from gdvflow.formats.offset_table import PhaseOffsets
from gdvflow.gnss.antennas import antenna_name, antenna_type
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.observations import Site
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS, Band


def needs_antex(model: GdvModel, reference: Reference) -> bool:
    """Return whether any curve of the model lacks the offsets that this reference point needs."""
    annexes = map(model.curves.get_annex, model.curves.origins)
    return reference == "phase-centre" and not all(annex.offsets_m for annex in annexes)


class PhaseCentres:
    """ANTEX files that the user gave come first, then the offsets that a curve was solved with, then any
    other ANTEX files. All offsets are zero for ``com-arp``, and for a run that did not correct its phases.
    """

    def __init__(
        self, model: GdvModel, auxiliary: Auxiliary, reference: Reference, antenna_types: Collection[str]
    ) -> None:
        self._curves = model.curves
        campaign = auxiliary.run.campaign if auxiliary.run and not auxiliary.antex_files else {}
        if campaign.get("preprocess", {}).get("phase_corrections") is False:
            reference = "com-arp"
        self._prefers_antex = reference == "com-arp" or bool(auxiliary.antex_files)
        has_antex = reference == "com-arp" or auxiliary.has_antennas or needs_antex(model, reference)
        self._antex = Offsets(reference, auxiliary, antenna_types) if has_antex else None
        self._auxiliary, self._has_zero_offsets = auxiliary, reference == "com-arp"
        self._has_used_model = self._has_used_antex = False

    def describe_sources(self) -> str:
        """Return where the offsets that were returned so far came from, in at most 47 characters."""
        auxiliary = self._auxiliary
        if self._has_zero_offsets:
            return "none, as the model's run applied none"
        if auxiliary.antex_files:
            given = f"of ANTEX {compute_files_digest(auxiliary.antex_files)}"
            return f"{given}, else of the model" if self._has_used_model else given
        if not self._has_used_antex:
            return "of the model"
        antex = "the run's ANTEX"
        if auxiliary.fetched_antex:
            antex = f"fetched ANTEX {compute_files_digest(auxiliary.fetched_antex)}"
        return f"of the model and {antex}" if self._has_used_model else f"of {antex}"

    def _select_offset[T](self, model_offset: T | None, antex_offset: T | None) -> T | None:
        """Return ``antex_offset`` if there is one, else ``model_offset``, and record the source."""
        if antex_offset is not None:
            self._has_used_antex = True
            return antex_offset
        self._has_used_model |= model_offset is not None
        return model_offset

    def get_satellite_z_m(
        self, satellite: Assignment, interval: str, band: Band, time_s: float
    ) -> float | None:
        """Return the vertical offset for the curve of ``interval``, or None if it is unknown."""
        offsets_m = self._curves.get_annex((interval, band.name)).offsets_m
        offset_m = offsets_m.get((satellite.svn, band.name), offsets_m.get((satellite.block, band.name)))
        listed_m = None
        if self._antex and (self._prefers_antex or offset_m is None):
            listed_m = self._antex.of_satellite_m(satellite, band, time_s)
        offset_m = self._select_offset(offset_m, listed_m)
        return None if offset_m is None else float(offset_m[2])

    def get_receiver_offset_m(self, site: Site, band: Band, curve: ReceiverCurve | None) -> Floats | None:
        """Return north, east and up in the antenna's own frame, or None if they are unknown."""
        offset_m = self._find_model_offset_m(site, band, curve)
        listed_m = None
        if self._antex and (self._prefers_antex or offset_m is None):
            unturned = Site("", "", site.antenna, antenna_serial=site.antenna_serial, tilt_deg=site.tilt_deg)
            listed_m = self._antex.of_receiver_m(unturned, band)
        return self._select_offset(offset_m, listed_m)

    def _find_model_offset_m(self, site: Site, band: Band, curve: ReceiverCurve | None) -> Floats | None:
        """Return the offset that the model has for the curve, or None.

        A curve that stands in for the antenna's brings its own offset, and an antenna without any curve
        takes the network's average: a code centre goes with its phase centre, not with the reference point.
        """
        owner = curve.listed_as if curve else site.antenna
        names = [site.antenna] if _get_type(site.antenna) == _get_type(owner) else []
        for offsets_m in self._list_offset_tables(band, curve):
            offset_m = _find_offset_m(offsets_m, [*names, owner], band)
            if offset_m is None and curve is None:
                offset_m = _find_offset_m(offsets_m, [AVERAGE_ANTENNA], band)
            if offset_m is not None:
                return offset_m
        return None

    def _list_offset_tables(self, band: Band, curve: ReceiverCurve | None) -> list[PhaseOffsets]:
        """Return those of the sources of the receiver's curve or, without one, of the band's satellites."""
        keys: list[Key]
        if curve:
            names = {other.name for other in BANDS if other.frequency_hz == band.frequency_hz}
            keys = [
                key for key in self._curves.receivers if key.antenna == curve.listed_as and key.band in names
            ]
        else:
            keys = [key for key in self._curves.satellites if key[1] == band.name]
        paths = dict.fromkeys(self._curves.origins[key].path for key in reversed(keys))
        return [self._curves.annexes[path].offsets_m for path in paths]


def _find_offset_m(offsets_m: PhaseOffsets, names: list[str], band: Band) -> Floats | None:
    """Return the offset of the first listed name, else the mean over the radomes of the last one's type."""
    band_names = [band.name, *(other.name for other in BANDS if other.frequency_hz == band.frequency_hz)]
    for band_name in band_names:
        for name in names:
            if (name, band_name) in offsets_m:
                return offsets_m[name, band_name]
        of_type = [
            offset_m
            for (name, listed_band), offset_m in offsets_m.items()
            if listed_band == band_name and _get_type(name) == _get_type(names[-1])
        ]
        if of_type:
            return np.mean(of_type, axis=0)
    return None


def _get_type(name: str) -> str:
    """Return the type of an antenna whose name may lack the radome."""
    return antenna_type(antenna_name(name))
