"""Broadcast ephemerides, screened and evaluated into tracks.

The algorithms and constants are those of each system's interface control document. Health flags are
ignored: an unhealthy satellite is still where it says it is, and a wild record is often flagged healthy.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from gdvflow.gnss.arrays import Bools, Floats, Ints, dot
from gdvflow.gnss.orbits import Orbits, Track
from gdvflow.gnss.signals import SYSTEMS

STEP_S = 300.0
KEPLER_REACH_S = 7200.0
GLONASS_REACH_S = 3600.0
"""How far from its reference time an ephemeris is used. It is then off by some tens of metres."""
AGREEMENT_M = 2000.0
"""Two ephemerides that differ by more describe different orbits. From the ground this is 0.006°."""

_WITNESSES = 3
"""An ephemeris is compared with this many earlier and as many later ones."""
_SAME_SATELLITE_M = 1e6
"""More than a day's prediction and a manoeuvre add up to, and less than separates two satellites."""

_GLONASS = SYSTEMS["R"]
_PZ90_RADIUS_M = 6_378_136.0
_PZ90_J2 = 1.08262575e-3
_GLONASS_INTEGRATION_STEP_S = 120.0
_GLONASS_MAX_STEPS = 60  # enough for two hours; longer predictions need only be coarse
_BEIDOU_GEO_TILT_RAD = math.radians(5.0)


class KeplerElements(NamedTuple):
    """In the order of a RINEX record; metres, radians and seconds."""

    crs: float
    delta_n: float
    mean_anomaly: float
    cuc: float
    eccentricity: float
    cus: float
    sqrt_a: float
    toe: float
    """Second of the week, in the system's own time."""
    cic: float
    node: float
    cis: float
    inclination: float
    crc: float
    perigee: float
    node_rate: float
    inclination_rate: float

    def is_plausible(self) -> bool:
        """Whether a navigation satellite can have this orbit, and its message these corrections."""
        return (
            4900 < self.sqrt_a < 6700
            and 0 <= self.eccentricity < 0.3
            and all(abs(angle) < 7 for angle in (self.mean_anomaly, self.node, self.perigee))
            and abs(self.inclination) < 1.3
            and all(abs(rate) < 1e-7 for rate in (self.delta_n, self.node_rate, self.inclination_rate))
            and all(abs(term) < 1e-3 for term in (self.cuc, self.cus, self.cic, self.cis))
            and all(abs(term) < 1e4 for term in (self.crs, self.crc))
        )


class OrbitRates(NamedTuple):
    """The terms that a CNAV message adds to the Keplerian elements."""

    semi_major_axis_m_s: float = 0.0
    mean_motion_rad_s2: float = 0.0

    def is_plausible(self) -> bool:
        """Return whether both rates are within the range that the message can encode."""
        return abs(self.semi_major_axis_m_s) <= 8 and abs(self.mean_motion_rad_s2) < 1e-10


class GlonassState(NamedTuple):
    """Earth-fixed."""

    position_m: tuple[float, ...]
    velocity_m_s: tuple[float, ...]
    lunisolar_m_s2: tuple[float, ...]

    def is_plausible(self) -> bool:
        """Whether the orbit is close to the circle that GLONASS satellites fly."""
        radius_m = math.hypot(*self.position_m)
        (x, y, _), (vx, vy, vz), rate = self.position_m, self.velocity_m_s, _GLONASS.earth_rate_rad_s
        inertial_speed_m_s = math.hypot(vx - rate * y, vy + rate * x, vz)
        return (
            24e6 < radius_m < 27e6
            and abs(inertial_speed_m_s / math.sqrt(_GLONASS.gm_m3_s2 / radius_m) - 1) < 0.02
            and math.hypot(*self.lunisolar_m_s2) < 1e-4
        )


@dataclass(frozen=True)
class Ephemeris:
    """One navigation message."""

    prn: str
    reference_s: float
    """GPS time at which ``orbit`` holds."""
    orbit: KeplerElements | GlonassState
    clock_reference_s: float
    clock: tuple[float, ...]
    """Bias (s), drift and half the drift rate."""
    source: str
    rates: OrbitRates = OrbitRates()  # noqa: RUF009, as it is a tuple


