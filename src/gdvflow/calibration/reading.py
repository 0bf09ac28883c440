"""One set of a calibration, from its files to its differences."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gdvflow.calibration.differences import DifferencedSet, Differences
from gdvflow.calibration.standstills import Stand, difference_alone, difference_standstills
from gdvflow.checks.orbits import orbit_findings
from gdvflow.errors import InputError
from gdvflow.findings import Finding, Unusable
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.pose_table import Poses, read_poses
from gdvflow.formats.rinex_obs.header import read_header
from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.formats.satellite_metadata import read_assignments
from gdvflow.gnss.antennas import Antenna, Pattern, antenna_type, receiver_antenna
from gdvflow.gnss.observations import Observations, Recording, Site
from gdvflow.gnss.recordings import join, merge, window
from gdvflow.gnss.signals import SYSTEM_NAMES, Band
from gdvflow.gnss.time import DAY_S, day_start_s, to_datetime
from gdvflow.preprocess.calibrations import Calibrations, find_unused_calibrations
from gdvflow.preprocess.index import build_index
from gdvflow.preprocess.products import orbits_of_day
from gdvflow.preprocess.view import checked_assignments


@dataclass(frozen=True)
class SetFiles:
    poses: Path
    test: Sequence[Path]
    reference: Sequence[Path]
    orbits: Sequence[Path]
    """Those of other days are passed over."""
    antennas: Path
    satellites: Path


def difference_set(
    files: SetFiles, positions_m: Mapping[str, Sequence[float]], systems: Collection[str]
) -> DifferencedSet:
    """``positions_m`` holds ``fixed_point_m``, and with a second receiver ``reference_m``."""
    findings: list[Finding] = []
    poses = read_poses(files.poses)
    test = _read(files.test, poses, findings)
    if not test.site.antenna:
        raise InputError(files.test[0], "names no antenna in its ANT # / TYPE line")
    fixed_point_m = np.array(positions_m["fixed_point_m"])
    if files.reference:
        reference = _read(files.reference, poses, findings)
        _listed(files.antennas, test.site, "is compared with", findings)
        fixed = _listed(files.antennas, reference.site, "takes", findings)
        findings += [
            Finding("left out", name, "", "only one receiver has this system")
            for system, name in SYSTEM_NAMES.items()
            if name in systems and (system in test.systems) != (system in reference.systems)
        ]
        stand = Stand(fixed_point_m, np.array(positions_m["reference_m"]), poses, fixed)
        differenced = partial(difference_standstills, stand, reference=reference)
    else:
        patterns = _phase_patterns(files, test.site, findings)
        differenced = partial(difference_alone, Stand(fixed_point_m, None, poses), phase_pattern=patterns)
    orbit_files = build_index([], files.orbits, poses.days).orbits
    identities = read_assignments(files.satellites), read_antennas(files.antennas, ())
    parts: dict[Band, list[Differences]] = {}
    for day in poses.days:
        orbits, notes = orbits_of_day(list(map(Path, orbit_files.get(day.isoformat(), []))), day)
        if not orbits:
            raise InputError(
                files.poses, "; ".join([f"there are no orbits for its standstills of {day}", *notes])
            )
        findings += orbit_findings(notes)
        for of_day in window(Recording([test]), day_start_s(day), day_start_s(day) + DAY_S).segments:
            try:
                assignments = checked_assignments(of_day, fixed_point_m, orbits, *identities, findings)
            except Unusable as fault:
                raise InputError(files.test[0], str(fault)) from fault
            for band, part in differenced(
                of_day, orbits=orbits, assignments=assignments, systems=systems, findings=findings
            ):
                parts.setdefault(band, []).append(part)
    bands = {
        band: Differences.concatenate(of_band) for band, of_band in parts.items() if any(map(len, of_band))
    }
    if not bands:
        cause = "no satellite with an orbit is seen by every receiver in two consecutive standstills"
        raise InputError(
            files.poses, "; ".join([cause, *list(dict.fromkeys(f.reason for f in findings))[:3]])
        )
    findings += [
        Finding("left out", SYSTEM_NAMES[band.system], band.name, "no phase in two consecutive standstills")
        for band in parts
        if band not in bands
    ]
    findings += [
        Finding("warning", SYSTEM_NAMES[one.system], one.name, one.doubt) for one in bands if one.doubt
    ]
    simulated = poses.simulated or test.site.antenna.startswith("SIMULATED")
    return DifferencedSet(
        test.site.antenna,
        test.site.antenna_serial,
        simulated,
        bands,
        list(dict.fromkeys(findings)),
        alone=not files.reference,
    )


def _listed(antennas: Path, site: Site, use: str, findings: list[Finding]) -> Antenna | None:
    of_type = read_antennas(antennas, [antenna_type(site.antenna)])
    listed = receiver_antenna(of_type, site.antenna, site.antenna_serial)
    findings += find_unused_calibrations(of_type, site, listed)
    if listed and listed.name != site.antenna:
        findings.append(Finding("fallback", site.antenna, "", f"{use} the phase pattern of {listed.name}"))
    return listed


def _phase_patterns(files: SetFiles, site: Site, findings: list[Finding]) -> Callable[[Band], Pattern]:
    """In the antenna's own frame, however the header says that it is mounted."""
    level = Site("", "", site.antenna, antenna_serial=site.antenna_serial)
    antennas = read_antennas(files.antennas, [antenna_type(site.antenna)])
    try:
        return Calibrations(antennas, (), level, 0.0, findings).receiver_pattern
    except Unusable as fault:
        raise InputError(files.test[0], f"{fault}, and one receiver needs its phase patterns") from fault


def _read(paths: Sequence[Path], poses: Poses, findings: list[Finding]) -> Observations:
    for path in paths:
        if read_header(path).gdv_corrected:
            raise InputError(
                path, "gdvflow apply has corrected its codes; a calibration needs the original file"
            )
    start_s, end_s = poses.start_s[0] - 1, poses.end_s[-1] + 1
    recording = merge([read_observations(path, start_s=start_s, end_s=end_s, kinds="CLS") for path in paths])
    findings += [
        Finding("left out", paths[0].name, "", note) for note in recording.notes
    ] + recording.findings
    if not recording.segments:
        first, last = (
            f"{to_datetime(time_s):%Y-%m-%d %H:%M}" for time_s in (poses.start_s[0], poses.end_s[-1])
        )
        raise InputError(paths[0], f"has no observations in the time of the poses, {first} to {last}")
    if len(names := {segment.site.antenna for segment in recording.segments}) > 1:
        raise InputError(paths[0], f"the antenna changes within a set: {', '.join(sorted(names))}")
    return join(recording.segments)
