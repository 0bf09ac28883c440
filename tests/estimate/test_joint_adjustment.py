"""The adjustment on normal points that are made up here, from patterns that are known."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest

from gdvflow.errors import GdvflowError
from gdvflow.estimate.datum_settings import DatumSettings
from point_files import EARTH_M, RADIUS_M, write_points
from solving import Solved

SATELLITES = {f"G{number:03}": size_m for number, size_m in enumerate([0.3, -0.1, 0.1, 0.2, 0.25, 0.15])}
BLOCKS = ["OLD", "OLD", "OLD", "NEW", "NEW", "NEW"]
TYPES = {"A": 0.2, "B": -0.1, "C": 0.05}
EDGE_DEG = np.degrees(np.arcsin(EARTH_M / RADIUS_M))


def satellite_m(size_m, nadir_deg):
    return size_m * (nadir_deg / EDGE_DEG) ** 2


def receiver_m(size_m, elevation_deg):
    """Very nearly the same function of the geometry as a satellite's: the data cannot tell them apart."""
    return size_m * np.cos(np.radians(elevation_deg)) ** 2


def network(*, seen=lambda name, svn: True, noise_m=0.0, sizes=SATELLITES, seed=0, earth_m=EARTH_M):
    """Four stations per type. Noise includes a pattern per pass, which no number of points averages out."""
    random, arcs = np.random.default_rng(seed), []
    for name, number in ((name, number) for name in TYPES for number in range(4)):
        for arc, svn in enumerate(svn for svn in sizes if seen(name, svn)):
            elevation_deg = np.linspace(5, random.uniform(78, 90), 60)
            nadir_deg = np.degrees(np.arcsin(earth_m / RADIUS_M * np.cos(np.radians(elevation_deg))))
            cmc_m = (
                random.normal(0, 50)
                - satellite_m(sizes[svn], nadir_deg)
                - receiver_m(TYPES[name], elevation_deg)
            )
            cmc_m += noise_m * (random.normal(size=60) + 0.5 * random.normal() * elevation_deg / 90)
            about = {"station": f"{name}{number}", "antenna": f"{name} NONE", "svn": svn, "arc": arc}
            arcs.append(
                pd.DataFrame(about | {"cmc_m": cmc_m, "elevation_deg": elevation_deg, "nadir_deg": nadir_deg})
            )
    return pd.concat(arcs, ignore_index=True)


def solve(points, curves="own", blocks=BLOCKS, settings=None, table=None, **datum):
    with TemporaryDirectory() as folder:
        files = write_points(
            Path(folder), points, dict(zip(sorted(set(points["svn"])), blocks, strict=False))
        )
        form = {"satellite_model": "spline" if curves == "hierarchical" else "even_polynomial"}
        return Solved(
            files, "default", table, datum, satellite_curves=curves, **form | (settings or {})
        ).tables


def assert_shifted(solution, shift_m, tolerance_m=0.002):
    """The truth, with a pattern of this size moved from the receivers to the satellites."""
    curves, receivers = solution.curves, solution.receivers
    expected_m = satellite_m(curves["svn"].map(SATELLITES) + shift_m, curves["nadir_deg"])
    np.testing.assert_allclose(curves["correction_m"], expected_m, atol=tolerance_m)
    expected_m = receiver_m(receivers["antenna"].str[0].map(TYPES) - shift_m, receivers["elevation_deg"])
    np.testing.assert_allclose(receivers["correction_m"], expected_m, atol=tolerance_m)


@pytest.mark.parametrize(("references", "mean_m"), [(("A",), 0.2), (("B", "C NONE"), -0.025), (("?",), 0.05)])
def test_the_reference_types_average_to_zero(references, mean_m):
    solution = solve(network(), reference_antennas=references)
    assert_shifted(solution, mean_m)
    assert set(solution.curves["datum"]) == set(solution.receivers["datum"]) == {"relative"}


def test_the_reference_block_averages_to_zero():
    solution = solve(network(), reference_blocks=("new",))
    assert_shifted(solution, -0.2)
    assert set(solution.curves["datum_reference"]) == {"the mean of the satellites of NEW"}


@pytest.mark.parametrize(
    "model", ["polynomial", "piecewise_linear", "legendre", "hemispherical_harmonics", "spline"]
)
def test_the_datum_holds_whatever_the_models(model):
    settings = {"satellite_model": model, "receiver_model": model}
    solution = solve(network(), settings=settings, reference_antennas=("A",))
    assert_shifted(solution, 0.2, tolerance_m=0.015)


def test_data_that_barely_enter_a_segment_do_not_set_its_slope():
    whole = network(noise_m=0.05, earth_m=RADIUS_M * np.sin(np.radians(14.001)) / np.cos(np.radians(5)))
    curves = solve(whole, settings={"satellite_model": "piecewise_linear"}).curves
    assert curves["nadir_deg"].max() == 14.5
    assert curves.groupby("svn")["correction_m"].diff().abs().max() < 0.1


def test_a_type_is_connected_without_data_in_the_first_segment():
    points, settings = network().query("nadir_deg > 1"), {"satellite_model": "piecewise_linear"}
    assert_shifted(solve(points, settings=settings, reference_antennas=("A",)), 0.2, tolerance_m=0.015)


def test_a_calibrated_type_is_not_continued_below_its_table(tmp_path):
    (tmp_path / "table.csv").write_text("antenna,band,10,90\nA,L1,0.2,0\n")
    points = network().eval("min_elevation_deg = elevation_deg - 2")  # the first epoch of a normal point
    receivers = solve(points, table={"file": str(tmp_path / "table.csv")}, calibrations=True).receivers
    assert receivers.groupby("antenna")["elevation_deg"].min().to_dict() == {"A": 10, "B": 5, "C": 5}


