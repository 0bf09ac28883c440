"""``gdvflow show`` with the name of a shipped model. tests/report/test_explorer.py covers runs."""

import pandas as pd
import pytest

from exchange_samples import command
from gdvflow import GdvflowError
from gdvflow.published.models import MODELS


def run_show(*arguments) -> str:
    return " ".join(command("show", *arguments).replace("−", "-").split())


@pytest.mark.parametrize(
    ("model", "svn", "band"),
    [("gdvflow2020", "G063", "L1"), ("sumaya2019", "R802", "G1"), ("wanninger2015", "C012", "B1I")],
)
def test_a_satellite_has_the_values_of_its_table(model, svn, band):
    row = pd.read_csv(MODELS[model].tables[0]).query("svn == @svn and band == @band").iloc[-1]
    text = run_show(model, svn.lower(), band.lower())
    assert text.startswith(f"{svn} ({row.block}) on {band} The curve is graded")
    assert f" {row.nadir_deg:g} {100 * row.correction_m:.1f}" in text
    assert "Add it to the observed code." in text
    assert ("its error is unknown" in text) == (model != "gdvflow2020")


def test_a_satellite_without_a_curve_names_its_block():
    lines = command("show", "gdvflow2020", "G078").splitlines()
    assert lines[0].startswith("G078 (GPS-IIIA) on L1")
    assert all("takes that of block GPS-IIIA" in line for line in lines[:-1])


def test_a_negative_gain_and_an_unusable_curve_are_stated():
    text = run_show("gdvflow2020", "J001")
    assert "QZSS L1 is not applied, because its gain is negative" in text
    assert "J001 L2 is unusable, and left out" in text
    assert "Add it to the observed code" not in run_show("gdvflow2020", "J001", "L1")


@pytest.mark.parametrize("model", ["gdvflow2020", "sumaya2019"])
def test_an_antenna_type_is_found_with_its_radome(model):
    table = pd.read_csv(MODELS[model].receiver_tables[0])
    row = table.query("antenna == 'TRM59800.00' and band == 'L1' and elevation_deg == 30").iloc[0]
    text = run_show(model, "trm59800.00 scis", "L1")
    assert f" 30 {100 * row.correction_m:.1f} " in text
    assert ("QZSS L1 is not applied" in text) == (model == "gdvflow2020")


def test_an_antenna_type_names_the_average_that_stands_in():
    assert "It is that of AVERAGE" in run_show("gdvflow2020", "TRM57971.00", "G1")


@pytest.mark.parametrize("arguments", [("gdvflow2020", "G047", "L1"), ("sumaya2019", "LEIAR25.R3", "L1")])
def test_the_figure_is_written(tmp_path, arguments):
    assert "Wrote" in run_show(*arguments, "-o", tmp_path / "view.png")
    assert (tmp_path / "view.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("sumaya2019", "LEIAR25R3"), r"did you mean LEIAR25\.R3\?"),
        (("sumaya2019", "G01"), "G01 is a PRN"),
        (("sumaya2019", "G063", "L5"), "its bands are L1, L2"),
        (("wanninger2015", "LEIAR25.R3"), "wanninger2015 has no curve of a satellite or antenna type"),
    ],
)
def test_an_unknown_subject_or_band_is_refused(arguments, message):
    with pytest.raises(GdvflowError, match=message):
        run_show(*arguments)
