"""Satellite and receiver curves with one datum per band, evaluated for arrays."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gdvflow.corrections.datum import NETWORK_DATUM, DatumLabel
from gdvflow.corrections.receiver_types import added_m
from gdvflow.corrections.receivers import AVERAGE_ANTENNA, ELEVATION_ENDS, ReceiverCorrections, ReceiverCurve
from gdvflow.corrections.substitution import Substitution
from gdvflow.errors import GdvflowError
from gdvflow.exchange.datums import band_datums, band_networks, in_words, uncancelled_errors
from gdvflow.exchange.sources import Curves
from gdvflow.findings import Finding
from gdvflow.formats.receiver_table import ReceiverTable, band_name
from gdvflow.formats.satellite_metadata import read_satellite_metadata
from gdvflow.gnss.antennas import find_near_miss
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.intervals import svn_of
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS, SYSTEM_NAMES, Band
from gdvflow.provenance.records import sha256_of
from gdvflow.published.models import MODELS

Dates = ArrayLike | datetime.date | Sequence[datetime.date]


class GdvModel:
    """Corrections to add to the code, referred to the centre of mass and the antenna reference point.

    They hold the code's vertical offsets, but not the satellite's x/y offset. Names and angles may be arrays,
    and are broadcast against each other. NaN stands for "unknown". No curve is used that is graded unusable.
    """

    def __init__(self, curves: Curves) -> None:
        self.curves = curves
        self.satellites = curves.corrections
        self.receivers = ReceiverCorrections(
            ReceiverTable(Path(), curves.receivers),
            reference="arp",
            aliases={},
            borrow={},
            l1_up_m=lambda _: None,
        )
        self._withheld_bands = curves.find_withheld_bands()
        self._datums = band_datums(curves)
        self.networks, doubts = band_networks(curves)
        """Of the bands that are relative to the network, which one that is; empty if it is unknown."""
        self.findings = list(dict.fromkeys([*curves.findings, *doubts, *uncancelled_errors(curves)]))
        """Which source overrode which, and what was left out or taken on trust in merging them."""

    @classmethod
    def load(
        cls,
        source: str | PathLike[str],
        *others: str | PathLike[str],
        satellite_metadata: str | PathLike[str] | None = None,
    ) -> Self:
        """From a run's folder, gdvflow's tables or ANTEX files, or a model's name; later ones override.

        A satellite without a curve takes that of its block, which a shipped model knows for the satellites
        of its time, and the IGS satellite metadata name for all.
        Raises GdvflowError if the curves of a band do not share their datum.
        """
        curves = Curves.read(Path(path) for path in (source, *others))
        model = cls(curves.with_blocks(curves.blocks_by_svn) if curves.blocks_by_svn else curves)
        return (
            model.with_blocks(read_satellite_metadata(Path(satellite_metadata)))
            if satellite_metadata
            else model
        )

    def with_blocks(self, satellites: Iterable[Assignment]) -> Self:
        """A model in which those of these satellites that have no curve take their block's."""
        return type(self)(self.curves.with_blocks({one.svn: one.block for one in satellites}))

    def without_harmful_bands(self) -> Self:
        """Return the model without the bands whose curves made left-out stations worse in its own run."""
        return type(self)(self.curves.without_harmful_bands())

    def on(self, date: datetime.date | str) -> Self:
        """The model of one day: of a satellite that has jumped, the curve of that day or else none."""
        return type(self)(self.curves.on(_days(date).item()))

    @property
    def names(self) -> list[str]:
        """Of the shipped models among its sources."""
        return [name for name, model in MODELS.items() if model.tables[0] in self.curves.files]

    @property
    def simulated(self) -> bool:
        return self.curves.simulated

    @property
    def sources(self) -> list[Path]:
        """The files that it was read from."""
        return list(self.curves.files)

    @property
    def svns(self) -> list[str]:
        return sorted({svn_of(name) for name, _ in self.curves.satellites})

    @property
    def antennas(self) -> list[str]:
        """``TYPE RADOME``, or a bare type that stands for every radome."""
        return self.receivers.antennas

    @property
    def datums(self) -> dict[tuple[str, str], DatumLabel]:
        """By system and band, as in ``("GPS", "L1")``: ``datum`` and ``datum_reference``."""
        return {(SYSTEM_NAMES[band.system], band.name): label for band, label in self._datums.items()}

    @property
    def gains(self) -> dict[tuple[str, str], float]:
        """By system and band, the share of the RMS that the curves removed at stations left out of the run.

        A band with a negative gain is never applied or exported. One that was not tested is absent.
        """
        return {(SYSTEM_NAMES[band.system], band.name): gain for band, gain in self.curves.gains.items()}

    @property
    def substitutions(self) -> list[Substitution]:
        """Unusable and absent curves: ``subject``, ``band``, ``reason``, and the ``block`` in use, or ""."""
        return sorted(self.curves.substitutions.values())

    def satellite_m(
        self,
        svn: ArrayLike,
        band: Band | ArrayLike,
        nadir_deg: ArrayLike,
        body_azimuth_deg: ArrayLike | None = None,
        *,
        date: Dates | None = None,
        receiver: ArrayLike = "",
    ) -> Floats:
        """NaN without a curve, and from half a degree beyond its end.

        The azimuth runs from the body's +y towards its +x axis. Without it, the result is the mean over it.
        ``date`` holds days or times in GPS time, and chooses among the curves of a satellite that has jumped.
        Without it, the latest is used. ``receiver`` is a type of receiver, whose own curve is added.
        """
        return self._map_satellites(
            self._evaluate_satellite_m, svn, band, nadir_deg, body_azimuth_deg, date, receiver
        )

    def receiver_m(
        self,
        antenna: ArrayLike,
        band: Band | ArrayLike,
        elevation_deg: ArrayLike,
        azimuth_deg: ArrayLike | None = None,
        *,
        receiver: ArrayLike = "",
    ) -> Floats:
        """For ``TYPE RADOME``; NaN without a curve, and below its lowest node. L1, L2 and L5 mean GPS's.

        Without azimuths it is the mean over them. On a band whose satellite curves were solved without any
        receiver values it is zero, as those curves hold the network's antennas.
        """
        system, names = (band.system, band.name) if isinstance(band, Band) else ("", band)
        return self._map_receivers(
            self.evaluate_receiver_m, antenna, receiver, system, names, elevation_deg, azimuth_deg
        )

    def correction_m(
        self,
        svn: ArrayLike,
        band: ArrayLike,
        antenna: ArrayLike,
        *,
        nadir_deg: ArrayLike,
        elevation_deg: ArrayLike,
        azimuth_deg: ArrayLike | None = None,
        body_azimuth_deg: ArrayLike | None = None,
        date: Dates | None = None,
        receiver: ArrayLike = "",
    ) -> Floats:
        """The sum of the satellite's and the receiver's; NaN where either is."""
        system = np.asarray(svn, "U1")
        receiver_m = self._map_receivers(
            self.evaluate_receiver_m, antenna, receiver, system, band, elevation_deg, azimuth_deg
        )
        return (
            self.satellite_m(svn, band, nadir_deg, body_azimuth_deg, date=date, receiver=receiver)
            + receiver_m
        )

    def datum_of(self, band: Band) -> DatumLabel | None:
        """None if no curve serves the band."""
        if band in self._withheld_bands:
            return None
        served = (self.receivers.curve(antenna, band) for antenna in self.antennas)
        return self._datums.get(band) or next(
            (DatumLabel.of(curve.values) for curve in served if curve), None
        )

    def datum_in_words(self, band: Band) -> str:
        """Empty if no curve serves the band."""
        label, network = self.datum_of(band), self.networks.get(band)
        return in_words(label) + (f" ({network})" if network else "") if label else ""

    def datum_lines(self, bands: Collection[Band]) -> list[str]:
        """A sentence for each datum among these bands."""
        signals: dict[str, list[str]] = {}
        for band in (band for band in BANDS if band in bands):
            signals.setdefault(self.datum_in_words(band), []).append(band.full_name)
        return [f"GDV of {', '.join(names)}: {words}." for words, names in signals.items() if words]

    def jump_lines(self) -> list[str]:
        """A sentence for each satellite and day on which a curve begins or another has ended."""
        bands: dict[tuple[str, str], list[str]] = {}
        for svn, band, day in self.satellites.intervals.jumps:
            bands.setdefault((svn, day), []).append(band)
        return [
            f"GDV of {svn} jumps on {day}: {' '.join(names)}." for (svn, day), names in sorted(bands.items())
        ]

    def source_lines(self) -> list[str]:
        """For a file's header: without folders, so that the same tables give the same file anywhere."""
        return [f"GDV FROM {path.name}, SHA-256 {sha256_of(path)[:12]}" for path in self.sources]

    def receiver_curve(self, antenna: str, band: Band) -> ReceiverCurve | None:
        """The antenna's own, or else the model's average, with which the error of the datum still cancels."""
        if band in self._withheld_bands:
            return None
        if curve := self._listed_curve(antenna, band):
            return curve
        curve = self._listed_curve(AVERAGE_ANTENNA, band)
        return curve and replace(curve, fallback=f"values of {AVERAGE_ANTENNA}, as the model lacks this type")

    def check_antenna(self, antenna: str) -> None:
        """Raise GdvflowError for a near miss of one of the model's types, which would get the average."""
        if suggested := find_near_miss(antenna, self.antennas):
            raise GdvflowError(
                f"antenna '{antenna}' is not in the model; did you mean {suggested}? "
                f"For a type that the model lacks, name it as the IGS does, or ask for {AVERAGE_ANTENNA}"
            )

    def antenna_findings(self, antenna: str, bands: Collection[Band]) -> list[Finding]:
        """For each of these bands on which the antenna takes the average."""
        reason = (
            "the model has no curve of this antenna type, so the average of its types is used, and the "
            "antenna's departure from that stays in the codes"
        )
        curves = {band: self.receiver_curve(antenna, band) for band in BANDS if band in bands}
        names = (band.name for band, one in curves.items() if one and one.listed_as == AVERAGE_ANTENNA)
        return [
            Finding("fallback", antenna or "an unnamed antenna", name, reason)
            for name in dict.fromkeys(names)
        ]

    def _listed_curve(self, antenna: str, band: Band) -> ReceiverCurve | None:
        """One of another band of equal frequency stands in only if it has this band's datum."""
        curve = self.receivers.curve(antenna, band)
        label = self.datum_of(band)
        if curve and curve.fallback and band in self.networks:
            alike = {name for one, name in self.networks.items() if one.frequency_hz == band.frequency_hz}
            if len(alike) > 1:
                return None
        return curve if curve and label and label.fits(DatumLabel.of(curve.values)) else None

    def needs_both_curves(self, band: Band) -> bool:
        """Whether a satellite's or a receiver's curve alone would put the datum's error into the code."""
        label = self.datum_of(band)
        return label is not None and label.is_of_eccentric_orbits

    def leaves_receivers_alone(self, band: Band) -> bool:
        """Whether the band's satellite curves are meant for uncorrected receiver antennas."""
        return self._datums.get(band) == NETWORK_DATUM and not any(
            key.band == band.name for key in self.curves.receivers
        )

    def evaluate_receiver_m(
        self,
        antenna: str,
        band: Band | None,
        receiver_type_m: Floats,
        elevation_deg: Floats,
        azimuth_deg: Floats | None = None,
    ) -> Floats:
        """Return the correction of one antenna on one band, plus ``receiver_type_m``."""
        curve = self.receiver_curve(antenna, band) if band else None
        if curve is None:
            default_m = 0.0 if band and self.leaves_receivers_alone(band) else np.nan
            return elevation_deg * 0 + receiver_type_m + default_m
        correction_m = curve.correction_m(elevation_deg, azimuth_deg, ends=ELEVATION_ENDS)
        return np.where(elevation_deg <= 90, correction_m + receiver_type_m, np.nan)

    def _evaluate_satellite_m(
        self, name: str, band: str, receiver_type_m: Floats, *angles_deg: Floats
    ) -> Floats:
        return self.satellites.correction_m(name, band, *angles_deg) + receiver_type_m

    def _map_satellites(
        self,
        evaluate: Callable[..., Floats],
        svn: ArrayLike,
        band: Band | ArrayLike,
        nadir_deg: ArrayLike,
        body_azimuth_deg: ArrayLike | None,
        date: Dates | None,
        receiver: ArrayLike,
    ) -> Floats:
        """Broadcast the arguments over ``evaluate(interval name, band name, receiver_type_m, *angles)``."""

        def of_one(svn: str, band: str, day: str, receiver: str, *angles_deg: Floats) -> Floats:
            check_svn(svn)
            name = self.satellites.intervals.name_on(day, svn, band := parse_band_name(band))
            own_m = added_m(self.curves.receiver_types.get((name, band), ()), receiver, "", angles_deg[0])
            return evaluate(name, band, own_m, *angles_deg)

        days = _days(datetime.date.max if date is None else date)
        names = [svn, band.name if isinstance(band, Band) else band, days, receiver]
        return _by_names(of_one, names, [nadir_deg, body_azimuth_deg])

    def _map_receivers(
        self,
        evaluate: Callable[..., Floats],
        antenna: ArrayLike,
        receiver: ArrayLike,
        system: ArrayLike,
        band: ArrayLike,
        elevation_deg: ArrayLike,
        azimuth_deg: ArrayLike | None,
    ) -> Floats:
        """Broadcast the arguments over ``evaluate(antenna, band or None, receiver_type_m, *angles)``."""

        def of_one(antenna: str, receiver: str, system: str, name: str, *angles_deg: Floats) -> Floats:
            self.check_antenna(antenna)
            name = parse_band_name(name)
            named = (band for band in BANDS if band.name == name and system in ("", band.system))
            own_m = added_m(self.curves.receiver_types.get(("", name), ()), receiver, antenna, angles_deg[0])
            return evaluate(antenna, next(named, None), own_m, *angles_deg)

        return _by_names(of_one, [antenna, receiver, system, band], [elevation_deg, azimuth_deg])


