"""Satellites that no station sees near nadir."""

import numpy as np
import pandas as pd
import pytest

from campaigns import rms
from gdvflow.errors import GdvflowError
from gdvflow.preprocess.summary import Summary
from made_up_points import MadeUp, bowl
from shared_data import needs_real_data
from solving import Solved


def build_network(hidden, **solve):
    """Return a network whose satellites share one curve, without the points near nadir that are hidden."""
    return MadeUp(
        bowl(0.3, "day >= 0"),
        n_stations=9,
        keep=lambda points: ~points.eval(f"({hidden}) and nadir_deg < 8"),
        solve=solve,
    )


def test_block_carries_a_satellite_to_nadir_with_a_larger_error():
    tables = build_network("svn == 'G000'").solved.tables
    curves = tables.curves.query("nadir_deg == 12").set_index("svn")
    carried = curves.loc["G000"]
    assert carried["correction_m"] == pytest.approx(0.3 * (12 / 13.8) ** 2, abs=2 * carried["sigma_m"])
    assert carried["sigma_m"] > curves["sigma_m"].drop("G000").median()
    assert carried["min_nadir_deg"] == pytest.approx(8, abs=0.1)
    assert tables.blocks["min_nadir_deg"].max() < 3.5


def test_error_of_a_carried_satellite_covers_its_unobserved_part():
    """Every satellite has its own step within 7° of nadir, and half of them are never seen there."""
    step_m = np.tile(np.linspace(-0.08, 0.08, 8), 2)

    def compute_correction_m(points):
        return step_m[points["svn"].str[1:].astype(int)] * (1 - np.exp(-((points["nadir_deg"] / 4) ** 2)))

    network = MadeUp(
        compute_correction_m,
        n_stations=12,
        n_satellites=16,
        keep=lambda points: ~points.eval("svn < 'G008' and nadir_deg < 8"),
    )
    curves = network.solved.tables.curves.query("nadir_deg == 10 and svn < 'G008'")
    error_m = curves["correction_m"] - compute_correction_m(curves)
    assert rms(error_m) > 0.02
    assert 0.5 < rms(error_m / curves["sigma_m"]) < 1.7


def test_carried_satellite_gets_no_daily_curves():
    """Those are fitted without priors, so the block cannot carry them."""
    network = MadeUp(
        n_stations=9, n_days=3, keep=lambda points: ~points.eval("svn == 'G000' and nadir_deg < 8")
    )
    assert set(network.stability().curves["svn"]) == {f"G00{number}" for number in range(1, 8)}
    assert network.history().repeatability["rms_m"].max() < 0.02


def test_carried_satellite_counts_in_the_cross_validation():
    def get_uncorrected_rms_m(gap_deg):
        network = MadeUp(
            bowl(2.0, "svn == 'G000'"),
            n_stations=6,
            keep=lambda points: ~points.eval(f"svn == 'G000' and nadir_deg < {gap_deg}"),
        )
        return network.solved.tables.worth["rms_uncorrected_m"].item()

    assert get_uncorrected_rms_m(8) > 1.5 * get_uncorrected_rms_m(90)


def test_block_without_data_near_nadir_has_no_curve():
    with pytest.raises(
        GdvflowError, match=r"no data below 3\.5° of nadir angle on any satellite of its block"
    ):
        _ = build_network("day >= 0").solved.tables


@pytest.mark.parametrize(
    "solve",
    [
        {"method": "per_satellite"},
        {"method": "per_satellite", "datum": {"reference_antennas": ["TYPE0"]}, "satellite_curves": "own"},
        {"method": "beer2021", "min_arc_span_deg": 10},
    ],
)
def test_methods_per_satellite_need_its_own_data_near_nadir(solve):
    satellites = build_network("svn == 'G000'", **solve).solved.tables.satellites
    assert satellites.query("status != 'solved'")["svn"].tolist() == ["G000"]


@needs_real_data
def test_curves_of_one_continent_agree_with_the_global_ones(igs_run):
    files = sorted(igs_run.glob("work/normal_points/*/*.parquet"))
    stations = pd.DataFrame(vars(Summary.read(path)) for path in files).assign(path=files)
    continents = {
        "Europe": "latitude_deg > 30 and -30 < longitude_deg < 45",
        "South America": "latitude_deg < 20 and -90 < longitude_deg < -30",
    }
    global_curves = Solved(files).tables.curves.query("min_nadir_deg < 3.5")
    ratios = []
    for condition in continents.values():
        curves = Solved(stations.query(condition)["path"]).tables.curves.query("grade != 'unusable'")
        both = curves.merge(global_curves, on=["svn", "band", "nadir_deg"], suffixes=("", "_global"))
        both = both.query("nadir_deg > 0")
        difference_m, is_carried = (
            both["correction_m"] - both["correction_m_global"],
            both["min_nadir_deg"] >= 3.5,
        )
        # Each solution is relative to its own antennas, which the curves with data near nadir show.
        nodes = [both["system"], both["band"], both["nadir_deg"]]
        difference_m -= difference_m.mask(is_carried).groupby(nodes).transform("mean")
        assert both[is_carried].groupby(["svn", "band"]).ngroups > 10
        ratios.append((difference_m / np.hypot(both["sigma_m"], both["sigma_m_global"]))[is_carried].dropna())
    assert rms(pd.concat(ratios)) < 1.2
    assert (pd.concat(ratios).abs() < 2).mean() > 0.9
