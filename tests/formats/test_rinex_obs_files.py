"""Headers, spans and decompression of whole files."""

import bz2
import gzip

import hatanaka
import ncompress
import pytest

from gdvflow.errors import InputError
from gdvflow.formats.rinex_obs.decompress import decompress_observations
from gdvflow.formats.rinex_obs.header import observed_span_s, read_header
from gdvflow.formats.rinex_obs.reader import read_observations
from observation_samples import (
    SITE,
    START_S,
    assert_same,
    epoch2,
    epoch3,
    event,
    gps_epochs,
    gps_header,
    header,
    lost_locks,
    observations,
    record,
    seconds_of,
    types2,
    types3,
)
from shared_data import DATA, needs_real_data

versions = pytest.mark.parametrize("version", [2.11, 3.04])
compactness = pytest.mark.parametrize("compact", [bytes, hatanaka.rnx2crx], ids=["plain", "compact"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a file é.txt"


def long_file(version):
    return (gps_header(version) + gps_epochs(version, *range(0, 6000, 30))).encode()


@versions
@compactness
@pytest.mark.parametrize("pack", [bytes, gzip.compress, ncompress.compress, bz2.compress])
def test_every_compression(path, version, compact, pack):
    comment = event(version, 4, record("Troms\xf8", "COMMENT"))
    wrong_end = record("  2020     1     2    23    59   30.0000000     GPS", "TIME OF LAST OBS")
    opening = gps_header(version, wrong_end, record("    30.000", "INTERVAL"), record("\xe9", "COMMENT"))
    text = opening + gps_epochs(version, 60, 90) + comment + gps_epochs(version, 120, 86400, 200_010)
    path.write_bytes(pack(compact(text.encode("latin-1"))))
    header = read_header(path)
    assert (header.version, header.site, header.interval_s) == (version, SITE, 30)
    assert (header.first_s, header.last_s, header.systems[0]) == (START_S, START_S + 86370, "G")
    assert observed_span_s(path) == (START_S + 60, START_S + 86400)  # the lone last epoch does not count
    plain = path.with_name("plain")
    assert decompress_observations(path, plain) == []
    assert plain.read_text("latin-1") == text
    assert_same(read_observations(path).segments[0], observations([60, 90, 120, 86400, 200_010]))


@versions
def test_compact_satellites_that_leave_and_return(path, version):
    epoch = epoch2 if version < 3 else epoch3
    epochs = [
        epoch(
            30 * n,
            {f"G{p:02}": [2e7 + n * n, None if n % 4 < 2 else (n + 0.5, 1)] for p in (1, 2, 3) if n % p == 0},
        )
        for n in range(12)
    ]
    path.write_text(gps_header(version) + "".join(epochs))
    expected = read_observations(path).segments[0]
    path.write_bytes(hatanaka.rnx2crx(path.read_bytes()))
    assert_same(read_observations(path).segments[0], expected)
    assert observed_span_s(path) == (START_S, START_S + 330)


@versions
@compactness
@pytest.mark.parametrize("pack", [bytes, gzip.compress, ncompress.compress])
@pytest.mark.parametrize("missing", [40, 41, 47])
def test_a_truncated_file_keeps_its_whole_epochs(path, version, compact, pack, missing):
    path.write_bytes(pack(compact(long_file(version)))[:-missing])
    plain = path.with_name("plain")
    notes = decompress_observations(path, plain)
    recording = read_observations(plain)
    (seconds,) = seconds_of(recording)
    assert 30 < len(seconds) < 200
    assert_same(recording.segments[0], observations(range(0, 30 * len(seconds), 30)))
    assert observed_span_s(path)[1] - START_S - seconds[-1] in (0, 30)
    # Only gzip knows its own length; the others can end between two epochs unnoticed.
    assert all("truncated" in note for note in notes + recording.notes)
    if pack is gzip.compress:
        assert (len(notes), recording.notes) == (1, [])


@versions
def test_damaged_compact_rinex_resumes_where_it_restarts(path, version):
    lines = hatanaka.rnx2crx(long_file(version), reinit_every_nth=100).splitlines(keepends=True)
    del lines[52:55]
    path.write_bytes(b"".join(lines))
    recording = read_observations(path)
    assert "the Compact RINEX is damaged" in recording.notes[0]
    assert seconds_of(recording)[0][-100:] == list(range(3000, 6000, 30))
    assert (1, 3000) in lost_locks(recording.segments[0])
    assert observed_span_s(path) == (START_S, START_S + 5970)


@versions
@compactness
@pytest.mark.parametrize("chunk_bytes", [97, 100_000])
def test_each_of_concatenated_files_has_its_own_header(path, version, compact, chunk_bytes, monkeypatch):
    monkeypatch.setattr("gdvflow.formats.compression._CHUNK_BYTES", chunk_bytes)
    first, second = (gps_header(version) + gps_epochs(version, s, s + 30) for s in (0, 60))
    types, epoch = (types2("L1 C1"), epoch2) if version < 3 else (types3("G", "L1C C1C"), epoch3)
    third = header(version, types).replace("DOME", "NONE") + epoch(120, {"G01": [5.0, 6.0]})
    path.write_bytes(b"".join(gzip.compress(compact(text.encode())) for text in (first, second, third)))
    recording = read_observations(path)
    before, after = recording.segments
    assert_same(before, observations([0, 30, 60, 90]))
    assert (after.site.antenna, after.systems["G"].values["C1C"].tolist()) == ("SOME_ANTENNA NONE", [6])
    assert (recording.notes, observed_span_s(path)) == ([], (START_S, START_S + 120))


def test_a_fault_in_one_of_concatenated_compact_files_spares_the_others(path, monkeypatch):
    texts = (gps_header(3.04) + gps_epochs(3.04, s, s + 30) for s in (0, 60, 120))
    first, second, third = (hatanaka.rnx2crx(text.encode()) for text in texts)
    path.write_bytes(first[:-5] + second + b"junk\n" * 2 + third)
    recording = read_observations(path)
    assert seconds_of(recording) == [[0, 60, 90, 120, 150]]
    damage, truncation = recording.notes
    assert damage.startswith(f"line {len((first + second).splitlines())}: the Compact RINEX is damaged")
    assert "truncated" in truncation
    monkeypatch.setattr("gdvflow.formats.rinex_obs.compact.MAX_CONCATENATED", 2)
    with pytest.raises(InputError, match="limit of 2 files"):
        read_observations(path)


@compactness
def test_nothing_usable_leaves_no_file(path, compact):
    path.write_bytes(compact(gps_header(3.04).encode()))
    with pytest.raises(InputError, match="no whole epoch"):
        decompress_observations(path, path.with_name("plain"))
    assert not path.with_name("plain").exists()
    with pytest.raises(InputError, match="no epochs"):
        observed_span_s(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("\n<!DOCTYPE html>\n<html>Log in</html>", "web page"),
        ("#dP2020  1  2  0  0  0.00000000", "SP3"),
        ("\x89PNG\0\0", "binary"),
        ("shopping list", "no known format"),
        (record("     3.04           N: GNSS NAV DATA    M", "RINEX VERSION / TYPE"), "navigation"),
        (record("     2.11           METEOROLOGICAL DATA", "RINEX VERSION / TYPE"), "weather"),
        (gps_header(5.0), "version '5.00'"),
        (gps_header(3.04)[:300], "END OF HEADER"),
        (gps_header(3.04).replace("OBS TYPES", "COMMENT"), "no observation types"),
        (gps_header(3.04, time_system="XYZ"), "line 8: TIME OF FIRST OBS"),
    ],
    ids=lambda value: value[:20],
)
def test_other_files_are_named(path, text, cause):
    path.write_bytes(text.encode("latin-1"))
    with pytest.raises(InputError, match=cause):
        read_header(path)


def test_a_sloppy_header(path):
    text = gps_header(3.04, record("  2 R01  1 R25 -5", "GLONASS SLOT / FRQ #")) + gps_epochs(3.04, 60)
    text = (
        text.replace("TEST  ", "TROMSØ").replace("4000000.0000", "*" * 12).replace("  2020     1", " " * 12)
    )
    path.write_text(text, "utf-8")
    header = read_header(path)
    assert (header.site.marker, header.site.position_m) == ("TROMSØ", (0, 0, 0))
    assert (header.first_s, header.glonass_channels) == (START_S + 60, {1: 1, 25: -5})
    assert read_observations(path).notes == ["line 5: APPROX POSITION XYZ is unreadable and ignored"]


def test_the_span_is_in_gps_time_and_in_order(path):
    path.write_text(gps_header(3.04, time_system="BDT") + gps_epochs(3.04, 30, 60, 0))
    assert observed_span_s(path) == (START_S + 14, START_S + 74)


@needs_real_data
@pytest.mark.parametrize(
    ("name", "epochs", "noted"),
    [
        ("14601736.18o", [2], ["starts to move"]),
        ("GEOP092I.24o.gz", [], ["starts to move"]),
        ("KMS300DNK_R_20221591000_01H_30S_MO.crx", [120], []),
        ("KOSG0010.95O", [3], []),
        ("P43300USA_R_20190012056_17M_15S_MO.crx.bz2", [70], []),
        ("ab430140.18o.zip", [9], []),
        ("aiub0000.00o", [2, 3], ["wavelength factor", "starts to move"]),
        ("bogi1210.09d.Z", [9], []),
        ("brst155h.20d", [120], []),
        ("gps.23O.gz", [216], []),
        ("hubu00DEU_R_20230931500_01H_30S_MO.crx", [25], ["line 1267: the Compact RINEX is damaged"]),
    ],
)
def test_odd_real_files(name, epochs, noted):
    recording = read_observations(DATA / "odd" / name)
    assert [len(segment.times_s) for segment in recording.segments] == epochs
    assert all(words in note for words, note in zip(noted, recording.notes, strict=True))
    if not noted:
        assert observed_span_s(DATA / "odd" / name) == tuple(recording.segments[0].times_s[[0, -1]])


@needs_real_data
def test_real_weather_data_is_refused():
    with pytest.raises(InputError, match="weather"):
        read_observations(DATA / "odd" / "POTS00DEU_R_20232540000_01D_05M_MM.rnx.gz")
