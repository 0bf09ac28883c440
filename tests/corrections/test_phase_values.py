"""A phase calibration that is given as the receivers' absolute GDV."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.errors import InputError
from gdvflow.formats.antenna_store import write_antennas
from gdvflow.formats.antex import AntexFile, format_antex_file
from gdvflow.formats.antex_records import Entry
from gdvflow.gnss.antennas import Antenna, Pattern
from gdvflow.gnss.signals import band_named

ZENITH_DEG = np.arange(0.0, 91, 5)
PHASE = Pattern(np.array([0, 0, 0.09]), ZENITH_DEG, -0.01 * np.sin(np.radians(2 * ZENITH_DEG)) ** 2)
PHASE_CORRECTION_M = 0.09 * np.cos(np.radians(ZENITH_DEG)) - PHASE.mean_m


@pytest.fixture
def antennas(tmp_path):
    write_antennas(path := tmp_path / "antennas.npz", [Antenna("CHOKE NONE", {"G01": PHASE})])
    return path


def write_antex(directory, pattern):
    path = directory / "given.atx"
    path.write_bytes(
        format_antex_file(AntexFile([Entry(Antenna("CHOKE NONE", {"G01": pattern}))], [], False))
    )
    return str(path)


def write_csv(directory, correction_m):
    columns = {
        "antenna": "CHOKE",
        "band": "L1",
        "elevation_deg": 90 - ZENITH_DEG,
        "correction_m": correction_m,
    }
    pd.DataFrame(columns).to_csv(path := directory / "given.csv", index=False)
    return str(path)


@pytest.mark.parametrize("up_m", [0.09, 0.093])
def test_phase_antex_of_any_release_is_refused(antennas, tmp_path, up_m):
    file = write_antex(tmp_path, replace(PHASE, offset_m=np.array([0, 0, up_m])))
    with pytest.raises(InputError, match=r"given\.atx.*those of the phase calibration"):
        CalibrationSource(file, "absolute").load(antennas)


@pytest.mark.parametrize("correction_m", [PHASE_CORRECTION_M, -PHASE_CORRECTION_M, PHASE.mean_m])
def test_phase_values_in_a_table_are_refused(antennas, tmp_path, correction_m):
    with pytest.raises(InputError, match="those of the phase calibration"):
        CalibrationSource(write_csv(tmp_path, correction_m), "absolute").load(antennas)


@pytest.mark.parametrize(
    "correction_m", [PHASE_CORRECTION_M + 0.02 * np.sin(np.radians(ZENITH_DEG)) ** 2, 0 * ZENITH_DEG]
)
def test_code_calibration_is_accepted(antennas, tmp_path, correction_m):
    corrections = CalibrationSource(write_csv(tmp_path, correction_m), "absolute").load(antennas)
    assert corrections.covers(band_named("G", "L1"))
