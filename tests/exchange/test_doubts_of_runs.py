"""What a model repeats of its run, and which of the run's inputs a command spares."""

import shutil

import pandas as pd

from campaigns import copy_of, gdvflow, result
from gdvflow import GdvModel
from gdvflow.provenance.records import File, Record, record_path


def reasons(*sources):
    return " | ".join(finding.reason for finding in GdvModel.load(*sources).findings)


def test_a_runs_warning_about_its_receiver_table_is_repeated(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    assert not reasons(out)
    warning = {"kind": "warning", "subject": "receiver_gdv", "band": "L1", "reason": "it has the wrong sign"}
    pd.DataFrame([warning]).to_csv(out / "results/solution_findings.csv", index=False)
    assert "it has the wrong sign" in gdvflow("export", out, "-o", tmp_path / "gdv.atx").stdout


def test_stored_curves_of_a_band_with_a_wrong_receiver_table_are_not_used(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    warning = {
        "kind": "warning",
        "subject": "receiver_gdv",
        "band": "L1",
        "reason": "a.csv makes the fit worse",
    }
    pd.DataFrame([warning]).to_csv(out / "results/solution_findings.csv", index=False)
    svns = set(result(out, "satellite_gdv").query("band == 'L1'")["svn"])
    lost = {(row.subject, row.band) for row in GdvModel.load(out).substitutions if not row.block}
    antennas = set(result(out, "receiver_gdv_applied").query("band == 'L1'")["antenna"])
    assert antennas
    assert lost == {(name, "L1") for name in svns | antennas}


def test_the_datum_of_the_orbits_cancels_only_with_its_own_receivers(small_run, tmp_path):
    assert not reasons("gdvflow2020")
    curves = result(small_run, "satellite_gdv").assign(datum_reference="the eccentric orbits of E913")
    curves.to_csv(satellites := tmp_path / "satellites.csv", index=False)
    assert "cancels only" in reasons(satellites)
    assert "cancels only" in reasons(satellites, small_run / "simulated/receiver_gdv.csv")


def test_force_spares_a_file_that_the_run_has_read(small_run, tmp_path):
    out, orbits = copy_of(small_run, tmp_path), tmp_path / "orbits.sp3.gz"
    shutil.copy(next(out.glob("simulated/orbits/*")), orbits)
    record = Record.read(record_path(out, "work/index.json"))
    record.inputs.append(File.of(orbits, out))
    record.write(out)
    assert "is an input" in gdvflow("export", out, "-o", orbits, "--force", succeeds=False).stderr
