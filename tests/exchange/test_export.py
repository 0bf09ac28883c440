import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from campaigns import copy_of, snakemake
from exchange_samples import (
    ASSIGNMENTS,
    RECEIVER_OFFSET_M,
    RECEIVERS,
    SATELLITE_OFFSET_M,
    SATELLITES,
    command,
)
from gdvflow import GdvflowError, GdvModel
from gdvflow.corrections.calibration_source import CalibrationSource
from gdvflow.formats.antex import read_antex, read_antex_file
from gdvflow.formats.code_antex import read_code_antex
from gdvflow.formats.satellite_metadata import format_satellite_metadata, read_assignments, write_assignments
from gdvflow.gnss.signals import band_named

REFERENCES = ["com-arp", "phase-centre"]
ROUNDING_M = 1.1e-5


def export(reference="com-arp", *options) -> Path:
    given = ["--satellite-metadata", "metadata.snx", *(options or ["--antex", "phase.atx"])]
    command("export", "satellites.csv", "receivers.csv", "--reference", reference, "-o", "gdv.atx", *given)
    return Path("gdv.atx")


def patterns(path: Path, name: str):
    return next(
        e.antenna for e in read_antex_file(path).entries if name in (e.antenna.svn, e.antenna.name)
    ).patterns


def test_the_file_holds_delays_and_says_what_they_are(inputs):
    lines = export().read_text().splitlines()
    header = " ".join(
        line[:60].strip()
        for line in lines[: next(i for i, line in enumerate(lines) if "END OF HEADER" in line)]
    )
    for statement in (
        "SIGN: a pattern is a delay",
        "centre of mass",
        "x/y phase offset",
        "relative DATUM 1> a made-up datum",
    ):
        assert statement in header
    assert lines[1].startswith("R ")
    assert "absolute" not in "".join(lines).lower()
    assert any(line.startswith("   NOAZI    0.00 -100.00 -200.00") for line in lines)
    assert any(line.endswith(" -900.00 -1000.0 -1100.0 -1200.0 -1300.0 -1400.0 -1400.0") for line in lines)
    receiver = patterns(Path("gdv.atx"), "SOME_ANTENNA DOME")["G01"]
    assert receiver.variation_m(np.array([60.0, 60]), np.array([0.0, 180])) == pytest.approx([-0.12, 0])
    assert not receiver.offset_m.any()


def test_each_prn_has_its_own_entry(inputs):
    found = GdvModel.load(export()).curves.assignments
    assert [(one.svn, one.prn, one.block) for one in found] == [
        (one.svn, one.prn, one.block) for one in ASSIGNMENTS[:3]
    ]
    np.testing.assert_allclose(
        [(one.start_s, one.end_s) for one in found],
        [(one.start_s, one.end_s) for one in ASSIGNMENTS[:3]],
        rtol=0,
    )


def test_satellites_have_igs_types_and_cospar_ids_without_antex(inputs):
    assignments = [replace(one, cospar_id="2010-022A" * (one.svn == "G062")) for one in ASSIGNMENTS]
    (inputs / "metadata.snx").write_bytes(format_satellite_metadata(assignments))
    path = export("com-arp", "--force")
    text = path.read_text()
    assert "BLOCK IIF           G02                 G062      2010-022A TYPE / SERIAL NO" in text
    assert "BLOCK IIF           G01                 G061                TYPE / SERIAL NO" in text
    assert [(one.block, one.cospar_id) for one in read_code_antex(path).assignments] == [
        ("GPS-IIF", cospar_id) for cospar_id in ("", "2010-022A", "2010-022A")
    ]


def test_stored_assignments_without_cospar_ids_are_read(tmp_path):
    path = tmp_path / "satellites.json"
    write_assignments(path, ASSIGNMENTS)
    content = json.loads(
        path.read_text(),
        object_hook=lambda fields: {key: fields[key] for key in fields if key != "cospar_id"},
    )
    path.write_text(json.dumps(content))
    assert read_assignments(path) == ASSIGNMENTS


def test_only_a_phase_centre_export_has_phase_offsets(inputs):
    offsets_m = read_code_antex(export("phase-centre")).offsets_m
    assert offsets_m["G062", "L2"] == pytest.approx([0, 0, 1.5])
    assert offsets_m["SOME_ANTENNA DOME", "L1"] == pytest.approx(RECEIVER_OFFSET_M)
    assert read_code_antex(export("com-arp", "--force")).offsets_m == {}
    assert read_code_antex(Path("phase.atx")).offsets_m == {}


def test_at_the_phase_centres_the_variations_hold_what_the_offsets_leave(inputs):
    path = export("phase-centre")
    satellite, receiver = patterns(path, "G062")["G01"], patterns(path, "SOME_ANTENNA DOME")["G01"]
    assert [*satellite.offset_m, *receiver.offset_m] == pytest.approx(
        [*SATELLITE_OFFSET_M, *RECEIVER_OFFSET_M]
    )
    assert satellite.mean_m[5] == pytest.approx(-0.5 - 1.5 * 0.0038053, abs=ROUNDING_M)
    north_m, east_m = receiver.variation_m(np.array([60.0, 60]), np.array([0.0, 90]))
    assert [north_m, east_m] == pytest.approx(
        [-0.12 - 0.05 + 0.00866, -0.06 - 0.05 - 0.01732], abs=ROUNDING_M
    )


