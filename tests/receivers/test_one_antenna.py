"""One station against the satellites of another model: its errors, and the model that both form."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from antenna_samples import SATELLITES, receiver_m, satellite_m, write_station
from gdvflow import GdvflowError, GdvModel
from gdvflow.campaign.ppp import Ppp
from gdvflow.corrections.satellites import SatelliteCorrections
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.settings import SolveSettings
from gdvflow.exchange.sources import Curves, satellite_corrections
from gdvflow.formats.satellite_table import SatelliteCurve
from gdvflow.formats.table import write_table
from gdvflow.published.models import MODELS
from gdvflow.receivers.curves import solve_receivers
from gdvflow.receivers.fixed_satellites import FixedSatellites
from gdvflow.receivers.fixed_tables import fixed_tables
from gdvflow.receivers.settings import ReceiverSettings
from gdvflow.report.reasons import lost_bands
from gdvflow.report.views.catalogue import Catalogue
from point_files import nadir_deg, write_points

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NADIR_DEG, PLAN = np.arange(0, 14.1, 0.5), Plan(SolveSettings())


def satellites(sigmas_m=(np.nan,) * 4):
    """The true curves on L1, with errors of this size at 14°."""
    curves = {
        (svn, "L1"): SatelliteCurve(
            NADIR_DEG,
            satellite_m(size_m, NADIR_DEG),
            satellite_m(sigma_m, NADIR_DEG),
            block,
            "absolute",
            "truth",
        )
        for (svn, (block, size_m)), sigma_m in zip(SATELLITES.items(), sigmas_m, strict=True)
    }
    return SatelliteCorrections(curves)


def station_days(folder, station, of_tracks_m, of_days_m):
    """24 tracks a day. Each track and each day adds a pattern of its own size."""
    day, arc, step = (one.ravel() for one in np.indices((len(of_days_m), 24, 20)))
    elevation_deg, svn = 5 + 4.4 * step, np.array([*SATELLITES])[arc % 4]
    total_m = satellite_m(np.array([SATELLITES[one][1] for one in svn]), nadir_deg(elevation_deg))
    total_m += receiver_m(0.2 + of_tracks_m[arc] + of_days_m[day], elevation_deg)
    points = pd.DataFrame({"svn": svn, "arc": arc, "elevation_deg": elevation_deg, "cmc_m": -total_m})
    about = {"station": station, "antenna": "A NONE", "date": [f"2020-01-0{one + 1}" for one in day]}
    return write_points(folder, points.assign(azimuth_deg=15.0 * arc + 7, **about))


def at_30_deg(files, corrections, table="types"):
    found = solve_receivers(FixedSatellites(files, corrections, PLAN), ReceiverSettings())
    return getattr(found, table).query("elevation_deg == 30")


def test_multipath_that_repeats_each_day_gives_the_error_and_does_not_shrink_with_days(tmp_path):
    of_sectors_m = np.array([3, -1, 4, -6, 2, 0, -5, 3]) / 100
    expected_m = of_sectors_m.std(ddof=1) / 8**0.5 / 2  # at 30°, a pattern has half its size
    one_m, three_m = (
        at_30_deg(station_days(tmp_path, "A1", of_sectors_m.repeat(3), np.zeros(n)), satellites())[
            "sigma_m"
        ].item()
        for n in (1, 3)
    )
    assert three_m == pytest.approx(one_m, rel=0.01)
    assert expected_m < one_m < 1.6 * expected_m  # the shapes on which these sectors agree get an error too


def test_what_a_whole_day_is_off_by_is_in_the_error(tmp_path):
    of_days_m = np.array([0.04, -0.02, 0.01, -0.03])
    found = at_30_deg(station_days(tmp_path, "A1", np.zeros(24), of_days_m), satellites())
    assert found["sigma_m"].item() == pytest.approx(of_days_m.std(ddof=1) / 2 / 2, rel=0.1)


@pytest.mark.long
def test_the_errors_match_the_misses_of_many_sites(tmp_path):
    random = np.random.default_rng(1)
    sites = (station_days(tmp_path, f"A{n}", random.normal(0, 0.1, 24), np.zeros(1)) for n in range(30))
    found = at_30_deg([file for files in sites for file in files], satellites(), "stations")
    misses_m = found["correction_m"] - 0.1
    assert np.sqrt((misses_m**2).mean() / (found["sigma_m"] ** 2).mean()) == pytest.approx(0.85, abs=0.3)


def test_a_shared_error_of_the_satellites_passes_on_whole_but_spares_the_grade(tmp_path):
    files = station_days(tmp_path, "A1", np.zeros(24), np.zeros(1))
    shared = at_30_deg(files, satellites([0.2] * 4))
    assert shared["sigma_m"].item() == pytest.approx(satellite_m(0.2, nadir_deg(30)), rel=0.02)
    assert shared["grade"].item() == "good"
    # Two of the four have an error of their own, and each has a quarter of the weight.
    own = at_30_deg(files, satellites([0.2, 0, 0.2, 0]))
    assert own["sigma_m"].item() == pytest.approx(shared["sigma_m"].item() * 2**0.5 / 4, rel=0.02)
    assert own["grade"].item() == "fair"


def run_folder(folder, fixed, blocks, receivers=None):
    names = (
        "fixed_satellite_gdv",
        "fixed_satellite_gdv_earlier",
        "fixed_block_gdv",
        "fixed_satellite_gdv_azimuth",
    )
    tables = dict(zip(names, fixed_tables(fixed, blocks).values(), strict=True))
    if receivers:
        tables |= {"receiver_gdv": receivers.types, "receiver_gdv_sky": receivers.sky}
    (folder / "results").mkdir()
    for name, table in tables.items():
        write_table(folder / f"results/{name}.csv", table)
    return folder


@pytest.mark.parametrize("east_m", [0.2, 0.0])
def test_the_folder_is_one_model_with_azimuth_where_the_data_support_it(tmp_path, east_m):
    files = [write_station(tmp_path, "A1", east_m=east_m, noise_m=0.03)]
    fixed = FixedSatellites(files, satellites(), PLAN)
    receivers = solve_receivers(fixed, ReceiverSettings(azimuth_order=1))
    assert set(receivers.sky["supported"]) == {east_m > 0}
    assert set(receivers.findings["band"]) == {"L2"}
    model = GdvModel.load(run_folder(tmp_path, fixed, {}, receivers))
    assert not model.findings
    assert model.datums["GPS", "L1"] == ("absolute", "truth")
    assert model.satellite_m("G901", "L1", 14.0) == pytest.approx(0.3)
    eastern_m, western_m = model.receiver_m("A NONE", "L1", 60.0, [90.0, 270.0])
    assert eastern_m - western_m == pytest.approx(east_m, abs=0.1 * east_m)
    listed_m = receivers.types.query("elevation_deg == 60")["correction_m"].item()
    assert model.receiver_m("A NONE", "L1", 60.0) == pytest.approx(listed_m, abs=1e-6)
    assert Ppp(gdv=str(tmp_path)).other_tables == model.sources


@pytest.mark.parametrize("name", MODELS)
def test_the_folder_keeps_the_satellites_of_a_shipped_model(tmp_path, name):
    tables, original = MODELS[name].satellite_tables, GdvModel(Curves.read(MODELS[name].tables))
    fixed = FixedSatellites([], satellite_corrections(Curves.read(tables), may_be_simulated=False), PLAN)
    kept = GdvModel.load(run_folder(tmp_path, fixed, Curves.read(tables).blocks))
    svns, bands = zip(*original.curves.satellites, strict=True)
    np.testing.assert_allclose(
        *(one.satellite_m(svns, bands, 7.3, 50.0) for one in (kept, original)), atol=1e-6
    )
    assert kept.datums.items() <= original.datums.items()


def test_stored_satellites_leave_out_a_harmful_system_with_its_blocks(tmp_path):
    curves = Curves.read(MODELS["gdvflow2020"].satellite_tables).without_harmful_bands()
    fixed = FixedSatellites([], satellite_corrections(curves, may_be_simulated=False), PLAN)
    stored = Curves.read([run_folder(tmp_path, fixed, curves.blocks)])
    filled = stored.with_blocks({"J099": "QZS-2I", "G099": "GPS-IIF"})
    assert {svn[0] for svn, _ in filled.satellites} == set("GREC")
    assert ("G099", "L1") in filled.satellites


def test_the_stored_satellites_have_one_datum_on_a_band():
    curves = dict(satellites().curves)
    curves["G901", "L1"] = replace(curves["G901", "L1"], datum="relative")
    stored = fixed_tables(FixedSatellites([], SatelliteCorrections(curves), PLAN), {})["fixed_curves"]
    assert set(stored["svn"]) == {"G902", "G903", "G904"}


def test_a_run_without_any_data_gives_the_reason_and_the_setting(tmp_path):
    files, plan = [write_station(tmp_path, "A1")], Plan(SolveSettings(max_rms_m=0.1))
    with pytest.raises(GdvflowError, match=r"\n  A1: CMC RMS above 0.1 m; raise solve.max_rms_m"):
        solve_receivers(FixedSatellites(files, satellites(), plan), ReceiverSettings())


def test_bands_that_screening_took_whole_are_named():
    bands = pd.DataFrame({"band": ["G1", "L1", "L2"], "status": "rejected", "reason": "CMC RMS above 0.6 m"})
    (sentence,) = lost_bands(bands, pd.DataFrame({"band": ["L2"]}))
    assert sentence.startswith("No curve on L1 G1: CMC RMS above 0.6 m; raise solve.max_rms_m")


@pytest.mark.parametrize(
    ("east_m", "use", "state"),
    [(0.2, "estimated", "Applied"), (0.0, "estimated", "Unsupported"), (0.2, "table", "Supported")],
)
def test_the_view_explains_the_grade_and_says_whether_the_pattern_is_applied(tmp_path, east_m, use, state):
    files = [write_station(tmp_path, "A1", east_m=east_m, noise_m=0.03)]
    fixed = FixedSatellites(files, satellites([0.4] * 4), PLAN)
    found = solve_receivers(fixed, ReceiverSettings(azimuth_order=1))
    tables = {"receiver_gdv": found.types, "receiver_gdv_sky": found.sky, "receivers": found.account}
    campaign = {"simulation": None, "datum": None, "receivers": {"satellites": "gdvflow2020", "use": use}}
    view = Catalogue(campaign, tables).named("A").view("A", "L1")
    own_m = found.account.query("station == '' and band == 'L1'")["own_sigma_m"].item()
    assert f"its own RMS error is {100 * own_m:.1f} cm" in view.facts[0]
    assert view.map.title.startswith(state)


def test_satellite_with_a_jump_that_the_model_lacks_is_left_out(tmp_path):
    plan = Plan(SolveSettings(jumps=({"svn": "G901", "date": "2020-01-01"},)))
    corrections = satellites()
    wrong = replace(corrections.curves["G901", "L1"], correction_m=satellite_m(1.0, NADIR_DEG))
    corrections = SatelliteCorrections({**corrections.curves, ("G901", "L1"): wrong})
    found = solve_receivers(
        FixedSatellites([write_station(tmp_path, "A1")], corrections, plan), ReceiverSettings()
    )
    assert found.findings.query("band == 'L1'")[["kind", "subject"]].to_numpy().tolist() == [
        ["left out", "G901"]
    ]
    expected_m = receiver_m(0.2, found.types["elevation_deg"])
    np.testing.assert_allclose(found.types["correction_m"], expected_m, atol=0.002)
