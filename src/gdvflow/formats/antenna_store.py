"""Parsed antenna calibrations, stored so that a job unpacks only the receiver types that it needs.

All satellite antennas share one array, and so do the antennas of each receiver type. A pattern is a stretch
of that array: offset, zenith nodes, mean variation, and the rows by azimuth if it has any.
"""

from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from gdvflow.formats.store import open_arrays, write_arrays
from gdvflow.gnss.antennas import Antenna, Pattern, antenna_type
from gdvflow.gnss.arrays import Floats

_KIND = "antennas"
_SATELLITES = ""


def write_antennas(path: Path, antennas: Iterable[Antenna]) -> None:
    groups: dict[str, list[Floats]] = {}
    entries = []
    for antenna in antennas:
        group = _SATELLITES if antenna.svn else antenna_type(antenna.name)
        stretches = groups.setdefault(group, [])
        layout = {}
        for code, pattern in antenna.patterns.items():
            values = _flatten(pattern)
            layout[code] = (sum(map(len, stretches)), len(values), len(pattern.zenith_deg))
            stretches.append(values)
        entries.append((group, {**vars(antenna), "patterns": layout}))
    arrays = {str(number): np.concatenate([[], *values]) for number, values in enumerate(groups.values())}
    write_arrays(path, _KIND, arrays, {"groups": list(groups), "antennas": entries})


def read_antennas(path: Path, receiver_types: Collection[str]) -> list[Antenna]:
    """All satellite antennas and the receiver antennas of these types, under any radome, in stored order."""
    wanted = {_SATELLITES, *receiver_types}
    with open_arrays(path, _KIND) as (arrays, about):
        groups = {name: arrays[str(number)] for number, name in enumerate(about["groups"]) if name in wanted}
    antennas = []
    for group, fields in about["antennas"]:
        if group in groups:
            patterns = {code: _unflatten(groups[group], *place) for code, place in fields["patterns"].items()}
            antennas.append(Antenna(**{**fields, "patterns": patterns}))
    return antennas


def _flatten(pattern: Pattern) -> Floats:
    rows = np.empty(0) if pattern.by_azimuth_m is None else pattern.by_azimuth_m.ravel()
    return np.concatenate([pattern.offset_m, pattern.zenith_deg, pattern.mean_m, rows])


def _unflatten(values: Floats, start: int, size: int, n_zeniths: int) -> Pattern:
    rows = values[start + 3 : start + size].reshape(-1, n_zeniths)
    return Pattern(values[start : start + 3], rows[0], rows[1], rows[2:] if len(rows) > 2 else None)
