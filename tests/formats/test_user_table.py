import gzip

import pytest

from gdvflow.errors import InputError
from gdvflow.formats import user_table
from gdvflow.formats.user_table import column_name, read_user_table

CLEAN = "station,height_m\nZürich,-0.5\nOslo,1.125\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_user_table(path, ["station", "height_m"], {"site": "station"})
    station, height = table.column("station"), table.column("height_m")
    return [(row.line, table.text(row, station), table.number(row, height, "m")) for row in table.rows]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",,\n", "\n\n,\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", " , ", ",\u00a0")),
        GERMAN,
        "sep=:\n" + CLEAN.replace(",", ":"),
        '"Heights, of 3" masts\nby station; 2020\n\n' + CLEAN,
        CLEAN.replace("Oslo", '# Bergen,"unclosed\nOslo'),
        CLEAN.replace("Oslo", "station,height_m\nOslo"),
        CLEAN.replace("-", "−").replace("ü", "u\u0308"),
        '"Site" , "Height\n(m)"\n"Zürich" ,"-0,5"\n\'Oslo,"1,125"',
        "Station,Height_m\n,[m]\nZürich,-0.5 m\nOslo,1125E-3\n",
        ",height_m,note,station\n0,-.5,,Zürich\n1,+1.125,x,Oslo\n",
    ],
)
def test_every_way_of_saving_gives_the_same_rows(tmp_path, content):
    assert [row[1:] for row in read(tmp_path, content)] == [("Zürich", -0.5), ("Oslo", 1.125)]


def test_rows_know_their_lines(tmp_path):
    content = 'Title\r\n\r\nstation,height_m\r\n"two\r\nlines",1\r\n# remark\r\nOslo,n/a\r\nBergen'
    assert read(tmp_path, content) == [(4, "two lines", 1), (7, "Oslo", None), (8, "Bergen", None)]


@pytest.mark.parametrize("heading", ["Correction (mm)", "CorrectionMm", " CORRECTION  in millimetres"])
def test_column_names(heading):
    assert column_name(heading) == "correction_mm"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04\x14\x00", "workbook.*save as CSV"),
        (b"\x1f\x8b\x08\x00\x01", "compressed file is truncated"),
        (b"BZh9\x00\x01", "not a text file"),
        ("\n \n", "is empty"),
        ("Oslo,1\n", "no header row"),
        ("Title\nstation;hight_m\n", "line 2: has no column height_m; it has station, hight_m"),
        ("station,height_m,site\n", r"line 1: columns 1 \('station'\) and 3"),
        ("station,height_m\n,mm\n", "line 2: the unit mm contradicts"),
        (CLEAN + "Bergen,0,5\n", "line 4: has 3 cells"),
        (CLEAN + '"Bergen,1\nBodø,2\n', "line 4: has a quote"),
        (CLEAN + "Bergen,1e999\n", "line 4: '1e999' in column 'height_m' is not a number"),
        (CLEAN + "Bergen,5 mm\n", "line 4.*not a number"),
        (CLEAN + 'Bergen,"1,250"\n', "line 4.*1.25 or 1250"),
        (GERMAN + "Bergen;1.250\n", "line 4.*1.25 or 1250"),
    ],
)
def test_refusals_name_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_an_absent_or_huge_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot be read"):
        read_user_table(tmp_path / "absent.csv", ["station"])
    for limit, message in (("MAX_CELLS", "cells, the limit"), ("MAX_BYTES", "MB, the limit")):
        monkeypatch.setattr(user_table, limit, 3)
        with pytest.raises(InputError, match=message):
            read(tmp_path, CLEAN)


def test_blank_rows_count_towards_the_cell_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(user_table, "MAX_CELLS", 20)
    assert len(read(tmp_path, CLEAN + "\n" * 8)) == 2
    with pytest.raises(InputError, match="more than 20 cells"):
        read(tmp_path, CLEAN + "\n" * 9)


@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n"])
def test_blank_rows_count_towards_the_line_limit(tmp_path, line_end):
    content = (CLEAN + "\n" * 2_000_000).replace("\n", line_end)
    with pytest.raises(InputError, match="more than 2,000,000 lines"):
        read(tmp_path, gzip.compress(content.encode(), 1))


@pytest.mark.parametrize("name", ["Kötzting", "Ñuñoa", "Bodø", "“Évora”"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16-le"])
def test_short_text_is_not_decoded_with_another_code_page(tmp_path, name, encoding):
    assert read(tmp_path, f"station,height_m\n{name},1\n".encode(encoding)) == [(2, name, 1)]
