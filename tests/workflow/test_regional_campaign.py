"""Eight European stations of 2026: today's satellites, a strong ionosphere, and three Leica receivers."""

import pytest

from campaigns import result, snakemake
from shared_data import SHARED, needs_real_data

pytestmark = [pytest.mark.long, needs_real_data]


@pytest.fixture(scope="module")
def epn_run(tmp_path_factory):
    output_directory = tmp_path_factory.mktemp("epn-2026")
    snakemake(output_directory, SHARED / "campaigns/epn-2026.yaml", "--", "results/satellite_gdv.csv")
    return output_directory


def test_leica_receivers_lag_on_l2_only(epn_run):
    lags = result(epn_run, "receiver_lag").query("system == 'GPS' and tracking_mode in ('1C', '2W')")
    is_leica_l2 = lags["receiver"].str.startswith("LEICA") & (lags["band"] == "L2")
    assert is_leica_l2.sum() == 3
    assert ((lags["lag_s"] + 230).abs() < 3 * lags["own_sigma_s"])[is_leica_l2].all()
    assert lags["own_sigma_s"][is_leica_l2].max() < 40
    assert lags["lag_s"][~is_leica_l2].abs().max() < 100


def test_l2_has_no_large_orbit_bias(epn_run):
    assert (result(epn_run, "orbit_bias").query("band == 'L2'")["bias_m"].abs() < 0.08).all()
    assert result(epn_run, "worth").query("system == 'GPS' and band == 'L2'")["gain"].item() > 0


def test_meo_satellites_get_curves_without_data_near_nadir(epn_run):
    satellites = result(epn_run, "satellites").query("orbit_radius_m < 35e6 and n_stations >= 3")
    assert satellites["svn"][satellites["min_nadir_deg"] > 3.5].nunique() > 20
    assert (satellites["status"] == "solved").groupby(satellites["svn"]).any().mean() >= 0.95
