"""A GDV model and phase calibrations as one antenna definition file of GROOPS.

The file replaces those that GROOPS' program GnssAntex2AntennaDefinition derives from the same ANTEX file, so
it has to fit that program's transmitter platforms. These identify an antenna by type, SVN and COSPAR ID, put
it at the mean of its phase offsets, and exchange the x and y axes of the body frame.

A code pattern has the phase centre as its offset, and variations that are zero on the boresight. Its total is
minus the correction, minus the vertical offset as a constant, as in the phase-centre form of an ANTEX export.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from gdvflow.corrections.curve import HELD
from gdvflow.corrections.receivers import AVERAGE_ANTENNA
from gdvflow.errors import GdvflowError
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.exchange.export import collect_cospar_ids, list_model_warnings
from gdvflow.exchange.model import GdvModel
from gdvflow.findings import Finding, Unusable
from gdvflow.formats.code_antex import SIMULATED
from gdvflow.formats.groops import GroopsAntenna, GroopsPattern, format_antenna_definition
from gdvflow.gnss.antennas import NO_RADOME, Antenna, Pattern, antenna_name, antenna_type, receiver_antenna
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.constellations import CONSTELLATIONS
from gdvflow.gnss.observations import Site
from gdvflow.gnss.patterns import HEMISPHERE, Grid, split_at
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import BANDS, Band, bands_of
from gdvflow.gnss.time import to_datetime
from gdvflow.preprocess.calibrations import Calibrations, SatelliteCalibrations

type _BandPatterns = Mapping[Band, tuple[Pattern, Pattern]]
"""The phase pattern and the code pattern of each band that has a code pattern."""

_NADIR_STEP_DEG = 0.5
_CALIBRATION_TOLERANCE_M = 1e-4
"""GROOPS' converter merges consecutive calibrations of a satellite that agree within this."""
_PLATFORM_WARNING = (
    "WARNING: GROOPS' transmitter platform files must derive from the same ANTEX file as these phase "
    "patterns. The file has only the model's receiver antennas and those of --antenna 'TYPE RADOME'."
)


def list_groops_warnings(model: GdvModel, day: date | None) -> list[str]:
    """Return the warnings about a GROOPS file, for its header and the terminal."""
    warnings = [_PLATFORM_WARNING, *list_model_warnings(model, "GROOPS' file")]
    if model.jump_lines():
        selection = f"of {day}" if day else "that is the latest; select another with --date"
        warnings.append(f"WARNING: a satellite whose GDV jumps has only the curve {selection}.")
    return warnings


def export_groops(
    model: GdvModel, auxiliary: Auxiliary, antenna_names: Sequence[str] = (), day: date | None = None
) -> bytes:
    """Return the file for all satellites of the ANTEX files, the model's receivers and ``antenna_names``.

    ``day`` selects among the curves of a satellite with jumps; None selects the latest. Omissions and
    fallbacks are appended to ``auxiliary.findings``.
    """
    names = list(dict.fromkeys(map(antenna_name, antenna_names)))
    for name in names:
        model.check_antenna(name)
    types = {antenna_type(antenna_name(name)) for name in (*model.antennas, *names)}
    calibrations = auxiliary.antennas(types)
    if not calibrations:
        raise GdvflowError("--format groops needs the phase calibrations that GROOPS uses: give --antex")
    antennas = [
        *_build_satellites(model, auxiliary, calibrations, day or date.max),
        *_build_receivers(model, auxiliary.findings, calibrations, names),
    ]
    if not any(pattern.signal_type[0] == "C" for antenna in antennas for pattern in antenna.patterns):
        raise GdvflowError("there is nothing to export: no usable curve's antenna is in the ANTEX files")
    comments = [*[SIMULATED] * model.simulated, *list_groops_warnings(model, day), *model.source_lines()]
    comments += [*model.datum_lines(BANDS), *model.jump_lines(), *map(str, model.substitutions)]
    comments += [
        f"LEFT OUT: {f'{finding.subject} {finding.band}'.strip()}: {finding.reason}"
        for finding in dict.fromkeys([*model.findings, *auxiliary.findings])
        if finding.kind == "left out"
    ]
    return format_antenna_definition(antennas, comments)


