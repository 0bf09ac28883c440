"""Whether an observation file can give CMC under the default settings, short of having its orbits."""

import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from gdvflow.errors import InputError
from gdvflow.formats.rinex_obs.decompress import plain_chunks
from gdvflow.formats.rinex_obs.header import ObservationHeader, read_header
from gdvflow.formats.rinex_obs.reader import NO_CODE_OR_PHASE, read_observations
from gdvflow.formats.rinex_obs.records import UNNEEDED_KINDS
from gdvflow.formats.rinex_obs.signals import PHASE_CENTRE_CODES
from gdvflow.gnss.antennas import receiver_antenna
from gdvflow.gnss.arrays import Bools
from gdvflow.gnss.combinations import FAR_APART_HZ, far_apart
from gdvflow.gnss.observations import HALF_CYCLE, LOST_LOCK, Observations, Recording, SystemObservations
from gdvflow.gnss.recordings import thin
from gdvflow.gnss.signals import BANDS, SYSTEM_NAMES, Band, bands_of
from gdvflow.gnss.stations import Place
from gdvflow.inspection.verdict import Verdict, epochs_text, names_text
from gdvflow.preprocess.arcs import TIME_TAG_TOLERANCE_S
from gdvflow.preprocess.calibrations import MAX_TILT_DEG, find_unused_calibrations
from gdvflow.preprocess.cmc import MIN_ARC_EPOCHS
from gdvflow.preprocess.index import CORRECTED
from gdvflow.preprocess.naming import station_name
from gdvflow.preprocess.products import merge_antennas
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.preprocess.tracking import unknown_signals

SAMPLE_BYTES = 60_000_000
"""More than a day of all systems at 30 s."""
_SETTINGS = PreprocessSettings()


def inspect_observations(verdict: Verdict, antex: Sequence[Path]) -> None:
    header = read_header(verdict.path)
    verdict.kind = f"{'Compact ' * header.compact}RINEX {header.version:.2f} observations"
    verdict.use = "in the folder of observations"
    verdict.facts["station"] = station_name(header.site.marker, verdict.path)
    recording, is_whole = _sample(verdict, header)
    if not (segments := recording.segments):
        verdict.fault = f"it holds no epoch of a fixed antenna with {', '.join(SYSTEM_NAMES.values())}"
        if NO_CODE_OR_PHASE in verdict.notes:
            verdict.notes.remove(NO_CODE_OR_PHASE)
            verdict.fault = NO_CODE_OR_PHASE
        if header.pcv_applied:
            verdict.fault = "its phases are already corrected for the antennas"
        return
    verdict.notes += [f"{f.subject}: {f.reason}" for f in recording.findings if f.kind == "left out"]
    _describe(verdict, segments)
    if is_whole:  # the start of very fast data may be too short to be thinned
        segments = thin(recording, _SETTINGS.interval_s).segments
    usable = {band for segment in segments for band in BANDS if _has_an_arc(segment, band)}
    for letter, name in SYSTEM_NAMES.items():
        if observed := [segment.systems[letter] for segment in segments if letter in segment.systems]:
            verdict.facts[name] = _system_text(letter, observed, usable)
    if unneeded := {name for types in header.types.values() for name in types if name[0] in UNNEEDED_KINDS}:
        verdict.facts["not needed"] = " ".join(sorted(unneeded))
    verdict.fault = _antenna_fault(verdict, segments, antex) if usable else _why_no_arc(segments)
    if header.gdv_corrected:
        verdict.fault = PHASE_CENTRE_CODES if header.gdv_phase_centre else CORRECTED


def _sample(verdict: Verdict, header: ObservationHeader) -> tuple[Recording, bool]:
    """The start of the file, and whether that is all of it."""
    is_whole = True
    with (
        tempfile.NamedTemporaryFile() as plain,
        closing(plain_chunks(verdict.path, header, verdict.notes)) as chunks,
    ):
        for chunk in chunks:
            if plain.tell() > SAMPLE_BYTES:
                is_whole = False
                verdict.notes.append(f"only the first {plain.tell() / 1e6:.0f} MB of its text were inspected")
                break
            plain.write(chunk)
        plain.flush()
        try:
            recording = read_observations(Path(plain.name))
        except InputError as error:
            raise InputError(verdict.path, error.cause, error.line) from error
    verdict.notes += recording.notes
    return recording, is_whole


