import gzip
import io
import os
import re
import zipfile

import hatanaka
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from campaigns import copy_of
from file_samples import SAMPLES
from gdvflow.cli.main import app
from gdvflow.inspection import observations
from gdvflow.inspection.files import inspect_file
from observation_samples import epoch3, gps_epochs, gps_header, header, types3
from product_samples import damaged, seeded
from shared_data import DATA, needs_real_data

TOLD = {
    "RINEX 2": ("RINEX 2.11 observations", "2 satellites; CMC on L1 L2"),
    "RINEX 3": ("RINEX 3.04 observations", "6, every 30 s, from 2020-01-02 00:00:00 to 2020-01-02 00:02:30"),
    "SP3": ("SP3 orbits", "14, every 900 s"),
    "navigation": ("RINEX navigation", "1 GPS"),
    "clocks": ("RINEX clocks", "10, every 60 s"),
    "ANTEX": ("ANTEX phase calibrations", "SOME_ANTENNA DOME"),
    "code ANTEX": ("ANTEX code patterns", "SOME_ANTENNA DOME"),
    "metadata": ("satellite metadata", "2020-01-05"),
    "station SINEX": ("station catalogue", "AOAD/M_T NONE"),
    "site log": ("station catalogue", "AAAA00DEU"),
    "station table": ("station catalogue", "AAAA"),
    "receiver table": ("receiver GDV", "0.250 m"),
    "satellite table": ("satellite GDV", "absolute"),
    "poses": ("robot poses", "2, from 2021-03-01 12:00:00"),
    "campaign": ("campaign file", "2021-03-01 to 2021-03-02"),
}
PACKED = [name for name in SAMPLES if not name.endswith(("table", "poses", "campaign"))]


@pytest.fixture
def inspect(tmp_path):
    def inspect(content, *antex):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return inspect_file(tmp_path / "file", antex)

    return inspect


@pytest.mark.parametrize("name", SAMPLES)
def test_each_kind_is_told_by_its_content(inspect, name):
    verdict, (kind, fact) = inspect(SAMPLES[name]), TOLD[name]
    assert (verdict.fault, verdict.notes) == ("", [])
    assert kind in verdict.kind
    assert any(fact in text for text in verdict.facts.values())


@pytest.mark.parametrize("name", SAMPLES)
def test_an_editor_changes_nothing(inspect, name):
    content = SAMPLES[name]
    saved = [
        b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n"),
        b"".join(line.ljust(80) + b"\n" for line in content.splitlines()),
        b"\n".join(line.rstrip() for line in content.splitlines()),
        content + b"\n\n",
    ]
    for other in saved + [gzip.compress(saved[0])] * (name in PACKED):
        assert inspect(other) == inspect(content)


def workbook():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    return buffer.getvalue()


def with_phases(types, *values):
    return header(3.04, types3("G", types)) + "".join(epoch3(30 * n, {"G01": values}) for n in range(9))


UNUSABLE = {
    "it is empty": b"",
    "failed login": b"<!DOCTYPE html>",
    "reads no such file": b"Dear all, the station is down",
    "save a table as CSV": workbook(),
    "is damaged": b"\x1f\x8b not gzip",
    "no END OF HEADER": SAMPLES["RINEX 3"][:400],
    "holds no readable epoch": gps_header(3.04),
    "no code or phase": with_phases("S1C D1C", 45, 1200),
    "holds no code or phase": with_phases("C1C L1C S1C", None, None, 45),
    "two carriers at least 200 MHz apart": with_phases("C2W L2W C5Q L5Q", 2e7, 1e8, 2e7, 1e8),
    "without a gap or lost lock": with_phases("C1C L1C L2W", 2e7, 1e8, (8e7, 1)),
    "an arc of 5 epochs": gps_header(3.04) + gps_epochs(3.04, *range(100)),
    "names no antenna": SAMPLES["RINEX 3"].replace(b"SOME_ANTENNA    DOME", b" " * 20),
    "12 epochs in a row": SAMPLES["SP3"][:-600],
    "line 2: holds relative calibrations": SAMPLES["ANTEX"].replace(b"\nA ", b"\nR ", 1),
    "line 2: '250' in column 'correction_m' is 250 m": SAMPLES["receiver table"].replace(b"0.25", b"250"),
    "line 2: simulation.station: unknown key": SAMPLES["campaign"].replace(b"stations", b"station"),
    "is in UTF-16": SAMPLES["campaign"].decode().encode("utf-16"),
}


@pytest.mark.parametrize("why", UNUSABLE)
def test_why_a_file_is_of_no_use(inspect, why):
    assert why in inspect(UNUSABLE[why]).fault


