"""File readers and geometry of user_benefit.py, independent of gdvflow. Times are seconds of the GPS day."""

import gzip
import re
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

SPEED_OF_LIGHT_M_S = 299792458.0
EARTH_ROTATION_RAD_S = 7.2921151467e-5
GM_M3_S2 = 3.986004418e14
INTERVAL_S, EPOCH_COUNT = 30, 2880
TIMES_S = np.arange(EPOCH_COUNT) * float(INTERVAL_S)
FREQUENCIES_MHZ = {
    "G": {"1": 1575.42, "2": 1227.60, "5": 1176.45},
    "J": {"1": 1575.42, "2": 1227.60, "5": 1176.45},
    "E": {"1": 1575.42, "5": 1176.45, "7": 1207.14},
    "C": {"2": 1561.098, "6": 1268.52, "7": 1207.14, "1": 1575.42, "5": 1176.45},
    "R": {"1": 1602.0, "2": 1246.0},
}
type Observations = dict[str, dict[str, np.ndarray]]
"""By PRN and RINEX code, one value per epoch of the day; NaN where it is missing."""


@dataclass
class Station:
    """One station-day, before and after `gdvflow apply`."""

    name: str
    header: str
    original: Observations
    corrected: Observations
    elevation_rad: dict[str, np.ndarray]
    blocks: dict[str, str]
    channels: dict[str, int]

    def get_frequency_hz(self, prn: str, code: str) -> float:
        """Return the carrier frequency of a RINEX code."""
        factor = 1 + self.channels[prn] * 0.5625 / 1602 if prn[0] == "R" else 1
        return 1e6 * FREQUENCIES_MHZ[prn[0]][code[1]] * factor

    def find_code(self, prn: str, candidates: str) -> str | None:
        """Return the first of the space-separated candidates that the satellite has."""
        return next((code for code in candidates.split() if code in self.original[prn]), None)

    def get_group(self, prn: str) -> str:
        """Return the system's name, with BeiDou's generations and geostationary BeiDou-2 apart."""
        if prn[0] != "C":
            return {"G": "GPS", "R": "GLONASS", "E": "Galileo", "J": "QZSS"}[prn[0]]
        block = self.blocks[prn]
        return "BeiDou-2 GEO" if block == "BDS-2G" else f"BeiDou-{block[4]}"


@cache
def read_text(path: Path) -> str:
    """Read a plain or gzipped file."""
    content = path.read_bytes()
    return (gzip.decompress(content) if path.suffix == ".gz" else content).decode("latin-1")


def split_header(text: str) -> tuple[str, str]:
    """Split a RINEX or ANTEX file after the line END OF HEADER."""
    end = text.index("\n", text.index("END OF HEADER")) + 1
    return text[:end], text[end:]


def get_header_lines(header: str, label: str) -> list[str]:
    """Return the first 60 columns of the lines with this label."""
    return [line[:60] for line in header.splitlines() if line[60:].strip() == label]


def get_header_vector(header: str, label: str) -> np.ndarray:
    """Return the numbers of the first line with this label."""
    return np.array(get_header_lines(header, label)[0].split(), float)


def parse_time_s(fields: list[str], day: date) -> float:
    """Convert year, month, day, hour, minute and second to seconds since the start of ``day``."""
    day_count = (date(*map(int, fields[:3])) - day).days
    return 86400 * day_count + 3600 * int(fields[3]) + 60 * int(fields[4]) + float(fields[5])


def parse_observations(path: Path, day: date) -> tuple[str, dict[str, np.ndarray]]:
    """Parse the codes and phases of a plain RINEX 3 or 4 file, into arrays with keys such as G01C1C."""
    header, body = split_header(path.read_text("latin-1"))
    type_lines = " ".join(get_header_lines(header, "SYS / # / OBS TYPES"))
    types = {key: codes.split() for key, codes in re.findall(r"([A-Z]) +\d+((?: +[A-Z]\d\w?)+)", type_lines)}
    records = {system: ([], []) for system in FREQUENCIES_MHZ}
    epoch = -1
    for line in body.split("\n"):
        if line[:1] == ">":
            time_s = parse_time_s(line[1:29].split(), day) if line[31] in "01" else -1
            epoch = round(time_s) // INTERVAL_S if round(time_s) % INTERVAL_S == 0 else -1
        elif 0 <= epoch < EPOCH_COUNT and line[:1] in records:
            records[line[0]][0].append(epoch)
            records[line[0]][1].append(line)
    place_values = np.array([*10.0 ** np.arange(12, 2, -1), 0, 100, 10, 1])
    arrays = {}
    for system, (epochs, lines) in records.items():
        if not lines:
            continue
        characters = np.array(lines, f"S{3 + 16 * len(types[system])}").view(np.uint8).reshape(len(lines), -1)
        digits = np.where(characters >= ord("0"), characters - ord("0"), 0)
        numbers = 10 * digits[:, 1] + digits[:, 2]
        for index, code in enumerate(types[system]):
            if code[0] not in "CL" or code[1] not in FREQUENCIES_MHZ[system]:
                continue
            columns = slice(3 + 16 * index, 17 + 16 * index)
            signs = np.where((characters[:, columns] == ord("-")).any(axis=1), -1, 1)
            values = signs * (digits[:, columns] @ place_values) / 1000
            table = np.full((100, EPOCH_COUNT), np.nan)
            table[numbers, epochs] = np.where(values == 0, np.nan, values)
            for number in np.flatnonzero(np.isfinite(table).any(axis=1)):
                arrays[f"{system}{number:02}{code}"] = table[number]
    return header, arrays


