"""A model whose satellite has jumped: by date in the API, in apply, through ANTEX and in compare."""

from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from exchange_samples import G02_NADIR_DEG, POSITIONS_M, TABLE_FORM, azimuth_table, command, on_the_ground
from gdvflow import GdvflowError, GdvModel
from gdvflow.formats.antex import read_antex_file
from gdvflow.formats.sp3 import format_sp3
from gdvflow.gnss.orbits import Track
from gdvflow.gnss.time import gps_seconds
from observation_samples import START_S, gps_epochs, gps_header

DAYS = ["2019-12-19", "2019-12-31", "2020-01-01", "2020-01-02", "2020-01-03", "2031-01-01"]
L1_AT_10_DEG_M = [np.nan, 0.3, -0.5, -0.5, 1.0, 1.0]


def table(*curves: tuple[str, float, str], columns="valid_from,valid_until") -> str:
    """Each curve is SVN and band, its slope in metres per degree, and its days."""
    rows = (
        f"{key},GPS-IIF,{nadir},{slope * nadir:.3f},0.01,relative,a made-up datum,{days}\n"
        for key, slope, days in curves
        for nadir in (0, 14)
    )
    return f"svn,band,block,nadir_deg,correction_m,sigma_m,datum,datum_reference,{columns}\n" + "".join(rows)


@pytest.fixture
def run(inputs):
    """G062 jumps on L1 on 1 and 3 January, and has no curve before 20 December. L2 never jumps."""
    (results := Path("run/results")).mkdir(parents=True)
    latest = table(("G062,L1", 0.1, "2020-01-03"), ("G062,L2", -0.02, ""), columns="valid_from")
    (results / "satellite_gdv.csv").write_text(latest)
    earlier = table(("G062,L1", 0.03, "2019-12-20,2019-12-31"), ("G062,L1", -0.05, "2020-01-01,2020-01-02"))
    (results / "satellite_gdv_earlier.csv").write_text(earlier)
    return results


def l1_m(*sources, **more):
    return GdvModel.load(*sources, **more).satellite_m("G062", "L1", 10, date=DAYS)


def export(source):
    return command(
        "export", source, "-o", "gdv.atx", "--antex", "phase.atx", "--satellite-metadata", "metadata.snx"
    )


def test_the_api_goes_by_date_and_without_one_takes_the_latest(run):
    model = GdvModel.load("run")
    assert l1_m("run") == pytest.approx(L1_AT_10_DEG_M, nan_ok=True)
    assert model.satellite_m("G062", "L2", 10, date=DAYS) == pytest.approx(-0.2)
    assert (model.satellite_m("G062", "L1", 10), model.svns) == (pytest.approx(1.0), ["G062"])
    times = pd.Series([datetime(2020, 1, 2, 23, 59, 59), datetime(2020, 1, 3)])
    assert model.satellite_m("G062", "L1", [[10], [5]], date=times) == pytest.approx(
        np.array([[-0.5, 1], [-0.25, 0.5]])
    )
    assert model.satellite_m("G062", "L1", 10, date=date(2020, 1, 1)) == pytest.approx(-0.5)
    assert [model.on(day).satellite_m("G062", "L1", 10) for day in DAYS] == pytest.approx(
        L1_AT_10_DEG_M, nan_ok=True
    )


@pytest.mark.parametrize(
    "day", [20200102, "20200102", 1.2e9, "yesterday", "", np.datetime64("NaT", "D"), [None]]
)
def test_what_is_no_date_is_refused(run, day):
    with pytest.raises(GdvflowError, match="such as 2020-01-02"):
        GdvModel.load("run").satellite_m("G062", "L1", 10, date=day)


def test_the_latest_table_alone_never_serves_the_days_before_the_jump(run):
    assert l1_m(run / "satellite_gdv.csv") == pytest.approx([np.nan] * 4 + [1, 1], nan_ok=True)


def test_a_run_without_dates_holds_on_every_day(run, inputs):
    (run / "satellite_gdv_earlier.csv").unlink()
    (inputs / "satellites.csv").replace(run / "satellite_gdv.csv")
    assert l1_m("run") == pytest.approx(1.0)


def test_a_later_source_overrides_the_curves_with_which_it_shares_days(run):
    assert l1_m("run", "satellites.csv") == pytest.approx(1.0)
    assert l1_m("satellites.csv", "run") == pytest.approx(L1_AT_10_DEG_M, nan_ok=True)
    Path("mine.csv").write_text(table(("G062,L1", 0.07, "2020-01-02,2020-01-02")))
    assert l1_m("run", "mine.csv") == pytest.approx([np.nan, 0.3, np.nan, 0.7, 1, 1], nan_ok=True)


