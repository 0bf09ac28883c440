"""What a station-day makes of turned antennas, overlapping files and signals that it cannot use."""

from dataclasses import replace

import numpy as np
import pytest

from gdvflow.estimate.screening import Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.formats.rinex_obs.header_records import CORRECTED_MARK
from gdvflow.formats.rinex_obs.writer import format_observations
from gdvflow.gnss.antennas import Antenna, Pattern
from gdvflow.gnss.observations import Recording
from gdvflow.gnss.recordings import merge
from gdvflow.gnss.signals import band_named
from gdvflow.preprocess.calibrations import Calibrations
from observation_samples import SITE, observations, record, seconds_of
from station_day_samples import between, observed


def turned(observations, azimuth_deg):
    return replace(observations, site=replace(observations.site, zero_direction_deg=azimuth_deg))


def stating(content, label):
    first, rest = format_observations(observed(hours=1)).split(b"\n", 1)
    return b"\n".join([first, record(content, label).encode() + rest])


def test_the_phase_calibration_turns_with_the_antenna():
    """An offset and a bump towards the north mark, which points east."""
    rows_m = np.outer([1, 0, 0, 0, 1], [0, 0.008])
    antenna = Antenna(
        SITE.antenna, {"G01": Pattern(np.array([0.01, 0, 0.1]), np.array([0.0, 90]), rows_m[1], rows_m)}
    )
    calibrations = Calibrations([antenna], (), replace(SITE, zero_direction_deg=90), 0, [])
    pattern = calibrations.receiver_pattern(band_named("G", "L1"))
    assert pattern.offset_m == pytest.approx([0, 0.01, 0.1])
    assert pattern.variation_m(np.full(4, 90.0), np.arange(0.0, 360, 90)) == pytest.approx([0, 0.008, 0, 0])


def test_the_adjustment_counts_azimuths_from_the_north_mark(bench):
    def selected(azimuth_deg):
        before = set(bench.folder.glob("*/points.parquet"))
        bench.run(turned(observed(), azimuth_deg))
        (path,) = set(bench.folder.glob("*/points.parquet")) - before
        return next(Selector(SolveSettings(min_rms_m=0)).days([path])).points

    straight, east = selected(0), selected(90)
    assert len(straight)
    np.testing.assert_allclose((straight["azimuth_deg"] - east["azimuth_deg"]) % 360, 90, atol=1e-3)
    np.testing.assert_array_equal(straight["orbit_angle_deg"], east["orbit_angle_deg"])


def test_an_antenna_that_is_turned_within_the_day(bench):
    result = bench.run(between(observed(), 0, 1800), turned(between(observed(), 1800, 3600), 180))
    assert np.ptp(result.cmc["time_s"]) < 1800
    assert "turned within the day" in result.summary.notes[0]


@pytest.mark.parametrize(
    ("content", "label", "reason"),
    [
        ("G PAGES             igs20.atx", "SYS / PCVS APPLIED", "SYS / PCVS APPLIED: PAGES igs20.atx"),
        ("        0.5000        0.0000        0.8660", "ANTENNA: B.SIGHT XYZ", "tilted by 30°"),
    ],
)
def test_phases_that_cannot_be_corrected_are_left_out_with_the_reason(bench, content, label, reason):
    result = bench.run(stating(content, label))
    assert result.cmc.empty
    assert reason in result.summary.reason


def test_every_code_is_used_or_named(bench):
    data = observed("GC", hours=1)
    gps, beidou = data.systems["G"], data.systems["C"]
    gps.values["C2N"] = gps.values["C1C"]
    gps.values["C1L"] = np.where(gps.epoch < 3, gps.values["C1C"], np.nan)
    del gps.values[next(code for code in gps.values if code.startswith("L5"))]
    for by_code in (beidou.values, beidou.lli):
        by_code.update({code[:2] + "P": by_code.pop(code) for code in list(by_code) if code[1] == "6"})
    result = bench.run(data)
    assert set(result.cmc.loc[result.cmc["band"] == "B3", "tracking_mode"]) == {"6P"}
    named = [
        reason.rpartition("(")[2][:2] for reason in result.reasons("left out") if reason.startswith("GPS")
    ]
    assert named == ["C2", "C5", "C1"]


def test_an_overlap_names_both_files(bench):
    paths = [bench.folder / folder / "site.rnx" for folder in ("raw", "copy")]
    for path in paths:
        path.parent.mkdir()
        path.write_bytes(format_observations(observed(hours=1)))
    (note,) = bench.run(*paths).summary.notes
    assert note.startswith("raw/site.rnx and copy/site.rnx overlap")
    assert note.endswith("120 epochs of copy/site.rnx are left out")


def test_files_of_two_places_are_not_joined():
    moved = observations([60, 90], replace(SITE, position_m=(4e6, 1.1e6, 4.8e6)))
    assert seconds_of(merge([Recording([observations([0, 30])]), Recording([moved])])) == [[0, 30], [60, 90]]


@pytest.mark.parametrize(("reference", "is_used"), [("com-arp", True), ("phase-centre", False)])
def test_corrected_file_is_used_only_in_the_com_arp_form(bench, reference, is_used):
    original = format_observations(observed(hours=0.5))
    comments = f"{CORRECTED_MARK:60}COMMENT\n{'GDV REFERENCE: ' + reference:60}COMMENT\n"
    end = f"{'':60}END OF HEADER"
    result = bench.run(original.replace(end.encode(), (comments + end).encode()), original)
    assert bool(len(result.cmc)) == is_used
    assert ("--reference com-arp" in result.summary.reason) != is_used