def read_observations(path: Path, day: date) -> tuple[str, Observations]:
    """Read the header and the observations, through a cache file beside ``path``."""
    cache_path = path.with_suffix(".npz")
    if not cache_path.exists() or cache_path.stat().st_mtime < path.stat().st_mtime:
        header, arrays = parse_observations(path, day)
        np.savez(cache_path, header=header, keys=list(arrays), values=np.array(list(arrays.values())))
    observations = {}
    with np.load(cache_path) as stored:
        for key, values in zip(stored["keys"].tolist(), stored["values"], strict=True):
            observations.setdefault(key[:3], {})[key[3:]] = values
        return str(stored["header"]), observations


def get_sinex_rows(path: Path, block: str) -> list[list[str]]:
    """Return the fields of each data line of a SINEX block."""
    lines = read_text(path).split(f"\n+{block}")[1].split(f"\n-{block}")[0].split("\n")[1:]
    return [line.split() for line in lines if line.startswith(" ")]


def read_satellite_metadata(path: Path, day: date) -> tuple[dict[str, str], dict[str, int]]:
    """Read each PRN's block and GLONASS channel at noon of ``day``."""
    noon = f"{day:%Y:%j}:43200"
    prns, channels = (
        {
            row[0]: row[3]
            for row in get_sinex_rows(path, f"SATELLITE/{block}")
            if row[1] <= noon and (row[2] > noon or row[2].startswith("0000"))
        }
        for block in ("PRN", "FREQUENCY_CHANNEL")
    )
    blocks = {row[0]: row[3] for row in get_sinex_rows(path, "SATELLITE/IDENTIFIER")}
    return (
        {prn: blocks[svn] for svn, prn in prns.items()},
        {prn: int(channels[svn]) for svn, prn in prns.items() if svn in channels},
    )


def read_coordinates_m(path: Path) -> dict[str, np.ndarray]:
    """Read the marker positions of a SINEX solution, by four-character name."""
    coordinates_m = {}
    for row in get_sinex_rows(path, "SOLUTION/ESTIMATE"):
        if row[1] in ("STAX", "STAY", "STAZ"):
            coordinates_m.setdefault(row[2], np.zeros(3))["XYZ".index(row[1][3])] = float(row[8])
    return coordinates_m


@cache
def read_antennas(path: Path, day: date) -> dict[str, str]:
    """Read the ANTEX records that are valid on ``day``, by PRN or by receiver antenna type."""
    antennas = {}
    for record in split_header(read_text(path))[1].split("END OF ANTENNA")[:-1]:
        start = record[:1500]
        name = get_header_lines(start, "TYPE / SERIAL NO")[0]
        starts, ends = (
            [parse_time_s(line.split(), day) for line in get_header_lines(start, label)]
            for label in ("VALID FROM", "VALID UNTIL")
        )
        if max(starts, default=0) <= 43200 <= min(ends, default=86400):
            first_column = record.rindex("\n", 0, record.index("START OF ANTENNA") + 1) + 1 if antennas else 0
            antennas[name[20:40].strip() or name[:20]] = f"{record[first_column:]}END OF ANTENNA\n"
    return antennas


@cache
def get_vertical_offset_m(record: str, band: str) -> float:
    """Return the z or up offset of a band such as E05; without one, that of the nearer of G01 and G02."""
    offsets_mm = dict(re.findall(r"(\w\d\d) +START OF FREQUENCY.*\n +\S+ +\S+ +(\S+)", record))
    fallback = "G01" if band[2] == "1" or band == "C02" else "G02"
    return float(offsets_mm.get(band) or offsets_mm[fallback]) / 1000


@cache
def read_sp3(path: Path) -> dict[str, np.ndarray]:
    """Read a 15-minute SP3 file that starts at midnight: by PRN, rows of x, y, z and clock in metres."""
    epochs = read_text(path).split("\n*")[1:]
    tracks = {}
    for index, epoch in enumerate(epochs):
        for line in epoch.split("\n"):
            if line.startswith("P"):
                *position_km, clock_us = (float(line[start : start + 14]) for start in range(4, 60, 14))
                track = tracks.setdefault(line[1:4], np.full((len(epochs), 4), np.nan))
                if any(position_km):
                    track[index, :3] = 1000 * np.array(position_km)
                if clock_us < 999999:
                    track[index, 3] = clock_us * 1e-6 * SPEED_OF_LIGHT_M_S
    return tracks


