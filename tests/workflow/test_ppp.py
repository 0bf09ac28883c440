"""Corrections of one day, proved by positioning on the next."""

import pytest

from campaigns import JOINT_DATUM, SMALL, copy_of, real_campaign, result, rules_run, snakemake, write_campaign
from shared_data import DATA, needs_real_data

pytestmark = pytest.mark.long


@needs_real_data
def test_corrections_of_the_day_before_lower_the_height_errors(igs_run, tmp_path):
    observations = DATA / "igs-2020/obs"
    first = write_campaign(tmp_path / "first.yaml", real_campaign(observations, datum=JOINT_DATUM))
    gdv = copy_of(igs_run, tmp_path)
    snakemake(gdv, first, "results/satellite_gdv.csv")
    ppp = {"gdv": str(gdv), "bands": "L1", "reference_systems": "GPS"}
    second = write_campaign(tmp_path / "second.yaml", real_campaign(observations, "2020-01-03", ppp=ppp))
    assert "preprocess" not in rules_run(snakemake(tmp_path / "out", second, "ppp"))

    positions = result(tmp_path / "out", "positions")
    assert not positions.duplicated(["station", "date", "band", "gdv_applied"]).any()
    overall = (
        result(tmp_path / "out", "position_summary")
        .query("antenna == receiver == 'all'")
        .set_index("corrections")
    )
    given = overall.loc["given"]
    assert given["n_station_days"] >= 27
    assert given["rms_up_corrected_m"] <= min(0.045, 0.75 * given["rms_up_uncorrected_m"])
    assert overall.loc["without the station", "n_station_days"] >= 20
    assert (tmp_path / "out/results/figures/positions/heights.png").exists()


def test_a_campaign_corrects_each_station_without_it(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    printed = snakemake(
        out, write_campaign(tmp_path / "c.yaml", SMALL | {"ppp": {"bands": "L1"}}), "ppp", "all"
    )
    assert "preprocess" not in rules_run(printed)
    row = (
        result(out, "position_summary")
        .query("antenna == receiver == 'all'")
        .set_index("corrections")
        .loc["without the station"]
    )
    assert row["n_station_days"] == 6
    assert row["rms_up_corrected_m"] < 0.5 * row["rms_up_uncorrected_m"]
    assert "Height RMS on L1" in (out / "results/report.html").read_text(encoding="utf-8")
