import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gdvflow.errors import InputError
from gdvflow.formats.receiver_table import read_receiver_table
from gdvflow.formats.table import write_table

HEADER = "antenna,band,elevation_deg,correction_m\n"
CLEAN = HEADER + "TEST NONE,E5a,7.5,-0.125\nTEST NONE,E5a,90,0.011\n"
GRID = "antenna,band,azimuth_deg,0,45,90\nTEST,E1,0,0.1,,0\nTEST,E1,120,0.3,0.2,0\nTEST,E1,240,,0.4,0\n"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("receivers") / "receivers.csv"


def read(path, text):
    path.write_text(text, encoding="utf-8")
    return read_receiver_table(path)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN + "TEST NONE,E5a,45,\nTEST NONE,E5a,0,NaN\nTEST NONE,E5a,90,0.0110\n",
        "Antenna;Band;Elevation [°];Correction (mm)\ntest     none;e5A;90°;11\nTest None;E5A;7,5;-125\n",
        "antenna,radome,system,band,elevation,correction_cm,by\n"
        "TEST,NONE,galileo,E5a,7.5,-12.5,robot\nTEST,NONE,,E5a,90,1.1\n",
        "antenna,band,elevation,correction\n-,-,deg,mm\nTEST NONE,E5a,7.5,-125\nTEST NONE,E5a,90,11\n",
        "antenna,radome,band,7.5,90\nTEST NONE,none,E5a,-0.125,\nTEST NONE,-,E5a,,0.011\n",
        "Antenna type,Radome type,band,7.5,90\nTEST,NONE,E5a,-0.125,0.011\n",
        "antenna,band,sigma_m,7.5,90,year\nTEST NONE,E5a,0,-0.125,0.011,2019\n",
        "antenna,band,0,7.5,45,9.0E+01\nTEST NONE,E5a,,-0.125,,0.011\n",
        "antenna;band;unit;90°;7,5°\nTEST NONE;E5a;mm;11;-125\n",
        "antenna,band,el 7.5 (cm),el 90 (cm)\nTEST NONE,E5a,-12.5,1.1\n",
    ],
)
def test_every_layout_gives_the_same_curve(path, text):
    ((key, curve),) = read(path, text).curves.items()
    assert key == ("TEST NONE", "E", "E5a")
    assert curve.elevation_deg.tolist() == [7.5, 90]
    assert curve.correction_m.tolist() == [-0.125, 0.011]
    assert curve.sigma_m.tolist() == [0, 0]


def test_a_system_separates_bands_of_one_name(path):
    table = read(path, "antenna,system,band,0,90\nTEST,GPS,L1,0.1,0\nTEST,QZSS,L1,0.2,0\nTEST,,L2,0.3,0\n")
    assert set(table.curves) == {("TEST", "G", "L1"), ("TEST", "J", "L1"), ("TEST", "", "L2")}


def test_blank_cells_of_a_grid_take_the_mean_at_their_elevation(path):
    (curve,) = read(path, GRID + "TEST,E1,360,0.1,,0\n").curves.values()
    assert curve.azimuth_deg.tolist() == [0, 120, 240]
    np.testing.assert_allclose(curve.correction_m, [0.2, 0.3, 0])
    np.testing.assert_allclose(curve.by_azimuth_m, [[0.1, 0.3, 0], [0.3, 0.2, 0], [0.2, 0.4, 0]])


def test_a_row_without_azimuth_states_the_mean(path):
    (curve,) = read(path, GRID + "TEST,E1,,0.25,0.35,0\n").curves.values()
    np.testing.assert_allclose(curve.by_azimuth_m, [[0.1, 0.35, 0], [0.3, 0.2, 0], [0.25, 0.4, 0]])


