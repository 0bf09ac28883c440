"""Measures of user_benefit.py within phase arcs: the wide lane, and the tracking modes of one band."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from user_benefit_files import SPEED_OF_LIGHT_M_S, Station

MASK_RAD = np.radians(10)
WINDOW_EPOCHS = 60
MAX_GAP_EPOCHS = 4
MAX_GEOMETRY_FREE_STEP_M = 0.08
MAX_WIDE_LANE_STEP_M = 4.0
CODE_PAIRS = {
    "G": ("C1W C1C", "C2W"),
    "R": ("C1P C1C", "C2P C2C"),
    "E": ("C1C C1X", "C5Q C5X"),
    "C": ("C2I", "C6I C7I"),
    "J": ("C1C", "C2L C2X C2S"),
}
"""By system, the candidates for each of the two codes, in order of preference."""
MODE_PAIRS = [
    ("G", "C1C", "C1W", "C2W"),
    ("G", "C1C", "C1L C1X", "C2W"),
    ("G", "C2W", "C2L C2X C2S", "C1C"),
    ("R", "C1C", "C1P", "C2P C2C"),
    ("R", "C2C", "C2P", "C1C"),
]
"""The system, the reference code, the other mode's candidates, and those of a code on a second band."""


def get_phase_m(station: Station, prn: str, code: str) -> np.ndarray:
    """Return the most complete phase on the band of ``code``."""
    phases = [values for key, values in station.original[prn].items() if key[:2] == f"L{code[1]}"]
    cycles = max(
        phases, key=lambda values: np.isfinite(values).sum(), default=np.nan * station.elevation_rad[prn]
    )
    return cycles * SPEED_OF_LIGHT_M_S / station.get_frequency_hz(prn, code)


def compute_wide_lanes_m(station: Station, prn: str, first: str, second: str) -> np.ndarray:
    """Compute the Melbourne-Wübbena combination; the rows are uncorrected and corrected."""
    f1, f2 = (station.get_frequency_hz(prn, code) for code in (first, second))
    phase_m = (f1 * get_phase_m(station, prn, first) - f2 * get_phase_m(station, prn, second)) / (f1 - f2)
    versions = station.original[prn], station.corrected[prn]
    return phase_m - np.array([(f1 * codes[first] + f2 * codes[second]) / (f1 + f2) for codes in versions])


def find_arcs(station: Station, prn: str, first: str, second: str, *required: str) -> Iterator[np.ndarray]:
    """Yield the epoch indices of each arc of two windows or more, judged on the uncorrected file alone."""
    wide_lane_m = compute_wide_lanes_m(station, prn, first, second)[0]
    is_valid = np.isfinite(wide_lane_m + sum(station.original[prn][code] for code in required))
    epochs = np.flatnonzero(is_valid & (station.elevation_rad[prn] > MASK_RAD))
    if len(epochs) < 2 * WINDOW_EPOCHS:
        return
    steps_m = np.diff((get_phase_m(station, prn, first) - get_phase_m(station, prn, second))[epochs])
    is_break = np.abs(np.diff(steps_m, prepend=steps_m[0])) > MAX_GEOMETRY_FREE_STEP_M
    is_break |= np.abs(np.diff(wide_lane_m[epochs])) > MAX_WIDE_LANE_STEP_M
    is_break |= np.diff(epochs) > MAX_GAP_EPOCHS
    for start, end in pairwise([0, *(np.flatnonzero(is_break) + 1), len(epochs)]):
        if end - start >= 2 * WINDOW_EPOCHS:
            yield epochs[start:end]