def test_an_interval_without_a_usable_curve_takes_its_blocks_and_says_so(run):
    earlier = run / "satellite_gdv_earlier.csv"
    earlier.write_text(earlier.read_text().replace("-0.700,0.01", "-0.700,0.9"))
    assert l1_m("run") == pytest.approx([np.nan, 0.3, np.nan, np.nan, 1, 1], nan_ok=True)
    (run / "block_gdv.csv").write_text(table(("G062,L1", 0.01, ",")).replace("svn,", "").replace("G062,", ""))
    model = GdvModel.load("run", satellite_metadata="metadata.snx")
    assert model.satellite_m("G062", "L1", 10, date=DAYS) == pytest.approx([0.1, 0.3, 0.1, 0.1, 1, 1])
    subjects = [one.subject for one in model.substitutions if one.subject.startswith("G062")]
    assert subjects == ["G062 until 2019-12-19", "G062 until 2020-01-02"]
    assert [one.subject for one in model.on("2020-01-03").substitutions if "G062" in one.subject] == []
    export("run")
    assert l1_m("gdv.atx") == pytest.approx([np.nan, 0.3, 0.1, 0.1, 1, 1], nan_ok=True, abs=1e-4)
    assert [one.subject for one in GdvModel.load("gdv.atx").substitutions] == subjects[1:]


def test_each_interval_has_its_own_azimuth_terms(run):
    terms = {"G062 until 2020-01-02,L1": lambda nadir, azimuth: 0.01 * nadir * np.cos(np.radians(azimuth))}
    (run / "satellite_gdv_azimuth.csv").write_text(azimuth_table(terms))
    found_m = GdvModel.load("run").satellite_m("G062", "L1", 10, 0, date=DAYS[1:5])
    assert found_m == pytest.approx([0.3, -0.4, -0.4, 1.0])


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        ("2020-01-01,2020-01-03", "shares days with a curve in satellite_gdv.csv"),
        ("2019-12-31,2020-01-02", "shares days with that of line 2"),
        ("2020-01-02,2020-01-01", "valid_until lies before valid_from"),
        ("2020-01-01,9999-12-31", "leave the cell empty for an open end"),
        ("soon,2020-01-02", "'soon' is not a date"),
    ],
)
def test_faulty_dates_are_refused(run, days, cause):
    earlier = run / "satellite_gdv_earlier.csv"
    earlier.write_text(earlier.read_text().replace("2020-01-01,2020-01-02", days))
    with pytest.raises(GdvflowError, match=f"satellite_gdv_earlier.csv.*{cause}"):
        GdvModel.load("run")


def test_antex_has_an_entry_for_each_interval_and_is_read_back(run):
    assert "GDV of G062 jumps on 2020-01-03: L1." in export("run")
    entries = [one.antenna for one in read_antex_file(Path("gdv.atx")).entries if one.antenna.serial == "G02"]
    changes_s = [gps_seconds(2019, 12, 20), gps_seconds(2020, 1, 1), gps_seconds(2020, 1, 3)]
    assert [one.valid_from_s for one in entries] == [START_S - 1e7, *changes_s]
    assert [one.valid_until_s for one in entries] == [*changes_s, np.inf]
    assert list(entries[0].patterns) == ["G02"]
    assert [one.patterns["G01"].mean_m[10] for one in entries[1:]] == pytest.approx([-0.3, 0.5, -1.0])
    assert l1_m("gdv.atx") == pytest.approx(L1_AT_10_DEG_M, nan_ok=True, abs=1e-4)
    Path("gdv.atx").write_text(Path("gdv.atx").read_text().replace("UNTIL 2019-12-31", "UNTIL 2019-12-32"))
    with pytest.raises(GdvflowError, match="holds no date"):
        GdvModel.load("gdv.atx")


@pytest.mark.parametrize("model", ["run", "gdv.atx"])
def test_a_file_that_spans_the_jump_changes_curves_at_midnight(run, model):
    export("run")
    times_s = START_S + np.arange(0, 2 * 86400, 3600.0)
    tracks = {
        prn: Track(times_s, np.tile(at_m, (48, 1)), times_s * 0, "", True)
        for prn, at_m in POSITIONS_M.items()
    }
    Path("orbits.sp3").write_bytes(format_sp3(tracks))
    Path("old").write_text(on_the_ground(gps_header(3.04) + gps_epochs(3.04, 86370, 86400)))
    products = ["--orbits", "orbits.sp3", *["--satellite-metadata", "metadata.snx"] * (model == "run")]
    command("apply", *TABLE_FORM, "old", "--gdv", model, *products, "-o", "new")
    old_m, new_m = (
        np.array(
            [[line[3:17], line[35:49]] for line in Path(name).read_text().splitlines() if line[:3] == "G02"],
            float,
        )
        for name in ("old", "new")
    )
    assert new_m - old_m == pytest.approx(G02_NADIR_DEG * np.array([[-0.05, -0.02], [0.1, -0.02]]), abs=0.002)
    assert "GDV of G062 L1: the curve from 2020-01-03." in Path("new").read_text()


def test_compare_says_that_it_takes_the_latest_and_can_size_the_jump(run):
    assert "only the latest curves of G062" in command("compare", "run", "satellites.csv")
    printed = command("compare", "run", "run", "--date", "2020-01-03", "--date", "2020-002", "--band", "L1")
    assert "only the latest" not in printed
    Path("difference.csv").write_text(table(("G062,L1", -0.05, ",")))
    alike = command("compare", "run", "difference.csv", "--date", "2020-01-03", "--band", "L1")
    rows = [[line for line in text.splitlines() if "GPS L1" in line] for text in (printed, alike)]
    assert rows[0] == rows[1] != []
