"""NavIC and the CDMA bands of GLONASS, through the whole workflow."""

import pytest

from campaigns import SMALL, against_truth, gdvflow, result, write_campaign


@pytest.mark.long
def test_they_are_recovered_and_navic_is_said_to_be_tested_in_simulation_only(tmp_path):
    simulation = {"stations": 8, "interval_s": 120, "noise": False, "glonass_k2": True}
    campaign = SMALL | {"simulation": simulation | {"systems": ["GLONASS", "NavIC"]}}
    out = tmp_path / "out"
    file = write_campaign(tmp_path / "c.yaml", campaign)
    printed = gdvflow(
        "run", file, "--directory", out, "results/satellite_gdv.csv", "results/truth/satellite_gdv.csv"
    )
    curves = against_truth(out)
    new = curves[(curves["system"] == "NavIC") | curves["band"].isin(["G1a", "G2a"])]
    assert set(new["band"]) == {"G1a", "G2a", "L1", "L5", "S"}
    assert new["error_m"].abs().max() < 0.01 < new["true_m"].abs().max() / 10
    findings = result(out, "findings")
    assert set(findings.loc[findings["reason"].str.contains("simulation only"), "band"]) == {"L1", "L5", "S"}
    assert "NavIC: no second carrier far enough from this band" in set(findings["reason"])
    assert "tested in simulation only" in printed.stderr
