import pytest
from hypothesis import given
from hypothesis import strategies as st

from gdvflow.errors import InputError
from gdvflow.formats.sinex import format_sinex_time, read_blocks, sinex_time_s
from gdvflow.gnss.time import gps_seconds
from product_samples import seeded
from shared_data import DATA, needs_real_data

SMALL = (
    b"%=SNX 2.02\n+SITE/ID\n*CODE\n ABCD K\xf6ln  \n\n-SITE/ID\n+SOLUTION/MATRIX L COVA\n-SOLUTION/MATRIX\n"
)


def test_blocks_keep_columns_and_line_numbers(tmp_path):
    (tmp_path / "a.snx").write_bytes(SMALL)
    assert read_blocks(tmp_path / "a.snx") == {"SITE/ID": [(4, " ABCD Köln")], "SOLUTION/MATRIX": []}


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"<html>", "not a SINEX file"), (SMALL[:35], "line 2: block SITE/ID never ends")],
)
def test_faults_are_named(tmp_path, content, message):
    (tmp_path / "a.snx").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_blocks(tmp_path / "a.snx")


@pytest.mark.parametrize(
    ("text", "time_s"),
    [
        ("80:006:00000", 0),
        ("00:060:00001", gps_seconds(2000, 2, 29) + 1),
        ("2020:366:86400", gps_seconds(2021, 1, 1)),
        ("00:000:00000", None),
        ("0000:000:00000", None),
    ],
)
def test_dates(text, time_s):
    assert sinex_time_s(text) == time_s


@pytest.mark.parametrize("text", ["", "2020-01-01", "20:367:00000", "20:001:90000", "0000:001:00000"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError, match=r"not a SINEX date|year"):
        sinex_time_s(text)


@seeded
@given(st.integers(-(10**8), 3 * 10**9))
def test_dates_round_trip(time_s):
    assert sinex_time_s(format_sinex_time(time_s)) == time_s


@needs_real_data
@pytest.mark.parametrize("name", ["igs.snx.gz", "igs20P2131_wocov.snx.gz"])
def test_real_station_files(name):
    assert any(
        line[1:5].upper() == "WTZR" for _, line in read_blocks(DATA / "metadata" / name)["SITE/ANTENNA"]
    )
