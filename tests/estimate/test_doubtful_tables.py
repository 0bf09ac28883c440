"""Receiver tables that are well-formed, but wrong or incomplete."""

import numpy as np
import pandas as pd
import pytest

from antenna_samples import BANDS, TYPES, receiver_m, write_station
from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.errors import InputError
from gdvflow.gnss.signals import band_named
from gdvflow.report.figures.receiver_curves import receiver_curves
from solving import Solved

NODES_DEG = np.arange(5.0, 91, 5)
WITH_GAPS_DEG = NODES_DEG[~np.isin(NODES_DEG, [10, 15, 30, 55, 60, 65, 70, 75])]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("points")
    return [write_station(folder, f"{name}{n}", noise_m=0.1) for name in "AB" for n in range(3)]


def table(folder, factors=(1, 1), heading="correction", nodes_deg=NODES_DEG, **columns):
    """The true curves, times a factor for each band."""
    curves = [
        {"antenna": name, "band": band, "elevation_deg": nodes_deg, **columns}
        | {heading: factor * receiver_m(scale * TYPES[name], nodes_deg)}
        for name in "AB"
        for (band, scale), factor in zip(BANDS.items(), factors, strict=True)
    ]
    pd.concat(map(pd.DataFrame, curves)).to_csv(folder / "mine.csv", index=False)
    return {"file": str(folder / "mine.csv")}


def get_warnings(files, source, **settings):
    findings = Solved(files, "per_satellite", source, **settings).tables.findings
    return findings.query("kind == 'warning' and subject == 'receiver_gdv'").set_index("band")["reason"]


@pytest.mark.parametrize("factor", [1, 0.3, 1.5, 0])
def test_a_table_that_does_no_harm_passes(files, tmp_path, factor):
    assert get_warnings(files, table(tmp_path, (factor, factor))).empty


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        (-1, "the wrong sign"),
        (12, "centimetres or millimetres read as metres"),
        (2.6, "Check its antenna names"),
    ],
)
def test_a_table_that_makes_the_fit_worse_stops_the_run_with_the_likely_cause(files, tmp_path, factor, cause):
    with pytest.raises(InputError, match=rf"mine.csv.* makes the fit worse.*{cause}") as refusal:
        get_warnings(files, table(tmp_path, (factor, factor)))
    best_factor = float(str(refusal.value).partition("ask for ")[2].split()[0])
    assert best_factor == pytest.approx(1 / factor, rel=0.2)


@pytest.mark.parametrize("datum", [None, {"calibrations": True}])
def test_a_wrong_sign_on_one_band_makes_all_its_curves_unusable(files, tmp_path, datum):
    results = Solved(files, "per_satellite", table(tmp_path, (1, -1)), datum).tables
    (reason,) = results.findings.query("subject == 'receiver_gdv' and band == 'L2'")["reason"]
    assert "the wrong sign" in reason
    for curves in (results.curves, results.blocks, results.receivers):
        assert ((curves["grade"] == "unusable") == (curves["band"] == "L2")).all()
    assert set(results.curves["band"]) == {"L1", "L2"}
    assert set(results.applied["band"]) == {"L1"}


def test_it_is_checked_under_a_datum_too(files, tmp_path):
    with pytest.raises(InputError, match="wrong sign"):
        get_warnings(files, table(tmp_path, (-1, -1)), datum={"calibrations": True})


def test_a_gross_fault_needs_no_second_region(files, tmp_path):
    with pytest.raises(InputError, match="makes the fit worse"):
        get_warnings(files[2:4], table(tmp_path, (12, 12)), min_stations=2)


def test_large_values_need_their_unit_where_one_antenna_type_cannot_contradict_them(files, tmp_path):
    with pytest.raises(InputError, match=r"names no unit, and A varies by 1\.10 m on L1"):
        get_warnings(files[:3], table(tmp_path, (6, 6)))
    assert get_warnings(files[:3], table(tmp_path, (6, 6), "correction_m")).empty
    assert get_warnings(files[:3], table(tmp_path, (6, 6), unit="m")).empty


def test_gaps_are_recorded_and_widen_the_errors(files, tmp_path):
    whole, gapped = (
        Solved(files, "per_satellite", table(tmp_path, nodes_deg=nodes_deg))
        for nodes_deg in (NODES_DEG, WITH_GAPS_DEG)
    )
    assert whole.inventory.findings().empty
    findings = gapped.inventory.findings()
    assert len(findings) == 4
    assert findings["reason"].str.contains("no values from 5° to 20° and from 50° to 80°").all()
    widened_m2 = gapped.tables.curves["sigma_m"] ** 2 - whole.tables.curves["sigma_m"] ** 2
    assert widened_m2[gapped.tables.curves["nadir_deg"] == 6].min() > 0.004**2


@pytest.mark.parametrize("datum", [None, {"calibrations": True}])
def test_no_line_is_drawn_across_a_gap(files, tmp_path, datum):
    tables = Solved(files, "per_satellite", table(tmp_path, nodes_deg=WITH_GAPS_DEG), datum).tables
    curves = (tables.receivers if datum else tables.applied).query("band == 'L1' and n_stations > 0")
    assert set(curves.query("in_gap")["elevation_deg"]) == {10, 15, 55, 60, 65, 70, 75}
    assert tables.receivers["sigma_m"].isna().all()  # as the table states none
    panel = receiver_curves("", curves).finished().axes[0]
    (lines,) = (one for one in panel.collections if one.get_linewidth()[0] > 1)
    assert [(line[0, 0], line[-1, 0]) for line in lines.get_segments()] == [(5, 5), (20, 50), (80, 90)] * 2


def test_the_error_in_a_gap_covers_the_peak_that_it_hides(tmp_path):
    def true_m(elevation_deg):
        return 0.1 * np.cos((elevation_deg - 65) / 20) - 0.1 * np.cos(25 / 20)

    rows = {"elevation_deg": WITH_GAPS_DEG, "correction_m": true_m(WITH_GAPS_DEG), "sigma_m": 0.002}
    pd.DataFrame({"antenna": "A", "band": "L1", **rows}).to_csv(path := tmp_path / "mine.csv", index=False)
    curve = CalibrationSource(str(path)).load().curve("A NONE", band_named("G", "L1"))
    hidden_deg = np.arange(55.0, 76, 5)
    errors_m = np.abs(curve.correction_m(hidden_deg) - true_m(hidden_deg))
    assert curve.sigma_m(hidden_deg) == pytest.approx(errors_m, rel=0.3)
    assert curve.sigma_m(WITH_GAPS_DEG) == pytest.approx(0.002)
