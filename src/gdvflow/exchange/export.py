"""A GDV model as the code patterns of an ANTEX 1.4 file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from gdvflow.checks.identity import metadata_date_s
from gdvflow.corrections.curve import HELD, Curve, sample
from gdvflow.corrections.receivers import AVERAGE_ANTENNA
from gdvflow.errors import GdvflowError
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.origins import network_notes
from gdvflow.exchange.reference import Offsets, Reference
from gdvflow.findings import Finding
from gdvflow.formats.antex import read_cospar_ids
from gdvflow.formats.code_antex import (
    AT_PHASE_CENTRES,
    PRNS_AS_OF,
    CodeAntenna,
    CodePattern,
    format_code_antex,
)
from gdvflow.formats.satellite_table import SatelliteCurve
from gdvflow.gnss.antennas import Antenna, antenna_name, antenna_type
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.constellations import get_igs_antenna_type
from gdvflow.gnss.observations import Site
from gdvflow.gnss.patterns import HEMISPHERE, AzimuthTerms, Grid
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS, Band, bands_of
from gdvflow.gnss.time import day_start_s, to_datetime

_STATEMENTS: dict[Reference, list[str]] = {
    "com-arp": [
        "REFERENCE POINT: centre of mass and antenna reference point.",
        "The variations hold the code's vertical offsets. Also apply the satellite's x/y phase offset to the "
        "code, but no other phase offset or variation.",
    ],
    "phase-centre": [
        f"{AT_PHASE_CENTRES}, whose offsets are repeated here.",
        "Apply these offsets to the code once, the satellite's x/y offset included, and these variations in "
        "place of those of the phase. Relative satellite patterns hold the offset of the receiver antennas "
        "that they are relative to: apply no receiver offset to a code without a receiver pattern here.",
    ],
}
WARNING = (
    "WARNING: ANTEX 1.4 cannot mark a pattern as the code's. RTKLIB and Ginan put these on the phase too, "
    "and PRIDE on the phase alone. RTKLIB also gives BeiDou B2I the pattern of B1I, and B1I none, and "
    "takes a receiver's GPS patterns for all systems. For these programs, correct the RINEX file with "
    "gdvflow apply, and keep the usual phase ANTEX."
)
_TYPE_WIDTH = 16
_ZERO = "ZERO: at nadir and at zenith; constant code biases are not included."
_AZIMUTH = "AZIMUTH of a satellite: from +y towards +x of the IGS body frame. NOAZI is the mean over it."


def export_warnings(model: GdvModel) -> list[str]:
    """Return the warnings about an ANTEX file, for its header and the terminal."""
    return [WARNING, *list_model_warnings(model, "ANTEX")]


def list_model_warnings(model: GdvModel, format_name: str) -> list[str]:
    """Return the warnings about what an antenna file cannot express of ``model``."""
    alone = (
        "WARNING: a receiver antenna without a pattern here gets the satellites' patterns alone, and with "
        "them the error of their datum, which can be worse than no correction."
    )
    names = sorted(
        {
            one.receiver
            for curves in model.curves.receiver_types.values()
            for one in curves
            if one.added_m.any()
        }
    )
    by_type = (
        f"WARNING: {format_name} cannot hold the model's further curves for the receivers {', '.join(names)}."
    )
    always = [by_type] * bool(names)
    if AVERAGE_ANTENNA in model.antennas:
        return [
            *always,
            f"{alone} Other software matches no receiver to the model's {AVERAGE_ANTENNA} antenna. To "
            "write it under your antenna's name, use gdvflow export --antenna 'TYPE RADOME'.",
        ]
    return [*always, alone] if any(map(model.needs_both_curves, BANDS)) else always


def export_antex(
    model: GdvModel, auxiliary: Auxiliary, reference: Reference, also: Sequence[str] = ()
) -> bytes:
    """What is left out, or takes another's offset, goes into ``auxiliary.findings``.

    The header names what is left out, and the model's substitutions. The receiver antennas ``also`` get an
    entry under their own name, with the curves that ``apply`` would give them.
    """
    names = list(dict.fromkeys(map(antenna_name, also)))
    exporter = _Exporter(model, auxiliary, reference, names)
    antennas = [*exporter.satellites(), *exporter.receivers()]
    written = {antenna.identity.name for antenna in antennas}
    antennas += [exporter.named_receiver(name) for name in names if name not in written]
    if not antennas:
        cause = "no curve's antenna is in the metadata and ANTEX files"
        raise GdvflowError(
            f"there is nothing to export: {cause if model.svns or model.antennas else 'no curve is usable'}"
        )
    left_out = [
        f"LEFT OUT: {f'{finding.subject} {finding.band}'.strip()}: {finding.reason}"
        for finding in dict.fromkeys([*model.findings, *auxiliary.findings])
        if finding.kind == "left out"
    ]
    by_azimuth = any(curve.azimuthal for curve in model.satellites.curves.values())
    comments = [*export_warnings(model), *_STATEMENTS[reference], _ZERO, *[_AZIMUTH] * by_azimuth]
    comments += [*model.source_lines(), *_bands_by_datum(antennas), *model.jump_lines(), *left_out]
    for name in names:
        averaged = model.antenna_findings(name, BANDS)
        auxiliary.findings += averaged
        if averaged:
            comments.append(f"{name} has the {AVERAGE_ANTENNA} on {' '.join(one.band for one in averaged)}")
    if model.svns and math.isfinite(date_s := metadata_date_s(auxiliary.assignments)):
        comments.append(f"{PRNS_AS_OF}{to_datetime(date_s):%Y-%m-%d}")
    notes = [*map(str, model.substitutions), *network_notes(model.networks)]
    return format_code_antex(antennas, comments, simulated=model.simulated, notes=notes)


def collect_cospar_ids(auxiliary: Auxiliary) -> dict[str, str]:
    """Return the COSPAR IDs by SVN: those of the given ANTEX files, then those of the satellite metadata."""
    cospar_ids = {one.svn: one.cospar_id for one in auxiliary.assignments if one.cospar_id}
    for path in auxiliary.antex_files:
        cospar_ids |= read_cospar_ids(path)
    return cospar_ids


def _bands_by_datum(antennas: list[CodeAntenna]) -> Iterator[str]:
    """``PCV TYPE`` has one letter for the whole file."""
    datums = {(band, pattern.datum) for antenna in antennas for band, pattern in antenna.patterns.items()}
    for datum in ("absolute", "relative"):
        if codes := [band.antex_code for band in BANDS if (band, datum) in datums]:
            yield f"{datum.upper()} BANDS: {' '.join(codes)}"


class _Exporter:
    def __init__(self, model: GdvModel, auxiliary: Auxiliary, reference: Reference, also: list[str]) -> None:
        self._model, self._auxiliary = model, auxiliary
        types = {antenna_type(antenna_name(name)) for name in (*model.antennas, *also)}
        self._offsets = Offsets(reference, auxiliary, types)

    def satellites(self) -> Iterator[CodeAntenna]:
        cospar_ids = collect_cospar_ids(self._auxiliary) if self._model.svns else {}
        for svn in self._model.svns:
            phases = [antenna for antenna in self._offsets.antennas if antenna.svn == svn]
            assignments = [one for one in self._auxiliary.assignments if one.svn == svn]
            if not assignments:
                self._auxiliary.findings.append(Finding("left out", svn, "", "not in the satellite metadata"))
            jumps = self._model.satellites.intervals.jumps
            changes_s = {day_start_s(date.fromisoformat(day)) for own, _, day in jumps if own == svn}
            changes_s |= {time_s for one in phases for time_s in (one.valid_from_s, one.valid_until_s)}
            spans = (span for assignment in assignments for span in _spans(assignment, changes_s))
            name = next((antenna.name for antenna in phases if antenna.serial), "")  # as ANTEX 1.4 has it
            entries = [
                self._satellite(span, name or get_igs_antenna_type(span.block) or span.block or svn)
                for span in spans
            ]
            yield from (replace(entry, cospar_id=cospar_ids.get(svn, "")) for entry in _joined(entries))

    def receivers(self) -> Iterator[CodeAntenna]:
        """A bare type gets an entry for radome NONE, and for each other that has a phase calibration."""
        listed = self._model.antennas
        for name in listed:
            calibrated = sorted(
                {one.name for one in self._offsets.antennas if antenna_type(one.name) == name}
            )
            for full_name in dict.fromkeys([antenna_name(name), *calibrated]):
                if full_name == name or full_name not in listed:
                    patterns = dict(self._receiver_patterns(full_name))
                    if patterns:
                        yield CodeAntenna(Antenna(full_name, {}), patterns, any_radome=full_name != name)

    def named_receiver(self, name: str) -> CodeAntenna:
        if not 0 < len(antenna_type(name)) <= _TYPE_WIDTH or not name.isascii():
            raise GdvflowError(f"--antenna '{name}' is no IGS name, such as 'TRM59800.00 SCIS'")
        if not any(self._model.receiver_curve(name, band) for band in BANDS):
            raise GdvflowError(f"--antenna {name}: the model has no curve of it, and no {AVERAGE_ANTENNA}")
        if not (patterns := dict(self._receiver_patterns(name))):
            raise GdvflowError(f"--antenna {name}: the ANTEX files lack its phase centre")
        return CodeAntenna(Antenna(name, {}), patterns)

    def _satellite(self, span: Assignment, name: str) -> CodeAntenna:
        inside_s = next(
            (time_s for time_s in (span.start_s + 1, span.end_s - 1) if math.isfinite(time_s)), 0.0
        )
        satellites, day = self._model.satellites, f"{to_datetime(inside_s):%Y-%m-%d}"
        names = {
            band: satellites.intervals.name_on(day, span.svn, band.name) for band in bands_of(span.svn[0])
        }
        curves = {band: curve for band, one in names.items() if (curve := satellites.curve(one, band))}
        end_deg = max((curve.nadir_deg[-1] for curve in curves.values()), default=0.0)
        nadir_deg = np.arange(0, math.ceil(end_deg) + 1.1, 0.5)  # RTKLIB falls to zero after the last node
        is_finer = any(one.azimuthal and (one.azimuthal.azimuth_deg % 10).any() for one in curves.values())
        grid = Grid(nadir_deg, azimuth_step_deg=5.0 if is_finer else 10.0)
        patterns = {
            band: _satellite_pattern(curve, grid, offset_m)
            for band, curve in curves.items()
            if (offset_m := self._offsets.of_satellite_m(span, band, inside_s)) is not None
        }
        identity = Antenna(name, {}, span.prn, span.svn, span.start_s, span.end_s)
        return CodeAntenna(identity, patterns, block=span.block)

    def _receiver_patterns(self, name: str) -> Iterator[tuple[Band, CodePattern]]:
        zenith_deg, azimuth_deg = HEMISPHERE.mesh_deg
        for band in BANDS:
            if not (curve := self._model.receiver_curve(name, band)):
                continue
            if (offset_m := self._offsets.of_receiver_m(Site("", "", name), band)) is None:
                self._auxiliary.findings.append(Finding("left out", name, "", "not in the ANTEX files"))
                return
            sigma_m = curve.sigma_m(90 - HEMISPHERE.zenith_deg)
            yield (
                band,
                CodePattern(
                    HEMISPHERE,
                    curve.correction_m(90 - zenith_deg, azimuth_deg),
                    curve.values.datum,
                    curve.values.datum_reference,
                    90 - curve.min_elevation_deg,
                    offset_m,
                    sigma_m if curve.values.sigma_m.any() else None,
                    curve.values.grade,
                ),
            )


def _satellite_pattern(curve: SatelliteCurve, grid: Grid, offset_m: Floats) -> CodePattern:
    end_deg = float(curve.nadir_deg[-1])

    def on_grid(values_m: Floats) -> Floats:
        """If it ends between whole degrees, it runs on straight to the next, and is flat from there."""
        inner_deg, outer_deg = math.ceil(end_deg) - 1, math.ceil(end_deg)
        inner_m = sample(curve.nadir_deg, values_m, inner_deg, HELD)
        outer_m = inner_m + (values_m[-1] - inner_m) / (end_deg - inner_deg)
        return sample([*curve.nadir_deg, outer_deg], [*values_m, outer_m], grid.zenith_deg, HELD)

    sigma_m = None if np.isnan(curve.sigma_m).any() else on_grid(curve.sigma_m)
    label = curve.datum, curve.datum_reference
    terms = _terms_on(grid, curve.azimuthal) if curve.azimuthal else None
    return CodePattern(
        grid,
        on_grid(curve.correction_m),
        *label,
        end_deg,
        offset_m,
        sigma_m,
        curve.grade,
        terms,
        curve.validity,
    )


def _terms_on(grid: Grid, terms: AzimuthTerms) -> AzimuthTerms:
    def on_grid(values_m: Floats) -> Floats:
        alone = Curve(terms.angle_deg, np.zeros_like(terms.angle_deg), terms._replace(values_m=values_m))
        return alone.at(*grid.mesh_deg, ends=HELD)

    sigma_m = None if terms.sigma_m is None or np.isnan(terms.sigma_m).any() else on_grid(terms.sigma_m)
    return AzimuthTerms(grid.zenith_deg, grid.azimuth_deg, on_grid(terms.values_m), sigma_m)


def _spans(assignment: Assignment, changes_s: set[float]) -> Iterator[Assignment]:
    """Cut at these times, at which the curves or the phase calibration may change."""
    inside_s = sorted(time_s for time_s in changes_s if assignment.start_s < time_s < assignment.end_s)
    for start_s, end_s in pairwise([assignment.start_s, *inside_s, assignment.end_s]):
        yield replace(assignment, start_s=start_s, end_s=end_s)


def _joined(entries: list[CodeAntenna]) -> list[CodeAntenna]:
    """One entry for consecutive stretches of time with the same PRN, curves and offsets."""

    def content(entry: CodeAntenna) -> tuple[object, ...]:
        return entry.identity.serial, {
            band: (one.validity, *one.offset_m) for band, one in entry.patterns.items()
        }

    joined: list[CodeAntenna] = []
    for entry in sorted(entries, key=lambda entry: entry.identity.valid_from_s):
        follows = joined and joined[-1].identity.valid_until_s == entry.identity.valid_from_s
        if follows and content(joined[-1]) == content(entry):
            entry = replace(
                entry, identity=replace(entry.identity, valid_from_s=joined.pop().identity.valid_from_s)
            )
        joined.append(entry)
    return [entry for entry in joined if entry.patterns]
