"""The correction of each code in a recording, and a count of what has none."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gdvflow.corrections.curve import Curve
from gdvflow.corrections.receivers import AVERAGE_ANTENNA, ReceiverCurve
from gdvflow.corrections.satellites import NADIR_ENDS
from gdvflow.corrections.substitution import Substitution
from gdvflow.errors import GdvflowError
from gdvflow.exchange.annex import describe_harm
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.exchange.link import Link
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.phase_centres import PhaseCentres
from gdvflow.exchange.reference import Form
from gdvflow.findings import Finding
from gdvflow.gnss.antennas import antenna_type
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.gnss.constellations import (
    SecondAntenna,
    get_exclusion_reason,
    get_orbit_radius_m,
    get_second_antenna,
)
from gdvflow.gnss.observations import Observations, Site, SystemObservations
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import SYSTEM_NAMES, Band, bands_of
from gdvflow.gnss.time import DAY_S, to_datetime
from gdvflow.preprocess.view import View, Viewer

_ALONE = "no receiver curve, so the code stays, as the satellite's curve alone would add the datum's error"
_NO_PHASE_CENTRE = (
    "neither the model nor ANTEX has this antenna's phase centre, so the code stays; give its phase "
    "calibration as --antex, or use --reference com-arp"
)
_BEYOND = "beyond the curve, whose last value is used"


class Gap(NamedTuple):
    reason: str
    signal: str
    """System and band."""
    subject: str
    """A satellite, an antenna or an observation code."""


class CodeCount(NamedTuple):
    corrected: int = 0
    total: int = 0

    def add(self, other: CodeCount) -> CodeCount:
        """Return the count of both sets of codes together."""
        return CodeCount(self.corrected + other.corrected, self.total + other.total)


class CodeCorrections:
    """The corrections of all codes of some observations. Each antenna's part is applied where it is known."""

    def __init__(
        self,
        viewers: Sequence[tuple[Observations, Viewer]],
        model: GdvModel,
        auxiliary: Auxiliary,
        form: Form,
        mask_deg: float = -90.0,
    ) -> None:
        self.model = model.with_blocks(auxiliary.assignments).without_harmful_bands()
        """As it is applied."""
        self.gaps: Counter[Gap] = Counter()
        """The number of codes that each concerns."""
        self.counts: dict[str, CodeCount] = {}
        """By system letter."""
        self.bands: set[Band] = set()
        """Those on which anything is corrected."""
        self.withheld_bands: set[Band] = set()
        """Those whose codes stay because of their negative gain."""
        self.substitutions: set[Substitution] = set()
        """Those of the model that concern its codes. A block's curve counts where it is applied."""
        self.curves: set[tuple[str, str]] = set()
        """The keys of the satellite curves that are used."""
        self.receiver_types: set[str] = set()
        """The receivers whose own curves are added."""
        self.second_antennas: set[tuple[str, str, SecondAntenna]] = set()
        """SVN, band and antenna of the corrected signals that the main antenna does not transmit."""
        self._form, self._findings = form, auxiliary.findings
        blocks = sorted({assignment.block for assignment in auxiliary.assignments})
        for prefix in form.skipped_blocks:
            if not any(block.startswith(prefix) for block in blocks):
                raise GdvflowError(f"--skip {prefix} matches no block; the metadata have {', '.join(blocks)}")
        types = {antenna_type(observations.site.antenna) for observations, _ in viewers}
        self.phase_centres = PhaseCentres(self.model, auxiliary, form.reference, types)
        parts: dict[tuple[str, str], list[tuple[Ints, Floats]]] = {}
        for observations, viewer in viewers:
            for system, observed in observations.systems.items():
                view = viewer.view(system, mask_deg)
                keys = _keys(observed.prn, observations.times_s[observed.epoch])
                for digit in sorted({code[1] for code in observed.values}):
                    values_m = self._correct_band(observations, system, digit, view)
                    parts.setdefault((system, digit), []).append((keys, values_m))
        self._tables = {signal: _sorted(pieces) for signal, pieces in parts.items()}

    def __call__(self, system: str, code: str, prn: Ints, times_s: Floats) -> Floats:
        if (system, code[1]) not in self._tables or get_exclusion_reason(system, code[1:]):
            return np.full(len(prn), np.nan)
        (keys, values_m), wanted = self._tables[system, code[1]], _keys(prn, times_s)
        rows = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[rows] == wanted, values_m[rows], np.nan)

    def _correct_band(self, observations: Observations, system: str, digit: str, view: View | None) -> Floats:
        """Return the correction of each row of the system's observations on one band, or NaN."""
        observed = observations.systems[system]
        total_m = np.full(len(observed.prn), np.nan)
        band = next((band for band in bands_of(system) if band.digit == digit), None)
        signal = f"{SYSTEM_NAMES[system]} {band.name if band else f'band {digit}'}"
        tally, code_count = _Tally(self.gaps, signal, np.zeros(len(observed.prn), np.int64)), 0
        for code in (code for code in observed.values if code[1] == digit):
            is_present = ~np.isnan(observed.values[code])
            code_count += int(is_present.sum())
            if reason := get_exclusion_reason(system, code[1:]):
                tally._replace(n_codes=is_present.astype(np.int64)).add(reason, code, slice(None))
            else:
                tally.n_codes[is_present] += 1
        if band and view:
            self._note_substitutions(observations.site, band, view, tally.n_codes[view.rows], of_blocks=False)
        if band and band in self.model.curves.withheld_gains:
            self.withheld_bands.add(band)
            tally.add(describe_harm(self.model.curves.withheld_gains[band]), "", slice(None))
        elif band is None or self.model.datum_of(band) is None:
            tally.add("the model has no curve on this band", "", slice(None))
        else:
            tally.add_unseen(system, observed, view)
            if view is not None:
                in_view = tally._replace(n_codes=tally.n_codes[view.rows])
                total_m[view.rows] = self._correct_view(observations.site, band, view, in_view)
        count = CodeCount(int(tally.n_codes[~np.isnan(total_m)].sum()), code_count)
        self.counts[system] = self.counts.get(system, CodeCount()).add(count)
        if band and count.corrected:
            self.bands.add(band)
        return total_m

    def _correct_view(self, site: Site, band: Band, view: View, tally: _Tally) -> Floats:
        """Return the correction of each row of the view, or NaN."""
        values_m, type_curves = np.full(len(view.rows), np.nan), self.model.curves.receiver_types
        receiver, receiver_offset_m = self._find_receiver(site, band, view, tally)
        if receiver_offset_m is None:
            return values_m
        needs_both = self.model.needs_both_curves(band)
        # With an average antenna, the receiver curves hold a part of the datum that no satellite cancels.
        corrects_receiver_alone = receiver and not needs_both and AVERAGE_ANTENNA not in self.model.antennas
        for satellite, interval, rows in self._intervals(band, view):
            if satellite.block.startswith(self._form.skipped_blocks):
                tally.add("its block is skipped", f"{satellite.prn} ({interval})", rows)
                continue
            curve, z_m = self._find_satellite(satellite, interval, band, view, rows, tally)
            if (curve is None and not corrects_receiver_alone) or (needs_both and receiver is None):
                continue
            in_nadir, in_elevation = (type_curves.get((name, band.name), ()) for name in (interval, ""))
            link = Link(site, curve, z_m, receiver, receiver_offset_m, in_nadir, in_elevation)
            sight = view.sight[rows]
            values_m[rows] = link.evaluate_m(
                sight.nadir_deg, sight.elevation_deg, sight.body_azimuth_deg, sight.azimuth_deg
            )
            if self._form.zero == "mean":
                values_m[rows] -= link.compute_network_mean_m(
                    get_orbit_radius_m(band.system, satellite.block)
                )
            if type_curves and link.evaluate_receiver_type_m(sight.nadir_deg, sight.elevation_deg).any():
                self.receiver_types.add(site.receiver)
        self._note_substitutions(site, band, view, tally.n_codes * ~np.isnan(values_m), of_blocks=True)
        return values_m

    def _intervals(self, band: Band, view: View) -> Iterator[tuple[Assignment, str, slice]]:
        """The rows of each satellite, day by day, with the name of the interval that holds the day."""
        for index, satellite in enumerate(view.satellites):
            rows = view.rows_of(index)
            days = view.times_s[rows] // DAY_S
            starts = rows.start + np.flatnonzero(np.diff(days, prepend=-np.inf))
            for start, stop in pairwise([*starts, rows.stop]):
                day = f"{to_datetime(view.times_s[start] // DAY_S * DAY_S):%Y-%m-%d}"
                name = self.model.satellites.intervals.name_on(day, satellite.svn, band.name)
                yield satellite, name, slice(start, stop)

    def _note_substitutions(self, site: Site, band: Band, view: View, n_codes: Ints, of_blocks: bool) -> None:
        names = [name for _, name, rows in self._intervals(band, view) if n_codes[rows].any()]
        names += [site.antenna] if names else []
        self.substitutions |= {
            one
            for one in self.model.substitutions
            if one.band == band.name and bool(one.block) == of_blocks and any(map(one.concerns, names))
        }

    def _find_satellite(
        self, satellite: Assignment, interval: str, band: Band, view: View, rows: slice, tally: _Tally
    ) -> tuple[Curve | None, float]:
        """Return the satellite's curve and its vertical offset, or None and 0 if either is unknown."""
        name = f"{satellite.prn} ({interval})"
        if not (curve := self.model.satellites.curve(interval, band)):
            tally.add("no satellite curve", name, rows)
            return None, 0.0
        time_s = float(view.times_s[rows].mean())
        z_m = self.phase_centres.get_satellite_z_m(satellite, interval, band, time_s)
        if z_m is None:
            tally.add("no satellite phase centre in the ANTEX files", name, rows)
            return None, 0.0
        is_beyond = view.sight.nadir_deg[rows] > curve.nadir_deg[-1] + NADIR_ENDS.above_deg
        tally.add(_BEYOND, name, rows.start + np.flatnonzero(is_beyond))
        self.curves.add((interval, band.name))
        if (antenna := get_second_antenna(satellite.block, band.name)) and tally.n_codes[rows].any():
            self.second_antennas.add((satellite.svn, band.name, antenna))
        return Curve(curve.nadir_deg, curve.correction_m, curve.azimuthal), z_m

    def _find_receiver(
        self, site: Site, band: Band, view: View, tally: _Tally
    ) -> tuple[ReceiverCurve | None, Floats | None]:
        """Return the antenna's curve, if it is usable, and the offset to apply, which is None if unknown.

        Without a curve, the antenna counts as one of those that relative satellite curves refer to.
        """
        name, curve = site.antenna or "an unnamed antenna", self.model.receiver_curve(site.antenna, band)
        label = self.model.datum_of(band)
        offset_m: Floats | None = np.zeros(3)
        if curve or (label and label.datum == "relative"):
            offset_m = self.phase_centres.get_receiver_offset_m(site, band, curve)
        if offset_m is None:
            self._findings.append(Finding("warning", name, band.name, _NO_PHASE_CENTRE))
            tally.add(_NO_PHASE_CENTRE, name, slice(None))
        elif curve:
            tally.add(_BEYOND, name, view.sight.elevation_deg < curve.min_elevation_deg)
        elif self.model.needs_both_curves(band):
            tally.add(_ALONE, name, slice(None))
        elif not self.model.leaves_receivers_alone(band):
            tally.add("no receiver curve", name, slice(None))
        return curve, offset_m


class _Tally(NamedTuple):
    gaps: Counter[Gap]
    signal: str
    n_codes: Ints
    """Per row, on this band."""

    def add(self, reason: str, subject: str, rows: slice | Bools | Ints) -> None:
        if count := int(self.n_codes[rows].sum()):
            self.gaps[Gap(reason, self.signal, subject)] += count

    def add_unseen(self, system: str, observed: SystemObservations, view: View | None) -> None:
        unseen = np.ones(len(observed.prn), bool)
        unseen[view.rows if view else []] = False
        for prn in np.unique(observed.prn[unseen]):
            self.add("no orbit, or no known satellite", f"{system}{prn:02d}", unseen & (observed.prn == prn))


def _keys(prn: Ints, times_s: Floats) -> Ints:
    """One number per satellite and millisecond."""
    return np.rint(times_s * 1e3).astype(np.int64) * 100 + prn


def _sorted(pieces: list[tuple[Ints, Floats]]) -> tuple[Ints, Floats]:
    keys = np.concatenate([keys for keys, _ in pieces])
    order = np.argsort(keys)
    return keys[order], np.concatenate([values_m for _, values_m in pieces])[order]
