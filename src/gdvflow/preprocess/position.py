"""The station's position from its codes, as a check on the header: good to some tens of metres."""

import numpy as np

from gdvflow.findings import Finding, Unusable
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.frames import EARTH_RADIUS_M, geodetic_deg_m
from gdvflow.gnss.observations import Observations
from gdvflow.gnss.orbits import Orbits
from gdvflow.gnss.sight import position_at_transmission_m
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S, SYSTEMS, bands_of
from gdvflow.preprocess.runs import Runs

N_EPOCHS = 24
_GLOBAL_SYSTEMS = sorted((s for s in SYSTEMS if SYSTEMS[s].medium_orbit), key=lambda s: s == "R")
"""The codes of GLONASS have biases between its channels, so it comes last."""
MIN_REDUNDANCY = 8
MAX_RESIDUAL_M = 150.0
HEADER_TOLERANCE_M = 300.0
"""Moves an elevation by 0.003°."""
_SLANT_EXCESS_S = 0.008
"""The typical light time by which a satellite's range exceeds its altitude."""
_MIN_CLOCK_OFFSET_S = 0.02
"""A smaller receiver clock offset changes a range by under 20 m."""


def station_position_m(observations: Observations, orbits: Orbits, findings: list[Finding]) -> Floats:
    """The header's position, unless the codes contradict it."""
    header_m = np.array(observations.site.position_m)
    solved_m = next(filter(_on_earth, (_solve(observations, s, orbits) for s in _GLOBAL_SYSTEMS)), None)
    if solved_m is None:
        if not _on_earth(header_m):
            raise Unusable("the header gives no position on the Earth, and the codes give none either")
        reason = "position from the header, which the codes could not confirm"
        findings.append(Finding("fallback", observations.site.marker, "", reason))
        return header_m
    if np.linalg.norm(solved_m - header_m) <= HEADER_TOLERANCE_M:
        return header_m
    reason = "position from the codes, as the header's is " + ("wrong" if header_m.any() else "missing")
    findings.append(Finding("fallback", observations.site.marker, "", reason))
    return solved_m


def _on_earth(position_m: Floats | None) -> bool:
    if position_m is None or not np.isfinite(position_m).all():
        return False
    return -1_000 < geodetic_deg_m(position_m)[2] < 10_000


def _solve(observations: Observations, system: str, orbits: Orbits) -> Floats | None:
    """Return the position from the codes of ``system``, or None if they give none.

    RINEX has the receiver's clock offset in both the codes and the time tags. Some converters remove it
    from the tags alone.
    """
    ranges = _ranges(observations, system, orbits)
    station_m = _fit_position_m(ranges, _shift_to_reception(ranges))
    return _fit_position_m(ranges, ranges[:, 2:5]) if station_m is None else station_m


def _shift_to_reception(ranges: Floats) -> Floats:
    """Return the satellite positions at the time tags minus the clock offset, which is good to 10 ms."""
    offset_s = np.zeros(len(ranges))
    for epoch in np.unique(ranges[:, 0]):
        rows = ranges[:, 0] == epoch
        altitude_m = np.linalg.norm(ranges[rows, 2:5], axis=1) - EARTH_RADIUS_M
        offset_s[rows] = np.median(ranges[rows, 1] - altitude_m) / SPEED_OF_LIGHT_M_S - _SLANT_EXCESS_S
    offset_s[np.abs(offset_s) < _MIN_CLOCK_OFFSET_S] = 0.0
    return ranges[:, 2:5] - ranges[:, 5:] * offset_s[:, None]


def _fit_position_m(ranges: Floats, satellites_m: Floats) -> Floats | None:
    """Fit the position and a clock per epoch by least squares, dropping the worst code until all fit."""
    ranges = np.column_stack([ranges[:, :2], satellites_m, ranges[:, 5:]])
    station_m = np.zeros(3)
    for _ in range(10 + len(ranges) // 4):
        epochs = Runs.of(ranges[:, 0].astype(int))
        if len(ranges) - epochs.starts.sum() < 3 + MIN_REDUNDANCY:
            break
        to_satellite_m = position_at_transmission_m(station_m, ranges[:, 2:5], ranges[:, 5:]) - station_m
        distance_m = np.linalg.norm(to_satellite_m, axis=1)
        table = np.column_stack([-to_satellite_m / distance_m[:, None], ranges[:, 1] - distance_m])
        table = epochs.centred(table, np.ones(len(table)))
        step_m = np.linalg.lstsq(table[:, :3], table[:, 3])[0]
        station_m = station_m + step_m
        if np.linalg.norm(station_m) > 4 * EARTH_RADIUS_M:  # diverging: these codes are no ranges
            break
        if np.linalg.norm(step_m) < 1_000:
            residual_m = np.abs(table[:, 3] - table[:, :3] @ step_m)
            if residual_m.max() < MAX_RESIDUAL_M:
                return station_m
            ranges = np.delete(ranges, residual_m.argmax(), axis=0)
    return None


def _ranges(observations: Observations, system: str, orbits: Orbits) -> Floats:
    """Rows of epoch, code plus satellite clock, satellite position and velocity; sorted by epoch."""
    rows = [np.empty((0, 8))]
    observed = observations.systems.get(system)
    band = bands_of(system)[0]
    codes = [f"C{band.digit}{mode}" for mode in band.attributes]
    if observed is None or not (codes := [code for code in codes if code in observed.values]):
        return rows[0]
    code_m = min((observed.values[code] for code in codes), key=lambda values: np.isnan(values).sum())
    sampled = observed.epoch % max(len(observations.times_s) // N_EPOCHS, 1) == 0
    for number in np.unique(observed.prn):
        if track := orbits.get(f"{system}{number:02d}"):
            chosen = sampled & (observed.prn == number)
            times_s = observations.times_s[observed.epoch[chosen]]
            clock_m = SPEED_OF_LIGHT_M_S * np.interp(times_s, track.times_s, track.clocks_s)
            rows.append(
                np.column_stack([observed.epoch[chosen], code_m[chosen] + clock_m, *track.state(times_s)])
            )
    table = np.concatenate(rows)
    table = table[~np.isnan(table).any(axis=1)]
    return table[np.argsort(table[:, 0], kind="stable")]
