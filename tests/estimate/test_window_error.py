"""Lengthened windows of the orbit bias, against a solution that keeps the short ones."""

from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq

from campaigns import rms
from gdvflow.estimate.network import Network, screen_and_accumulate
from gdvflow.estimate.screening import Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.estimate.solve import solve
from gdvflow.estimate.spans import campaign_spans
from gdvflow.preprocess.index import Index
from generated import Generated
from solving import Solved, sum_span


def add_daily_bias(file):
    """Keep the file's L1 points, with a bias along the orbit that differs by satellite and day."""
    (day,) = Selector(SolveSettings(receiver_lag=False)).days([file])
    points = day.points.query("band == 'L1'")
    phases = np.random.default_rng(list(day.summary.date.encode())).uniform(0, 2 * np.pi, 1000)
    angle = 2 * np.radians(points["orbit_angle_deg"]) + phases[points["svn"].str[1:].astype(int)]
    table = pq.read_table(file).take(points.index.to_numpy())
    cmc_m = table["cmc_m"].to_numpy() + 0.2 * np.cos(angle.to_numpy())
    pq.write_table(table.set_column(table.column_names.index("cmc_m"), "cmc_m", [cmc_m]), file)


def test_effect_of_long_windows_is_in_the_errors(tmp_path):
    files = Generated(tmp_path, n_days=4, stations=10, systems=("GPS",), interval_s=120).files
    for file in files:
        add_daily_bias(file)
    short, long = (Solved(files, orbit_bias_days=length) for length in (1, 8))
    plan = replace(short.plan, settings=replace(short.plan.settings, max_orbit_bias_windows=1))
    spans = campaign_spans(sorted({file.parent.name for file in files}), plan.settings)
    normals = tmp_path / "normals.npz"
    inventory = screen_and_accumulate(
        [sum_span(span, files, plan, tmp_path) for span in spans], Index(), plan, normals
    )
    lengthened = solve(Network(normals, inventory.satellites(), inventory.stations(), plan)).curves

    effect_m = rms(long.tables.curves["correction_m"] - short.tables.curves["correction_m"])
    added_m = np.sqrt((lengthened["sigma_m"] ** 2 - long.tables.curves["sigma_m"] ** 2).mean())
    assert effect_m > 0.001
    assert 0.6 < added_m / effect_m < 1.6
