"""Models from several sources, and runs whose bands differ in their datum."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from exchange_samples import RECEIVERS, SATELLITES, TABLE_FORM, command, on_the_ground
from gdvflow import GdvflowError, GdvModel
from gdvflow.corrections.datum import NETWORK_DATUM
from gdvflow.formats.antex import read_antex_file
from gdvflow.formats.store import write_json
from observation_samples import gps_epochs, gps_header

NETWORK = f'relative,"{NETWORK_DATUM.datum_reference}"'
ORBITS, TYPES, TABLE = (
    "absolute,the eccentric orbits",
    "relative,the mean of the antennas A",
    "relative,a table",
)
SYSTEMS = {"L": "GPS", "G": "GLONASS"}
METADATA = ["--satellite-metadata", "metadata.snx"]


def run(name, satellites, estimated=(), applied=(), stations=("AAAA", "BBBB")) -> Path:
    """Curves are given as name, band, and the datum's cells. They end at 0.1 m, the applied ones at 0.2 m."""
    results = Path(name, "results")
    results.mkdir(parents=True)

    def write(table, header, rows):
        if rows:
            (results / f"{table}.csv").write_text("\n".join([header, *rows, ""]))

    labels = "correction_m,datum,datum_reference"
    rows = [f"{svn},{band},{node},{datum}" for svn, band, datum in satellites for node in ("0,0", "14,0.1")]
    write("satellite_gdv", f"svn,band,nadir_deg,{labels}", rows)
    rows = [f"{one},{band},{node},{datum}" for one, band, datum in estimated for node in ("90,0", "0,0.1")]
    write("receiver_gdv", f"antenna,band,elevation_deg,{labels}", rows)
    rows = [
        f"{one},{SYSTEMS[band[0]]},{band},{node},relative"
        for one, band in applied
        for node in ("90,0", "0,0.2")
    ]
    write("receiver_gdv_applied", "antenna,system,band,elevation_deg,correction_m,datum", rows)
    write("stations", "station,date,antenna,status", [f"{one},2020-01-02,A NONE,used" for one in stations])
    return results


@pytest.mark.parametrize("stations", [("CCCC", "DDDD"), ("AAAA",), ()])
def test_two_networks_are_two_datums(inputs, stations):
    run("one", [("G061", "L1", NETWORK)])
    run("other", [("G062", "L1", NETWORK)], stations=stations)
    command("export", "one", *METADATA, "-o", "one.atx")
    for source in ("one", "one/results/satellite_gdv.csv", "one.atx"):
        with pytest.raises(GdvflowError, match=r"GPS L1 have two datums: one.* of 2 stations\) and other"):
            command("export", source, "other", *METADATA, "-o", "both.atx")


def test_one_network_is_one_datum_also_after_an_export(inputs):
    run("one", [("G061", "L1", NETWORK)])
    run("other", [("G062", "L1", NETWORK)])
    command("export", "one", *METADATA, "-o", "one.atx")
    for source in ("one", "one.atx"):
        model = GdvModel.load(source, "other")
        assert (model.svns, model.findings) == (["G061", "G062"], [])
        assert model.datums["GPS", "L1"] == NETWORK_DATUM


def test_other_bands_may_have_other_networks_but_lend_no_receiver_curve(inputs):
    run("one", [("G061", "L1", NETWORK)], [("A", "L1", NETWORK)])
    run("same", [("E201", "E1", NETWORK)])
    run("other", [("E201", "E1", NETWORK)], stations=["CCCC"])
    assert GdvModel.load("one", "same").receiver_m("A NONE", "E1", 0) == pytest.approx(0.1)
    assert GdvModel.load("one", "other").receiver_m("A NONE", "E1", 0) == 0


def test_receivers_have_the_network_of_the_satellites_that_were_held_fixed(inputs):
    fixed = run("one", [("G061", "L1", NETWORK)]).resolve() / "satellite_gdv.csv"
    other = run("other", [("G061", "L1", NETWORK)], [("A", "L1", NETWORK)], stations=["CCCC"])
    write_json(other / "campaign.json", "campaign", {"campaign": {"receivers": {"satellites": str(fixed)}}})
    assert GdvModel.load(fixed, other / "receiver_gdv.csv").findings == []
    with pytest.raises(GdvflowError, match="two datums"):
        GdvModel.load("other")
    (other / "receiver_gdv.csv").rename("copied.csv")
    (finding,) = GdvModel.load(fixed, "copied.csv").findings
    assert finding[:3] == ("warning", "copied.csv", "L1")


def test_tables_without_a_datum_do_not_share_one_by_their_name(inputs):
    for folder, svn in (("one", "G061"), ("other", "G062")):
        Path(folder).mkdir()
        Path(folder, "t.csv").write_text(f"svn,band,nadir_deg,correction_m\n{svn},L1,14,0.1\n")
    with pytest.raises(GdvflowError, match="two datums"):
        GdvModel.load("one/t.csv", "other/t.csv")


