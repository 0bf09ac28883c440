"""Weak and unusable curves, on the page and in the figures."""

import numpy as np
import pandas as pd
import pytest

from gdvflow import GdvModel
from gdvflow.report.datum import Datums
from gdvflow.report.figures.receiver_curves import receiver_curves
from gdvflow.report.figures.satellite_curves import satellite_curves
from gdvflow.report.figures.summed_curves import summands

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def spoil(tables, svn, band, grade):
    """The curve gets ten times its size."""
    curves, satellites = tables["satellite_gdv"], tables["satellites"]
    nodes, row = ((table["svn"] == svn) & (table["band"] == band) for table in (curves, satellites))
    curves.loc[nodes, "correction_m"] *= 10
    curves.loc[nodes, "grade"] = grade
    satellites.loc[row, ["grade", "grade_reason", "peak_to_peak_m"]] = grade, f"{svn} is noisy", 1.4


def test_the_page_counts_the_grades_and_names_the_stand_ins_that_a_model_takes(report):
    for case in (("G901", "L1", "unusable"), ("G901", "L2", "unusable"), ("G902", "L2", "weak")):
        spoil(report.tables, *case)
    blocks = report.tables["block_gdv"]
    blocks.loc[blocks["band"] == "L2", "grade"] = "unusable"
    text = report.make("satellites").text
    assert "Of 4 curves: 1 good, 1 weak, 2 unusable." in text[: text.index("Satellite curves")]
    assert "GPS L1 1 0 0 1 80% GPS L2 0 0 1 1 80%" in text
    assert "G901 L1 G901 is noisy the curve of GPS-IIF G901 L2 G901 is noisy no curve" in text
    assert "1 weak curve Satellite Band Reason G902 L2 G902 is noisy" in text
    assert "GPS L1 relative 2 5 14.0 14.0 1.0" in text  # the largest range is that of the usable curve
    model = GdvModel.load(report.folder / "satellite_gdv.csv", report.folder / "block_gdv.csv")
    assert [one[:3] for one in model.substitutions] == [("G901", "L1", "GPS-IIF"), ("G901", "L2", "")]


def test_an_unusable_curve_is_dotted_and_has_no_part_in_the_scale_or_the_mean(tables):
    spoil(tables, "G902", "L1", "unusable")
    curves = tables["satellite_gdv"]
    figure = satellite_curves(curves, Datums(curves)).finished()
    bands, lines, _ = figure.axes[0].collections
    assert 14 < figure.axes[0].get_ylim()[1] < 16
    assert [dashes is None for _, dashes in lines.get_linestyles()] == [True, False]
    outline = bands.get_paths()[1].vertices
    assert outline[outline[:, 0] == 14, 1] == pytest.approx([140, 140])
    assert "unusable" in figure.legends[-1].get_texts()[0].get_text()
    (gps,) = summands(curves, tables["satellites"], tables["receiver_gdv_applied"])
    assert set(gps.curves["svn"]) == {"G901"}


def test_a_run_without_any_usable_curve_has_a_page(report):
    for name in ("satellite_gdv", "satellites", "block_gdv"):
        report.tables[name]["grade"] = "unusable"
    report.campaign["simulation"] = {"effects": []}
    text = report.make("satellites", "truth").text
    assert "Of 4 curves: 4 unusable." in text
    assert "nan" not in text.split()


def test_unusable_receiver_curves_are_listed_and_set_no_scale(report):
    curves = report.tables["receiver_gdv_applied"].assign(origin="estimated", datum_reference="TYPE_A")
    curves = curves.assign(sigma_m=0.01, grade="good")
    is_b = curves["antenna"] == "TYPE_B NONE"
    curves.loc[is_b & (curves["band"] == "L1"), ["sigma_m", "grade"]] = np.nan, "weak"
    curves.loc[is_b & (curves["band"] == "L2"), ["correction_m", "sigma_m", "grade"]] = 2.0, 4.4, "unusable"
    report.tables = {"receiver_gdv": curves}
    report.campaign["receivers"] = {"satellites": None}
    text = report.make("receivers").text
    assert "on 2 bands: 2 good, 1 weak, 1 unusable." in text
    assert "TYPE_A NONE 3 0.0 8.0 TYPE_B NONE 3 0.0 ×" in text
    assert "TYPE_B NONE L2 its RMS error of 4.400 m is above 0.3 m" in text
    assert "TYPE_B NONE L1 its error is unknown" in text
    assert receiver_curves("", curves).finished().axes[0].get_ylim()[1] < 10


def test_the_text_follows_the_method(report):
    assert "without one region of stations at a time" in report.make("satellites").text
    report.campaign["solve"] = {"satellite_curves": "own", "region_km": 0.0}
    summary = report.tables["summary"]
    summary[[name for name in summary if name.endswith("_rms_m")]] = pd.NA
    text = report.make("satellites").text
    assert "from its satellite's data alone" in text
    assert "without one station at a time" in text
    assert not any(word in text for word in ("shrinkage", "Own share", "Body azimuth and orbit"))
