"""CMC, arcs, outliers and normal points of simulated observations with known changes."""

from dataclasses import replace

import numpy as np
import pytest

from gdvflow.formats.satellite_metadata import read_assignments, write_assignments
from gdvflow.gnss.recordings import join
from gdvflow.gnss.signals import SPEED_OF_LIGHT_M_S, SYSTEM_LETTERS, band_named, bands_of
from gdvflow.preprocess.tables import RATE_COLUMN
from gdvflow.simulate.group_delays import receiver_correction_m, satellite_correction_m
from gdvflow.simulate.settings import simulated_satellites
from station_day_samples import SIMULATION, START_S, assert_same_cmc, between, observed, rows_of, steady_prn

ROUNDING_M = 0.004
"""RINEX holds millimetres and thousandths of a cycle."""


def test_cmc_is_minus_the_two_corrections_on_every_band(bench):
    """The simulator shares no geometry, attitude or wind-up with the preprocessing."""
    result = bench.run(observed("GREC"))
    satellites = {satellite.svn: satellite for satellite in simulated_satellites(SIMULATION)}
    for (svn, system, name, _), arc in result.cmc.groupby(["svn", "system", "band", "arc"], observed=True):
        band, seed = band_named(SYSTEM_LETTERS[system], name), SIMULATION.seed
        total_m = satellite_correction_m(seed, satellites[svn], band, arc["nadir_deg"].to_numpy(float))
        total_m += receiver_correction_m(
            seed, arc["antenna"].iloc[0], band, arc["elevation_deg"].to_numpy(float)
        )
        assert np.std(arc["cmc_m"] + total_m) < 0.001, (svn, name)
    assert set(result.cmc["band"]) == {
        band.name for system in "GREC" for band in bands_of(system) if band.name not in ("G1a", "G2a")
    }
    assert result.cmc["arc"].nunique() == len(result.cmc[["svn", "band"]].drop_duplicates())
    assert (result.summary.findings, result.summary.notes, result.cmc["outlier"].sum()) == ([], [], 0)


@pytest.mark.parametrize("cycles", [(1, 0), (0, 1), (1, 1), (9, 7), (77, 60), (-5, -4)])
def test_a_slip_ends_the_arc_of_its_satellite_only(bench, clean, cycles):
    observations = observed()
    prn = steady_prn(observations)
    for code, size in zip(("L1C", "L2W"), cycles, strict=True):
        observations.systems["G"].values[code][rows_of(observations, prn, 3000)] += size
    result = bench.run(observations)
    assert result.arc_starts_s(prn) == result.arc_starts_s(prn, "L2") == [0, 3000]
    on_l1 = [found.cmc.query("band == 'L1'")["arc"].nunique() for found in (result, clean)]
    assert on_l1[0] == on_l1[1] + 1


@pytest.mark.parametrize(("lli", "starts_s", "n_rows"), [(1, [0, 3000], 360), (2, [0], 359), (4, [0], 360)])
def test_only_bit_0_ends_an_arc_and_bit_1_drops_a_phase(bench, lli, starts_s, n_rows):
    observations = observed()
    prn = steady_prn(observations)
    observations.systems["G"].lli["L2W"][rows_of(observations, prn, 3000).argmax()] = lli
    result = bench.run(observations)
    assert (result.arc_starts_s(prn), len(result.of(prn, "L1"))) == (starts_s, n_rows)


def test_gaps_and_power_failures_end_arcs(bench):
    whole = observed()
    whole.power_failure[300] = True
    kept_s = [(0, 1500), (1530, 3000), (3060, 10800)]
    result = bench.run(join([between(whole, *span_s) for span_s in kept_s]))
    assert result.arc_starts_s(steady_prn(whole)) == [0, 3060, 9000]


def test_thinning_keeps_the_flag_of_a_dropped_epoch(bench):
    observations = observed(interval_s=15)
    prn = steady_prn(observations)
    observations.systems["G"].lli["L1C"][rows_of(observations, prn, 3015).argmax()] = 1
    result = bench.run(observations)
    assert (result.arc_starts_s(prn), len(result.of(prn, "L1"))) == ([0, 3030], 360)


