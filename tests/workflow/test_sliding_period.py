"""A period that slides, in the workflow."""

import re

import pytest

from campaigns import gdvflow, result, snakemake, write_campaign
from solving import Solved

pytestmark = pytest.mark.long

SETTINGS = {
    "simulation": {"stations": 2, "interval_s": 300, "systems": ["GPS"]},
    "solve": {"min_stations": 1, "orbit_bias_days": 1, "max_orbit_bias_windows": 2},
}


def test_only_the_spans_at_the_ends_are_summed_again_and_the_curves_are_those_of_one_run(tmp_path):
    out = tmp_path / "out"

    def spans_summed(start, end, **settings):
        period = {"start": f"2021-03-0{start}", "end": f"2021-03-0{end}"}
        campaign = write_campaign(tmp_path / "c.yaml", SETTINGS | {"period": period, **settings})
        printed = snakemake(out, campaign, "results/satellite_gdv.csv")
        return set(re.findall(r"wildcards: span=(\S+)", printed))

    first = {"2021-03-01_1d", "2021-03-02_1d", "2021-02-23_8d", "2021-03-03_1d", "2021-03-03_8d"}
    assert spans_summed(1, 3) == first
    # The first day is preprocessed again, as it loses the orbits of the day before.
    summed = spans_summed(2, 4, download={"recent_days": 1})
    assert summed - {"2021-03-02_1d"} == {"2021-02-23_8d", "2021-03-04_1d", "2021-03-03_8d"}
    remaining = {"2021-02-23_8d", "2021-03-03_8d", "2021-03-03_1d", "2021-03-04_1d"}
    assert {path.stem for path in out.glob("work/sums/*")} == remaining
    gdvflow("audit", out)

    files = out.glob("work/normal_points/2021-03-0[234]/*")
    table = {"file": str(out / "simulated/receiver_gdv.csv"), "datum": "absolute"}
    at_once = Solved(files, receiver_gdv=table, min_stations=1, min_rms_m=0, orbit_bias_days=8).tables.curves
    found = result(out, "satellite_gdv")
    assert found["correction_m"].to_numpy() == pytest.approx(at_once["correction_m"].to_numpy(), abs=1e-6)
    assert set(result(out, "stations")["date"]) == {"2021-03-02", "2021-03-03", "2021-03-04"}
    assert spans_summed(2, 5) - {"2021-03-04_1d"} == {"2021-03-05_1d", "2021-03-03_8d"}