def broadcast_orbits(ephemerides: Iterable[Ephemeris], start_s: float, end_s: float) -> tuple[Orbits, int]:
    """Tracks over a stretch of time, and the number of ephemerides in it that were rejected as wild."""
    distinct: dict[str, dict[object, Ephemeris]] = defaultdict(dict)
    for ephemeris in ephemerides:
        if start_s - KEPLER_REACH_S <= ephemeris.reference_s <= end_s + KEPLER_REACH_S:
            distinct[ephemeris.prn].setdefault((ephemeris.reference_s, ephemeris.orbit), ephemeris)
    times_s = np.arange(start_s, end_s + STEP_S / 2, STEP_S)
    orbits, n_wild = {}, 0
    for prn in sorted(distinct):
        sound = _sound(distinct[prn].values())
        n_wild += len(distinct[prn]) - len(sound)
        if sound and (track := _Series(sound).track(times_s)).runs:
            orbits[prn] = track
    return orbits, n_wild


def _sound(ephemerides: Iterable[Ephemeris]) -> list[Ephemeris]:
    plausible = (e for e in ephemerides if e.orbit.is_plausible() and e.rates.is_plausible())
    kept = sorted(plausible, key=lambda e: e.reference_s)
    for test in (_Series.of_the_majority, _Series.confirmed):
        if kept:
            kept = list(compress(kept, test(_Series(kept))))
    return kept