@pytest.mark.parametrize("kinds", ["C", "L", "CL"])
@pytest.mark.parametrize("resampled", [False, True])
def test_millisecond_clock_jumps_change_nothing(bench, clean, kinds, resampled):
    observations = observed()
    gps = observations.systems["G"]
    clock_s = 1e-3 * (gps.epoch // 25)
    rates = {}
    for code in ("L1C", "L2W", "L5Q"):
        band = next(band for band in bands_of("G") if band.digit == code[1])
        rates[code], rates[f"C{code[1:]}"] = band.frequency_hz, SPEED_OF_LIGHT_M_S
    for prn in np.unique(gps.prn):
        rows = gps.prn == prn
        range_rate = np.gradient(gps.values["C1C"][rows], 30.0) / SPEED_OF_LIGHT_M_S
        for code, per_second in rates.items():
            gps.values[code][rows] += (
                per_second * clock_s[rows] * ((code[0] in kinds) - resampled * range_rate)
            )
    assert_same_cmc(bench.run(observations), clean, ROUNDING_M)


@pytest.mark.parametrize("step_m", [0.05, 0.3, 2.0])
def test_a_satellite_with_a_noisy_clock_keeps_its_arc(bench, step_m):
    observations = observed()
    gps, prn = observations.systems["G"], steady_prn(observations)
    clock_m = np.random.default_rng(2).normal(0, step_m, 360).cumsum()
    for band, mode in zip(bands_of("G"), ("1C", "2W", "5Q"), strict=True):
        gps.values[f"C{mode}"][rows_of(observations, prn)] += clock_m
        gps.values[f"L{mode}"][rows_of(observations, prn)] += clock_m / band.wavelength_m()
    assert bench.run(observations).arc_starts_s(prn) == [0]


def test_a_jump_of_the_time_tags_cuts_no_arc(bench, clean):
    observations = observed()
    observations.times_s[100:] += 1e-3
    assert bench.run(observations).cmc["arc"].tolist() == clean.cmc["arc"].tolist()


def test_a_code_step_that_is_no_whole_millisecond_ends_the_arcs(bench):
    observations = observed()
    gps = observations.systems["G"]
    gps.values["C1C"][gps.epoch >= 100] += 1e-4 * SPEED_OF_LIGHT_M_S
    assert bench.run(observations).arc_starts_s(steady_prn(observations)) == [0, 3000]


def test_a_signal_that_is_flagged_throughout_gives_way_to_another(bench, clean):
    observations = observed()
    gps = observations.systems["G"]
    gps.values["L2L"], gps.lli["L2L"] = gps.values["L2W"].copy(), gps.lli["L2W"].copy()
    gps.lli["L2W"][:] = 1
    assert_same_cmc(bench.run(observations), clean)


def test_a_band_that_is_flagged_throughout_is_reported_and_is_no_partner(bench):
    observations = observed()
    observations.systems["G"].lli["L2W"][:] = 1
    result = bench.run(observations)
    assert set(result.cmc["band"]) == {"L1", "L5"}
    assert result.reasons("left out") == ["GPS: loss-of-lock flags leave no arc"]


def test_close_bands_are_no_partners(bench):
    observations = observed("E")
    del observations.systems["E"].values["L1C"]
    assert "no second carrier far enough" in bench.run(observations).summary.reason


def test_each_tracking_mode_has_its_cmc_and_one_is_preferred(bench):
    observations = observed()
    gps, prn = observations.systems["G"], steady_prn(observations)
    gps.values["C1W"] = gps.values["C1C"] + 1
    gps.values["C1C"][rows_of(observations, prn, 3000)] = np.nan
    result = bench.run(observations)
    assert result.of(prn, "L1").groupby("tracking_mode", observed=True)["primary"].all().to_dict() == {
        "1C": False,
        "1W": True,
    }
    others = result.cmc.drop(result.of(prn, "L1").index).query("band == 'L1' and primary")
    assert set(others["tracking_mode"]) == {"1C"}


def with_channel(bench, tmp_path, prn, channel):
    assignments = read_assignments(bench.products.satellites)
    write_assignments(
        tmp_path / "json", [replace(a, channel=channel) if a.prn == prn else a for a in assignments]
    )
    return replace(bench.products, satellites=tmp_path / "json")


@pytest.mark.parametrize(
    ("in_header", "in_metadata", "doubts"),
    [
        (None, -2, []),
        (3, -2, ["the RINEX header has 3"]),
        (-2, -1, ["the metadata has -1"]),
        (0, 0, ["the metadata has 0; the RINEX header has 0"]),
        (None, None, ["the metadata has none"]),
    ],
)
def test_the_observations_decide_the_glonass_channel(bench, tmp_path, in_header, in_metadata, doubts):
    observations = observed("GR")
    assert observations.glonass_channels[2] == -2
    observations.glonass_channels = {} if in_header is None else {2: in_header}
    result = bench.run(observations, products=with_channel(bench, tmp_path, "R02", in_metadata))
    assert result.reasons("fallback") == [
        f"frequency channel -2 of the observations; {doubt}" for doubt in doubts
    ]
    assert len(result.of("R02", "G1")) == 360
    assert result.of("R02", "G1")["cmc_m"].abs().max() < 0.5


@pytest.mark.parametrize(
    ("in_header", "in_metadata", "reason", "n_rows"),
    [
        (3, -2, "frequency channel -2 of the metadata; the RINEX header has 3", 10),
        (-2, None, "frequency channel -2 of the RINEX header; the metadata has none", 10),
        (None, None, "its frequency channel is not known", 0),
    ],
)
def test_too_short_a_pass_takes_a_stated_channel_and_never_zero(
    bench, tmp_path, in_header, in_metadata, reason, n_rows
):
    observations = between(observed("GR"), 0, 300)
    observations.glonass_channels = {} if in_header is None else {2: in_header}
    result = bench.run(observations, products=with_channel(bench, tmp_path, "R02", in_metadata))
    assert [finding["reason"] for finding in result.summary.findings] == [reason]
    assert len(result.of("R02", "G1")) == n_rows


def test_outliers_are_marked_and_screening_gives_the_noise(bench):
    observations = observed()
    code_m, prn = observations.systems["G"].values["C1C"], steady_prn(observations)
    code_m += np.random.default_rng(1).normal(0, 0.3, len(code_m))
    code_m[rows_of(observations, prn, 3000).argmax()] += 8
    result = bench.run(observations)
    assert (result.of(prn, "L1").query("outlier")["time_s"] - START_S).tolist() == [3000]
    assert result.cmc["outlier"].sum() < 5
    assert result.normal_points["n_observations"].sum() == (~result.cmc["outlier"]).sum()
    rms_m = {row["band"]: row["rms_m"] for row in result.summary.rms if not row["tracking_mode"]}
    assert rms_m["L1"] == pytest.approx(0.3, abs=0.02)
    assert rms_m["L2"] < 0.05


def test_screening_does_not_count_a_smooth_pattern(bench):
    result = bench.run(observed("GC"))
    assert result.cmc.query("svn == 'C905' and band == 'B1I'")["cmc_m"].std() > 0.1
    assert max(row["rms_m"] for row in result.summary.rms) < 0.05


def test_normal_points_are_weighted_means(clean):
    cmc = clean.cmc.assign(weight=np.sin(np.radians(clean.cmc["elevation_deg"].astype(float))) ** 2)
    slots = [cmc["arc"], cmc["time_s"] // 300]
    weights = cmc["weight"].groupby(slots).sum()
    np.testing.assert_allclose(clean.normal_points["weight"], weights, rtol=1e-5)
    for name in ("cmc_m", "nadir_deg", "elevation_deg"):
        means = (cmc[name] * cmc["weight"]).groupby(slots).sum() / weights
        np.testing.assert_allclose(clean.normal_points[name], means, atol=1e-5)


def test_rate_is_that_of_the_l1_minus_l2_phase_on_every_band(bench):
    """A delay of 1 mm/s on L1 advances the phase on L2 by (77/60)² times as much."""
    observations = observed("GE")
    quiet = bench.run(observations).normal_points
    for letter, system in observations.systems.items():
        delay_m = 0.001 * (observations.times_s[system.epoch] - START_S)
        for band in bands_of(letter):
            factor = (1575.42e6 / band.frequency_hz) ** 2
            for code in (code for code in system.values if code[1] == band.digit):
                system.values[code] += factor * delay_m * (1 if code[0] == "C" else -1 / band.wavelength_m())
    change_m_s = (bench.run(observations).normal_points[RATE_COLUMN] - quiet[RATE_COLUMN]).to_numpy()
    assert change_m_s == pytest.approx(0.001 * ((77 / 60) ** 2 - 1), rel=0.05)


def test_satellite_on_a_single_carrier_is_named_in_a_finding(bench):
    observations = observed()
    prn = steady_prn(observations)
    for code in ("L2W", "L5Q"):
        observations.systems["G"].values[code][rows_of(observations, prn)] = np.nan
    summary = bench.run(observations).summary
    (finding,) = summary.findings
    assert (finding["kind"], summary.satellites[finding["subject"]]["prn"]) == ("left out", prn)
