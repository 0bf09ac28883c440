"""The measure of user_benefit.py against precise clocks: each satellite's mean code residual."""

from typing import NamedTuple

import numpy as np
import user_benefit_files as files
from user_benefit_arcs import MASK_RAD, remove_group_means
from user_benefit_files import SPEED_OF_LIGHT_M_S, Station

CLOCK_CODES = {"G": ("C1W", "C2W"), "R": ("C1P", "C2P"), "E": ("C1X C1C", "C5X C5Q"), "C": ("C2I", "C6I")}
"""By system, the codes that the clocks refer to. Galileo's pilot codes stand in for C1X and C5X."""
SP3_STEP_EPOCHS = 30
MAX_RESIDUAL_M = 15.0
MIN_RESIDUAL_COUNT = 10


class Residual(NamedTuple):
    """One ionosphere-free code less its model, with the receiver's clock still in it."""

    station: str
    epoch: int
    prn: str
    group: str
    channel: int
    weight: float
    original_m: float
    corrected_m: float


def combine_ionosphere_free(station: Station, prn: str, codes: list[str], values: list) -> np.ndarray:
    """Combine two values, which belong to ``codes``, so that the ionosphere cancels."""
    first, second = (station.get_frequency_hz(prn, code) ** 2 for code in codes)
    return (first * values[0] - second * values[1]) / (first - second)


def compute_residuals(
    station: Station, marker_m: np.ndarray, tracks: dict[str, np.ndarray], antennas: dict[str, str]
) -> list[Residual]:
    """Compute the residuals at the SP3 epochs, without outliers of the uncorrected codes."""
    up = files.compute_local_axes(marker_m)[2]
    position_m = marker_m + up * files.get_header_vector(station.header, "ANTENNA: DELTA H/E/N")[0]
    height_m = marker_m @ up - 6378137 * np.sqrt(1 - 0.00669438 * up[2] ** 2)
    zenith_delay_m = 2.3 * np.exp(-height_m / 8400) + 0.15 * np.exp(-height_m / 2000)
    antenna_type = files.get_header_lines(station.header, "ANT # / TYPE")[0][20:40]
    receiver = antennas.get(antenna_type) or antennas[f"{antenna_type[:16]}NONE"]
    epochs = np.arange(0, files.EPOCH_COUNT, SP3_STEP_EPOCHS)
    residuals = []
    for prn in station.elevation_rad:
        codes = [station.find_code(prn, candidates) for candidates in CLOCK_CODES.get(prn[0], [""])]
        if None in codes or prn not in antennas or station.blocks[prn] in ("BDS-2G", "BDS-3G"):
            continue
        original_m, corrected_m = (
            combine_ionosphere_free(station, prn, codes, [version[prn][code][epochs] for code in codes])
            for version in (station.original, station.corrected)
        )
        bands = [f"{prn[0]}0{code[1]}" for code in codes]
        satellite_offset_m, receiver_offset_m = (
            combine_ionosphere_free(
                station, prn, codes, [files.get_vertical_offset_m(record, band) for band in bands]
            )
            for record in (antennas[prn], receiver)
        )
        clock_m = tracks[prn][: len(epochs), 3]
        transmit_s = files.TIMES_S[epochs] - np.nan_to_num(original_m + clock_m) / SPEED_OF_LIGHT_M_S
        satellite_m = files.interpolate_track_m(tracks[prn], transmit_s)
        velocity_m_s = (files.interpolate_track_m(tracks[prn], transmit_s + 0.01) - satellite_m) / 0.01
        clock_m = clock_m - 2 * (satellite_m * velocity_m_s).sum(axis=1) / SPEED_OF_LIGHT_M_S
        satellite_m *= 1 - satellite_offset_m / np.linalg.norm(satellite_m, axis=1, keepdims=True)
        travel_s = np.linalg.norm(satellite_m - position_m, axis=1) / SPEED_OF_LIGHT_M_S
        satellite_m = files.rotate_vectors(satellite_m, -files.EARTH_ROTATION_RAD_S * travel_s, 2)
        sine = np.sin(station.elevation_rad[prn][epochs])
        model_m = np.linalg.norm(satellite_m - position_m, axis=1) - clock_m - receiver_offset_m * sine
        model_m += zenith_delay_m * 1.001 / np.sqrt(0.002001 + sine**2)
        labels = prn, station.get_group(prn), station.channels.get(prn, 0)
        residuals += [
            Residual(station.name, epoch, *labels, weight, before_m, after_m)
            for epoch, weight, before_m, after_m, is_visible in zip(
                epochs,
                sine**2,
                original_m - model_m,
                corrected_m - model_m,
                sine > np.sin(MASK_RAD),
                strict=True,
            )
            if is_visible and np.isfinite(before_m)
        ]
    by_clock = {}
    for residual in residuals:
        by_clock.setdefault((residual.epoch, residual.group), []).append(residual.original_m)
    medians_m = {key: np.median(values_m) for key, values_m in by_clock.items()}
    return [
        row for row in residuals if abs(row.original_m - medians_m[row.epoch, row.group]) < MAX_RESIDUAL_M
    ]


def estimate_satellite_means_m(residuals: list[Residual], group: str) -> dict[str, np.ndarray]:
    """Estimate by PRN the uncorrected and the corrected mean, which sum to zero over ``group``.

    The other parameters are a clock per station, epoch and system, and per station a BeiDou-2 offset or a
    slope over the GLONASS channels.
    """
    systems = {row.prn[0] for row in residuals if row.group == group}
    rows = [row for row in residuals if row.prn[0] in systems]
    if not rows:
        return {}
    stations, epochs, prns, groups, channels, weights, *values_m = map(np.array, zip(*rows, strict=True))
    station_names, station_indices = np.unique(stations, return_inverse=True)
    names, first_rows, counts = np.unique(prns, return_index=True, return_counts=True)
    biases = (channels + (groups == "BeiDou-2"))[:, None] * (stations[:, None] == station_names)
    clocks = station_indices * files.EPOCH_COUNT + epochs
    columns = np.column_stack([prns[:, None] == names, biases, *values_m]).T
    reduced = np.array([remove_group_means(column, clocks, weights) for column in columns]) * np.sqrt(weights)
    means_m = np.linalg.lstsq(reduced[:-2].T, reduced[-2:].T, rcond=1e-8)[0][: len(names)]
    is_kept = (groups[first_rows] == group) & (counts >= MIN_RESIDUAL_COUNT)
    datum = np.column_stack([np.ones(is_kept.sum()), channels[first_rows][is_kept]])
    means_m = means_m[is_kept] - datum @ np.linalg.lstsq(datum, means_m[is_kept])[0]
    return dict(zip(names[is_kept].tolist(), means_m, strict=True))


def compute_nadir_constants_m(station: Station, nadir: files.Observations) -> dict[str, float]:
    """Compute by BeiDou-2 PRN what `--zero nadir` adds to the default's ionosphere-free code."""
    codes, constants_m = list(CLOCK_CODES["C"]), {}
    for prn in station.elevation_rad:
        if station.get_group(prn) == "BeiDou-2" and all(code in nadir[prn] for code in codes):
            differences_m = [nadir[prn][code] - station.corrected[prn][code] for code in codes]
            constants_m[prn] = np.nanmedian(combine_ionosphere_free(station, prn, codes, differences_m))
    return constants_m
