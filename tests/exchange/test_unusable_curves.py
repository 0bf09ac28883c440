import re
from pathlib import Path

import numpy as np
import pytest

from exchange_samples import G02_NADIR_DEG, TABLE_FORM, command, on_the_ground, result_table
from gdvflow import GdvflowError, GdvModel
from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.exchange.sources import Curves, satellite_corrections
from gdvflow.gnss.signals import band_named
from gdvflow.inspection.files import inspect_file
from observation_samples import gps_epochs, gps_header

SATELLITES = {
    "G061,GPS-IIF,L1": {0: "0,0", 14: "0.2,0.02"},
    "G062,GPS-IIF,L1": {0: "0,0", 14: "2,7.7"},
    "G062,GPS-IIF,L2": {0: "0,0", 14: "4.5,0.01"},
    "G063,GPS-IIF,L1": {0: "0,0", 14: "0.1,inf"},
}
BLOCKS = {"GPS-IIF,L1": {0: "0,0,0", 14: "0.7,0.03,0.04"}, "GPS-IIF,L2": {0: "0,0,0", 14: "0.1,0.2,0"}}
RECEIVERS = {"SOME_ANTENNA,L1": {10: "0.3,4.4", 90: "0,0"}, "OTHER,L1": {10: "0.08,0.01", 90: "0,0"}}
SUBSTITUTED = [
    ("G062", "L1", "GPS-IIF"),
    ("G062", "L2", ""),
    ("G063", "L1", "GPS-IIF"),
    ("SOME_ANTENNA", "L1", ""),
]
METADATA = ["--satellite-metadata", "metadata.snx"]


@pytest.fixture
def run(inputs):
    (results := inputs / "run/results").mkdir(parents=True)
    (results / "satellite_gdv.csv").write_text(result_table("svn,block", "nadir_deg", SATELLITES))
    (results / "block_gdv.csv").write_text(result_table("block", "nadir_deg", BLOCKS, ",scatter_m"))
    (results / "receiver_gdv.csv").write_text(result_table("antenna", "elevation_deg", RECEIVERS))
    return results


def substituted(model):
    return [(one.subject, one.band, one.block) for one in model.substitutions]


def test_a_satellite_takes_its_blocks_curve_or_none_and_a_receiver_none(run):
    model = GdvModel.load("run")
    assert substituted(model) == SUBSTITUTED
    found_m = model.satellite_m(["G061", "G062", "G062"], ["L1", "L1", "L2"], 7)
    np.testing.assert_allclose(found_m, [0.1, 0.35, np.nan])
    assert model.satellites.sigma_m("G062", "L1", 14) == pytest.approx(0.05)
    np.testing.assert_allclose(model.receiver_m(["SOME_ANTENNA", "OTHER"], "L1", 50), [np.nan, 0.04])
    assert model.antennas == ["OTHER"]


def test_a_block_without_a_stated_scatter_leaves_the_error_unknown(run):
    (run / "block_gdv.csv").write_text((run / "block_gdv.csv").read_text().replace("scatter_m", "other"))
    curve = GdvModel.load("run").satellites.curve("G062", "L1")
    assert (curve.correction_m[-1], curve.grade) == (0.7, "weak")
    assert np.isnan(curve.sigma_m).all()


def test_a_block_of_another_datum_or_source_does_not_stand_in(run):
    satellites, blocks = run / "satellite_gdv.csv", run / "block_gdv.csv"
    assert GdvModel.load(blocks, satellites).substitutions[0].block == "GPS-IIF"
    assert GdvModel.load("run", satellites).substitutions[0].block == ""
    with pytest.raises(GdvflowError, match="no model by itself"):
        GdvModel.load(blocks)
    blocks.write_text(blocks.read_text().replace("a made-up", "another"))
    assert np.isnan(GdvModel.load("run").satellite_m("G062", "L1", 7))


def test_the_later_source_has_the_last_word(run):
    assert substituted(GdvModel.load("run", "satellites.csv", "receivers.csv")) == [SUBSTITUTED[2]]
    command("export", "run", *METADATA, "-o", "gdv.atx")
    for later in ("run", "gdv.atx"):
        model = GdvModel.load("satellites.csv", "receivers.csv", later)
        assert np.isnan(
            [model.satellite_m("G062", "L2", 7), model.receiver_m("SOME_ANTENNA", "L1", 30)]
        ).all()


