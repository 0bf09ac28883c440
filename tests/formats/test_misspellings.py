"""Every reader of a user's table rejects a misspelled optional column, and ignores an unrelated one."""

import pytest

from gdvflow.errors import InputError
from gdvflow.formats.azimuth_table import read_azimuth_table
from gdvflow.formats.pose_table import read_poses
from gdvflow.formats.receiver_table import read_receiver_table
from gdvflow.formats.receiver_type_table import read_type_curves
from gdvflow.formats.satellite_table import read_block_table, read_satellite_table
from gdvflow.formats.station_table import read_station_table

TABLES = {
    "satellite": (read_satellite_table, "svn,band,nadir_deg,correction_m G061,L1,0,0 G061,L1,9,0.1"),
    "block": (read_block_table, "block,band,nadir_deg,correction_m GPS-IIF,L1,0,0 GPS-IIF,L1,9,0.1"),
    "receiver": (read_receiver_table, "antenna,band,elevation_deg,correction_m ANT,L1,0,0.1 ANT,L1,90,0"),
    "wide": (read_receiver_table, "antenna,band,0,90 ANT,L1,0.1,0"),
    "type": (read_type_curves, "receiver,svn,antenna,band,nadir_deg,added_m R,G061,,L1,0,0 R,G061,,L1,9,1"),
    "azimuth": (
        read_azimuth_table,
        "svn,band,nadir_deg,body_azimuth_deg,azimuthal_m G061,L1,0,0,0 G061,L1,9,0,0",
    ),
    "station": (read_station_table, "station WTZR"),
    "pose": (
        read_poses,
        "start,end,turn_deg,tilt_deg,tilt_azimuth_deg,north_m,east_m,up_m "
        "2021-03-01T12:00,2021-03-01T12:01,0,0,0,0,0,0 2021-03-01T12:02,2021-03-01T12:03,0,0,0,0,0,0",
    ),
}
UNRELATED_COLUMNS = "note comment source date id prn clock alt state country author year method valid rms_m"
RESULT_COLUMNS = (
    "n_stations n_satellites sigma_shape_m formal_sigma_m min_nadir_deg max_nadir_deg orbit_radius_m "
    "origin in_gap fallback supported status reason"
)


def read_with_columns(tmp_path, table_name, extra_columns):
    reader, text = TABLES[table_name]
    header, *rows = text.split()
    lines = [",".join([header, *extra_columns]), *(row + "," * len(extra_columns) for row in rows)]
    (path := tmp_path / "table.csv").write_text("\n".join(lines) + "\n")
    return reader(path)


@pytest.mark.parametrize(
    ("table_name", "column", "expected_name"),
    [
        ("satellite", "sigma", "sigma_m"),
        ("satellite", "Sigma (ns)", "sigma_m"),
        ("satellite", "simga_mm", "sigma_m"),
        ("satellite", "std_m", "sigma_m"),
        ("satellite", "valid_form", "valid_from"),
        ("satellite", "validfrom", "valid_from"),
        ("satellite", "valid_to", "valid_until"),
        ("satellite", "datum_ref", "datum_reference"),
        ("satellite", "garde", "grade"),
        ("satellite", "dotum", "datum"),
        ("block", "scatter", "scatter_m"),
        ("receiver", "radom", "radome"),
        ("receiver", "azimut_deg", "azimuth_deg"),
        ("receiver", "sigam_m", "sigma_m"),
        ("wide", "uint", "unit"),
        ("type", "grades", "grade"),
        ("azimuth", "azimuthal_sigma_mm", "azimuthal_sigma_m"),
        ("azimuth", "Azimuthal_Sigma_m", "azimuthal_sigma_m"),
        ("station", "strat", "start"),
        ("pose", "simulatd", "simulated"),
    ],
)
def test_misspelled_column_is_rejected_with_both_names(tmp_path, table_name, column, expected_name):
    with pytest.raises(InputError) as error:
        read_with_columns(tmp_path, table_name, [column])
    assert f"line 1: has no column {expected_name}, but '{column}'" in str(error.value)


@pytest.mark.parametrize("table_name", TABLES)
def test_unrelated_columns_are_ignored(tmp_path, table_name):
    assert read_with_columns(tmp_path, table_name, f"{UNRELATED_COLUMNS} {RESULT_COLUMNS}".split())


def test_similar_column_is_ignored_beside_the_correct_one(tmp_path):
    assert read_with_columns(tmp_path, "satellite", ["sigma_m", "sigma"])
