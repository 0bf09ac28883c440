"""Stations and antenna types that disagree with the others must not move the satellites."""

import numpy as np
import pandas as pd
import pytest

from gdvflow.receivers.curves import solve_receivers
from gdvflow.receivers.settings import ReceiverSettings
from made_up_points import MadeUp

TYPES = ["LONE", *"AAAABBBBCCCDD"]
SIZES_M = {"LONE": 0.0, "A": 0.01, "B": -0.01, "C": 0.08, "D": -0.06}
REFERENCES = {"reference_antennas": ["LONE", "A", "B"]}


def compute_pattern_m(elevation_deg):
    return 1 - np.sin(np.radians(elevation_deg))


def solve_network(fault_m=0.0, faulty_stations=(), **settings):
    """Return a network in which these stations need ``fault_m`` times the pattern on top of their type's."""

    def compute_correction_m(points):
        size_m = points["antenna"].str[:-5].map(SIZES_M) + fault_m * points["number"].isin(faulty_stations)
        return 0.1 * points["u"] ** 2 + size_m * compute_pattern_m(points["elevation_deg"])

    return MadeUp(
        compute_correction_m,
        n_stations=len(TYPES),
        n_satellites=12,
        antenna=lambda index: f"{TYPES[index]} NONE",
        solve=settings,
    ).solved


def get_edge_mean_m(solved):
    return solved.tables.curves.query("nadir_deg == 13")["correction_m"].mean()


def get_curve(table, antenna):
    rows = table[table["antenna"].str.removesuffix(" NONE") == antenna]
    return rows.drop_duplicates(["elevation_deg", "correction_m"]).set_index("elevation_deg")


@pytest.fixture(scope="module")
def receiver_table(tmp_path_factory):
    path, elevation_deg = tmp_path_factory.mktemp("table") / "receivers.csv", np.arange(0.0, 91, 5)
    pd.concat(
        pd.DataFrame({"antenna": name, "band": "L1", "elevation_deg": elevation_deg}).assign(
            correction_m=size_m * compute_pattern_m(elevation_deg)
        )
        for name, size_m in SIZES_M.items()
    ).to_csv(path, index=False)
    return {"file": str(path)}


@pytest.fixture(scope="module", params=[None, REFERENCES])
def sound_network(request):
    """Return the datum and the solution. Equal weights let a fault show in full."""
    return request.param, solve_network(datum=request.param, station_weights=False)


def test_sound_network_has_no_finding(sound_network):
    assert sound_network[1].validation().findings.empty


@pytest.mark.parametrize(("fault_m", "station", "subject"), [(0.7, 0, "LONE"), (-1.0, 1, "S001")])
def test_faulty_station_does_not_move_the_satellites(sound_network, fault_m, station, subject):
    datum, sound = sound_network
    solved, untested = (
        solve_network(fault_m, [station], datum=datum, station_weights=False, antenna_test=is_tested)
        for is_tested in (True, False)
    )
    assert abs(get_edge_mean_m(untested) - get_edge_mean_m(sound)) > 0.02
    assert get_edge_mean_m(solved) == pytest.approx(get_edge_mean_m(sound), abs=0.01)
    assert solved.validation().findings["subject"].tolist() == [subject]
    assert set(solved.network.stations["status"]) == {"used"}


def test_wild_type_of_one_station_is_unusable_and_outside_the_mean_of_the_types():
    results = solve_network(1.2, [0], datum={"reference_antennas": ["*"]}).tables
    assert set(results.receivers.query("grade == 'unusable'")["antenna"]) >= {"LONE"}
    assert "LONE" not in results.curves["datum_reference"].iloc[0]
    assert get_curve(results.receivers, "A")["correction_m"].abs().max() < 0.05


def test_fixed_satellites_give_type_curves_without_the_faults():
    solved = solve_network(1.0, [0, 1])
    types = solve_receivers(solved.fixed(), ReceiverSettings()).types
    assert set(get_curve(types, "LONE")["grade"]) == {"unusable"}
    difference_m = get_curve(types, "A")["correction_m"] - get_curve(types, "B")["correction_m"]
    assert difference_m[20] == pytest.approx(0.02 * compute_pattern_m(20), abs=0.02)


@pytest.mark.parametrize("datum", [None, {"calibrations": True}])
def test_wrong_table_values_are_corrected_or_withheld(receiver_table, datum):
    results = solve_network(0.4, [0, 9, 10, 11], receiver_gdv=receiver_table, datum=datum).tables
    handed_on = results.receivers.query("grade != 'unusable'") if datum else results.applied
    assert get_curve(handed_on, "C")["correction_m"][20] == pytest.approx(
        0.48 * compute_pattern_m(20), abs=0.02
    )
    assert get_curve(handed_on, "LONE").empty
    assert get_curve(results.applied, "LONE").empty
    edge = results.curves.query("nadir_deg == 13")
    assert edge["correction_m"].mean() == pytest.approx(0.1 * (13 / 13.8) ** 2, abs=0.01)


def test_degree_that_the_spline_ignores_is_reported():
    solved = solve_network(satellite_degree=4)
    assert solved.plan.is_hierarchical
    assert solved.inventory.findings().query("kind == 'warning'")["subject"].tolist() == [
        "solve.satellite_degree"
    ]


def test_band_whose_only_reference_is_a_wild_station_is_unusable():
    solved = solve_network(0.8, [0], datum={"reference_antennas": ["LONE"]})
    assert set(solved.tables.curves["grade"]) == {"unusable"}
    assert solved.validation().findings[["kind", "subject"]].to_numpy().tolist() == [["warning", "LONE"]]


def test_uncalibrated_types_decide_between_two_calibrated_ones(receiver_table, tmp_path):
    pd.read_csv(receiver_table["file"]).query("antenna in ['LONE', 'A']").to_csv(
        tmp_path / "two.csv", index=False
    )
    settings = {"receiver_gdv": {"file": str(tmp_path / "two.csv")}, "datum": {"calibrations": True}}
    solved = solve_network(0.8, [0], station_weights=False, **settings)
    assert get_edge_mean_m(solved) == pytest.approx(0.1 * (13 / 13.8) ** 2, abs=0.01)
    assert solved.validation().findings["subject"].tolist() == ["LONE"]


def test_faulty_station_that_joins_later_leaves_no_step_in_the_daily_curves():
    def compute_correction_m(points):
        return (points["number"] == 1) * compute_pattern_m(points["elevation_deg"])

    network = MadeUp(
        compute_correction_m,
        n_stations=10,
        n_days=2,
        keep=lambda points: (points["number"] != 1) | (points["day"] == 1),
        solve={"method": "per_satellite", "station_weights": False},
    )
    daily_m = network.stability().curves.query("nadir_deg == 13").groupby("date")["correction_m"].mean()
    assert np.ptp(daily_m) < 0.02


def test_receiver_type_with_its_own_curve_is_no_disagreement():
    receiver_type = {"receiver": "ODD", "antenna": "*"}
    network = MadeUp(
        lambda points: 0.6 * (points["receiver"] == "ODD") * compute_pattern_m(points["elevation_deg"]),
        n_stations=16,
        receiver=lambda index, day: "ODD" if index < 3 else "USUAL",
        solve={"datum": {"reference_antennas": ["*"]}, "receiver_types": [receiver_type]},
    )
    curve = network.solved.tables.receiver_types.set_index("elevation_deg")["added_m"]
    assert curve[20] == pytest.approx(0.6 * compute_pattern_m(20), abs=0.03)
