import json
import re

import pytest

from campaigns import gdvflow, result
from gdvflow.cli.station_days import station_days_behind
from gdvflow.errors import GdvflowError
from gdvflow.provenance.chain import Chain
from gdvflow.provenance.lineage import lineage
from shared_data import needs_real_data

CURVES = "results/satellite_gdv.csv"


def test_the_tree_ends_at_the_downloads_and_shortens_what_is_alike(toy):
    printed = gdvflow("lineage", "figure", cwd=toy.out / "results").stdout.replace(str(toy.cache), "CACHE")
    assert re.sub(r"  [0-9a-f]{12}| at 20.*", "", printed).splitlines() == [
        "results/figure  by plot",
        "└─ results/table  by solve",
        "   ├─ work/manifest  by fetch",
        "   │  ├─ CACHE/AAAA  from https://archive.test/AAAA",
        "   │  └─ and 4 more of this kind",
        "   ├─ work/points/AAAA  by preprocess",
        "   │  └─ work/rinex/AAAA  by decompress",
        "   │     └─ CACHE/AAAA  from https://archive.test/AAAA",
        "   └─ and 4 more of this kind",
    ]


def test_json_leaves_nothing_out(toy):
    tree = json.loads(gdvflow("lineage", toy.out / "results/table", "--json").stdout)
    urls = [points["inputs"][0]["inputs"][0]["url"] for points in tree["inputs"][1:]]
    assert urls == [f"https://archive.test/{letter * 4}" for letter in "ABCDE"]


def test_a_replaced_input_is_shown_and_not_followed(toy):
    (toy.cache / "DDDD").write_text("other observations")
    toy.preprocess("DDDD")
    replaced = lineage(Chain(toy.out), "results/table", whole=False).inputs[-1]
    assert (replaced.file.path, replaced.inputs) == ("work/points/DDDD", [])
    assert "STALE" in next(replaced.lines())


def test_a_file_that_its_record_does_not_describe_is_refused(toy):
    (toy.out / "results/table").write_text("edited")
    assert "has changed since" in gdvflow("lineage", toy.out / "results/table", succeeds=False).stderr
    assert "has no record" in gdvflow("lineage", toy.out / "results/other", succeeds=False).stderr


def test_the_station_days_of_a_curve_come_with_their_files(small_run):
    options = ["--satellite", "g901", "--band", "L2", "--json"]
    days = json.loads(gdvflow("lineage", small_run / CURVES, *options).stdout)
    curve = result(small_run, "satellite_gdv").query("svn == 'G901' and band == 'L2'")
    assert len(days) == curve["n_stations"].iloc[0]
    for day in days:
        assert day["bands"] == ["L2"]
        assert day["files"][0]["path"] == f"simulated/observations/2021-03-01/{day['station']}.crx.gz"


@pytest.mark.parametrize(
    ("svn", "band", "message"),
    [("G01", None, "that PRN belongs to G901"), ("X", None, "lists them"), ("G901", "E1", "none on E1")],
)
def test_a_curve_that_does_not_exist_is_refused(small_run, svn, band, message):
    with pytest.raises(GdvflowError, match=message):
        station_days_behind(Chain(small_run), CURVES, svn, band)


@needs_real_data
@pytest.mark.long
def test_real_curves_have_as_many_stations_as_their_lineage(igs_run):
    chain = Chain(igs_run)
    curves = result(igs_run, "satellite_gdv").drop_duplicates(["svn", "band"])
    for curve in curves.iloc[::12].itertuples():
        days = station_days_behind(chain, CURVES, curve.svn, curve.band)
        assert len({day.station for day in days}) == curve.n_stations, curve
        assert all(day.station in day.files[0].path for day in days)
