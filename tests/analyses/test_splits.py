import numpy as np
import pytest

from made_up_points import MadeUp, bowl, flagged

WHO = "split", "svn", "group"


def test_a_large_effect_of_one_receiver_on_one_satellite_is_blamed_on_no_other():
    found = MadeUp(bowl(1.0, "svn == 'G003' and receiver == 'RX1'")).splits()
    assert flagged(found.tests, *WHO) == [("receiver", "G003", "RX1")]
    others = found.tests.query("split == 'receiver' and not flagged")
    assert others["size_m"].abs().max() < 0.05
    at_edge = found.curves.query("svn == 'G003' and group == 'RX1' and nadir_deg == 13.5")
    assert at_edge["difference_m"].item() == pytest.approx(0.956, abs=0.04)


@pytest.mark.long
def test_without_station_weights_a_noisy_station_counts_in_full():
    """It alone has the effect. Each of the six stations with its receiver then brings a sixth."""

    def correction_m(points):
        noise_m = 0.3 * (-1) ** np.arange(len(points)) * (points["number"] == 1)
        return noise_m + bowl(0.6, "svn == 'G003' and number == 1")(points)

    weighted_m, equal_m = (
        MadeUp(correction_m, solve={"method": "per_satellite", "station_weights": weights})
        .splits()
        .tests.query("svn == 'G003' and group == 'RX1'")["size_m"]
        .item()
        for weights in (True, False)
    )
    assert abs(weighted_m) < 0.03
    assert equal_m == pytest.approx(0.1, abs=0.04)


def test_an_antenna_that_comes_with_one_receiver_is_not_taken_for_it():
    network = MadeUp(bowl(0.5, "antenna == 'TYPE1 NONE'"), antenna=lambda number: f"TYPE{number % 3} NONE")
    tests = network.splits().tests.query("split == 'receiver'")
    assert not tests["flagged"].any()
    assert tests["size_m"].abs().max() < 0.05
    assert tests.query("svn == ''")["reason"].tolist() == ["cannot be separated from the antenna type"] * 3


def test_a_radome_that_comes_with_one_receiver_is_not_taken_for_it():
    network = MadeUp(
        bowl(0.1, "antenna == 'TYPE0 SCIS'"),
        antenna=lambda number: "TYPE0 SCIS" if number % 3 == 1 else "TYPE0 NONE",
    )
    tests = network.splits().tests.query("split == 'receiver'")
    assert not tests["flagged"].any()
    reason = tests.query("svn == '' and group == 'RX1'")["reason"].item()
    assert reason == "cannot be separated from the antenna type"


def test_a_receiver_is_told_from_the_antenna_that_it_mostly_has():
    def correction_m(points):
        return bowl(0.5, "antenna == 'TYPE1 NONE'")(points) + bowl(-0.1, "receiver == 'RX1'")(points)

    second_type = {0, 2, 7, 10, 13, 16}  # four of them have RX1
    network = MadeUp(correction_m, antenna=lambda number: f"TYPE{number in second_type:d} NONE")
    tests = network.splits().tests
    assert flagged(tests, *WHO) == [("receiver", "", "RX1")]
    assert tests[tests["flagged"]]["size_m"].item() == pytest.approx(-0.1, abs=0.02)


@pytest.mark.parametrize(("where", "svn"), [("svn == 'G002'", "G002"), ("day == 0", "")])
def test_modes_are_compared_within_the_stations_that_track_both(where, svn):
    network = MadeUp(
        bowl(0.2, f"tracking_mode == '1W' and {where}"),
        modes=lambda number: ["1C", "1W"][: 1 + (number < 12)],
    )
    tests = network.splits().tests
    assert flagged(tests, *WHO, "n_stations", "confounded_with") == [("tracking_mode", svn, "1W", 12, "")]
    assert tests[tests["flagged"]]["size_m"].item() == pytest.approx(0.2, abs=0.03)


def test_a_mode_that_only_one_receiver_has_is_said_to_be_confounded():
    network = MadeUp(
        bowl(0.3, "svn == 'G002' and tracking_mode == '1W'"),
        modes=lambda number: ["1W" if number % 3 == 1 else "1C"],
    )
    assert flagged(network.splits().tests, *WHO, "confounded_with") == [
        ("receiver", "G002", "RX1", ""),
        ("tracking_mode", "G002", "1W", "receiver type"),
    ]


@pytest.mark.parametrize(
    ("size", "reason"),
    [
        ({"n_stations": 6}, "the group is in fewer than 3 regions"),
        ({"n_satellites": 3}, "no station has 3 more satellites to show its antenna"),
    ],
)
def test_too_little_data_gives_reasons(size, reason):
    tests = MadeUp(**size).splits().tests
    assert set(tests.query("split == 'receiver' and svn != ''")["reason"]) == {reason}
