"""``apply`` on unusual files, and what becomes of its output among the inputs of a run."""

import re
from datetime import date
from pathlib import Path

import pytest

import gdvflow
from exchange_samples import G02_NADIR_DEG, TABLE_FORM, command, on_the_ground
from gdvflow.inspection.files import inspect_file
from gdvflow.preprocess.index import build_index
from observation_samples import COMPACT_31, epoch3, gps_epochs, gps_header, header, record, types3

pytestmark = pytest.mark.usefixtures("inputs")

PLAIN = gps_header(3.04) + gps_epochs(3.04, *range(0, 300, 30))
SATELLITE_M = 0.1 * G02_NADIR_DEG


def apply(text: str) -> tuple[str, str]:
    Path("old").write_bytes(on_the_ground(text).encode())
    products = "--orbits orbits.sp3 --antex phase.atx --satellite-metadata metadata.snx"
    printed = command(
        *f"apply old --gdv satellites.csv --gdv receivers.csv {products} -o new --force".split(), *TABLE_FORM
    )
    return Path("new").read_bytes().decode(), printed


def change_of_g02_m() -> float:
    old, new = (gdvflow.read_observations(name).segments[0].systems["G"] for name in ("old", "new"))
    return (new.values["C1C"] - old.values["C1C"])[old.prn == 2][0]


def test_lines_that_end_in_cr_stay_so():
    assert apply(PLAIN.replace("\n", "\r"))[0] == apply(PLAIN)[0].replace("\n", "\r")


def test_compact_31_is_written_back_with_nothing_changed_but_the_codes():
    new = re.sub(r".{60}COMMENT\n", "", apply(COMPACT_31)[0])
    assert change_of_g02_m() == pytest.approx(SATELLITE_M + 0.12, abs=1e-3)
    assert re.sub(r"3&2000\d{7}", "", new) == re.sub(r"3&2000\d{7}", "", on_the_ground(COMPACT_31))


def test_a_receiver_pattern_turns_with_the_antenna():
    """G02 is in the north, where the table has 0.12 m; it has nothing in the south."""
    apply(gps_header(3.04, record("      180.0000", "ANTENNA: ZERODIR AZI")) + gps_epochs(3.04, 0, 30))
    assert change_of_g02_m() == pytest.approx(SATELLITE_M, abs=1e-3)


def test_a_code_of_no_known_frequency_is_named_and_left():
    types = types3("G", "C1C") + types3("C", "C1C")
    new, printed = apply(header(3.03, types) + epoch3(0, {"G02": [2e7], "C21": [3e7]}))
    assert "C21  30000000.000" in new
    assert "type C1C is no code or phase of BeiDou" in printed


@pytest.mark.parametrize("end", ["END OF HEADER", "End of Header"])
def test_a_corrected_file_is_skipped_unless_asked_for(end):
    apply(PLAIN.replace("END OF HEADER", end))
    files, days = [Path("new"), Path("old")], [date(2020, 1, 2)]
    index = build_index(files, [], days)
    assert index.observations == {"2020-01-02": {"TEST": ["old"]}}
    (skipped,) = index.skipped
    assert skipped["file"] == "new"
    assert "observations.use_corrected" in skipped["reason"]
    assert (inspect_file(Path("new")).fault, inspect_file(Path("old")).fault) == (skipped["reason"], "")

    files[0] = files[0].rename("z")
    assert build_index(files, [], days, use_corrected=True).observations["2020-01-02"]["TEST"] == ["z", "old"]
    assert [finding.kind for finding in gdvflow.read_observations("z").findings] == ["warning"]


def test_model_tables_in_utf_16_correct_alike():
    apply(PLAIN)
    expected_m = change_of_g02_m()
    for path in map(Path, ("satellites.csv", "receivers.csv")):
        path.write_text(path.read_text(), "utf-16")
    apply(PLAIN)
    assert change_of_g02_m() == expected_m
