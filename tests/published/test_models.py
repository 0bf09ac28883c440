"""The shipped models: their content, their names, and that they follow their sources."""

import gzip
import io
import runpy

import numpy as np
import pandas as pd
import pytest

import build_models
from campaigns import SMALL
from exchange_samples import command
from gdvflow import GdvflowError, GdvModel
from gdvflow.campaign.loader import check_campaign
from gdvflow.formats.satellite_metadata import format_satellite_metadata
from gdvflow.gnss.frames import nadir_from_elevation_deg
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.signals import band_named
from gdvflow.published.models import MODELS
from shared_data import DATA, ROOT, needs_real_data

REBUILD = "the shipped model has drifted from the estimator; run `make models`"


@pytest.fixture(scope="module")
def model():
    return GdvModel.load("gdvflow2020")


@pytest.mark.parametrize("name", MODELS)
def test_a_campaign_knows_every_model(tmp_path, name):
    sections = {"ppp": {"gdv": name}, "receivers": {"satellites": name}}
    campaign = check_campaign(SMALL | sections, tmp_path / "campaign.yaml")
    assert (campaign.ppp.other_tables, campaign.ppp.other_normal_points) == (MODELS[name].tables, [])
    assert campaign.receivers.satellite_tables == list(MODELS[name].satellite_tables)
    credits = (build_models.FOLDER / "README.md").read_text("utf-8")
    assert all(path.is_file() and path.name in credits for path in MODELS[name].tables)


def test_a_misspelt_name_is_answered_with_the_list():
    with pytest.raises(GdvflowError, match="none of the models gdvflow2020, sumaya2019, wanninger2015"):
        GdvModel.load("gdvflow2021")


def test_gdvflow2020_has_five_systems_with_errors_grades_and_azimuth_terms(model):
    curves = model.satellites.curves.values()
    assert {svn[0] for svn in model.svns} == set("GRECJ")
    assert all(one.grade and one.correction_m[0] == 0 and one.sigma_m[-1] > 0 for one in curves)
    assert any(one.azimuthal for one in curves)
    assert (model.datums["Galileo", "E1"].datum, model.datums["GPS", "L2"].datum) == ("absolute", "relative")
    assert model.findings == []


def test_an_unknown_antenna_takes_the_mean_of_the_types_so_that_the_datum_cancels(model):
    band, elevation_deg = band_named("E", "E5a"), np.array([15.0, 45.0])
    curves = [model.receiver_curve(name, band) for name in model.antennas if name != "AVERAGE"]
    mean_m = np.mean([one.correction_m(elevation_deg) for one in curves if not one.fallback], axis=0)
    assert model.receiver_m("UNKNOWN NONE", "E5a", elevation_deg) == pytest.approx(mean_m, abs=0.01)
    assert [one[:3] for one in model.antenna_findings("UNKNOWN NONE", [band])] == [
        ("fallback", "UNKNOWN NONE", "E5a")
    ]
    assert model.antenna_findings("TRM59800.00 SCIS", [band]) == []


def test_shrinkage_keeps_a_type_that_really_differs_and_removes_site_multipath(model):
    """Both rest on one station. Sumaya (2019) confirms the first one's L1 pattern."""
    average_m = model.receiver_m("AVERAGE", ["L1", "B1I"], 15.0)
    departure_m = model.receiver_m(["LEIAR25.R3", "ASH701945G_M"], ["L1", "B1I"], 15.0) - average_m
    assert departure_m[0] < -0.1
    assert abs(departure_m[1]) < 0.03


def test_an_export_gives_the_satellites_in_service_their_blocks_curves(tmp_path):
    new, retired = Assignment("E299", "E10", "GAL-2", 0, np.inf), Assignment("E298", "E11", "GAL-2", 0, 1e9)
    (metadata := tmp_path / "metadata.snx").write_bytes(format_satellite_metadata([new, retired]))
    printed = command("export", "gdvflow2020", "--satellite-metadata", metadata, "-o", tmp_path / "gdv.atx")
    exported = GdvModel.load(tmp_path / "gdv.atx")
    assert "GAL-2 E1: E299\n" in printed
    assert exported.svns == ["E299"]
    assert ("E299", "E1", "GAL-2", "", False) in exported.substitutions


def test_wanninger2015_gives_the_published_values_less_that_at_the_zenith():
    nadir_deg = nadir_from_elevation_deg(np.array([90.0, 60, 20]), 27_906e3)
    found_m = GdvModel.load("wanninger2015").correction_m(
        "C012", "B1I", "ANY NONE", nadir_deg=nadir_deg, elevation_deg=[90, 60, 20]
    )
    assert found_m == pytest.approx(np.array([1.05, 0.34, -0.32]) - 1.05, abs=1e-3)
    for name, table in build_models.wanninger2015().items():
        assert (build_models.FOLDER / name).read_bytes() == build_models.content(name, table)


@needs_real_data
def test_gdvflow2020_is_what_the_estimator_gives_today(igs_run):
    for name, table in build_models.gdvflow2020(igs_run).items():
        both = (build_models.FOLDER / name).read_bytes(), build_models.content(name, table)
        shipped, built = (pd.read_csv(io.BytesIO(gzip.decompress(b) if ".gz" in name else b)) for b in both)
        pd.testing.assert_frame_equal(shipped, built, atol=0.0015, obj=f"{REBUILD}. {name}")


@needs_real_data
@pytest.mark.long
def test_it_serves_a_station_and_an_antenna_type_that_it_has_never_seen():
    benchmark = runpy.run_path(str(ROOT / "benchmarks/shipped_model.py"))
    metadata = DATA / "metadata/igs_satellite_metadata.snx"
    model = GdvModel.load("gdvflow2020", satellite_metadata=metadata)
    forms_m = benchmark["corrected"](DATA / "esbc-2020", model, DATA / "antex/igs14.atx.gz", metadata)
    means_mm = benchmark["scatter_mm"](forms_m, ["system"])["means"]
    ratio = means_mm["model"] / means_mm["none"]
    assert ratio["BeiDou"] < 0.65
    assert ratio[["GPS", "GLONASS"]].max() < 0.95
    assert (
        ratio["Galileo"]
        < 1.02
        < means_mm.loc["Galileo", "satellites_alone"] / means_mm.loc["Galileo", "none"]
    )