def test_a_datum_on_one_station_has_no_errors_even_if_its_radome_changed():
    points = network(noise_m=0.05).query("station not in ['A2', 'A3']").copy()
    points.loc[points["station"] == "A1", "arc"] += 100
    points.loc[points["station"] == "A1", ["station", "antenna"]] = "A0", "A SCIS"
    assert solve(points, reference_antennas=("A",)).curves["sigma_m"].isna().all()


@pytest.mark.parametrize("curves", ["own", "hierarchical"])
def test_a_reference_type_with_one_station_does_not_inflate_the_errors(curves):
    solution = solve(
        network().query("station not in ['A1', 'A2', 'A3']"), curves, reference_antennas=("A", "B")
    )
    assert_shifted(solution, 0.05, tolerance_m=0.004)
    assert solution.curves["sigma_m"].max() < 0.005


@pytest.mark.long
def test_the_site_of_a_reference_type_with_one_station_is_in_the_errors():
    """Each site adds a pattern of 4 cm RMS. The datum is the mean of one site and of four: 2.2 cm."""
    ratios = []
    for seed in range(12):
        points = network().query("station not in ['A1', 'A2', 'A3']").copy()
        sites_m = np.random.default_rng(seed).normal(0, 0.04, 9)[pd.factorize(points["station"])[0]]
        points["cmc_m"] -= receiver_m(sites_m, points["elevation_deg"])
        table = solve(points, reference_antennas=("A", "B")).curves.query("nadir_deg == 13")
        error_m = table["correction_m"] - satellite_m(table["svn"].map(SATELLITES) + 0.05, 13)
        ratios.append((error_m / table["sigma_m"]).mean())
    assert 0.6 < np.sqrt(np.mean(np.square(ratios))) < 1.6


def test_a_misspelt_reference_among_good_ones_is_named():
    antennas = DatumSettings(reference_antennas=("AOAD/M_T", "ASH701945?_M", "JAVRINGANT-DM"))
    ((pattern, why),) = antennas.unmatched({"AOAD/M_T NONE", "ASH701945C_M SNOW", "JAVRINGANT_DM SCIS"}, ())
    assert pattern == "JAVRINGANT-DM"
    assert why.endswith("did you mean JAVRINGANT_DM?")
    blocks = DatumSettings(reference_blocks=("gps-iif", "GAL2"))
    assert [*dict(blocks.unmatched((), {"GPS-IIF", "GAL-2"}))] == ["GAL2"]


def apart(name, svn):
    return (name == "C") == (svn == "G005")


def test_a_group_without_a_satellite_in_common_with_the_datum_is_refused():
    solution = solve(network(seen=apart), reference_antennas=("A",))
    assert_shifted(solution, 0.2)
    assert set(solution.receivers["antenna"]) == {"A", "B"}
    assert solution.satellites.set_index("svn")["reason"]["G005"] == "not connected to the datum (A)"


@pytest.mark.parametrize("references", [("A", "C"), ("UNKNOWN",)])
def test_a_datum_that_fixes_nothing_is_refused(references):
    with pytest.raises(GdvflowError, match=r"the data are not connected to the datum .* on any band"):
        solve(network(seen=apart), reference_antennas=references)


def test_drawing_helps_like_satellites_and_keeps_unlike_ones_apart():
    sizes = {f"G{number:03}": 0.1 if number < 10 else 0.3 * (-1) ** number for number in range(20)}
    rms_m = {}
    for curves in ("own", "drawn"):
        blocks = ["LIKE"] * 10 + ["UNLIKE"] * 10
        table = solve(network(noise_m=0.1, sizes=sizes), curves, blocks, reference_antennas=("*",)).curves
        error_m = table["correction_m"] - satellite_m(table["svn"].map(sizes) + 0.05, table["nadir_deg"])
        rms_m[curves] = np.sqrt((error_m**2).groupby(table["block"]).mean())
    assert rms_m["drawn"]["LIKE"] < 0.7 * rms_m["own"]["LIKE"]
    assert rms_m["drawn"]["UNLIKE"] < 1.1 * rms_m["own"]["UNLIKE"]


def test_a_block_curve_is_the_mean_of_its_satellites():
    solution = solve(network(), "block", reference_antennas=("*",))
    for table in (solution.blocks, solution.curves):
        expected_m = satellite_m(table["block"].map({"OLD": 0.15, "NEW": 0.25}), table["nadir_deg"])
        np.testing.assert_allclose(table["correction_m"], expected_m, atol=0.003)


@pytest.mark.long
def test_errors_are_of_the_right_size_where_noise_is_correlated():
    ratios = []
    for seed in range(8):
        table = solve(network(noise_m=0.1, seed=seed), reference_antennas=("*",)).curves.query(
            "nadir_deg > 0"
        )
        error_m = table["correction_m"] - satellite_m(table["svn"].map(SATELLITES) + 0.05, table["nadir_deg"])
        ratios += list(error_m / table["sigma_m"])
    assert 0.75 < np.sqrt(np.mean(np.square(ratios))) < 1.3


def test_the_worth_check_leaves_the_station_out():
    real = solve(network(noise_m=0.02), reference_antennas=("*",)).worth.iloc[0]
    assert real["n_improved"] == 12
    assert real["rms_corrected_m"] == pytest.approx(0.02, rel=0.1)
    noise_alone = solve(network(noise_m=100), reference_antennas=("*",)).worth.iloc[0]
    assert noise_alone["gain"] < 0  # a fit always gains on its own data
