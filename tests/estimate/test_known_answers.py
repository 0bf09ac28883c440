"""The adjustment against least squares written out in full, and against answers worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from gdvflow.estimate.band_solver import UNDETERMINED
from point_files import nadir_deg, write_points
from solving import Solved

SVNS = ("G901", "G902")
STATIONS = ("A1", "A2", "B1", "B2", "C1")
EDGE_DEG = 14.0


def made_up(cmc_m, *, spans_deg=((6, 88), (20, 85), (35, 60)), stations=STATIONS):
    """Each station sees each satellite on these arcs, with a constant of tens of metres on each."""
    passes = [(station, svn, span) for station in stations for svn in SVNS for span in spans_deg]
    points = pd.concat(
        [
            pd.DataFrame({"station": name, "svn": svn, "arc": arc, "elevation_deg": np.linspace(*span, 25)})
            for arc, (name, svn, span) in enumerate(passes)
        ],
        ignore_index=True,
    )
    points["antenna"] = points["station"].str[0] + " NONE"
    points["nadir_deg"] = nadir_deg(points["elevation_deg"])
    points["u"] = points["nadir_deg"] / EDGE_DEG
    points["weight"] = 10 * np.sin(np.radians(points["elevation_deg"])) ** 2
    return points.assign(cmc_m=40 * np.sin(points["arc"]) + cmc_m(points))


def noisy(points):
    """Station C1 has five times the noise, and no model fits the pattern."""
    sigma_m = np.where(points["station"] == "C1", 0.5, 0.1) / np.sqrt(points["weight"])
    return np.random.default_rng(1).normal(0, sigma_m) + 0.2 * np.sin(5 * points["u"])


def dense(points, exponents, weight):
    """The coefficients of u to these powers, with a column for each arc's constant, and the residuals."""
    design = np.column_stack([points["u"].to_numpy()[:, None] ** exponents, pd.get_dummies(points["arc"])])
    root = np.sqrt(weight.to_numpy())
    unknowns = np.linalg.lstsq(design * root[:, None], -points["cmc_m"].to_numpy() * root)[0]
    return unknowns[: len(exponents)], points["cmc_m"] + design @ unknowns


def dense_curve_m(points, exponents, weight, at_deg):
    return (at_deg.to_numpy()[:, None] / EDGE_DEG) ** exponents @ dense(points, exponents, weight)[0]


def test_the_curves_are_those_of_least_squares_with_a_constant_per_arc(tmp_path):
    points = made_up(noisy)
    curves = Solved(write_points(tmp_path, points), "per_satellite", station_weights=False).tables.curves
    for svn, own in points.groupby("svn"):
        curve = curves[curves["svn"] == svn]
        expected_m = dense_curve_m(own, [2, 4, 6], own["weight"], curve["nadir_deg"])
        np.testing.assert_allclose(curve["correction_m"], expected_m, atol=1e-8)


def test_stations_are_weighted_by_the_variance_of_a_first_fit(tmp_path):
    points = made_up(noisy)
    residual_m = pd.concat(dense(own, [2, 4, 6], own["weight"])[1] for _, own in points.groupby("svn"))
    squares_m2, freedom = (points["weight"] * residual_m**2).groupby(points["station"]).sum(), 6 * (25 - 1)
    variance_m2 = (squares_m2 + 10 * squares_m2.median() / freedom) / (freedom + 10) + 0.005**2
    own = points.query("svn == 'G901'")
    curve = Solved(write_points(tmp_path, points), "per_satellite").tables.curves.query("svn == 'G901'")
    weight = own["weight"] / own["station"].map(variance_m2)
    expected_m = dense_curve_m(own, [2, 4, 6], weight, curve["nadir_deg"])
    np.testing.assert_allclose(curve["correction_m"], expected_m, atol=1e-8)


def test_beer2021_fits_a_quartic_to_the_long_arcs_of_equal_stations(tmp_path):
    points = made_up(noisy)
    curve = Solved(write_points(tmp_path, points), "beer2021", outlier_sigmas=0).tables.curves.query(
        "svn == 'G902'"
    )
    long_arcs = points.query("svn == 'G902' and arc % 3 < 2")  # they span 82° and 65°, the third 25°
    expected_m = dense_curve_m(long_arcs, [1, 2, 3, 4], long_arcs["weight"], curve["nadir_deg"])
    np.testing.assert_allclose(curve["correction_m"], expected_m, atol=1e-7)