def compute_window_means(values: np.ndarray) -> np.ndarray:
    """Compute each row's means over the complete windows in the middle of an arc, less their mean."""
    count, remainder = divmod(values.shape[1], WINDOW_EPOCHS)
    windows = values[:, remainder // 2 :][:, : count * WINDOW_EPOCHS]
    means = windows.reshape(len(values), count, WINDOW_EPOCHS).mean(axis=2)
    return means - means.mean(axis=1, keepdims=True)


def sum_wide_lane_squares(station: Station) -> dict[str, np.ndarray]:
    """Sum by system the squared window means, uncorrected and corrected, and count them."""
    sums = defaultdict(lambda: np.zeros(3))
    for prn in station.elevation_rad:
        first, second = (station.find_code(prn, candidates) for candidates in CODE_PAIRS[prn[0]])
        if first and second:
            wide_lanes_m = compute_wide_lanes_m(station, prn, first, second)
            for arc in find_arcs(station, prn, first, second):
                means_m = compute_window_means(wide_lanes_m[:, arc])
                sums[station.get_group(prn)] += [*(means_m**2).sum(axis=1), means_m.shape[1]]
    return sums


def remove_common_correction(station: Station) -> Station:
    """Return the station with the corrections less their mean by elevation over each system's satellites."""
    members = defaultdict(list)
    for prn in station.elevation_rad:
        for code in station.original[prn]:
            if code[0] == "C":
                members[station.get_group(prn), code].append(prn)
    corrected = {prn: dict(codes) for prn, codes in station.corrected.items()}
    for (_, code), prns in members.items():
        corrections_m = np.array([station.corrected[prn][code] - station.original[prn][code] for prn in prns])
        elevation_deg = np.degrees([station.elevation_rad[prn] for prn in prns])
        is_used = np.isfinite(corrections_m + elevation_deg) & (corrections_m != 0)
        if is_used.any():
            _, bins, counts = np.unique(elevation_deg[is_used] // 2, return_inverse=True, return_counts=True)
            nodes = [np.bincount(bins, values[is_used]) / counts for values in (elevation_deg, corrections_m)]
            for prn, common_m in zip(prns, np.interp(elevation_deg, *nodes) * is_used, strict=True):
                corrected[prn][code] = corrected[prn][code] - common_m
    return replace(station, corrected=corrected)


def compute_rms_change_error(squares: np.ndarray) -> float:
    """Compute the jackknife error of the relative RMS change, from rows of squares before and after."""
    before, after = (squares.sum(axis=0) - squares).T
    return np.sqrt((len(squares) - 1) * np.sqrt(after / before).var())


def remove_group_means(values: np.ndarray, groups: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Subtract the weighted mean of each group of ``values``."""
    return values - np.bincount(groups, weights * values)[groups] / np.bincount(groups, weights)[groups]


def sum_mode_products(
    station: Station, system: str, reference: str, mode: str, other: str
) -> np.ndarray | None:
    """Sum the products that compare two modes of a band, at the epochs that have both.

    Each row is a numerator and a denominator: the two codes' factors on the reference code's correction, the
    same on its satellite-specific part, and the two codes' squared window means after and before it.
    """
    arcs = []
    for prn in station.elevation_rad:
        codes = [station.find_code(prn, candidates) for candidates in (reference, other, mode)]
        if prn[0] != system or None in codes:
            continue
        original = station.original[prn]
        ratio = (station.get_frequency_hz(prn, reference) / station.get_frequency_hz(prn, codes[1])) ** 2
        phase_m = get_phase_m(station, prn, reference)
        phase_m = phase_m + 2 / (ratio - 1) * (phase_m - get_phase_m(station, prn, codes[1]))
        correction_m = station.corrected[prn][reference] - original[reference]
        rows = [original[reference] - phase_m, original[codes[2]] - phase_m, correction_m]
        table = np.array([*rows, station.elevation_rad[prn]])
        arcs += [table[:, arc] for arc in find_arcs(station, prn, *codes)]
    if not arcs:
        return None
    *series_m, elevation_rad = np.hstack(arcs)
    weights, bins = np.sin(elevation_rad) ** 2, np.degrees(elevation_rad).astype(int)
    arc_indices = np.repeat(np.arange(len(arcs)), [arc.shape[1] for arc in arcs])
    *multipath_m, correction_m = (remove_group_means(row, arc_indices, weights) for row in series_m)
    specific_m = correction_m
    for _ in range(50):
        specific_m = remove_group_means(remove_group_means(specific_m, bins, weights), arc_indices, weights)
    sums = [[-weights @ (y * x), weights @ x**2] for x in (correction_m, specific_m) for y in multipath_m]
    means_m = np.hstack([compute_window_means(arc[:3]) for arc in arcs])
    return np.array(sums + [[np.sum((row + means_m[2]) ** 2), np.sum(row**2)] for row in means_m[:2]])


def format_ratio(sums: np.ndarray) -> str:
    """Format the pooled ratio of rows of numerator and denominator, with its jackknife error."""
    total = sums.sum(axis=0)
    ratios = np.divide(*(total - sums).T)
    return f"{total[0] / total[1]:z.2f} ± {np.sqrt((len(sums) - 1) * ratios.var()):.2f}"
