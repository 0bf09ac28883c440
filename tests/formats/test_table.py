from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gdvflow.errors import InputError
from gdvflow.formats.table import read_table, write_table


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("table") / "table.csv"


def test_units_set_the_decimals(path):
    frame = pd.DataFrame(
        {
            "correction_m": [-1e-9, -0.12345678, np.nan],
            "nadir_deg": [-0.0, 10.123456, 0.5],
            "ratio": [1 / 3, 2.0, 1.5e-7],
            "frequency_hz": [1191.795e6, np.nan, 1.0],
            "n_stations": [3, np.nan, 0],
            "gdv_applied": [True, False, True],
            "date": [date(2020, 1, 2), pd.Timestamp("2020-01-03"), None],
        }
    )
    write_table(path, frame)
    assert path.read_bytes() == (
        b"correction_m,nadir_deg,ratio,frequency_hz,n_stations,gdv_applied,date\n"
        b"0.000000,0.0,0.333333,1191795000.0,3,true,2020-01-02\n"
        b"-0.123457,10.12346,2.0,,,false,2020-01-03\n"
        b",0.5,1.5e-07,1.0,0,true,\n"
    )


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-A1", "'-A1"),
        ("@A1", "'@A1"),
        ("\tA1", "' A1"),
        ("\rA1", "' A1"),
        ("\n=A1", "' =A1"),
        ("a\x1b[2Jb\nc\udcff", "a\ufffd[2Jb c\ufffd"),
    ],
)
def test_text_cannot_act_in_a_spreadsheet_or_terminal(path, text, cell):
    write_table(path, pd.DataFrame({"reason": [text], "up_m": [-1.0]}, dtype=object))
    assert path.read_text("utf-8") == f"reason,up_m\n{cell},-1.000000\n"


@pytest.mark.parametrize("column", ["station", "remark"])
@pytest.mark.parametrize("text", ["NONE", "NA", "nan", "E5", "1E10", "0123", "", "'", "-5"])
def test_text_stays_text(path, column, text):
    write_table(path, pd.DataFrame({column: [text]}))
    assert read_table(path)[column].tolist() == [text]


def test_an_empty_table_keeps_its_columns_and_their_kinds(path):
    write_table(path, pd.DataFrame(columns=["svn", "sigma_m", "n_stations"]))
    frame = read_table(path)
    assert frame.empty
    assert list(frame.columns) == ["svn", "sigma_m", "n_stations"]
    assert [frame.sigma_m.dtype, frame.n_stations.dtype] == [np.float64, np.int64]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"a,b\n1,2\n3\n", "line 3: has 1 cells"), (b"up_m\nx\n", "up_m must hold"), (b"a\n\xff\n", "damaged")],
)
def test_damage_is_named(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(path)


ROWS = st.fixed_dictionaries(
    {
        "station": st.text(st.characters(categories=("L", "N", "P", "S", "Zs"))),
        "up_m": st.integers(-(10**8), 10**8).map(lambda micrometres: micrometres / 1e6) | st.just(np.nan),
        "ratio": st.floats(-1e4, 1e4, allow_subnormal=False).map(lambda value: float(f"{value:.6g}")),
        "n_arcs": st.integers(0, 10**12),
        "year": st.integers(-3000, 3000),
        "gdv_applied": st.booleans(),
    }
)


@settings(derandomize=True, deadline=None)
@given(st.lists(ROWS, min_size=1, max_size=5))
def test_reading_undoes_writing(path, rows):
    write_table(path, pd.DataFrame(rows))
    pd.testing.assert_frame_equal(read_table(path), pd.DataFrame(rows), check_exact=True)