def test_a_stated_grade_is_trusted_also_after_an_export(inputs):
    curves = {
        "G061,L1": {0: "0,0,fair", 14: "0.1,0.4,fair"},
        "G062,L1": {0: "0,0,unusable", 14: "0.1,0.01,unusable"},
        "G063,L1": {0: "0,0,geodetic", 14: "0.1,0.4,geodetic"},
        "G064,L1": {0: "0,0,good", 14: "120,0.01,good"},
    }
    Path("satellites.csv").write_text(result_table("svn", "nadir_deg", curves, ",grade"))
    receivers = {
        "A,L1": {10: "0.1,0.4,good", 90: "0,0,good"},
        "B,L1": {10: "0.1,,unusable", 90: "0,,unusable"},
    }
    Path("receivers.csv").write_text(result_table("antenna", "elevation_deg", receivers, ",grade"))
    command("export", "satellites.csv", "receivers.csv", *METADATA, "-o", "gdv.atx")
    for model in (GdvModel.load("satellites.csv", "receivers.csv"), GdvModel.load("gdv.atx")):
        assert (model.svns, model.antennas) == (["G061"], ["A"])
        assert model.substitutions[0].reason == "its table grades it so"

    Path("ungraded.atx").write_text(re.sub(r".*(GRADE|NOTE) .*\n", "", Path("gdv.atx").read_text()))
    assert {one.subject for one in GdvModel.load("ungraded.atx").substitutions} == {"A", "G061"}


def test_the_export_names_the_substitutions_and_reads_back_as_the_same_model(run):
    printed = command("export", "run", *METADATA, "-o", "gdv.atx")
    assert "G062 L1 is unusable, and takes the curve of block GPS-IIF: its RMS error of 5.445 m" in printed
    assert "G062 L2 is unusable, and left out: it reaches 4.50 m" in printed
    assert "SOME_ANTENNA L1 is unusable" in Path("gdv.atx").read_text().partition("END OF HEADER")[0]
    before, after = GdvModel.load("run"), GdvModel.load("gdv.atx")
    assert after.substitutions == before.substitutions
    assert after.satellites.curves.keys() == before.satellites.curves.keys()
    assert after.satellite_m("G062", "L1", 7) == pytest.approx(0.35)
    assert after.satellites.sigma_m("G062", "L1", 14) == pytest.approx(0.05)


def test_apply_names_those_that_concern_the_file(run):
    Path("old").write_text(on_the_ground(gps_header(3.04) + gps_epochs(3.04, 0)))
    arguments = [
        "apply",
        *TABLE_FORM,
        "old",
        "--orbits",
        "orbits.sp3",
        *METADATA,
        "-o",
        "new",
        "--force",
        "--gdv",
    ]
    printed, new = command(*arguments, "run"), Path("new").read_text()
    assert re.findall(r"(\S+ L\d) is unusable", printed) == ["G062 L1", "G062 L2", "SOME_ANTENNA L1"]
    assert "GDV of the block in place of an unusable curve: G062 L1." in new
    line = new.splitlines()[-1]
    assert float(line[3:17]) == pytest.approx(20_002_000 + 0.05 * G02_NADIR_DEG, abs=6e-4)
    assert float(line[35:49]) == 21_002_000

    Path("wild.csv").write_text(result_table("svn,block", "nadir_deg", dict([*SATELLITES.items()][1:])))
    with pytest.raises(GdvflowError, match="the curve of G062 L1 is unusable"):
        command(*arguments, "wild.csv")
    with pytest.raises(GdvflowError, match="no curve is usable"):
        command("export", "wild.csv", *METADATA, "-o", "gdv.atx")


def test_compare_names_those_of_the_chosen_antenna(run):
    printed = command("compare", "run", "satellites.csv", "--antenna", "G062")
    assert re.findall(r"(\S+ L\d) is unusable", printed) == ["G062 L1", "G062 L2"]
    assert "GPS L1" in printed
    assert "GPS L2" not in printed


def test_a_campaign_takes_a_runs_tables_without_their_unusable_curves(run, caplog):
    assert list(
        satellite_corrections(Curves.read([run / "satellite_gdv.csv"]), may_be_simulated=True).curves
    ) == [("G061", "L1")]
    receivers = CalibrationSource(str(run / "receiver_gdv.csv"), aliases={"NEW": "SOME_ANTENNA"}).load()
    found = [bool(receivers.curve(name, band_named("G", "L1"))) for name in ("SOME_ANTENNA", "NEW", "OTHER")]
    assert found == [False, False, True]
    assert re.findall(r"(\S+) (L\d) is unusable", caplog.text) == [one[:2] for one in SUBSTITUTED]


def test_inspect_reads_and_grades_them(run):
    verdicts = [inspect_file(run / f"{name}_gdv.csv") for name in ("satellite", "block", "receiver")]
    assert [(verdict.fault, verdict.facts["curves"]) for verdict in verdicts] == [
        ("", "1 good, 3 unusable"),
        ("", "1 good, 1 unusable"),
        ("", "1 good, 1 unusable"),
    ]


@pytest.mark.parametrize("name", ["satellite_gdv.csv", "receiver_gdv.csv"])
def test_the_same_values_in_a_users_table_are_taken_for_a_wrong_unit(run, name):
    Path("own.csv").write_text((run / name).read_text().replace("n_stations", "remark").replace("inf", "1"))
    with pytest.raises(GdvflowError, match="implausible"):
        GdvModel.load("own.csv")


def test_a_run_whose_other_tables_have_no_rows_is_a_model(run):
    for name in ("block_gdv.csv", "receiver_gdv.csv"):
        (run / name).write_text((run / name).read_text().splitlines()[0] + "\n")
    assert GdvModel.load("run").svns == ["G061"]
