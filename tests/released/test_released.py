"""What commit 23f62e3 stored still opens, and its methods give the same curves. See README.md."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from campaigns import gdvflow, released_run, result, rules_run, snakemake
from gdvflow import GdvModel
from gdvflow.analyses.daily_normals import read_days, write_day
from gdvflow.errors import InputError
from gdvflow.estimate.network import Network
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.settings import METHODS, method_settings
from gdvflow.estimate.solve import solve
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.orbit_store import read_orbits
from gdvflow.formats.parquet import read_about
from gdvflow.formats.satellite_metadata import read_assignments
from gdvflow.formats.store import read_json
from gdvflow.formats.table import read_table
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.summary import CMC_KIND
from gdvflow.report.page import Section
from shared_data import needs_real_data
from solving import Solved

HERE = Path(__file__).parent
NODE = ["svn", "band", "nadir_deg"]
SVNS = [f"R{number}" for number in range(901, 910)]
UNUSABLE = {("R904", "G1"): "GLO-M", ("R907", "G2"): "GLO-K1B", ("R908", "G3"): "GLO-M+"}
"""The curves that today's grades refuse, and the blocks that stand in."""


@pytest.fixture
def out(tmp_path):
    return released_run(tmp_path)


def settings_of(run):
    return read_json(run / "results/campaign.json", "campaign")["campaign"]


def stored_plan(out):
    campaign = settings_of(out)
    campaign["receiver_gdv"]["file"] = str(out / campaign["receiver_gdv"]["file"])
    campaign["solve"] = method_settings(
        campaign["method"], campaign["solve"], has_datum=bool(campaign["datum"])
    )
    return Plan.of(campaign, out / "work/antennas.npz")


def stored_network(out, plan):
    tables = (read_table(out / name) for name in ("work/satellites_seen.csv", "results/stations.csv"))
    return Network(out / "work/normals.npz", *tables, plan)


def solved_again(run, method, **settings):
    """From the run's normal points."""
    table = settings_of(run)["receiver_gdv"]
    table["file"] = str(run / table["file"])
    files = run.glob("work/normal_points/*/*")
    return Solved(files, method, table, antennas=run / "work/antennas.npz", **settings).tables.curves


def assert_same_curves(found, stored):
    found_m, stored_m = (table.set_index(NODE)["correction_m"].sort_index() for table in (found, stored))
    pd.testing.assert_series_equal(found_m, stored_m, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("source", "within_m"), [(".", 1e-9), ("results/antex/gdv_com-arp.atx", 1e-5)], ids=["folder", "ANTEX"]
)
def test_it_loads_as_a_model_with_the_stored_values(out, source, within_m):
    model = GdvModel.load(out / source)
    curves, receivers = result(out, "satellite_gdv"), result(out, "receiver_gdv")
    assert model.simulated
    assert {(one.subject, one.band) for one in model.substitutions} == UNUSABLE.keys()
    curves = curves[~curves.set_index(["svn", "band"]).index.isin(UNUSABLE)]
    found_m = model.satellite_m(*(curves[name] for name in NODE))
    assert found_m == pytest.approx(curves["correction_m"], abs=within_m)
    found_m = model.receiver_m(receivers["antenna"] + " NONE", receivers["band"], receivers["elevation_deg"])
    assert found_m == pytest.approx(receivers["correction_m"], abs=within_m)


def test_the_stored_blocks_stand_in_for_unusable_curves(out):
    model, blocks = GdvModel.load(out), result(out, "block_gdv")
    for (svn, band), block in UNUSABLE.items():
        rows = blocks[(blocks["block"] == block) & (blocks["band"] == band)]
        assert len(rows) > 20
        assert model.satellite_m(svn, band, rows["nadir_deg"]) == pytest.approx(rows["correction_m"])


def test_its_inputs_and_cmc_open(out):
    work = out / "work"
    days = Index.read(work / "index.json").observations
    assert [len(stations) for stations in days.values()] == [4, 4]
    assert [one.svn for one in read_assignments(work / "satellites.json")] == SVNS
    assert {one.svn for one in read_antennas(work / "antennas.npz", ["SIMULATED_A"])} >= {"", *SVNS}
    for day, stations in days.items():
        assert len(read_orbits(work / f"orbits/{day}.npz")) == len(SVNS)
        for station in stations:
            assert read_about(cmc := work / f"cmc/{day}/{station}.parquet", CMC_KIND)["station"] == station
            assert np.isfinite(pq.read_table(cmc)["cmc_m"]).all()
    assert "Estimate against truth" in Section.read(work / "report/truth.json").body


def test_its_normal_equations_give_the_stored_curves(out):
    assert_same_curves(solve(stored_network(out, stored_plan(out))).curves, result(out, "satellite_gdv"))


def test_its_normal_equations_are_refused_for_a_model_that_they_lack_the_columns_of(out):
    plan = Plan.of({"solve": METHODS["default"], "receiver_gdv": None}, out / "work/antennas.npz")
    with pytest.raises(InputError, match="accumulated for another model"):
        solve(stored_network(out, plan))


def test_its_normal_points_give_the_stored_curves(out):
    assert_same_curves(solved_again(out, "per_satellite", min_stations=2), result(out, "satellite_gdv"))


def test_its_daily_normals_are_those_of_today(out, tmp_path):
    plan, stored = stored_plan(out), sorted(out.glob("work/daily_normals/*"))
    again = [tmp_path / day.name for day in stored]
    for day in again:
        write_day(out.glob(f"work/normal_points/{day.name}/*"), plan, day)
    pairs = list(zip(read_days(stored, plan, "G1"), read_days(again, plan, "G1"), strict=True))
    assert len(pairs) == 2
    for old, new in pairs:
        pd.testing.assert_frame_equal(old.rows, new.rows, check_like=True, check_dtype=False)
        assert old.normals.sizes == new.normals.sizes
        assert old.normals.gram == pytest.approx(new.normals.gram, rel=1e-6, abs=1e-7)  # from float32


def test_it_passes_the_audit(out):
    gdvflow("audit", out)


@pytest.mark.long
def test_it_can_be_run_again(out):
    targets = "all", "receivers", "stability", "export"
    assert {"accumulate", "solve"} <= rules_run(snakemake(out, out.parent / "campaign.yaml", *targets))
    assert "grade" in result(out, "satellite_gdv")
    assert GdvModel.load(out).svns == SVNS
    gdvflow("audit", out)


@needs_real_data
@pytest.mark.parametrize(("method", "n_curves"), [("per_satellite", 323), ("beer2021", 281)])
def test_its_methods_give_the_same_curves_from_real_data(igs_run, method, n_curves):
    as_released = {"outlier_sigmas": 0, "rms_with_pattern": False, "separate_radomes": False}
    as_released |= {"receiver_lag": False, "antenna_test": False}
    curves, stored = solved_again(igs_run, method, **as_released), pd.read_csv(HERE / "igs_2020_curves.csv")
    # The offset of the G3 antenna of GLONASS-M+ has been corrected since, which changes that band's CMC.
    stored = stored[(stored["method"] == method) & (stored["band"] != "G3")]
    assert curves.groupby(["svn", "band"]).ngroups == n_curves
    assert_same_curves(curves.merge(stored[NODE]), stored)