def test_every_table_of_a_run_is_sound_until_it_is_damaged(small_run, tmp_path):
    verdicts = {path.stem: inspect_file(path) for path in small_run.glob("results/**/*.csv")}
    assert {name: verdict.fault for name, verdict in verdicts.items() if verdict.fault} == {}
    assert (verdicts["satellites"].kind, verdicts["satellites"].facts["rule"]) == (
        "a table of a run",
        "solve",
    )
    assert "gdvflow apply" in verdicts["block_gdv"].use
    with (damaged_table := copy_of(small_run, tmp_path) / "results/satellite_gdv.csv").open("a") as file:
        file.write("G901,G01\n")
    assert "has no band" in inspect_file(damaged_table).fault


def test_slow_data_makes_arcs(inspect):
    assert not inspect(gps_header(3.04) + gps_epochs(3.04, *range(0, 1500, 300))).fault


def test_a_truncated_file_is_usable_with_a_note(inspect):
    verdict = inspect(hatanaka.rnx2crx(SAMPLES["RINEX 3"])[:-5])
    assert (verdict.fault, verdict.notes) == ("", ["the file is truncated; its whole epochs are kept"])


def test_of_a_large_file_only_the_start_is_read(inspect, monkeypatch):
    monkeypatch.setattr(observations, "SAMPLE_BYTES", 1)
    verdict = inspect(gps_header(3.04) + gps_epochs(3.04, *range(20_000)))
    assert (verdict.fault, verdict.notes) == ("", ["only the first 2 MB of its text were inspected"])


def test_the_antenna_is_looked_up(inspect, tmp_path):
    (antex := tmp_path / "a.atx").write_bytes(SAMPLES["ANTEX"])
    assert inspect(SAMPLES["RINEX 3"], antex).facts["calibration"] == "SOME_ANTENNA DOME"
    assert "no calibration" in inspect(SAMPLES["RINEX 3"].replace(b"SOME_A", b"SAME_A"), antex).fault
    assert "none.atx: cannot be read" in inspect(SAMPLES["RINEX 3"], tmp_path / "none.atx").fault


def test_a_campaign_with_an_empty_folder(inspect, tmp_path):
    (tmp_path / "obs").mkdir()
    verdict = inspect("period: {start: 2020-002, end: 2020-002}\nobservations: {folder: obs}")
    assert (verdict.fault, verdict.facts["downloads"][:6]) == (
        "the folder of observations is empty",
        "orbits",
    )


def test_the_command_exits_with_1_and_prints_no_control_characters(tmp_path):
    (tmp_path / "good").write_bytes(SAMPLES["RINEX 3"].replace(b"SOME RECEIVER", b"\x1b[2J RECEIVER"))
    os.mkfifo(tmp_path / "pipe")
    good, *bad = (CliRunner().invoke(app, ["inspect", str(tmp_path / n)]) for n in ("good", "none", "pipe"))
    assert [done.exit_code for done in (good, *bad)] == [0, 1, 1]
    assert "receiver      \\x1b[2J RECEIVER\n" in good.output
    assert bad[0].output.endswith("usable        no: cannot be read: No such file or directory\n")


@pytest.mark.parametrize("name", SAMPLES)
@settings(seeded, max_examples=25)
@given(data=st.data())
def test_damage_gives_a_verdict(inspect, name, data):
    *_, last = (line for line in inspect(data.draw(damaged(SAMPLES[name]))).lines() if line[0] != " ")
    assert re.match(r"usable +(yes, \w|no:)", last)


@needs_real_data
def test_which_odd_real_files_are_usable():
    faults = {path.name[:4]: inspect_file(path).fault for path in (DATA / "odd").iterdir()}
    why_not = {
        "1460": "arc",
        "KOSG": "arc",
        "aiub": "arc",
        "GEOP": "fixed antenna",
        "POTS": "no such",
        "gps.": "two",
    }
    assert {name for name, fault in faults.items() if fault} == set(why_not)
    assert all(words in faults[name] for name, words in why_not.items())


@pytest.mark.parametrize("kind", ["navigation", "ANTEX", "RINEX 3"])
def test_blank_lines_before_the_header_change_nothing(tmp_path, kind):
    (tmp_path / "clean").write_bytes(SAMPLES[kind])
    (tmp_path / "blank").write_bytes(b"\n  \r\n" + SAMPLES[kind])
    clean, blank = (inspect_file(tmp_path / name) for name in ("clean", "blank"))
    assert (blank.kind, blank.facts, blank.fault) == (clean.kind, clean.facts, "")
