"""The tables of satellite facts, and their consistency with the band definitions."""

from datetime import date

import numpy as np
import pytest

from gdvflow.gnss.attitude import body_axes
from gdvflow.gnss.constellations import CONSTELLATIONS, get_clock_band_pairs
from gdvflow.gnss.signals import SYSTEMS, bands_of


@pytest.mark.parametrize("system", SYSTEMS)
def test_rows_name_existing_bands_and_excluded_modes_belong_to_no_band(system):
    table, bands = CONSTELLATIONS[system], bands_of(system)
    names = {name for antenna in table.second_antennas for name in antenna.bands}
    names |= {name for reference in table.clock_references for pair in reference.band_pairs for name in pair}
    assert names <= {band.name for band in bands}
    excluded = {mode for row in table.excluded_modes for mode in row.tracking_modes}
    assert excluded.isdisjoint(band.digit + attribute for band in bands for attribute in band.attributes)


@pytest.mark.parametrize(("svn", "x_axis_deg"), [("C010", 0), ("C017", 3), ("C019", 3)])
def test_the_last_two_beidou_2_satellites_keep_yaw_steering(svn, x_axis_deg):
    """The satellite is over +X and flies towards +Y. The Sun is ahead, 3° north of the orbital plane."""
    sun_m = 1.5e11 * np.array([[0, np.cos(np.radians(3)), np.sin(np.radians(3))]])
    axes = body_axes("BDS-2I", np.array([[42e6, 0, 0]]), np.array([[0, 3075.0, 0]]), sun_m, svn=svn)
    angle = np.radians(x_axis_deg)
    np.testing.assert_allclose(axes[0, 0], [0, np.cos(angle), np.sin(angle)], atol=1e-9)


@pytest.mark.parametrize(
    ("block", "day", "expected"),
    [
        ("BDS-3M-CAST", date(2026, 2, 7), ("B1I", "B3")),
        ("BDS-3M-CAST", date(2026, 2, 8), ("B1C", "B2a")),
        ("BDS-3M-SECM-B", date(2026, 6, 2), ("B1C", "B2a")),
        ("BDS-3I", date(2026, 6, 2), ("B1C", "B2a")),
        ("BDS-2I", date(2026, 6, 2), ("B1I", "B3")),
    ],
)
def test_only_beidou_3_changes_its_clock_reference(block, day, expected):
    assert get_clock_band_pairs("C", block, day)[0] == expected
