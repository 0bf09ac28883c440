"""The test of reference antennas on simulated normal points."""

import numpy as np
import pandas as pd
import pytest

from generated import Generated
from solving import Solved


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return Generated(tmp_path_factory.mktemp("campaign"), systems=("GPS",), stations=24, interval_s=120)


def test_true_calibrations_agree(campaign):
    found = Solved(campaign.files, receiver_gdv=campaign.table).validation()
    assert set(found.antennas["status"]) == {"agrees"}
    assert found.findings.empty


def test_the_type_with_a_wrong_calibration_is_named_on_its_band(campaign, tmp_path):
    table = pd.read_csv(campaign.table["file"], comment="#")
    wrong = table["antenna"].str.startswith("SIMULATED_C") & (table["band"] == "L1")
    table["correction_m"] += 0.2 * wrong * np.cos(np.radians(table["elevation_deg"])) ** 2
    table.to_csv(tmp_path / "table.csv", index=False)
    solved = Solved(campaign.files, receiver_gdv={"file": str(tmp_path / "table.csv")})
    found = solved.validation()
    ((kind, antenna, band, reason),) = found.findings.to_numpy()
    assert (kind, antenna.split()[0], band) == ("warning", "SIMULATED_C", "L1")
    assert "receiver table" in reason
    on_l1 = found.antennas.query("band == 'L1'").set_index("status")["rms_m"]
    assert on_l1["disagrees"] > on_l1["agrees"].max()
    assert (
        abs(campaign.errors_m(solved.tables.curves.query("band == 'L1' and nadir_deg == 13")).mean()) < 0.01
    )


def test_only_the_named_references_are_candidates_and_two_cannot_be_told_apart(campaign):
    datum = {"reference_antennas": ["SIMULATED_A", "SIMULATED_B"]}
    antennas = Solved(campaign.files, datum=datum).validation().antennas.query("role == 'reference'")
    assert set(antennas["antenna"]) == set(datum["reference_antennas"])
    assert set(antennas["status"]) == {"not tested"}


def test_one_station_validates_nothing(campaign):
    found = Solved(campaign.files[:1]).validation()
    assert found.validation.empty
    assert set(found.antennas["status"]) == {"not tested"}
