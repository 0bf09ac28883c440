"""The lag of a receiver's code behind the ionosphere."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from campaigns import rms
from gdvflow.analyses.monitoring.day import Day
from gdvflow.estimate.eccentric.evidence import weigh_evidence
from gdvflow.estimate.screening import Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.simulate.settings import ReceiverLag
from generated import Generated
from point_files import write_points
from solving import Solved

LAGGING_RECEIVER = "SIMULATED RX2"


@pytest.fixture(scope="module")
def gps_networks(tmp_path_factory):
    """The same simulated day without and with a lag on L2."""
    lags = (ReceiverLag(LAGGING_RECEIVER, "L2", -230.0),)
    return [
        Generated(tmp_path_factory.mktemp("lag"), systems=("GPS",), stations=18, receiver_lags=planted)
        for planted in ((), lags)
    ]


def write_one_band(files, band, directory):
    """Copy normal points without the other bands, which would only cost time."""
    directory.mkdir(exist_ok=True)
    for path in files:
        table = pq.read_table(path)
        pq.write_table(table.filter((table["band"].to_pandas() == band).to_numpy()), directory / path.name)
    return sorted(directory.glob("*.parquet"))


def write_filtered_passes(directory, smoothing_s_by_station):
    """Write the normal points of L1 codes that went through a Hatch filter at 30 s, a station per entry.

    The code is +I and the phase −I, so code minus phase is 2 I. The filter averages that, and CMC is what
    remains once 2 I is subtracted again. Φ₁ − Φ₂ is (77² / 60² − 1) I.
    """
    rng, passes = np.random.default_rng(3), []
    time_s = np.arange(0.0, 18_000, 30)
    for station, smoothing_s in smoothing_s_by_station.items():
        for arc in range(12):
            elevation_deg = 6 + rng.uniform(40, 80) * np.sin(np.pi * time_s / time_s[-1])
            slant = 1 / np.sqrt(1 - (0.94 * np.cos(np.radians(elevation_deg))) ** 2)
            delay_m = slant * (4 + 2 * np.sin(time_s / 13_750 + rng.uniform(0, 2 * np.pi)))
            noisy_m = pd.Series(2 * delay_m + rng.normal(0, 0.2, len(time_s)))
            filtered_m = noisy_m.ewm(alpha=30 / (30 + smoothing_s), adjust=False).mean()
            epochs = pd.DataFrame(
                {
                    "elevation_deg": elevation_deg,
                    "cmc_m": filtered_m - 2 * delay_m,
                    "geometry_free_rate_m_s": np.gradient((77**2 / 60**2 - 1) * delay_m, time_s),
                }
            )
            passes.append(
                epochs.groupby(time_s // 300).mean().assign(station=station, svn=f"G{arc:03}", arc=arc)
            )
    points = pd.concat(passes, ignore_index=True).assign(antenna="A NONE")
    return write_points(
        directory, points.assign(weight=10 * np.sin(np.radians(points["elevation_deg"])) ** 2)
    )


def test_planted_lag_is_recovered_on_its_signal_only(gps_networks):
    table = Solved(gps_networks[1].files).inventory.build_lag_table()
    is_planted = (table["receiver"] == LAGGING_RECEIVER) & (table["band"] == "L2")
    assert is_planted.sum() == 6
    type_sigma_s = (table["own_sigma_s"][is_planted] ** -2).sum() ** -0.5
    assert type_sigma_s < 20
    assert table["lag_s"][is_planted].tolist() == pytest.approx([-230] * 6, abs=3 * type_sigma_s)
    assert (table["lag_s"][~is_planted] == 0).all()


def test_lag_vanishes_in_a_simulation_without_it(tmp_path):
    days = Selector(SolveSettings()).days(Generated(tmp_path, stations=12).files)
    lags = pd.DataFrame(lag for day in days for lag in day.lags.values())
    assert len(lags) > 150
    assert (lags["lag_s"] == 0).all()
    assert rms((lags["own_lag_s"] / lags["own_sigma_s"]).dropna()) == pytest.approx(1, abs=0.3)


def test_curves_are_those_of_the_network_without_the_lag(gps_networks, tmp_path):
    def solve_l2_m(network, **settings):
        files = write_one_band(network.files, "L2", tmp_path)
        return Solved(files, receiver_gdv=network.table, **settings).tables.curves["correction_m"].to_numpy()

    plain, lagging = gps_networks
    expected_m = solve_l2_m(plain)
    untreated_m = rms(solve_l2_m(lagging, receiver_lag=False) - expected_m)
    assert untreated_m > 0.002
    assert rms(solve_l2_m(lagging) - expected_m) < 0.2 * untreated_m


def test_monitor_measures_the_day_without_the_lag(gps_networks):
    def measure_l2_m(network, settings):
        return Day.of("2021-03-01", Selector(settings).days(network.files)).bands["L2"].value_m

    (plain, lagging), settings = gps_networks, SolveSettings()
    expected_m = measure_l2_m(plain, settings)
    untreated_m = rms(measure_l2_m(lagging, replace(settings, receiver_lag=False)) - expected_m)
    assert rms(measure_l2_m(lagging, settings) - expected_m) < 0.2 * untreated_m


@pytest.mark.long
def test_eccentric_datum_is_that_of_the_network_without_the_lag(tmp_path):
    def estimate_datum_m(name, lags, **settings):
        files = Generated(tmp_path / name, systems=("Galileo",), stations=9, receiver_lags=lags).files
        trials = weigh_evidence(write_one_band(files, "E5a", tmp_path), SolveSettings(**settings)).trials
        return trials.query("trial == 'all'")["correction_m"].item()

    lags = (ReceiverLag(LAGGING_RECEIVER, "E5a", -1000.0),)
    expected_m = estimate_datum_m("plain", ())
    untreated_m = estimate_datum_m("untreated", lags, receiver_lag=False) - expected_m
    assert abs(estimate_datum_m("treated", lags) - expected_m) < 0.2 * abs(untreated_m)


def test_lightly_smoothed_code_is_found_with_its_time_constant(tmp_path):
    files = write_filtered_passes(tmp_path, {"RAW1": 0, "RAW2": 0, "RAW3": 0, "SMOO": 100})
    inventory = Solved(files).inventory
    smoothing_s = inventory.build_lag_table().set_index("station")["smoothing_s"]
    assert smoothing_s.to_dict() == pytest.approx({"RAW1": 0, "RAW2": 0, "RAW3": 0, "SMOO": 100}, rel=0.15)
    (finding,) = inventory.findings().itertuples()
    assert (finding.kind, finding.subject, finding.band) == ("fallback", "SMOO", "L1")
    assert "smoothed" in finding.reason
    assert (inventory.station_bands()["status"] == "used").all()


def test_raw_code_does_not_inherit_the_smoothing_of_its_receiver_type(tmp_path):
    files = write_filtered_passes(tmp_path, {"RAW1": 0, "SMO1": 200, "SMO2": 200, "SMO3": 200})
    inventory = Solved(files).inventory
    assert abs(inventory.build_lag_table().set_index("station")["lag_s"]["RAW1"]) < 50
    assert set(inventory.findings()["subject"]) == {"SMO1", "SMO2", "SMO3"}


def test_heavily_smoothed_code_is_rejected(tmp_path):
    inventory = Solved(
        write_filtered_passes(tmp_path, {"RAW1": 0, "RAW2": 0, "RAW3": 0, "SMOO": 1800})
    ).inventory
    assert inventory.station_bands().query("status == 'rejected'")["station"].tolist() == ["SMOO"]
    (finding,) = inventory.findings().itertuples()
    assert (finding.kind, finding.subject) == ("warning", "SMOO")


def test_normal_points_without_the_rate_are_used_with_a_finding(tmp_path):
    files = write_filtered_passes(tmp_path, {"NEW1": 0, "NEW2": 0, "OLD1": 0})
    pq.write_table(pq.read_table(files[-1]).drop_columns("geometry_free_rate_m_s"), files[-1])
    inventory = Solved(files).inventory
    (finding,) = inventory.findings().itertuples()
    assert (finding.kind, finding.subject) == ("fallback", "OLD1")
    assert (inventory.stations()["status"] == "used").all()
    assert inventory.build_lag_table()["station"].tolist() == ["NEW1", "NEW2"]
