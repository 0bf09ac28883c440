"""The default model on simulated normal points, whose truth is known."""

import numpy as np
import pytest

from campaigns import rms
from gdvflow.estimate.settings import SolveSettings, method_settings
from gdvflow.simulate.settings import Effect
from generated import SIMULATED, Generated
from solving import Solved

PLANTED = Effect("azimuth", "G908", "L1", 0.1), Effect("orbit_bias", "G909", "L5", 0.1)
DATUMS = [{"calibrations": True}, {"reference_antennas": ["SIMULATED_A"]}, {"reference_blocks": ["GPS-IIF"]}]


def gps(folder, **simulation):
    return Generated(folder, systems=("GPS",), **simulation)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    campaign = gps(tmp_path_factory.mktemp("plain"))
    return campaign, Solved(campaign.files, receiver_gdv=campaign.table).tables


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    return gps(tmp_path_factory.mktemp("planted"), effects=PLANTED)


def test_without_such_effects_the_terms_in_azimuth_and_along_the_orbit_vanish(plain):
    tables = plain[1]
    assert tables.azimuth.empty
    assert tables.orbit_bias.empty
    assert not tables.summary[["body_azimuth_rms_m", "orbit_bias_rms_m"]].any(axis=None)


@pytest.mark.long
def test_over_several_seeds_those_terms_are_rarely_found_by_mistake(tmp_path):
    found_m = []
    for seed in range(2, 8):
        campaign = gps(tmp_path / str(seed), seed=seed)
        summary = Solved(campaign.files, receiver_gdv=campaign.table).tables.summary
        found_m += list(summary[["body_azimuth_rms_m", "orbit_bias_rms_m"]].to_numpy().ravel())
    assert np.count_nonzero(found_m) < 0.03 * len(found_m)
    assert max(found_m) < 0.02


@pytest.mark.parametrize("datum", ["table", None, *DATUMS], ids=str)
def test_planted_terms_come_back_under_every_datum(planted, datum):
    table = planted.table if datum in ("table", DATUMS[0]) else None
    tables = Solved(planted.files, receiver_gdv=table, datum=None if datum == "table" else datum).tables
    found = tables.azimuth.query("svn == 'G908' and band == 'L1'")
    outward = found["nadir_deg"] / SIMULATED["G908"].block_edge_deg
    true_m = 0.1 * outward * np.cos(np.radians(found["body_azimuth_deg"]))
    assert rms(found["azimuthal_m"] - true_m) < 0.4 * rms(true_m)
    found = tables.orbit_bias.query("svn == 'G909' and band == 'L5'")
    angle = np.radians(found["orbit_angle_deg"])
    true_m = 0.1 * (np.cos(angle) + 0.5 * np.sin(2 * angle))
    assert rms(found["bias_m"] - true_m) < 0.4 * rms(true_m)


@pytest.mark.long
def test_planted_terms_leave_the_curves_unbiased_where_they_spoil_each_satellites_own(tmp_path):
    campaign = gps(tmp_path, effects=PLANTED, noise=False)
    worst_m = {
        method: campaign.errors_m(
            Solved(campaign.files, method, campaign.table, min_rms_m=0).tables.curves.query("nadir_deg < 14")
        )
        .abs()
        .max()
        for method in ("default", "per_satellite")
    }
    assert worst_m["default"] < 0.003
    assert worst_m["per_satellite"] > 0.02


@pytest.mark.long
def test_the_errors_cover_patterns_that_no_polynomial_follows(tmp_path):
    sizes_m = iter(np.random.default_rng(1).normal(0, 0.05, 100))
    signals = ((svn, band.name) for svn, one in SIMULATED.items() if svn[0] == "G" for band in one.bands)
    campaign = gps(tmp_path, effects=tuple(Effect("ripple", *signal, next(sizes_m)) for signal in signals))
    within = {}
    for method in ("default", "per_satellite"):
        curves = Solved(campaign.files, method, campaign.table).tables.curves.query("nadir_deg > 0")
        within[method] = (campaign.errors_m(curves).abs() < 2 * curves["sigma_m"]).mean()
    assert 0.92 < within["default"] < 0.99
    assert within["per_satellite"] < 0.85


def test_the_shape_has_an_error_of_its_own(plain):
    campaign, tables = plain
    curves, error_m = tables.curves, campaign.errors_m(tables.curves)
    shape_m = error_m - error_m.groupby([curves["svn"], curves["band"]]).transform("mean")
    assert 0.7 < rms(shape_m / curves["sigma_shape_m"]) < 1.3
    assert rms(curves["sigma_shape_m"]) < rms(curves["sigma_m"])


def test_thin_data_give_way_to_the_block_and_say_so(plain):
    campaign, whole = plain
    thin = Solved(campaign.files[:6], receiver_gdv=campaign.table).tables
    assert thin.satellites["own_share"].median() < whole.satellites["own_share"].median() < 1
    assert set(whole.satellites["grade"]) == {"good"}
    assert thin.worth["gain"].min() > -0.02


def test_one_station_gives_curves_that_nobody_vouches_for(plain):
    tables = Solved(plain[0].files[:1], min_stations=1).tables
    solved = tables.satellites.query("status == 'solved'")
    assert set(solved["grade"]) == {"weak"}
    assert set(solved["grade_reason"]) == {"its error is unknown"}
    assert tables.worth.empty


@pytest.mark.long
def test_neighbours_count_as_one_in_the_errors(plain, tmp_path):
    """Each station three times over, with the same multipath, is no better than once."""
    campaign, _ = plain
    copies = [
        campaign.copy_of(file, f"{file.stem}{n}", tmp_path, 0.01) for file in campaign.files for n in range(3)
    ]
    for method in ("default", "per_satellite"):
        once, thrice = (
            Solved(files, method, campaign.table).tables.curves for files in (campaign.files, copies)
        )
        assert 0.85 < thrice["sigma_m"].median() / once["sigma_m"].median() < 1.5


@pytest.mark.parametrize(
    ("method", "given", "has_datum", "expected"),
    [
        ("default", {}, False, ("spline", "hierarchical", 2000)),
        ("default", {"satellite_degree": 4}, False, ("spline", "hierarchical", 2000)),
        ("default", {"satellite_curves": "own"}, False, ("spline", "own", 2000)),
        ("default", {"satellite_model": "legendre"}, True, ("legendre", "hierarchical", 2000)),
        ("per_satellite", {"satellite_curves": None}, False, ("even_polynomial", "own", 0)),
        ("per_satellite", {}, True, ("even_polynomial", "drawn", 0)),
    ],
)
def test_a_setting_changes_only_itself(method, given, has_datum, expected):
    settings = SolveSettings(**method_settings(method, given, has_datum=has_datum))
    assert (settings.satellite_model, settings.satellite_curves, settings.region_km) == expected