def test_a_form_that_is_named_under_per_satellite_is_fitted_as_it_is(tmp_path):
    points = made_up(noisy)
    form = {"satellite_model": "polynomial", "satellite_degree": 4, "station_weights": False}
    curve = Solved(write_points(tmp_path, points), "per_satellite", **form).tables.curves.query(
        "svn == 'G902'"
    )
    own = points.query("svn == 'G902'")
    expected_m = dense_curve_m(own, [1, 2, 3, 4], own["weight"], curve["nadir_deg"])
    np.testing.assert_allclose(curve["correction_m"], expected_m, atol=1e-7)


def test_two_nadir_angles_do_not_determine_three_coefficients(tmp_path):
    points = made_up(noisy).query("svn == 'G901' or elevation_deg in (6, 88)")
    tables = Solved(write_points(tmp_path, points), "per_satellite").tables
    assert tables.satellites["reason"].tolist() == ["", UNDETERMINED]
    assert set(tables.curves["svn"]) == {"G901"}


def test_beer2021_drops_a_station_above_half_a_metre(tmp_path):
    points = made_up(lambda points: -(0.3 * points["u"] + 5.0 * points["u"] * (points["station"] == "C1")))
    files = write_points(tmp_path, points.query("station != 'C1'"), rms_m=0.49)
    files += write_points(tmp_path, points.query("station == 'C1'"), rms_m=0.51)
    curves = Solved(files, "beer2021").tables.curves
    np.testing.assert_allclose(curves["correction_m"], 0.3 * curves["nadir_deg"] / EDGE_DEG, atol=1e-7)


SITES_M = {"A1": 0.10, "A2": 0.14, "B1": 0.20, "B2": 0.06, "C1": 0.25}
"""What each station sees of every satellite, times u². Their mean is 0.15 m."""


@pytest.fixture(scope="module")
def of_sites(tmp_path_factory):
    points = made_up(lambda points: -points["station"].map(SITES_M) * points["u"] ** 2)
    return points, write_points(tmp_path_factory.mktemp("sites"), points)


def test_the_error_of_equal_stations_is_the_standard_error_of_their_mean(of_sites):
    curves = Solved(of_sites[1], "per_satellite", station_weights=False).tables.curves
    squared = (curves["nadir_deg"] / EDGE_DEG) ** 2
    np.testing.assert_allclose(curves["correction_m"], 0.15 * squared, atol=1e-8)
    np.testing.assert_allclose(curves["sigma_m"], pd.Series(SITES_M).sem() * squared, atol=1e-8)


def test_a_left_out_station_is_corrected_by_the_mean_of_the_others(of_sites):
    (worth,) = Solved(of_sites[1], "per_satellite", station_weights=False).tables.worth.itertuples()
    sites_m = np.array(list(SITES_M.values()))
    left_m = sites_m - (sites_m.sum() - sites_m) / 4
    assert worth.gain == pytest.approx(1 - np.linalg.norm(left_m) / np.linalg.norm(sites_m))
    assert (worth.n_stations, worth.n_improved) == (5, 4)  # B2 needs 0.06 m and gets 0.17 m


def test_validation_gives_the_differences_between_the_types_that_the_table_leaves(tmp_path):
    """The types see 0.12, 0.13 and 0.25 m times u², of which the table takes 0.02, 0.05 and 0.15 m."""
    points = made_up(lambda points: -points["station"].map(SITES_M) * points["u"] ** 2)
    elevation_deg = np.linspace(0, 90, 901)
    table = pd.concat(
        pd.DataFrame({"antenna": name, "band": "L1", "elevation_deg": elevation_deg}).assign(
            correction_m=size_m * (nadir_deg(elevation_deg) / EDGE_DEG) ** 2
        )
        for name, size_m in {"A": 0.02, "B": 0.05, "C": 0.15}.items()
    )
    table.to_csv(tmp_path / "table.csv", index=False)
    solved = Solved(write_points(tmp_path, points), receiver_gdv={"file": str(tmp_path / "table.csv")})
    row = solved.validation().validation.set_index("block").loc["GPS"]

    highest = np.sqrt(np.mean((np.arange(8.5, 13.6, 0.5) / EDGE_DEG) ** 4))  # the data reach 13.8°
    assert (row["n_antenna_types"], row["n_satellites"], row["n_pairs"]) == (3, 2, 6)
    before_m, after_m = (
        np.sqrt(np.mean(np.square(pairs))) for pairs in ([0.01, 0.13, 0.12], [0.02, 0, 0.02])
    )
    assert row["rms_uncorrected_m"] == pytest.approx(before_m * highest, abs=1e-6)
    assert row["rms_corrected_m"] == pytest.approx(after_m * highest, abs=1e-6)