def interpolate_track_m(track: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Interpolate the positions of an SP3 track with Lagrange polynomials through ten nodes."""
    first = np.clip((times_s // 900).astype(int) - 4, 0, len(track) - 10)
    distances = (times_s / 900 - first)[:, None] - np.arange(10)
    positions_m = np.zeros((len(times_s), 3))
    for node in range(10):
        others = np.delete(np.arange(10), node)
        weights = distances[:, others].prod(axis=1) / np.prod(node - others)
        positions_m += weights[:, None] * track[first + node, :3]
    return positions_m


def rotate_vectors(vectors: np.ndarray, angle_rad: np.ndarray | float, axis: int) -> np.ndarray:
    """Rotate row vectors counterclockwise about a coordinate axis."""
    first, second, rotated = (axis + 1) % 3, (axis + 2) % 3, vectors.copy()
    rotated[:, first] = np.cos(angle_rad) * vectors[:, first] - np.sin(angle_rad) * vectors[:, second]
    rotated[:, second] = np.sin(angle_rad) * vectors[:, first] + np.cos(angle_rad) * vectors[:, second]
    return rotated


def compute_broadcast_track_m(prn: str, block: str, records: np.ndarray) -> np.ndarray:
    """Compute positions from the nearest navigation records, to 0.1° in elevation, for the mask."""
    times_s = TIMES_S - {"R": 18, "C": 14}.get(prn[0], 0)
    nearest = records[np.abs(times_s[:, None] - records[:, 0]).argmin(axis=1)]
    age_s, fields = times_s - nearest[:, 0], nearest[:, 1:].T
    if prn[0] == "R":
        position_m, velocity_m_s = 1000 * fields[[0, 4, 8]].T, 1000 * fields[[1, 5, 9]].T
        velocity_m_s += np.cross([0, 0, EARTH_ROTATION_RAD_S], position_m)
        rate_rad_s = np.sqrt(GM_M3_S2 / np.linalg.norm(position_m, axis=1, keepdims=True) ** 3)
        angle_rad = rate_rad_s * age_s[:, None]
        inertial_m = position_m * np.cos(angle_rad) + velocity_m_s / rate_rad_s * np.sin(angle_rad)
        return rotate_vectors(inertial_m, -EARTH_ROTATION_RAD_S * age_s, 2)
    eccentricity, axis_m = fields[5], fields[7] ** 2
    anomaly = mean_anomaly = fields[3] + (np.sqrt(GM_M3_S2 / axis_m**3) + fields[2]) * age_s
    for _ in range(6):
        anomaly = mean_anomaly + eccentricity * np.sin(anomaly)
    in_plane = [np.cos(anomaly) - eccentricity, np.sqrt(1 - eccentricity**2) * np.sin(anomaly), 0 * anomaly]
    position_m = rotate_vectors(rotate_vectors((axis_m * np.array(in_plane)).T, fields[14], 2), fields[12], 0)
    position_m = rotate_vectors(position_m, fields[10] - EARTH_ROTATION_RAD_S * fields[8], 2)
    if block in ("BDS-2G", "BDS-3G"):
        position_m = rotate_vectors(position_m, np.radians(5), 0)
    return rotate_vectors(position_m, -EARTH_ROTATION_RAD_S * age_s, 2)


def compute_tracks_m(path: Path, day: date, blocks: dict[str, str]) -> dict[str, np.ndarray]:
    """Compute each PRN's position at every epoch, from an SP3 or a RINEX 3 navigation file."""
    if read_text(path).startswith("#"):
        return {prn: interpolate_track_m(track, TIMES_S) for prn, track in read_sp3(path).items()}
    records = {}
    for record in re.split(r"\n(?=\S)", split_header(read_text(path))[1]):
        first, *lines = record.replace("D", "E").split("\n")
        if first[:3] in blocks and first[0] in FREQUENCIES_MHZ:
            texts = [line[start : start + 19] for line in lines[:4] for start in range(4, 80, 19)]
            values = [float(text.strip() or 0) for text in texts[: 12 if first[0] == "R" else 16]]
            records.setdefault(first[:3], []).append([parse_time_s(first[3:23].split(), day), *values])
    return {prn: compute_broadcast_track_m(prn, blocks[prn], np.array(rows)) for prn, rows in records.items()}


def compute_local_axes(position_m: np.ndarray) -> np.ndarray:
    """Compute the east, north and up unit vectors on the ellipsoid, as rows."""
    up = position_m / [1, 1, 1 - 0.00669438]
    up /= np.linalg.norm(up)
    east = np.cross([0, 0, 1], up) / np.hypot(*up[:2])
    return np.array([east, np.cross(up, east), up])


def compute_elevation_rad(track_m: np.ndarray, position_m: np.ndarray) -> np.ndarray:
    """Compute the elevation of each row of ``track_m``."""
    sight_m = track_m - position_m
    return np.arcsin(sight_m @ compute_local_axes(position_m)[2] / np.linalg.norm(sight_m, axis=1))