def _describe(verdict: Verdict, segments: Sequence[Observations]) -> None:
    place = next(filter(None, (Place.of_position(segment.site.position_m) for segment in segments)), None)
    verdict.facts |= {
        "position": f"{place.latitude_deg:.3f} N, {place.longitude_deg:.3f} E" if place else "not given",
        "receiver": names_text(segment.site.receiver for segment in segments),
        "antenna": names_text(segment.site.antenna for segment in segments),
        "epochs": epochs_text(np.concatenate([segment.times_s for segment in segments])),
    }
    if turned := [f"{s.site.zero_direction_deg:g}°" for s in segments if s.site.zero_direction_deg]:
        verdict.facts["north mark"] = f"at azimuth {names_text(turned)}"
    if not place:
        verdict.notes.append("the position will be solved from the codes, which needs orbits with clocks")


def _has_code(observed: SystemObservations, band: Band) -> Bools:
    codes = (observed.values.get(f"C{band.digit}{attribute}") for attribute in band.attributes)
    return np.any(
        [np.zeros(len(observed.prn), bool), *(~np.isnan(c) for c in codes if c is not None)], axis=0
    )


def _has_phase(observed: SystemObservations, band: Band, without_flags: int = 0) -> Bools:
    found = np.zeros(len(observed.prn), bool)
    for code in {f"L{band.digit}{attribute}" for attribute in band.attributes} & observed.values.keys():
        found |= ~np.isnan(observed.values[code]) & (observed.lli[code] & without_flags == 0)
    return found


def _paired(observed: SystemObservations, band: Band, without_flags: int = 0) -> Bools:
    """The rows with what CMC takes: the band's code and phase, and a phase far away."""
    far = [b for b in bands_of(band.system) if far_apart(b, band)]
    partner = np.any([_has_phase(observed, other, without_flags) for other in far], axis=0)
    return _has_code(observed, band) & _has_phase(observed, band, without_flags) & partner


def _has_an_arc(segment: Observations, band: Band) -> bool:
    if (observed := segment.systems.get(band.system)) is None or len(segment.times_s) < MIN_ARC_EPOCHS:
        return False
    rows = np.flatnonzero(_paired(observed, band, HALF_CYCLE))
    locked = _paired(observed, band, HALF_CYCLE | LOST_LOCK)[rows]
    steps_s = np.diff(segment.times_s[observed.epoch[rows]])
    longest_s = max(_SETTINGS.max_gap_s, float(np.median(np.diff(segment.times_s)))) + TIME_TAG_TOLERANCE_S
    linked = (np.diff(observed.prn[rows]) == 0) & (steps_s <= longest_s) & locked[1:]
    return bool(np.bincount(np.cumsum(np.append(True, ~linked))).max() >= MIN_ARC_EPOCHS)


def _system_text(letter: str, observed: Sequence[SystemObservations], usable: set[Band]) -> str:
    seen = [b for b in bands_of(letter) if any((_has_code(o, b) | _has_phase(o, b)).any() for o in observed)]
    count = len(np.unique(np.concatenate([o.prn for o in observed])))
    parts = [f"{count} satellite{'s' * (count != 1)}"]
    for words, wanted in (("CMC on", True), ("no CMC on", False)):
        if names := [band.name for band in seen if (band in usable) == wanted]:
            parts.append(f"{words} {' '.join(names)}")
    if unknown := dict.fromkeys(code for one in observed for code in unknown_signals(letter, one)):
        parts.append(f"not calibrated: {' '.join(unknown)}")
    return "; ".join(parts)


def _why_no_arc(segments: Sequence[Observations]) -> str:
    systems = [(letter, observed) for segment in segments for letter, observed in segment.systems.items()]
    if not any(_paired(observed, band).any() for letter, observed in systems for band in bands_of(letter)):
        return f"no satellite has a code and two carriers at least {FAR_APART_HZ / 1e6:.0f} MHz apart"
    epochs = f"{MIN_ARC_EPOCHS} epochs, {_SETTINGS.interval_s:g} s or more apart"
    return f"no satellite has an arc of {epochs}, without a gap or lost lock"


def _antenna_fault(verdict: Verdict, segments: Sequence[Observations], antex: Sequence[Path]) -> str:
    sites = [segment.site for segment in segments if segment.site.antenna]
    if not sites:
        return "its header names no antenna, so its phases cannot be corrected"
    if all(site.tilt_deg > MAX_TILT_DEG for site in sites):
        return f"its antenna is tilted by {sites[0].tilt_deg:.0f}°"
    if not antex:
        verdict.use += ", if the campaign's ANTEX has its antenna (--antex checks that)"
        return ""
    antennas = merge_antennas(antex)
    found = {site.antenna: receiver_antenna(antennas, site.antenna, site.antenna_serial) for site in sites}
    verdict.facts["calibration"] = names_text(a.name if a else f"none of {n}" for n, a in found.items())
    for site in sites:
        used = receiver_antenna(antennas, site.antenna, site.antenna_serial)
        verdict.notes += [finding.reason for finding in find_unused_calibrations(antennas, site, used)]
    return "" if any(found.values()) else "the ANTEX has no calibration of its antenna type"
