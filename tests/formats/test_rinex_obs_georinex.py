import sys

import numpy as np
import pytest

from gdvflow.errors import GdvflowError, InputError
from gdvflow.formats.rinex_obs import georinex_reader, reader
from gdvflow.formats.rinex_obs.header import observed_span_s
from gdvflow.formats.rinex_obs.writer import format_observations
from observation_samples import (
    START_S,
    assert_same,
    event,
    gps_epoch,
    gps_epochs,
    gps_header,
    observations,
    record,
)
from shared_data import DATA, needs_real_data

pytest.importorskip("georinex")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def by_observation(segment, flagged):
    """Leaves out records without any value, of which georinex keeps no trace."""
    return {
        (letter, code, system.prn[row], segment.times_s[system.epoch[row]]): (
            values[row],
            system.lli[code][row] if code in system.lli and flagged(letter, code) else None,
        )
        for letter, system in segment.systems.items()
        for code, values in system.values.items()
        for row in np.flatnonzero(~np.isnan(values))
    }


@needs_real_data
@pytest.mark.parametrize(
    "name",
    [
        "esbc-2020/ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz",
        "igs-2020/obs/ALIC00AUS_R_20200020000_01D_30S_MO.crx.gz",
        "odd/P43300USA_R_20190012056_17M_15S_MO.crx.bz2",
        "odd/ab430140.18o.zip",
        "odd/bogi1210.09d.Z",
        "odd/brst155h.20d",
        "rinex2-2016/badg0440.16d.Z",
    ],
)
def test_both_readers_agree_value_for_value(name):
    options = {"end_s": observed_span_s(DATA / name)[0] + 91, "kinds": "CLDS"}
    ours = reader.read_observations(DATA / name, **options)
    theirs = georinex_reader.read_observations(DATA / name, **options)

    def flagged(letter, code):
        return f"{letter} {code}" not in "".join(theirs.notes)

    assert flagged("G", "L1C")
    expected = by_observation(ours.segments[0], flagged)
    assert len(expected) > 400
    assert by_observation(theirs.segments[0], flagged) == expected


def test_georinex_reads_what_we_write(path):
    written = observations([0, 30, 60, 90])
    written.power_failure[2] = True
    written.systems["G"].lli["L2W"][5] = 1
    path.write_bytes(format_observations(written))
    recording = georinex_reader.read_observations(path)
    assert recording.notes == []
    assert_same(recording.segments[0], written)


@pytest.mark.parametrize("version", [2.11, 3.04])
def test_window_thinning_and_time_system(path, version):
    path.write_text(gps_header(version, time_system="BDT") + gps_epochs(version, *range(1, 121, 15)))
    options = {"start_s": START_S + 40, "end_s": START_S + 120, "interval_s": 30}
    (theirs,) = georinex_reader.read_observations(path, **options).segments
    assert (theirs.times_s - START_S).tolist() == [60, 90]
    assert_same(theirs, reader.read_observations(path, **options).segments[0])


def test_missing_flags_are_noted(path):
    path.write_text(gps_header(3.04).replace("C2W L2W", "C5Q L5Q") + gps_epochs(3.04, 0, 30))
    assert georinex_reader.read_observations(path).notes == ["georinex gives no loss-of-lock flags for G L5Q"]


@pytest.mark.parametrize(
    ("version", "middle", "cause"),
    [
        (3.04, event(3.04, 4, record("spliced", "COMMENT")), "lost 2 of 3 epochs"),
        (2.11, event(2.11, 4, record(f"{'':20}OTHER", "ANT # / TYPE")), "header changes"),
        (3.04, "junk\n", "line 13"),
        (3.04, gps_epoch(3.04, 0), "repeated"),
        (3.04, gps_epoch(3.04, 15).replace("20001015", "2000#015"), "line 14"),
        (4.00, "", "RINEX 4"),
    ],
    ids=["event", "antenna", "junk", "repeat", "garbled", "version"],
)
def test_what_georinex_misreads_is_refused(path, version, middle, cause):
    path.write_text(gps_header(version) + gps_epoch(version, 0) + middle + gps_epochs(version, 30, 60))
    with pytest.raises(InputError, match=cause):
        georinex_reader.read_observations(path)


def test_a_missing_package_is_explained(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "georinex", None)
    path.write_text(gps_header(3.04) + gps_epoch(3.04, 0))
    with pytest.raises(GdvflowError, match="pip install"):
        georinex_reader.read_observations(path)
