"""``phase_offsets.csv``: the phase centre offsets with which a model's curves were solved."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gdvflow.formats.receiver_table import band_name
from gdvflow.formats.user_table import read_user_table
from gdvflow.gnss.arrays import Floats

SUBJECT_COLUMNS = ("svn", "block", "antenna")
"""A row fills one of them."""
COLUMNS = [*SUBJECT_COLUMNS, "band", "north_m", "east_m", "up_m", "z_m"]

type PhaseOffsets = Mapping[tuple[str, str], Floats]
"""By SVN, block or antenna, and band name: (0, 0, z) of a satellite, and (north, east, up) of a receiver."""


def read_offset_table(path: Path) -> PhaseOffsets:
    """Return the offsets of a table with ``COLUMNS``."""
    table, offsets_m = read_user_table(path, COLUMNS), {}
    subject_columns = [table.column(name) for name in SUBJECT_COLUMNS]
    band_column, *offset_columns = (table.column(name) for name in COLUMNS[len(SUBJECT_COLUMNS) :])
    for row in table.rows:
        svn, block, antenna = (table.text(row, column) for column in subject_columns)
        north_m, east_m, up_m, z_m = (table.number(row, column) for column in offset_columns)
        offset_m = (north_m, east_m, up_m) if antenna else (0.0, 0.0, z_m)
        if None in offset_m or not (subject := svn or block or antenna):
            raise table.error(
                row, "a row needs svn or block with z_m, or antenna with north_m, east_m and up_m"
            )
        try:
            offsets_m[subject, band_name(table.text(row, band_column))] = np.array(offset_m)
        except ValueError as error:
            raise table.error(row, str(error)) from error
    return offsets_m
