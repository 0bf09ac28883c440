import numpy as np
import pandas as pd
import pytest

from gdvflow.analyses.wide_lane import wide_lane
from gdvflow.corrections.left_out import ELEVATION_DEG, KIND, NADIR_DEG
from gdvflow.estimate.left_out import write_left_out
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.settings import SolveSettings
from gdvflow.formats.store import write_arrays
from gdvflow.simulate.network import network
from gdvflow.simulate.receiver import observe
from gdvflow.simulate.settings import SimulationSettings
from made_up_points import MadeUp, bowl
from point_files import of_one_system
from shared_data import needs_real_data
from station_day_samples import DAY, Bench, between

F1_HZ, F2_HZ, LIGHT_M_S = 1575.42e6, 1227.60e6, 299_792_458


def test_it_is_the_combination_of_the_codes_and_phases_in_the_file(tmp_path):
    observations = between(observe(SimulationSettings(systems=("GPS",)), network(1)[0], DAY), 0, 4 * 3600)
    run = Bench.simulated(tmp_path).run(observations, phase_corrections=False, outlier_sigmas=1000)
    gps, svns = observations.systems["G"], list(run.summary.satellites)
    narrow_m = (F1_HZ * gps.values["C1C"] + F2_HZ * gps.values["C2W"]) / (F1_HZ + F2_HZ)
    hmw = gps.values["L1C"] - gps.values["L2W"] - narrow_m * (F1_HZ - F2_HZ) / LIGHT_M_S
    raw = pd.DataFrame(
        {"time_s": observations.times_s[gps.epoch], "svn": [f"G9{n:02}" for n in gps.prn], "hmw": hmw}
    )
    raw = raw.merge(run.cmc.query("band == 'L1'").astype({"svn": str}))
    raw["weight"] = np.sin(np.radians(raw["elevation_deg"].astype(float))) ** 2
    raw["hmw"] = (raw["hmw"] - raw.groupby("arc")["hmw"].transform("first")) * raw["weight"]
    raw = raw.assign(elevation_deg=raw["elevation_deg"] * raw["weight"], n=1)
    sums = raw.groupby(["arc", raw["time_s"] // 300])[["hmw", "weight", "elevation_deg", "n"]].sum()
    sums = sums.query("elevation_deg >= 10 * weight and n >= 5")
    means = (sums["hmw"] / sums["weight"]).groupby("arc").filter(lambda arc: len(arc) >= 12)
    expected = np.sqrt(np.mean((means - means.groupby("arc").transform("mean")) ** 2))

    zeros = {
        "satellites": np.zeros((1, len(svns), len(NADIR_DEG))),
        "receivers": np.zeros((1, 0, len(ELEVATION_DEG))),
    }
    arrays = {f"{band} {name}": values for band in ("L1", "L2") for name, values in zeros.items()}
    names = {band: {"stations": [], "svns": svns, "types": []} for band in ("L1", "L2")}
    write_arrays(tmp_path / "left_out.npz", KIND, arrays, names)
    table = wide_lane([*tmp_path.glob("*/points.parquet")], tmp_path / "left_out.npz", SolveSettings())
    own = table.query("bands == 'L1 L2'")
    found = np.sqrt(np.average(own["rms_uncorrected_cycles"] ** 2, weights=own["n_means"]))
    assert found == pytest.approx(expected, rel=1e-3)
    assert own["gain"].abs().max() < 1e-6
    assert table.query("bands == 'L1 L5'")["reason"].str.startswith("no station has").all()


def first_row(made, tmp_path):
    solved = made.solved
    write_left_out(tmp_path / "left_out.npz", solved.files, solved.plan, ("L1", "L2"))
    return wide_lane(solved.files, tmp_path / "left_out.npz", solved.plan.settings).iloc[0]


def test_corrections_help_only_if_the_other_stations_see_the_same(tmp_path):
    shared = first_row(MadeUp(bowl(2.0, "svn == 'G001'"), 8, 4, bands=("L1", "L2")), tmp_path)
    assert shared["rms_corrected_cycles"] < 0.06 < 0.2 < shared["rms_uncorrected_cycles"]
    assert shared["share_right_uncorrected"] < 0.9 < 0.99 < shared["share_right_corrected"]
    own = bowl(2.0, "svn == 'G001' and number == 0")
    assert first_row(MadeUp(own, 8, 4, bands=("L1", "L2")), tmp_path)["gain"] < 0.01


@pytest.mark.parametrize("n_stations", [1, 3])
def test_a_thin_network_is_said_to_be_unjudged(tmp_path, n_stations):
    row = first_row(MadeUp(n_stations=n_stations, n_satellites=3, bands=("L1", "L2")), tmp_path)
    assert (row["n_stations"], np.isnan(row["gain"]), "other stations" in row["reason"]) == (0, True, True)


@pytest.mark.long
@needs_real_data
def test_on_real_data_the_scatter_of_bds2_falls_by_a_quarter(igs_run, tmp_path):
    files, plan = (
        of_one_system(igs_run, "BeiDou", tmp_path),
        Plan(SolveSettings()),
    )
    write_left_out(tmp_path / "left_out.npz", files, plan, ("B1I", "B2b", "B3"))
    table = wide_lane(files, tmp_path / "left_out.npz", plan.settings).query("block == 'BDS-2M'")
    assert (table["gain"] > 0.25).tolist() == [True, True]