@pytest.mark.parametrize("reference", REFERENCES)
def test_export_and_import_change_nothing_but_the_rounding(inputs, reference):
    rough_m = np.random.default_rng(1).uniform(-0.9, 0.9, 27)
    rows = [
        f"G063,L2,{(i + 1) / 2},{value_m},,relative,a made-up datum\n" for i, value_m in enumerate(rough_m)
    ]
    (inputs / "satellites.csv").write_text(SATELLITES + "".join(rows))
    before, after = GdvModel.load("satellites.csv", "receivers.csv"), GdvModel.load(export(reference))
    assert (after.svns, after.antennas) == (before.svns, before.antennas)
    assert before.datums.items() <= after.datums.items()
    nadir_deg, elevation_deg, azimuth_deg = (
        np.arange(0, 16, 0.25),
        np.arange(0, 91)[:, None],
        np.arange(0, 360, 7),
    )
    for evaluate in (
        lambda model: model.satellite_m([["G062"], ["G063"]], "L2", nadir_deg),
        lambda model: model.satellite_m("G061", "L1", nadir_deg),
        lambda model: model.satellites.sigma_m("G062", "L1", nadir_deg),
        lambda model: model.receiver_m("SOME_ANTENNA SCIS", "L1", elevation_deg, azimuth_deg),
    ):
        np.testing.assert_allclose(evaluate(after), evaluate(before), rtol=0, atol=2 * ROUNDING_M)


@pytest.mark.parametrize("reference", REFERENCES)
def test_the_file_is_valid_as_a_campaigns_receiver_file(inputs, reference):
    source = CalibrationSource(str(export(reference)))
    curve = source.load().curve("SOME_ANTENNA SCIS", band_named("G", "L1"))
    assert curve.correction_m(np.full(3, 30.0), np.array([0, 90, 180.0])) == pytest.approx(
        [0.12, 0.06, 0], abs=ROUNDING_M
    )
    assert (curve.min_elevation_deg, source.datum_reference) == (10, "a made-up datum")
    with pytest.raises(GdvflowError, match="cannot call its datum absolute"):
        CalibrationSource("gdv.atx", datum="absolute").load()
    with pytest.raises(GdvflowError, match="needs reference: arp"):
        CalibrationSource("gdv.atx", reference="l1_pco").load()


def test_other_peoples_antex_is_a_receiver_file_with_its_offsets(inputs):
    curve = CalibrationSource("phase.atx").load().curve("SOME_ANTENNA DOME", band_named("G", "L2"))
    assert curve.correction_m(np.zeros(2), np.array([0, 90.0])) == pytest.approx(
        [-0.109 + 0.01, -0.109 - 0.02]
    )
    assert curve.correction_m(np.array([30.0])) == pytest.approx(-0.05 - 0.006)


def test_only_absolute_curves_make_an_absolute_file_and_it_is_no_phase_calibration(inputs):
    for name, text in (("satellites.csv", SATELLITES), ("receivers.csv", RECEIVERS)):
        (inputs / name).write_text(text.replace("relative", "absolute"))
    assert not read_antex_file(export()).relative
    with pytest.raises(GdvflowError, match="holds code patterns"):
        read_antex(Path("gdv.atx"))


def test_what_cannot_be_exported_is_named(inputs):
    with pytest.raises(GdvflowError, match="give --antex"):
        export("phase-centre", "--force")
    with pytest.raises(GdvflowError, match="satellite metadata"):
        command("export", "satellites.csv", "-o", "gdv.atx")
    (inputs / "satellites.csv").write_text(SATELLITES.replace("G061", "G099"))
    (inputs / "receivers.csv").write_text(RECEIVERS.replace("SOME", "OTHER"))
    text = export("phase-centre").read_text()
    assert "LEFT OUT: G099: not in the satellite metadata" in text
    assert "LEFT OUT: OTHER_ANTENNA NONE: not in the ANTEX files" in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("LAYOUT 1", "LAYOUT 2", "upgrade gdvflow"), ("DATUM 1:", "DATUM 7:", "lacks DATUM 1")],
)
def test_a_changed_file_is_refused(inputs, old, new, message):
    path = export()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(GdvflowError, match=message):
        GdvModel.load(path)


@pytest.mark.long
def test_the_target_exports_a_run_and_keeps_it_marked_as_simulated(tmp_path, small_run):
    out = copy_of(small_run, tmp_path)
    snakemake(out, small_run.with_suffix(".yaml"), "export")
    solved = GdvModel.load(out)
    for reference in REFERENCES:
        exported = GdvModel.load(out / f"results/antex/gdv_{reference}.atx")
        assert exported.simulated
        assert (exported.svns, exported.antennas) == (solved.svns, solved.antennas)
        for (svn, band), curve in solved.curves.satellites.items():
            assert exported.satellite_m(svn, band, curve.nadir_deg) == pytest.approx(
                curve.correction_m, abs=ROUNDING_M
            )
