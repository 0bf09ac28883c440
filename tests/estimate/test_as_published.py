"""The settings by which ``method: beer2021`` screens its data as the paper does."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gdvflow.campaign.loader import check_campaign
from gdvflow.estimate.screening import Selector
from gdvflow.estimate.settings import SolveSettings
from made_up_points import MadeUp
from point_files import write_points
from station_day_samples import Bench, observed


def test_outliers_are_rejected_and_sound_points_stay():
    def spikes(points):
        return 3.0 * ((points["number"] == 2) & (points.index % 40 == 12))

    kept, cleaned = (
        MadeUp(
            spikes, 6, 4, solve={"method": "beer2021", "min_arc_span_deg": 0, "outlier_sigmas": limit}
        ).solved
        for limit in (0, 3.29)
    )
    points = pd.concat(day.points for day in cleaned.plan.selector.days(cleaned.files))
    before = pd.concat(day.points for day in kept.plan.selector.days(kept.files))
    assert 4 <= len(before) - len(points) <= 10
    assert cleaned.tables.curves["correction_m"].std() < kept.tables.curves["correction_m"].std() / 2
    assert "S002" in set(cleaned.inventory.findings().query("reason.str.contains('normalised')")["subject"])


def test_the_rms_with_the_pattern_holds_the_gdv(tmp_path):
    Bench.simulated(tmp_path).run(observed("C", hours=6))
    (file,) = tmp_path.glob("*/points.parquet")
    smooth_m, raw_m = (
        next(Selector(SolveSettings(rms_with_pattern=raw)).days([file])).bands[0]["rms_m"]
        for raw in (False, True)
    )
    assert smooth_m < raw_m / 3


def test_igso_satellites_are_used_on_the_first_days_only(tmp_path, monkeypatch):
    settings = {
        "period": {"start": "2020-01-01", "end": "2020-01-07"},
        "simulation": {},
        "method": "beer2021",
    }
    assert check_campaign(settings, tmp_path / "c.yaml").igso_until == "2020-01-03"
    monkeypatch.setattr("point_files.RADIUS_M", 42_164e3)
    arc = pd.DataFrame(
        {"elevation_deg": np.arange(10.0, 90), "arc": 0, "cmc_m": 0.0, "station": "S", "antenna": "A"}
    )
    days = pd.concat(
        arc.assign(date=f"2020-01-0{day}", svn="C008", system="BeiDou", band="B3") for day in (3, 4)
    )
    files = write_points(tmp_path, days.reset_index(drop=True), {"C008": "BDS-2I"})
    for until, expected in (("", [80, 80]), ("2020-01-03", [80, 0])):
        selector = replace(Selector(SolveSettings()), igso_until=until)
        assert [len(next(selector.days([file])).points) for file in files] == pytest.approx(expected)
