"""The errors, tables and plots of the public ``GdvModel``, and its handling of names."""

import inspect
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from exchange_samples import azimuth_table
from gdvflow import GdvflowError, GdvModel, read_observations
from gdvflow.gnss.antennas import find_near_miss
from gdvflow.published.models import MODELS
from observation_samples import gps_epochs, gps_header, seconds_of

TABLES = {
    "satellites.csv": "svn,band,nadir_deg,correction_m,sigma_m,valid_from,valid_until\n"
    "G061,L1,0,0,0,,2020-01-01\nG061,L1,10,0.5,0.01,,2020-01-01\n"
    "G061,L1,0,0,0,2020-01-02,\nG061,L1,10,0.7,0.02,2020-01-02,\n"
    "G062,L1,0,0,0,,\nG062,L1,10,1,0.03,,\nG063,L1,0,0,,,\nG063,L1,10,1,,,\n",
    "azimuth.csv": azimuth_table(
        {"G062,L1": lambda nadir, azimuth: nadir / 100 * np.sin(np.radians(azimuth))}
    ),
    "receivers.csv": "antenna,band,elevation_deg,correction_m,sigma_m,datum,datum_reference\n"
    + "".join(
        f"{cells},relative,the datum of satellites.csv\n"
        for cells in ("KNOWN,L1,10,0.3,0.04", "KNOWN,L1,90,0.1,0", "BLANK,L1,10,0.2,", "BLANK,L1,90,0,")
    ),
    "types.csv": "receiver,svn,antenna,band,nadir_deg,elevation_deg,added_m\n"
    "JAVAD*,G062,,L1,0,,0\nJAVAD*,G062,,L1,10,,0.1\nJAVAD*,,*,L1,,10,0.1\nJAVAD*,,*,L1,,90,0\n",
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    directory = tmp_path_factory.mktemp("model")
    for name, text in TABLES.items():
        (directory / name).write_text(text)
    return GdvModel.load(*(directory / name for name in TABLES))


@pytest.fixture(scope="module")
def shipped():
    return GdvModel.load("gdvflow2020")


def read_shipped_table(part: str) -> pd.DataFrame:
    return pd.read_csv(MODELS["gdvflow2020"].tables[0].with_name(f"gdvflow2020_{part}.csv.gz"))


def test_loading_and_errors_need_no_heavy_library():
    code = (
        "import sys, gdvflow; gdvflow.GdvModel.load('sumaya2019').satellite_sigma_m('G063', 'L1', 5);"
        "print(sorted({'pandas', 'matplotlib', 'httpx', 'pydantic'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_derived_models_keep_the_public_class(model):
    derived = [model.on("2020-01-01"), model.without_harmful_bands(), model.with_blocks([])]
    assert {type(one) for one in derived} == {GdvModel}


@pytest.mark.parametrize("name", ["satellite", "receiver", "correction"])
def test_an_error_has_the_signature_of_its_correction(name):
    correction, error = (getattr(GdvModel, f"{name}{suffix}") for suffix in ("_m", "_sigma_m"))
    assert inspect.signature(error) == inspect.signature(correction)


def test_satellite_errors_are_broadcast(model):
    sigma_m = model.satellite_sigma_m([["G062"], ["G063"], ["G099"]], "L1", [5, 10.4, 11])
    np.testing.assert_allclose(sigma_m, [[0.015, 0.03, np.nan], [np.nan] * 3, [np.nan] * 3])
    dates = ["2020-01-01", "2020-01-02"]
    np.testing.assert_allclose(model.satellite_sigma_m("G061", "L1", 10, date=dates), [0.01, 0.02])


def test_the_error_of_azimuth_terms_is_added_in_quadrature(model):
    sigma_m = model.satellite_sigma_m(["G062", "G061"], "L1", 5.5, 355)
    np.testing.assert_allclose(sigma_m, [np.hypot(0.0165, 0.0055), 0.011])


def test_receiver_errors_are_nan_where_unknown(model):
    sigma_m = model.receiver_sigma_m([["KNOWN NONE"], ["BLANK"], ["OTHER"]], "L1", [5, 50, 91], 120)
    np.testing.assert_allclose(sigma_m, [[np.nan, 0.02, np.nan], [np.nan] * 3, [np.nan] * 3])


def test_a_receiver_correction_that_is_zero_by_definition_has_no_error():
    assert GdvModel.load("wanninger2015").receiver_sigma_m("LEIAR25.R3", "B1I", 30) == 0


def test_the_curve_of_a_receiver_type_makes_the_error_unknown(model):
    receivers = ["JAVAD DELTA", "OTHER"]
    np.testing.assert_allclose(model.satellite_sigma_m("G062", "L1", 10, receiver=receivers), [np.nan, 0.03])
    np.testing.assert_allclose(model.receiver_sigma_m("KNOWN", "L1", 10, receiver=receivers), [np.nan, 0.04])


def test_the_bound_of_the_sum_is_the_root_sum_square(model):
    sigma_m = model.correction_sigma_m("G062", "L1", ["KNOWN", "BLANK"], nadir_deg=10, elevation_deg=10)
    np.testing.assert_allclose(sigma_m, [0.05, np.nan])


def test_a_newer_satellite_takes_the_curve_and_scatter_of_its_block(shipped):
    block = read_shipped_table("blocks").query("block == 'GPS-IIIA' and band == 'L1'")
    np.testing.assert_allclose(shipped.satellite_m("G078", "L1", block.nadir_deg), block.correction_m)
    expected_m = np.hypot(block.sigma_m, block.scatter_m)
    np.testing.assert_allclose(shipped.satellite_sigma_m("G078", "L1", block.nadir_deg), expected_m)


def test_the_satellite_table_has_values_substitutes_and_gains(shipped):
    table = shipped.tabulate_satellites()
    columns = ["block", "nadir_deg", "correction_m", "sigma_m", "grade", "datum"]
    own, expected = (
        one.query("svn == 'G063' and band == 'L1'")[columns].to_dict("list")
        for one in (table, read_shipped_table("satellites"))
    )
    assert own == expected
    assert set(table.query("svn == 'G078'").from_block) == {True}
    assert set(table.query("svn == 'G063'").from_block) == {False}
    assert table.groupby(["system", "band"]).gain.first().to_dict() == shipped.gains
    assert table.gain.min() < 0 < shipped.without_harmful_bands().tabulate_satellites().gain.min()


def test_the_satellite_table_has_each_interval(model):
    rows = model.tabulate_satellites().query("svn == 'G061' and nadir_deg == 10")
    expected = [["2020-01-02", "", 0.7], ["", "2020-01-01", 0.5]]
    assert rows[["valid_from", "valid_until", "correction_m"]].to_numpy().tolist() == expected
    assert rows.gain.isna().all()


def test_the_block_table_is_the_shipped_one_with_gains(shipped):
    table, expected = shipped.tabulate_blocks(), read_shipped_table("blocks")
    keys = ["block", "band", "nadir_deg"]
    columns = [*keys, "correction_m", "sigma_m", "scatter_m", "grade"]
    pd.testing.assert_frame_equal(table[columns], expected.sort_values(keys, ignore_index=True)[columns])
    rows = table[table.block.str.startswith("QZS") & (table.band == "L1")]
    assert set(rows.gain) == {shipped.gains["QZSS", "L1"]}


def test_the_receiver_table_is_zero_at_the_zenith(model):
    table = model.tabulate_receivers()
    assert table.antenna.tolist() == ["BLANK", "BLANK", "KNOWN", "KNOWN"]
    np.testing.assert_allclose(table.correction_m, [0.2, 0, 0.2, 0])
    np.testing.assert_allclose(table.sigma_m, [np.nan, np.nan, 0.04, 0])
    assert table.grade.tolist() == ["weak", "weak", "fair", "fair"]


def test_an_empty_table_keeps_its_columns(model, shipped):
    assert model.tabulate_blocks().empty
    assert list(model.tabulate_blocks()) == list(shipped.tabulate_blocks())


def test_a_plot_draws_the_curve_and_its_error_on_the_given_axes(model):
    ax = Figure().subplots()
    assert model.plot_satellite("G061", "L1", ax, date="2020-01-01", color="red") is ax
    [line], [shading] = ax.lines, ax.collections
    assert (line.get_xydata().tolist(), line.get_color()) == ([[0, 0], [10, 0.5]], "red")
    assert shading.get_paths()[0].vertices[:, 1].max() == pytest.approx(0.51)


def test_a_plot_defaults_to_the_current_axes(model):
    pyplot.switch_backend("agg")
    figure, ax = pyplot.subplots()
    try:
        assert model.plot_receiver("KNOWN NONE") is ax
        np.testing.assert_allclose(ax.lines[0].get_xydata(), [[10, 0.2], [90, 0]])
    finally:
        pyplot.close(figure)


def test_the_legend_names_substitutes_and_bands_that_are_not_applied(shipped):
    ax = Figure().subplots()
    shipped.plot_satellite("G078", "L1", ax)
    shipped.plot_satellite("J001", "L1", ax)
    shipped.plot_receiver("SEPCHOKE_B3E6", "L1", ax)
    expected = ["G078 L1 (block GPS-IIIA)", "J001 L1 (not applied)", "SEPCHOKE_B3E6 L1 (average antenna)"]
    assert [text.get_text() for text in ax.get_legend().texts] == expected


@pytest.mark.parametrize(
    ("svn", "band", "message"),
    [("G01", "L1", "is a PRN"), ("G099", None, "no usable curve of G099"), ("G062", "L2", "bands are L1")],
)
def test_a_plot_without_a_curve_is_refused(model, svn, band, message):
    with pytest.raises(GdvflowError, match=message):
        model.plot_satellite(svn, band, Figure().subplots())


@pytest.mark.parametrize(
    ("antenna", "expected"),
    [
        ("LEIAR25R3", "LEIAR25.R3"),
        ("leiar25_r3 LEIT", "LEIAR25.R3"),
        ("LEIAR25 R3", "LEIAR25.R3"),
        ("LIEAR25.R4", "LEIAR25.R4"),
        ("TRM59800", "TRM59800.00"),
        ("TRM598OO.00 SCIS", "TRM59800.00"),
    ],
)
def test_a_near_miss_of_an_antenna_type_is_refused(shipped, antenna, expected):
    for method in (shipped.receiver_m, shipped.receiver_sigma_m):
        with pytest.raises(GdvflowError, match=f"did you mean {expected}"):
            method(antenna, "L1", 30)


@pytest.mark.parametrize("antenna", ["LEIAR25 LEIT", "TRM59800.80 SCIS", "TRM59900.00", "ASH701945B_M NONE"])
def test_a_real_type_that_the_model_lacks_takes_the_average(shipped, antenna):
    assert find_near_miss(antenna, shipped.antennas) is None
    assert shipped.receiver_m(antenna, "L1", 30) == shipped.receiver_m("AVERAGE", "L1", 30)


def test_read_observations_takes_the_interval_as_a_positional_argument(tmp_path):
    path = tmp_path / "station.rnx"
    path.write_text(gps_header(3.04) + gps_epochs(3.04, *range(0, 70, 10)))
    assert seconds_of(read_observations(str(path), 30)) == [[0, 30, 60]]
