"""A missing orbit, calibration or metadata entry raises no alert, and hides no real one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gdvflow.analyses.monitoring.alerts import KIND, Monitor
from gdvflow.analyses.monitoring.availability import Availability
from gdvflow.analyses.monitoring.day import Day
from gdvflow.analyses.settings import MonitorSettings
from gdvflow.estimate.screening import Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.formats.orbit_store import read_orbits, write_orbits
from gdvflow.formats.satellite_metadata import read_assignments, write_assignments
from gdvflow.formats.store import read_json, write_json
from monitored import NO_CURVES, MadeUpDays, Service, on, told
from station_day_samples import observed, rows_of, steady_prn


def remove_satellite(observations, prn):
    """Blank the values of ``prn``, so that the RINEX file has no record of it."""
    rows = rows_of(observations, prn)
    for values in observations.systems[prn[0]].values.values():
        values[rows] = np.nan
    return observations


@pytest.fixture(scope="module")
def cases(bench, tmp_path_factory):
    """Return one preprocessed station-day per fault, and the SVN of the satellite that is removed."""
    directory, observations = tmp_path_factory.mktemp("availability"), observed("GE", interval_s=60)
    prn, orbits = steady_prn(observations), read_orbits(bench.products.orbits)
    assignments = read_assignments(bench.products.satellites)
    write_assignments(directory / "json", [entry for entry in assignments if entry.prn != prn])

    def preprocess(source=observations, dropped_orbits=(), **paths):
        write_orbits(directory / "npz", {key: orbits[key] for key in orbits if key not in dropped_orbits}, [])
        known_files = set(bench.folder.glob("*/points.parquet"))
        bench.run(source, products=replace(bench.products, orbits=directory / "npz", **paths))
        files = set(bench.folder.glob("*/points.parquet")) - known_files
        Day.of("", Selector(SolveSettings(min_rms_m=0)).days(files)).write(directory / "day.npz")
        return Day.read(directory / "day.npz")

    unknown_site = replace(observations.site, antenna="UNKNOWN NONE")
    days = {
        "complete": preprocess(),
        "not tracked": preprocess(remove_satellite(observed("GE", 60), prn)),
        "no orbit": preprocess(dropped_orbits=[prn]),
        "no metadata": preprocess(satellites=directory / "json"),
        "no orbits": preprocess(dropped_orbits=orbits),
        "no Galileo orbits": preprocess(dropped_orbits=[key for key in orbits if key[0] == "E"]),
        "no calibration": preprocess(replace(observations, site=unknown_site)),
        "Galileo not tracked": preprocess(observed("G", 60)),
    }
    return days, next(entry.svn for entry in assignments if entry.prn == prn)


def run_daily(cases, names, ledger_path, window_days, satellites=NO_CURVES):
    """Run the monitor after each of the named days, and return the last alerts."""
    days = [replace(cases[0][name], date=str(on(index))) for index, name in enumerate(names)]
    for stop in range(1, len(days) + 1):
        window = days[max(stop - window_days, 0) : stop]
        monitor = Monitor(MonitorSettings(), {day.date: ["GPS", "Galileo"] for day in window}, {})
        alerts, _ = monitor.run(window, satellites, ledger_path)
    return alerts


def build_curves(svn):
    return pd.DataFrame([(svn, "L1", "solved", "good", 0.2)], columns=NO_CURVES.columns)


@pytest.mark.parametrize("window_days", [1, 9])
@pytest.mark.parametrize("fault", ["no orbit", "no metadata", "no orbits", "no Galileo orbits"])
def test_a_satellite_that_only_lacked_a_product_is_not_new(cases, tmp_path, fault, window_days):
    names = [fault, fault, "complete"]
    assert run_daily(cases, names, tmp_path / "ledger", window_days, build_curves(cases[1])).empty


@pytest.mark.parametrize("window_days", [1, 9])
@pytest.mark.parametrize("first_day", ["complete", "no orbit", "no metadata"])
def test_a_new_satellite_is_dated_by_its_first_tracking(cases, tmp_path, first_day, window_days):
    svn, names = cases[1], ["not tracked", first_day, "complete"]
    alerts = run_daily(cases, names, tmp_path / "ledger", window_days, build_curves(svn))
    assert alerts["subject"].tolist() == [svn, svn]
    assert told(alerts, "date")[0] == ("new_satellite", svn, str(on(1)))
    assert alerts["kind"][1] == "first_curve"


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("no orbits", []),
        ("no Galileo orbits", []),
        ("no calibration", [("station_equipment", "TEST")]),
        ("Galileo not tracked", [("thin_network", "Galileo")]),
    ],
)
def test_only_a_loss_of_tracking_thins_the_network(cases, tmp_path, fault, expected):
    assert told(run_daily(cases, ["complete"] * 3 + [fault] * 3, tmp_path / "ledger", 2)) == expected


@pytest.mark.parametrize(("observer", "expected"), [("S001", []), ("S000", [("new_satellite", "G001")])])
def test_a_satellite_that_only_a_newly_usable_station_sees_is_not_new(tmp_path, observer, expected):
    network = MadeUpDays(2, n_satellites=2, n_stations=2)
    network.weight[0, :, 1] = network.weight[0, :, :, 1] = 0
    usual, uncalibrated = Availability("G000", "G", ""), Availability("", "", "G")
    first, second = network.days()
    days = [
        replace(first, availability={"S000": usual, "S001": uncalibrated}),
        replace(
            second, availability={"S000": usual, "S001": usual, observer: Availability("G000 G001", "G", "")}
        ),
    ]
    assert told(Service(tmp_path / "ledger", network.regions).run(days)) == expected


def test_a_false_alert_in_an_earlier_releases_ledger_is_withdrawn(cases, tmp_path):
    (days, svn), ledger_path = cases, tmp_path / "ledger"
    names = ["no orbit", "complete"]
    run_daily(({name: replace(days[name], availability={}) for name in names}, svn), names, ledger_path, 9)
    stored = read_json(ledger_path, KIND)
    census = {key: stored["census"][key] for key in ("prns", "holders", "equipment", "n_stations")}
    write_json(ledger_path, KIND, {"alerts": stored["alerts"], "census": census})
    alerts = run_daily(cases, names, ledger_path, 9, build_curves(svn))
    assert told(alerts, "status") == [("new_satellite", svn, "earlier")]
