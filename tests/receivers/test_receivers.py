"""Receiver GDV with the satellites fixed, from made-up normal points."""

from dataclasses import replace

import numpy as np
import pytest

from antenna_samples import BANDS, STATIONS, TYPES, receiver_m, write_station, write_table_of_a
from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.corrections.satellites import SatelliteCorrections
from gdvflow.errors import GdvflowError, InputError
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.settings import SolveSettings
from gdvflow.estimate.tables import RECEIVER_COLUMNS
from gdvflow.exchange.sources import Curves, satellite_corrections
from gdvflow.formats.table import write_table
from gdvflow.gnss.signals import band_named
from gdvflow.published.tables import table_path
from gdvflow.receivers.curves import NO_SATELLITE, solve_receivers
from gdvflow.receivers.settings import ReceiverSettings
from solving import Solved

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DEFAULT = ReceiverSettings()


def solved(files, table):
    return Solved(files, "per_satellite", table, min_stations=2, station_weights=False)


def true_m(curves):
    return receiver_m(
        curves["antenna"].str[0].map(TYPES) * curves["band"].map(BANDS), curves["elevation_deg"]
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("points")
    files = [write_station(folder, name) for name in STATIONS]
    return solved(files, write_table_of_a(folder / "a.csv"))


@pytest.fixture(scope="module")
def receivers(run):
    return solve_receivers(run.fixed(), DEFAULT)


def test_types_and_stations_that_the_table_lacks_come_back_in_its_datum(receivers):
    assert list(receivers.types.columns) == RECEIVER_COLUMNS
    assert receivers.types.groupby("antenna")["n_stations"].max().to_dict() == {"A": 3, "B": 2, "C": 1}
    assert set(receivers.stations["station"]) == set(STATIONS)
    for curves in (receivers.types, receivers.stations):
        np.testing.assert_allclose(curves["correction_m"], true_m(curves), atol=5e-4)
        assert set(curves["elevation_deg"]) == set(range(5, 91, 5))
        assert set(curves["datum"]) == {"absolute"}
    assert (receivers.types["sigma_m"].isna() == (receivers.types["antenna"] == "C")).all()
    assert receivers.sky.empty


def test_the_table_fed_back_gives_the_same_satellites_from_all_stations(run, receivers, tmp_path):
    write_table(tmp_path / "receiver_gdv.csv", receivers.types)
    again = solved(run.files, {"file": str(tmp_path / "receiver_gdv.csv"), "datum": "absolute"}).tables.curves
    np.testing.assert_allclose(again["correction_m"], run.tables.curves["correction_m"], atol=5e-4)
    assert set(again["n_stations"]) == {len(STATIONS)}
    assert set(again["datum_reference"]) == set(run.tables.curves["datum_reference"])


def test_errors_include_what_the_satellites_stations_pass_on(tmp_path):
    """Type A's sites are off by −3, 0 and 3 cm, and B's by ∓2 cm. B is known no better than A and itself."""
    sites_m = {"A1": -0.03, "A2": 0, "A3": 0.03, "B1": -0.02, "B2": 0.02}
    files = [write_station(tmp_path, name, site_m=size_m) for name, size_m in sites_m.items()]
    run = solved(files, write_table_of_a(tmp_path / "a.csv"))

    def sigma_of_b_m(fixed):
        types = solve_receivers(fixed, DEFAULT).types
        return types.query("antenna == 'B' and elevation_deg == 30")["sigma_m"].to_numpy()

    # At 30° a pattern has half its size. Without B1 or B2, B moves by 2 cm; without A1 or A3, by 1.5 cm.
    # From a table, the satellites bring the standard error of the mean of A's three sites.
    assert sigma_of_b_m(run.fixed(files)) == pytest.approx(np.hypot(0.02, 0.03 / 3**0.5) / 2, rel=0.05)
    assert sigma_of_b_m(run.fixed()) == pytest.approx(np.hypot(0.02, 0.015) / 2, rel=0.03)


def test_short_noisy_arcs_get_a_reason_and_no_curve(run, tmp_path):
    others = run.files[:-1]
    fixed = replace(run.fixed(run.files), plan=Plan(SolveSettings()))

    def of_c(**arcs):
        files = [*others, write_station(tmp_path, "C1", noise_m=0.15, **arcs)]
        return solve_receivers(replace(fixed, normal_points=files), DEFAULT)

    assert "C" in set(of_c().types["antenna"])
    short = of_c(arc_points=6)
    assert "C" not in set(short.types["antenna"])
    assert "C1" not in set(short.stations["station"])
    refused = short.account[short.account["status"] == "left out"]
    assert set(refused["antenna"]) == {"C", "C NONE"}
    assert refused["reason"].str.contains("formal error above 0.04 m").all()


def test_a_band_without_satellite_curves_gets_a_reason(run):
    curves = {key: curve for key, curve in run.fixed().corrections.curves.items() if key[1] == "L1"}
    receivers = solve_receivers(
        replace(run.fixed(run.files), corrections=SatelliteCorrections(curves)), DEFAULT
    )
    assert set(receivers.types["band"]) == {"L1"}
    assert receivers.account.query("band == 'L2'")["reason"].tolist() == [NO_SATELLITE] * 9


def test_a_satellite_of_another_datum_is_not_mixed_in(run, receivers):
    curves = dict(run.fixed().corrections.curves)
    odd = curves["G901", "L1"]
    curves["G901", "L1"] = replace(odd, correction_m=-odd.correction_m, datum="relative")
    types = solve_receivers(
        replace(run.fixed(run.files), corrections=SatelliteCorrections(curves)), DEFAULT
    ).types
    np.testing.assert_allclose(types["correction_m"], receivers.types["correction_m"], atol=5e-4)


def test_satellite_tables_that_cannot_serve_are_refused(run, tmp_path):
    published = satellite_corrections(
        Curves.read([table_path("sumaya2019_satellites")]), may_be_simulated=False
    )
    others = replace(run.fixed(run.files), corrections=published)
    with pytest.raises(GdvflowError, match=f"6 antenna bands: {NO_SATELLITE}"):
        solve_receivers(others, DEFAULT)
    write_table(tmp_path / "made_up.csv", run.tables.curves.assign(simulated=True))
    with pytest.raises(InputError, match=r"made_up\.csv.*simulated curves"):
        satellite_corrections(Curves.read([tmp_path / "made_up.csv"]), may_be_simulated=False)


def test_station_that_disagrees_is_no_part_of_the_sky_pattern(run, tmp_path):
    files = [write_station(tmp_path, f"B{index}", site_m=float(index == 1)) for index in range(1, 5)]
    sky = solve_receivers(run.fixed(files), ReceiverSettings(azimuth_order=2)).sky
    assert np.sqrt(((sky["correction_m"] - true_m(sky)) ** 2).mean()) < 0.005


def test_an_azimuth_term_is_found_and_unobserved_sky_stays_blank(run, tmp_path):
    files = [write_station(tmp_path, name, east_m=0.1) for name in ("B1", "B2")]
    sky = solve_receivers(run.fixed(files), ReceiverSettings(azimuth_order=2)).sky
    elevation, azimuth = np.radians(sky["elevation_deg"]), np.radians(sky["azimuth_deg"])
    error_m = sky["correction_m"] - true_m(sky) - 0.1 * np.cos(elevation) * np.sin(azimuth)
    assert np.sqrt((error_m**2).mean()) < 0.005
    assert sky.query("azimuth_deg == 0 and elevation_deg < 70")["correction_m"].isna().all()
    assert sky.query("azimuth_deg == 180")[["correction_m", "sigma_m"]].notna().all(axis=None)

    write_table(tmp_path / "sky.csv", sky)
    curve = CalibrationSource(str(tmp_path / "sky.csv")).load().curve("B NONE", band_named("G", "L1"))
    east_m, west_m = curve.correction_m(np.array([60.0, 60]), np.array([90.0, 270]))
    assert east_m - west_m == pytest.approx(0.1, abs=0.005)
