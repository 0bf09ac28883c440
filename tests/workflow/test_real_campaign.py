"""Two days of 29 IGS stations, against published curves."""

import numpy as np

from campaigns import misses_of_score, result
from shared_data import needs_real_data

pytestmark = needs_real_data


def test_a_hundred_satellites_of_five_systems_match_the_published_curves(igs_run):
    svns = result(igs_run, "satellite_gdv")["svn"].drop_duplicates()
    assert len(svns) >= 100
    assert set(svns.str[0]) == set("GRECJ")
    assert misses_of_score(igs_run) == "missed: nothing"


def test_receiver_corrections_make_the_antenna_types_agree(igs_run):
    gps = result(igs_run, "validation").set_index(["block", "band"]).loc["GPS", "L1"]
    assert gps["rms_corrected_m"] <= 0.85 * gps["rms_uncorrected_m"]


def test_curves_start_at_zero_end_with_their_data_and_are_relative(igs_run):
    curves, satellites = result(igs_run, "satellite_gdv"), result(igs_run, "satellites")
    assert set(curves["datum"]) == {"relative"}
    assert not curves.query("nadir_deg == 0")["correction_m"].any()
    ends = curves.groupby(["svn", "band"])["nadir_deg"].max()
    beyond_deg = ends - satellites.set_index(["svn", "band"])["max_nadir_deg"].reindex(ends.index)
    assert np.all((beyond_deg > -1e-4) & (beyond_deg < 0.5))
    assert set(satellites.query("block == 'BDS-2G'")["reason"]) == {"geostationary"}


def test_every_station_day_is_accounted_for(igs_run):
    stations = result(igs_run, "stations")
    assert len(stations) == 58
    assert (stations["reason"].isna() == (stations["status"] == "used")).all()