def _by_names(
    evaluate: Callable[..., Floats], names: list[ArrayLike], angles_deg: list[ArrayLike | None]
) -> Floats:
    """Calls ``evaluate`` once for each combination of names, with those of its angles that are given."""
    texts = [np.asarray(name, str) for name in names]
    numbers = [np.asarray(one, float) for one in angles_deg if one is not None]
    shape = np.broadcast_shapes(*(array.shape for array in (*texts, *numbers)))
    group = np.zeros(shape, np.int64)
    for text in texts:
        distinct, index = np.unique(text, return_inverse=True)
        group = group * len(distinct) + index.reshape(text.shape)
    order = np.argsort(group, axis=None, kind="stable")
    starts = np.flatnonzero(np.diff(group.ravel()[order], prepend=-1))
    values = np.empty(group.size)
    for rows in np.split(order, starts)[1:]:
        own_names = (str(np.broadcast_to(text, shape).flat[rows[0]]) for text in texts)
        values[rows] = evaluate(*own_names, *(np.broadcast_to(one, shape).flat[rows] for one in numbers))
    return values.reshape(shape)


def _days(dates: Dates) -> np.ndarray:
    """As ISO text. NumPy would take a number for days since 1970, and 20200102 for a year."""
    given, advice = np.asarray(dates), "give dates, times, or text such as 2020-01-02"
    try:
        days = given.astype("datetime64[D]")
    except (ValueError, TypeError) as error:
        raise GdvflowError(f"date cannot be read ({error}); {advice}") from error
    if given.size and (
        given.dtype.kind not in "MOSU" or not (days <= np.datetime64(datetime.date.max)).all()
    ):
        raise GdvflowError(f"date holds a number or a missing value; {advice}")
    distinct, index = np.unique(days, return_inverse=True)
    return np.asarray(distinct.astype("U10")[index]).reshape(days.shape)


def check_svn(svn: str) -> None:
    """Raise GdvflowError if ``svn`` is a PRN."""
    if re.fullmatch(r"[A-Z]\d\d", svn):
        raise GdvflowError(f"{svn} is a PRN; name the satellite by its SVN, such as G055")


def parse_band_name(text: str) -> str:
    """Return the standard spelling of a band's name, or raise GdvflowError."""
    try:
        return band_name(text)
    except ValueError as error:
        raise GdvflowError(str(error)) from error
