"""Tracking modes and GLONASS channels that change within a file, and receiver clocks that are far off."""

from dataclasses import replace

import numpy as np
import pytest

from gdvflow.formats.orbit_store import read_orbits
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S, band_named
from gdvflow.preprocess.position import station_position_m
from station_day_samples import START_S, observed, rows_of, steady_prn


def move_signal(observations, rows, old_mode, new_mode):
    """Record ``rows`` of a GPS signal under ``new_mode``, with another ambiguity and code bias."""
    gps = observations.systems["G"]
    for kind, offset in (("C", 0.3), ("L", 0.25)):
        gps.values[kind + new_mode] = np.where(rows, gps.values[kind + old_mode] + offset, np.nan)
        gps.values[kind + old_mode][rows] = np.nan
    gps.lli[f"L{new_mode}"] = gps.lli[f"L{old_mode}"].copy()


@pytest.mark.parametrize("change_s", [900, 5400, 9900])
def test_mode_change_starts_a_new_arc_and_loses_no_epoch(bench, change_s):
    observations = observed()
    prn = steady_prn(observations)
    move_signal(observations, rows_of(observations, prn, change_s), "2W", "2L")
    result = bench.run(observations)
    for band in ("L1", "L2"):
        assert result.arc_starts_s(prn, band) == [0, change_s]
        assert result.of(prn, band)["primary"].sum() == 360


def test_short_outage_is_no_mode_change(bench):
    observations = observed()
    prn = steady_prn(observations)
    move_signal(
        observations, rows_of(observations, prn, 3000) & ~rows_of(observations, prn, 3030), "2W", "2L"
    )
    assert bench.run(observations).arc_starts_s(prn) == [0]


def test_change_of_the_second_carrier_starts_a_new_arc(bench):
    observations = observed()
    prn, gps = steady_prn(observations), observations.systems["G"]
    is_late = rows_of(observations, prn, 5400)
    assert not np.isnan(gps.values["L5Q"][is_late]).any()
    gps.values["L2W"][is_late] = np.nan
    gps.values["L5Q"][rows_of(observations, prn) & ~is_late] = np.nan
    result = bench.run(observations)
    assert (result.arc_starts_s(prn), len(result.of(prn, "L1"))) == ([0, 5400], 360)


def observe_channel_change(change_s, has_gap):
    """Return observations in which R02 changes from channel -2 to -1."""
    observations = observed("GR")
    glonass, rows = observations.systems["R"], rows_of(observations, "R02", change_s)
    for code, values in glonass.values.items():
        if code[:2] in ("L1", "L2"):
            band = band_named("R", f"G{code[1]}")
            values[rows] *= (band.frequency_hz - band.channel_step_hz) / (
                band.frequency_hz - 2 * band.channel_step_hz
            )
            if has_gap:
                values[rows_of(observations, "R02", change_s - 300) & ~rows] = np.nan
    return observations


@pytest.mark.parametrize(("change_s", "has_gap"), [(1800, True), (5400, False), (9000, True)])
def test_each_stretch_takes_its_own_channel(bench, change_s, has_gap):
    result = bench.run(observe_channel_change(change_s, has_gap))
    cmc_m = result.of("R02", "G1")["cmc_m"]
    assert len(cmc_m) == (350 if has_gap else 360)
    assert cmc_m.abs().max() < 0.5
    assert any("instead of" in reason for reason in result.reasons("fallback"))


def test_stretch_that_is_too_short_to_measure_its_new_channel_is_left_out(bench):
    result = bench.run(observe_channel_change(10_500, has_gap=True))
    assert result.of("R02", "G1")["time_s"].max() < START_S + 10_500
    assert result.reasons("left out") == [
        "code and phase contradict frequency channel -2 for a part of the day"
    ]


@pytest.mark.parametrize(("code_offset_s", "tag_offset_s"), [(1.003, 1.003), (-0.3, -0.3), (5, 5), (1, 0)])
def test_position_is_solved_despite_a_large_clock_offset(bench, code_offset_s, tag_offset_s):
    observations = observed()
    expected_m = observations.site.position_m
    observations.site = replace(observations.site, position_m=(0.0, 0.0, 0.0))
    observations.times_s = observations.times_s + tag_offset_s
    observations.systems["G"].values["C1C"] += SPEED_OF_LIGHT_M_S * code_offset_s
    position_m = station_position_m(observations, read_orbits(bench.products.orbits), [])
    assert np.linalg.norm(position_m - expected_m) < 60
