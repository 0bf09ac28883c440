"""Tabulated orbits against physics."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from gdvflow.findings import Finding
from gdvflow.gnss.attitude import is_geostationary
from gdvflow.gnss.constellations import get_orbit_radius_m
from gdvflow.gnss.frames import EARTH_ROTATION_RAD_S
from gdvflow.gnss.orbits import Orbits, Track
from gdvflow.gnss.relativity import EARTH_GM_M3_S2
from gdvflow.gnss.signals import SYSTEM_NAMES

RADII_M = (19e6, 48e6)
"""The eccentric Galileo orbits came down to 20,100 km at first, and those of QZSS reach 45,500 km."""
MAX_OTHER_FORCES = 0.01
"""As a share of central gravity. The Earth's flattening, the Moon and the Sun add under 0.0002."""
MAX_MEO_RADIUS_M = 35e6
"""The eccentric Galileo orbits stay below 33,100 km, and those of QZSS above 38,000 km."""
MAX_GEO_INCLINATION_DEG = 20.0
"""Geostationary orbits drift to at most 15°. The lowest inclined ones, those of NavIC, have 27°."""

type OrbitClass = Literal["MEO", "IGSO", "GEO"]

_N_TIMES = 9
_STEP_S = 30.0
_IMPOSSIBLE = "where no navigation satellite flies"


def possible_orbits(orbits: Orbits, notes: list[str]) -> Orbits:
    """Of one file: without the satellites at impossible distances, and empty if those are the majority."""
    radii_m = {
        prn: np.linalg.norm(track.positions_m, axis=1)
        for prn, track in orbits.items()
        if prn[0] in SYSTEM_NAMES
    }
    outside_m = {prn: own[(own < RADII_M[0]) | (own > RADII_M[1])] for prn, own in radii_m.items()}
    wild = [prn for prn, own in outside_m.items() if len(own)]
    if not wild:
        return orbits
    place = f"{outside_m[wild[0]][0] / 1e3:.0f} km from the Earth's centre, {_IMPOSSIBLE}"
    start = f"{orbits[wild[0]].source}: puts {wild[0]} at {place}"
    if 2 * sum(2 * len(outside_m[prn]) > len(radii_m[prn]) for prn in wild) > len(radii_m):
        notes.append(f"{start}; its unit is probably not the kilometre, and the file is not used")
        return {}
    notes.append(f"{start}; the file is probably damaged, and is not used for {', '.join(wild)}")
    return {prn: track for prn, track in orbits.items() if prn not in wild}


def orbit_findings(notes: Iterable[str]) -> list[Finding]:
    """From the notes on a day's orbit files, which are stored as text."""
    return [Finding("warning" if _IMPOSSIBLE in note else "left out", "orbits", "", note) for note in notes]


def get_orbit_class(system: str, block: str) -> OrbitClass:
    """Return the class of orbit in which the satellites of ``block`` fly."""
    if get_orbit_radius_m(system, block) < MAX_MEO_RADIUS_M:
        return "MEO"
    return "GEO" if is_geostationary(block) else "IGSO"


def classify_orbit(track: Track) -> OrbitClass | None:
    """Return the class of ``track`` by its radius and inclination, or None if it is too short to tell."""
    if not track.runs:
        return None
    index = (track.runs[0].first + track.runs[0].last) // 2
    if np.linalg.norm(track.positions_m[index]) < MAX_MEO_RADIUS_M:
        return "MEO"
    (position_m,), (velocity_m_s,) = track.state(track.times_s[index : index + 1])
    inertial_m_s = velocity_m_s + np.cross([0.0, 0.0, EARTH_ROTATION_RAD_S], position_m)
    normal = np.cross(position_m, inertial_m_s)
    inclination_deg = np.degrees(np.arctan2(np.hypot(normal[0], normal[1]), normal[2]))
    return "GEO" if inclination_deg < MAX_GEO_INCLINATION_DEG else "IGSO"


def check_motion(prn: str, track: Track, findings: list[Finding]) -> None:
    """Only warns, since the observations tell better whether the angles are still good enough."""
    if _other_forces(track) > MAX_OTHER_FORCES:
        reason = (
            f"its orbit in {track.source} does not follow the Earth's gravity, so the scale, the frame or "
            "the epochs of the file are probably wrong; it is used only if no observations contradict it"
        )
        findings.append(Finding("warning", prn, "", reason))


def _other_forces(track: Track) -> float:
    """|r̈ + 2 ω×ṙ + ω×(ω×r) + GM r/|r|³| over GM/|r|². A median, so that manoeuvres and seams pass."""
    times_s = np.linspace(track.times_s[0], track.times_s[-1], _N_TIMES + 2)[1:-1]
    positions_m, velocities_m_s = track.state(np.r_[times_s - _STEP_S, times_s, times_s + _STEP_S])
    position_m = positions_m[_N_TIMES:-_N_TIMES]
    before, now, after = velocities_m_s.reshape(3, _N_TIMES, 3)
    turn = EARTH_ROTATION_RAD_S * np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]])  # v @ turn is ω×v
    inertial_m_s2 = (after - before) / (2 * _STEP_S) + (2 * now + position_m @ turn) @ turn
    radius_m = np.linalg.norm(position_m, axis=1, keepdims=True)
    shares = np.linalg.norm(inertial_m_s2 * radius_m**2 / EARTH_GM_M3_S2 + position_m / radius_m, axis=1)
    known = shares[~np.isnan(shares)]
    return float(np.median(known)) if len(known) else 0.0