def test_a_later_source_is_said_to_override_an_earlier_one(inputs):
    run("one", [("G061", "L1", NETWORK), ("G061", "L2", NETWORK)])
    run("other", [("G061", "L1", NETWORK)], stations=["CCCC"])
    printed = command("export", "one", "other", *METADATA, "-o", "both.atx")
    assert (
        "Warning: other/results/satellite_gdv.csv: as the later source, it overrides G061 L1 of one/"
        in printed
    )
    assert GdvModel.load("one", "one").findings == []


def test_a_later_receiver_curve_counts_whether_or_not_it_names_the_system(inputs):
    command("export", "satellites.csv", "receivers.csv", *METADATA, "-o", "gdv.atx")
    Path("later.csv").write_text(RECEIVERS.replace("0.16", "0.32"))
    for sources, expected_m in ((["gdv.atx", "later.csv"], 0.12), (["later.csv", "gdv.atx"], 0.06)):
        model = GdvModel.load(*sources)
        assert model.receiver_m("SOME_ANTENNA NONE", "L1", 30) == pytest.approx(expected_m, abs=1e-4)
        assert [(one.subject, "SOME_ANTENNA L1" in one.reason) for one in model.findings] == [
            (sources[1], True)
        ]


def test_estimates_count_and_the_table_serves_the_other_antennas(inputs):
    applied = [("A", "L1"), ("A DOME", "L1"), ("A", "L2"), ("B", "L1"), ("A", "G1")]
    estimated = [("A", "L1", TABLE), ("A", "G1", TABLE)]
    results = run("run", [("G061", "L1", TABLE), ("G061", "L2", TABLE)], estimated, applied)
    printed = command("export", "run", *METADATA, "-o", "gdv.atx")
    tables = [results / f"{name}.csv" for name in ("satellite_gdv", "receiver_gdv", "receiver_gdv_applied")]
    for sources in (["run"], tables, ["gdv.atx"]):
        model = GdvModel.load(*sources)
        found_m = model.receiver_m(["A NONE", "A DOME", "A NONE", "B NONE"], ["L1", "L1", "L2", "L1"], 0)
        np.testing.assert_allclose(found_m, [0.1, 0.1, 0.2, 0.2], atol=1e-4)
        assert model.receiver_m("A NONE", "G1", 0) == pytest.approx(0.1, abs=1e-4)
        assert model.findings == []
    assert GdvModel.load("run").sources == tables
    header = " ".join(read_antex_file(Path("gdv.atx")).comments)
    assert all(str(table) in printed and f"GDV FROM {table.name}, SHA-256" in header for table in tables)


@pytest.mark.parametrize("datum", [ORBITS, "relative,the mean of the satellites of GPS-IIF"])
def test_a_table_of_another_datum_than_the_band_is_left_out_by_name(inputs, datum):
    satellites = [("G061", "L1", datum), ("G061", "L2", TABLE)]
    run("run", satellites, [("A", "L1", datum)], [("B", "L1"), ("B", "L2")])
    model = GdvModel.load("run")
    np.testing.assert_allclose(model.receiver_m("B NONE", ["L1", "L2"], 0), [np.nan, 0.2])
    assert [finding[:3] for finding in model.findings] == [("left out", "B", "L1")]


def test_each_band_keeps_its_own_datum_on_every_way_out(inputs):
    bands = [("L1", ORBITS), ("L2", TYPES)]
    run("run", [("G062", *band) for band in bands], [("SOME_ANTENNA", *band) for band in bands])
    words = ["GPS L1: absolute by the eccentric orbits.", "GPS L2: relative to the mean of the antennas A."]
    Path("old").write_text(on_the_ground(gps_header(3.04) + gps_epochs(3.04, 0, 30)))

    exported = command("export", "run", *METADATA, "-o", "gdv.atx")
    applied = command("apply", *TABLE_FORM, "old", "--gdv", "gdv.atx", "--orbits", "orbits.sp3", "-o", "new")
    compared = command("compare", "run", "gdv.atx", "--site", "50,10", "--antenna", "G062")

    assert all(line in applied for line in words)
    assert "QZSS L2: relative to" in exported
    assert GdvModel.load("gdv.atx").datums.items() >= GdvModel.load("run").datums.items()
    file = read_antex_file(Path("gdv.atx"))
    assert file.relative
    assert {"ABSOLUTE BANDS: G01 E01 C01 J01 I01", "RELATIVE BANDS: G02 J02"} <= {*file.comments}
    assert "On GPS L1, A is absolute by the eccentric orbits.\nOn GPS L2, A is relative to" in compared


def test_a_combination_with_a_relative_band_is_relative(inputs):
    Path("mixed.csv").write_text(SATELLITES.replace("relative", "absolute", 4))
    command("compare", "mixed.csv", "mixed.csv", "--antenna", "G062", "-o", "out")
    datums = pd.read_csv("out/measures.csv")["datum_a"]
    assert [datum.split()[0] for datum in datums] == ["absolute", "relative", "relative", "relative"]


def test_the_exported_file_warns_of_programs_that_misread_it(inputs):
    printed = command("export", "satellites.csv", *METADATA, "-o", "gdv.atx")
    for text in (printed, " ".join(read_antex_file(Path("gdv.atx")).comments)):
        assert "RTKLIB and Ginan put these on the phase too" in text
        assert "B2I the pattern of B1I" in text
