"""Sums by spans of days against the sum of all normal points at once."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

from gdvflow.estimate.network import Network, screen_and_accumulate
from gdvflow.estimate.settings import SolveSettings
from gdvflow.estimate.solve import solve
from gdvflow.estimate.spans import Span, campaign_spans
from gdvflow.preprocess.index import Index
from gdvflow.simulate.settings import Effect
from generated import Generated
from solving import Solved, sum_span

DATUM = {"reference_antennas": ["*"]}
WINDOW_DEPENDENT_COLUMNS = ["sigma_m", "sigma_shape_m", "grade", "grade_reason"]
"""Lengthened windows add their effect to the errors."""


def days_from(first, n_days, step=1):
    return [str(date.fromisoformat(first) + timedelta(n * step)) for n in range(n_days)]


def test_spans_are_counted_from_the_start_of_gps_time():
    assert Span.around("1980-01-13", 4) == Span.named("1980-01-10_4d")
    days = ["1980-01-05", "1980-01-06", "1980-02-06", "1980-02-07"]
    parts = Span("1980-01-06", 32).parts(days, SolveSettings())
    assert [part.name for part in parts] == ["1980-01-06_4d", "1980-02-03_4d"]
    assert parts[0].parts(days, SolveSettings()) == []


@pytest.mark.parametrize(
    ("n_days", "step", "length"),
    [(5, 1, 4), (64, 1, 4), (65, 1, 32), (512, 1, 32), (513, 1, 256)],
)
def test_a_sliding_period_keeps_the_length_of_its_windows_and_has_few(n_days, step, length):
    for first in days_from("2021-03-01", 4):
        spans = campaign_spans(days_from(first, n_days, step), SolveSettings())
        assert {span.n_days for span in spans} == {length}
        assert len(spans) <= 17


@pytest.mark.parametrize(("day_count", "step"), [(20, 5), (52, 7), (18, 100)])
def test_scattered_days_keep_short_windows(day_count, step):
    spans = campaign_spans(days_from("2021-03-01", day_count, step), SolveSettings())
    assert [span.n_days for span in spans] == [4] * day_count


def test_a_campaign_within_one_window_needs_no_spans():
    assert campaign_spans(days_from("1980-01-10", 4), SolveSettings()) == []


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """On 1 and 2 March 2021, a station has a copy on the second day."""
    folder, bias = tmp_path_factory.mktemp("sums"), Effect("orbit_bias", "G909", "L5", 0.2)
    files = Generated(folder, n_days=2, stations=9, systems=("GPS",), effects=(bias,)).files
    return [*files, Generated.copy_of(files[-1], "TWIN", files[-1].parent)]


@pytest.mark.parametrize(("most", "n_days"), [(16, 1), (1, 8)])
def test_spans_give_the_results_of_one_sum_with_windows_of_their_length(campaign, tmp_path, most, n_days):
    at_once = Solved(campaign, datum=DATUM, orbit_bias_days=n_days)
    settings = replace(at_once.plan.settings, orbit_bias_days=1, max_orbit_bias_windows=most)
    plan = replace(at_once.plan, settings=settings)
    spans = campaign_spans(["2021-03-01", "2021-03-02"], settings)
    sums = [sum_span(span, campaign, plan, tmp_path) for span in spans]
    inventory = screen_and_accumulate(sums, Index(), plan, tmp_path / "normals.npz")
    results = solve(Network(tmp_path / "normals.npz", inventory.satellites(), inventory.stations(), plan))

    assert len(results.orbit_bias) > 0
    for name, table in results.tables.items():
        errors = WINDOW_DEPENDENT_COLUMNS if n_days == 8 else []
        found, expected = (
            own.drop(columns=errors, errors="ignore") for own in (table, at_once.tables.tables[name])
        )
        pd.testing.assert_frame_equal(found, expected, rtol=1e-5, atol=1e-7)
    assert inventory.stations()["reason"].str.contains("a copy").sum() == 1
    for name in ("stations", "station_bands", "satellites"):
        found, wanted = (
            getattr(one, name)().reset_index(drop=True) for one in (inventory, at_once.inventory)
        )
        pd.testing.assert_frame_equal(found, wanted)
    findings = inventory.findings()
    lengthened = findings["reason"].str.contains("windows of 8 days")
    assert lengthened.sum() == (n_days == 8)
    assert findings[~lengthened].to_numpy().tolist() == at_once.inventory.findings().to_numpy().tolist()

    found, wanted = (
        pd.concat(day.points["cmc_m"] for day in one.without_orbit_bias(own.selector.days(campaign[-3:-1])))
        for one, own in ((results.solution, plan), (at_once.tables.solution, at_once.plan))
    )
    pd.testing.assert_series_equal(found, wanted, rtol=0, atol=1e-6)