class _Series:
    """One satellite's ephemerides in time order, as arrays."""

    def __init__(self, ephemerides: list[Ephemeris]) -> None:
        self.ephemerides = ephemerides
        self.system = ephemerides[0].prn[0]
        self.reach_s = GLONASS_REACH_S if self.system == "R" else KEPLER_REACH_S
        self.reference_s = np.array([ephemeris.reference_s for ephemeris in ephemerides])
        self.orbits = np.array([ephemeris.orbit for ephemeris in ephemerides])
        self.rates = np.array([ephemeris.rates for ephemeris in ephemerides])

    def positions_m(self, which: Ints, times_s: Floats) -> Floats:
        since_s = times_s - self.reference_s[which]
        if self.system == "R":
            return _glonass_positions_m(self.orbits[which], since_s)
        return _kepler_positions_m(self.system, self.orbits[which], self.rates[which], since_s)

    def clocks_s(self, which: Ints, times_s: Floats) -> Floats:
        epoch_s, bias, drift, rate = np.array([(e.clock_reference_s, *e.clock) for e in self.ephemerides]).T
        since_s = times_s - epoch_s[which]
        return bias[which] + since_s * (drift[which] + since_s * rate[which])

    def of_the_majority(self) -> Bools:
        """Which ephemerides are of the same satellite as most others.

        Merged files can carry another satellite's messages under this PRN for hours on end.
        """
        count = len(self.reference_s)
        at_m = self.positions_m(np.arange(count), np.full(count, self.reference_s[count // 2]))
        alike = np.linalg.norm(at_m[:, None] - at_m, axis=2) < _SAME_SATELLITE_M
        return 2 * alike.sum(axis=1) > count

    def confirmed(self) -> Bools:
        """Which ephemerides predict the positions of at least half of their neighbours in time."""
        count = len(self.reference_s)
        index = np.arange(count)
        before = np.searchsorted(self.reference_s, self.reference_s, "left")[:, None] - 1
        after = np.searchsorted(self.reference_s, self.reference_s, "right")[:, None]
        witness = np.hstack([before - np.arange(_WITNESSES), after + np.arange(_WITNESSES)]).ravel()
        judged = np.repeat(index, 2 * _WITNESSES)
        apart_s = np.abs(self.reference_s.take(witness, mode="clip") - self.reference_s[judged])
        heard = (witness >= 0) & (witness < count) & (apart_s <= 2 * self.reach_s)
        judged, witness = judged[heard], witness[heard]
        claimed_m = self.positions_m(index, self.reference_s)
        agrees = _agree(self.positions_m(judged, self.reference_s[witness]), claimed_m[witness])
        return 2 * np.bincount(judged, agrees, count) >= np.bincount(judged, minlength=count)

    def track(self, times_s: Floats) -> Track:
        """Each time from the nearest ephemeris; a break wherever the next one is another orbit."""
        which = np.abs(times_s[:, None] - self.reference_s).argmin(axis=1)
        reached = np.abs(times_s - self.reference_s[which]) <= self.reach_s
        times_s, which = times_s[reached], which[reached]
        positions_m = self.positions_m(which, times_s)
        changes = 1 + np.flatnonzero((np.diff(which) != 0) & (np.diff(times_s) < 1.5 * STEP_S))
        smooth = _agree(self.positions_m(which[changes - 1], times_s[changes]), positions_m[changes])
        source = ", ".join(sorted({self.ephemerides[index].source for index in which}))
        breaks_s = tuple(times_s[changes[~smooth]].tolist())
        return Track(times_s, positions_m, self.clocks_s(which, times_s), source, False, breaks_s)


def _agree(a_m: Floats, b_m: Floats) -> Bools:
    return np.linalg.norm(a_m - b_m, axis=1) < AGREEMENT_M


def _kepler_positions_m(system: str, elements: Floats, rates: Floats, since_s: Floats) -> Floats:
    k = KeplerElements(*elements.T)
    axis_rate_m_s, motion_rate_rad_s2 = rates.T
    axis_m, e = k.sqrt_a**2, k.eccentricity
    motion_rad_s = np.sqrt(SYSTEMS[system].gm_m3_s2 / axis_m**3) + k.delta_n
    mean = k.mean_anomaly + (motion_rad_s + motion_rate_rad_s2 * since_s / 2) * since_s
    eccentric = mean
    for _ in range(5):  # Newton's method reaches rounding level in four steps for e < 0.3
        eccentric = eccentric - (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
    latitude = k.perigee + np.arctan2(np.sqrt(1 - e**2) * np.sin(eccentric), np.cos(eccentric) - e)
    sin2, cos2 = np.sin(2 * latitude), np.cos(2 * latitude)
    latitude = latitude + k.cus * sin2 + k.cuc * cos2
    radius_m = (axis_m + axis_rate_m_s * since_s) * (1 - e * np.cos(eccentric)) + k.crs * sin2 + k.crc * cos2
    inclination = k.inclination + k.inclination_rate * since_s + k.cis * sin2 + k.cic * cos2

    earth_rate = SYSTEMS[system].earth_rate_rad_s
    x, y = radius_m * np.cos(latitude), radius_m * np.sin(latitude)
    y, z = y * np.cos(inclination), y * np.sin(inclination)
    x, y = _turn(x, y, k.node + k.node_rate * since_s - earth_rate * k.toe)
    if system == "C":  # the elements of a geostationary satellite refer to a tilted equator
        geostationary = (axis_m > 40e6) & (np.abs(k.inclination) < math.radians(25))
        y, z = _turn(y, z, geostationary * np.array(_BEIDOU_GEO_TILT_RAD))
    return np.column_stack([*_turn(x, y, -earth_rate * since_s), z])


def _turn(a: Floats, b: Floats, angle_rad: Floats) -> tuple[Floats, Floats]:
    """A point turned from its first axis towards its second."""
    sin, cos = np.sin(angle_rad), np.cos(angle_rad)
    return a * cos - b * sin, a * sin + b * cos


def _glonass_positions_m(states: Floats, since_s: Floats) -> Floats:
    """Runge-Kutta of fourth order; all rows take the same number of steps."""
    state, lunisolar = states[:, :2].transpose(1, 0, 2), states[:, 2]
    longest_s = np.abs(since_s).max(initial=0)
    n_steps = min(math.ceil(longest_s / _GLONASS_INTEGRATION_STEP_S), _GLONASS_MAX_STEPS)
    step_s = since_s[:, None] / max(n_steps, 1)
    for _ in range(n_steps):
        k1 = _glonass_rates(state, lunisolar)
        k2 = _glonass_rates(state + step_s / 2 * k1, lunisolar)
        k3 = _glonass_rates(state + step_s / 2 * k2, lunisolar)
        k4 = _glonass_rates(state + step_s * k3, lunisolar)
        state = state + step_s / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return state[0]


def _glonass_rates(state: Floats, lunisolar_m_s2: Floats) -> Floats:
    """Velocity and acceleration in the rotating frame, from position and velocity."""
    position, velocity = state
    rate = _GLONASS.earth_rate_rad_s
    radius2 = dot(position, position)[:, None]
    oblateness = (
        1.5 * _PZ90_J2 * _PZ90_RADIUS_M**2 / radius2 * ([1, 1, 3] - 5 * position[:, 2:] ** 2 / radius2)
    )
    gravity = -_GLONASS.gm_m3_s2 / radius2**1.5 * (1 + oblateness) * position
    centrifugal = position * [rate**2, rate**2, 0]
    coriolis = velocity[:, [1, 0, 2]] * [2 * rate, -2 * rate, 0]
    return np.array([velocity, gravity + centrifugal + coriolis + lunisolar_m_s2])