def _build_satellites(
    model: GdvModel, auxiliary: Auxiliary, calibrations: Sequence[Antenna], day: date
) -> Iterator[GroopsAntenna]:
    """Yield an antenna for each distinct phase calibration of each satellite."""
    by_svn: dict[str, list[Antenna]] = {}
    for antenna in calibrations:
        if antenna.svn and antenna.patterns:
            by_svn.setdefault(antenna.svn, []).append(antenna)
    findings = auxiliary.findings
    findings += [
        Finding("left out", svn, "", "not in the ANTEX files") for svn in model.svns if svn not in by_svn
    ]
    if not by_svn:
        return
    blocks = {assignment.svn: assignment.block for assignment in auxiliary.assignments}
    cospar_ids = collect_cospar_ids(auxiliary)
    for svn, entries in sorted(by_svn.items()):
        labelled = _label_calibrations(entries, cospar_ids.get(svn, ""))
        if svn not in cospar_ids and len(labelled) > 1:
            reason = "its COSPAR ID is unknown, so GROOPS uses its latest phase calibration on all days"
            findings.append(Finding("fallback", svn, "", f"{reason}; give --satellite-metadata"))
        for (name, radome), antenna in labelled.items():
            patterns = _build_satellite_patterns(model, antenna, blocks.get(svn, ""), day, findings)
            position_m = np.mean([pattern.offset_m for pattern in antenna.patterns.values()], axis=0)
            converted = [
                replace(pattern, offset_m=(pattern.offset_m - position_m)[[1, 0, 2]])
                for pattern in _order_patterns(antenna, patterns)
            ]
            yield GroopsAntenna(name, svn, radome, _describe_patterns(model, patterns), converted)


def _label_calibrations(entries: Sequence[Antenna], cospar_id: str) -> dict[tuple[str, str], Antenna]:
    """Return a satellite's calibrations by the name and radome that its platforms have, the latest first."""
    labelled: dict[tuple[str, str], Antenna] = {}
    radome = cospar_id
    successor: Antenna | None = None
    for antenna in sorted(entries, key=lambda antenna: antenna.valid_until_s, reverse=True):
        if successor and math.isfinite(end_s := antenna.valid_until_s) and _is_different(antenna, successor):
            end = to_datetime(math.ceil(end_s / 60) * 60 if end_s % 60 >= 59 else end_s)
            radome = f"{cospar_id} (valid unil {end:%Y-%m-%d_%H-%M-%S})"  # the converter's spelling
        labelled.setdefault((antenna.name, radome), antenna)
        successor = antenna
    return labelled


def _is_different(first: Antenna, second: Antenna) -> bool:
    """Return whether two calibrations differ in their bands or grids, or by more than the tolerance."""
    if list(first.patterns) != list(second.patterns):
        return True
    for one, other in zip(first.patterns.values(), second.patterns.values(), strict=True):
        rows_m, other_rows_m = _get_rows_m(one), _get_rows_m(other)
        if rows_m.shape != other_rows_m.shape:
            return True
        distance_m = math.dist(one.offset_m, other.offset_m)
        if max(distance_m, np.abs(rows_m - other_rows_m).max()) > _CALIBRATION_TOLERANCE_M:
            return True
    return False


def _build_satellite_patterns(
    model: GdvModel, antenna: Antenna, block: str, day: date, findings: list[Finding]
) -> _BandPatterns:
    """Return the patterns of the bands on which the satellite of ``antenna`` has a curve on ``day``."""
    calibrations, satellites = SatelliteCalibrations([antenna], (), 0.0, findings), model.satellites
    patterns = {}
    for band in bands_of(antenna.svn[0]):
        interval = satellites.intervals.name_on(day.isoformat(), antenna.svn, band.name)
        if not (curve := satellites.curve(interval, band)):
            continue
        satellite = Assignment(antenna.svn, antenna.serial, block or curve.block, -math.inf, math.inf)
        if not (phase := calibrations.satellite_pattern(satellite, band)):
            continue
        grid = Grid(np.arange(math.ceil(curve.nadir_deg[-1] / _NADIR_STEP_DEG) + 1) * _NADIR_STEP_DEG)
        nadir_deg, azimuth_deg = grid.mesh_deg
        correction_m = satellites.correction_m(interval, band, nadir_deg, azimuth_deg, ends=HELD)
        # The correction includes the z offset but not the x/y offset, which the code shares with the phase.
        code = split_at(grid, -correction_m, phase.offset_m * [0, 0, 1]).pattern
        patterns[band] = phase, replace(code, offset_m=phase.offset_m)
    return patterns