def test_a_result_table_is_valid_input(path):
    columns = {"antenna": "-TEST", "band": "G1", "elevation_deg": [0, 30, 90], "correction_m": [-0.2, 0.1, 0]}
    more = {"sigma_m": [0.03, np.nan, 0], "n_stations": 4, "datum": "relative"}
    write_table(path, pd.DataFrame(columns | more))
    table = read_receiver_table(path)
    assert table.datums == {"relative"}
    np.testing.assert_allclose(table.curves["-TEST", "R", "G1"].sigma_m, [0.03, 0.02, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "line 1: has a header but no rows"),
        (CLEAN.replace("correction_m", "correction_ns"), "line 1: needs the columns"),
        (CLEAN.replace("_m", "_m,correction_mm"), "line 1: columns 4 .* and 5"),
        (CLEAN + "TEST,E5c,5,0\n", "line 4: 'E5c' is not a band; did you mean E5"),
        (CLEAN + "TEST,B2I,5,0\n", "line 4: .*did you mean B2b"),
        (CLEAN + ",E5a,5,0\n", "line 4: every row needs"),
        (CLEAN + "TEST*,E5a,5,0\n", "line 4: .*not an IGS antenna name"),
        (CLEAN + "TEST NONE,E5a,90,0.012\n", "line 4: contradicts line 3"),
        (CLEAN + "TEST NONE,E5a,95,0\n", "line 4: '95' .* outside 0 to 90"),
        (CLEAN + "TEST NONE,E5a,,0\n", "line 4: the elevation is missing"),
        (CLEAN + "TEST NONE,E5a,5,#REF!\n", "line 4: .*not a number"),
        (CLEAN + "TEST NONE,E5a,5,-12.5\n", "line 4: .*implausible.*correction_mm"),
        (CLEAN + "TEST NONE,E1,90,0\n", "line 4: TEST NONE on E1 needs values at two"),
        (CLEAN.replace("90", "75"), "line 2: .*ends at 75°"),
        ("antenna,radome,band,0,90\nTEST NONE,SCIS,L1,1,0\n", "line 2: .*TEST NONE, but its radome SCIS"),
        ("antenna,band,-5,90\n", "line 1: the heading '-5'"),
        ("antenna,band,0,l0,90\n", "line 1: the heading 'l0'"),
        ("antenna,band,O,45,90\nTEST,L1,0.2,0.1,0\n", r"line 1: column 3 \('O'\) holds numbers"),
        ("antenna,band,0,85,zenith\nTEST,L1,0.2,0.1,0\n", r"line 1: column 5 \('zenith'\) holds numbers"),
        ("antenna,band,0 mm,90\n", "line 1: .*same unit"),
        ("antenna,band,unit,0,90\nTEST,L1,ns,1,0\n", "line 2: the unit is 'ns'"),
        ("antenna,band,system,0,90\nTEST,L1,Galileo,1,0\n", "line 2: the system of L1 is GPS or QZSS"),
        ("antenna,band,datum,0,90\nTEST,L1,rel.,1,0\n", "line 2: .*absolute or relative"),
        ("antenna,band,sigma_m,0,90\nTEST,L1,-1,1,0\n", "line 2: sigma is negative"),
        (GRID + "TEST,E1,360,0.2,,0\n", "line 5: contradicts line 2"),
    ],
)
def test_refusals_name_file_line_and_cause(path, text, message):
    with pytest.raises(InputError, match=f"receivers.csv, {message}"):
        read(path, text)


@settings(derandomize=True, deadline=None)
@given(
    st.dictionaries(st.integers(0, 89), st.integers(-2999, 2999), min_size=1),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from([("m", 1000), ("cm", 10), ("mm", 1)]),
)
def test_any_curve_comes_back(path, millimetres, delimiter, unit):
    millimetres = {90: 5, **millimetres}
    rows = [f"TEST,E1,{elevation},{value / unit[1]}\n" for elevation, value in millimetres.items()]
    text = (HEADER.replace("_m", f"_{unit[0]}") + "".join(rows)).replace(",", delimiter)
    (curve,) = read(path, text.replace(".", ",") if delimiter == ";" else text).curves.values()
    assert curve.elevation_deg.tolist() == sorted(millimetres)
    assert curve.correction_m.tolist() == [millimetres[node] / 1000 for node in sorted(millimetres)]


DAMAGE = st.binary(max_size=3) | st.text('",;\n\r#-.e09 ', max_size=4).map(str.encode)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.sampled_from([CLEAN, GRID]), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 3), DAMAGE)))
def test_damage_gives_our_error_or_a_valid_table(path, text, edits):
    data = bytearray(text.encode())
    for start, n_bytes, damage in edits[:3]:
        data[start : start + n_bytes] = damage
    path.write_bytes(data)
    try:
        curves = read_receiver_table(path).curves
    except InputError:
        return
    for curve in curves.values():
        assert (np.diff(curve.elevation_deg) > 0).all()
        assert (np.abs(curve.correction_m) <= 3).all()
        assert np.isfinite(curve.by_azimuth_m).all()