def _build_receivers(
    model: GdvModel, findings: list[Finding], calibrations: Sequence[Antenna], requested_names: Sequence[str]
) -> Iterator[GroopsAntenna]:
    """Yield the receiver antennas, with those whose serial or radome is a wildcard first."""
    model_names = [name for name in model.antennas if name != AVERAGE_ANTENNA]
    names = list(dict.fromkeys([*map(antenna_name, model_names), *requested_names]))
    types = set(map(antenna_type, names))
    receivers = [one for one in calibrations if not one.svn and antenna_type(one.name) in types]
    # An entry for radome NONE matches every radome, so each calibrated radome of a type needs its own.
    keys = {(name, "") for name in names} | {(antenna.name, antenna.serial) for antenna in receivers}
    for name, serial in sorted(keys, key=lambda key: (bool(key[1]), bool(_get_radome(key[0])), key)):
        antenna = receiver_antenna(receivers, name, serial)
        try:
            phases = Calibrations(receivers, (), Site("", "", name, antenna_serial=serial), 0.0, findings)
        except Unusable as error:
            if name in requested_names:
                raise GdvflowError(f"--antenna {name}: the ANTEX files lack its phase centre") from error
            findings.append(Finding("left out", name, "", "not in the ANTEX files"))
            continue
        assert antenna is not None
        findings += model.antenna_findings(name, BANDS) if name in requested_names else []
        patterns = _build_receiver_patterns(model, name, phases)
        comment = _describe_patterns(model, patterns)
        yield GroopsAntenna(
            antenna_type(name), serial, _get_radome(name), comment, _order_patterns(antenna, patterns)
        )


def _get_radome(name: str) -> str:
    """Return the radome of ``TYPE RADOME`` as GROOPS has it, which is empty for NONE."""
    radome = name.rpartition(" ")[2]
    return "" if radome == NO_RADOME else radome


def _build_receiver_patterns(model: GdvModel, name: str, phases: Calibrations) -> _BandPatterns:
    """Return the patterns of the bands with a curve of antenna ``name`` or relative satellite curves."""
    zenith_deg, azimuth_deg = HEMISPHERE.mesh_deg
    satellite_bands = {(interval[0], band_name) for interval, band_name in model.curves.satellites}
    patterns = {}
    for band in BANDS:
        curve, label = model.receiver_curve(name, band), model.datum_of(band)
        is_relative = (band.system, band.name) in satellite_bands and label and label.datum == "relative"
        if not (curve or is_relative):
            continue
        phase = phases.receiver_pattern(band)
        vertical_m = phase.offset_m * [0, 0, 1]
        if curve:  # it includes the horizontal offset; with none here, a symmetric curve needs one row
            code = split_at(HEMISPHERE, -curve.correction_m(90 - zenith_deg, azimuth_deg), vertical_m).pattern
        else:  # relative satellite curves include a receiver's vertical offset, which must not count twice
            cancelling = split_at(HEMISPHERE, np.zeros_like(zenith_deg), vertical_m).pattern
            code = replace(cancelling, offset_m=phase.offset_m)
        patterns[band] = phase, code
    return patterns


def _order_patterns(antenna: Antenna, patterns: _BandPatterns) -> list[GroopsPattern]:
    """Return the phase patterns, then those of the excluded tracking modes, then those of the code.

    For a signal without a pattern, GROOPS' option useNearestFrequency takes the first pattern of the nearest
    frequency, whatever its observable. So each code pattern follows a phase pattern of its frequency.
    """
    phases = antenna.patterns | {band.antex_code: phase for band, (phase, _) in patterns.items()}
    corrected = {band.antex_code for band in patterns}
    typed = [
        (f"{'L' if antex_code in corrected else '*'}{antex_code[2]}*{antex_code[0]}**", phase)
        for antex_code, phase in phases.items()
    ]
    for band, (phase, code) in patterns.items():
        modes = (mode for one in CONSTELLATIONS[band.system].excluded_modes for mode in one.tracking_modes)
        typed += [(f"C{mode}{band.system}**", phase) for mode in modes if mode[0] == band.digit]
        typed.append((f"C{band.digit}*{band.system}**", code))
    return [
        GroopsPattern(
            signal_type, one.offset_m, float(one.zenith_deg[1] - one.zenith_deg[0]), _get_rows_m(one)
        )
        for signal_type, one in typed
    ]


def _get_rows_m(pattern: Pattern) -> Floats:
    """Return the variations with a row for each azimuth below 360°, or with a single row."""
    return pattern.mean_m[np.newaxis] if pattern.by_azimuth_m is None else pattern.by_azimuth_m[:-1]


def _describe_patterns(model: GdvModel, patterns: _BandPatterns) -> str:
    """Return an antenna's comment, which lists its code patterns with their datums."""
    bands = [f"{band.antex_code} {label.datum}" for band in patterns if (label := model.datum_of(band))]
    return f"{'simulated ' * model.simulated}code patterns from gdvflow: {', '.join(bands)}" if bands else ""
