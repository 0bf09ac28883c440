"""The values behind the figures."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.path import Path

from gdvflow.report.datum import Datums
from gdvflow.report.figures.satellite_curves import satellite_curves
from gdvflow.report.figures.summed_curves import ELEVATION_DEG, summands
from gdvflow.report.figures.validation_curves import type_means
from gdvflow.report.reasons import day_ranges
from gdvflow.report.station_map import coastlines_deg, extent_deg, station_map


def test_curves_and_error_bands_are_drawn_in_centimetres(tables):
    curves = tables["satellite_gdv"]
    panel = satellite_curves(curves, Datums(curves)).finished().axes[0]
    bands, lines, _ = panel.collections
    assert isinstance(bands, PolyCollection)
    assert [line[-1].tolist() for line in lines.get_segments()] == [pytest.approx([14, 14])] * 2
    outline = bands.get_paths()[0].vertices
    assert outline[outline[:, 0] == 14, 1] == pytest.approx([15, 13])


def test_bds2_has_a_scale_of_its_own(tables):
    gps = tables["satellite_gdv"].query("band == 'L1'")
    bds3 = gps.assign(system="BeiDou", block="BDS-3M-CAST", band="B1I", correction_m=0.0)
    curves = pd.concat([gps, bds3, bds3.assign(block="BDS-2M", correction_m=-1.5)], ignore_index=True)
    of_gps, of_bds2, of_bds3 = (
        p.get_ylim() for p in satellite_curves(curves, Datums(curves)).finished().axes
    )
    assert of_gps == of_bds3
    assert of_bds2[0] < -150 < -5 < of_gps[0]


def test_satellite_and_receiver_meet_at_the_same_elevation(tables):
    (gps,) = summands(tables["satellite_gdv"], tables["satellites"], tables["receiver_gdv_applied"])
    at_60 = ELEVATION_DEG.tolist().index(60)
    # sin η = 6371 / 26560 · cos 60° gives 6.888°. The ionosphere-free factors are 2.546 and −1.546.
    assert gps.satellite_m[:, at_60] == pytest.approx([0.06888, 0, 2.546 * 0.06888], abs=1e-4)
    assert gps.receivers_m["TYPE_A NONE"][:, at_60] == pytest.approx([0, 0.03, -1.546 * 0.03], abs=1e-4)
    assert np.isnan(gps.receivers_m["TYPE_A NONE"][:, ELEVATION_DEG < 10]).all()


def test_close_bands_form_no_ionosphere_free_combination(tables):
    names = ("satellite_gdv", "satellites", "receiver_gdv_applied")
    assert summands(*(tables[name].replace({"L1": "L5"}) for name in names)) == []


def test_types_that_agree_on_every_satellite_have_one_mean_curve():
    seen = [
        ("G901", "A", 0.1),
        ("G901", "B", 0.1),
        ("G902", "B", 0.3),
        ("G902", "C", 0.3),
        ("G903", "C", 9.0),
    ]
    curves = pd.DataFrame(seen, columns=["svn", "antenna", "corrected_m"]).assign(nadir_deg=5.0)
    curves["uncorrected_m"] = curves["corrected_m"] + 0.04 * (curves["antenna"] == "A")
    means = type_means(curves)
    assert means["corrected_m"].tolist() == pytest.approx([0.2, 0.2, 0.2])
    assert means["uncorrected_m"].tolist() == pytest.approx([0.23, 0.20, 0.21])


def test_the_coastlines_enclose_alice_springs_and_not_the_tasman_sea():
    islands = [Path(coast) for coast in coastlines_deg() if (coast[0] == coast[-1]).all()]
    assert any(island.contains_point((133.9, -23.7)) for island in islands)
    assert not any(island.contains_point((160, -38)) for island in islands)


@pytest.mark.parametrize(
    ("longitude_deg", "latitude_deg", "expected"),
    [
        ([0, 20], [40, 60], (-30, 50, 30, 70)),
        ([179], [-89], (140, 180, -90, -70)),
        ([-170, 170], [0, 0], (-180, 180, -90, 90)),
        ([], [], (-180, 180, -90, 90)),
    ],
)
def test_the_map_shows_the_networks_region(longitude_deg, latitude_deg, expected):
    assert extent_deg(np.array(longitude_deg), np.array(latitude_deg)) == expected


def test_the_map_crosses_out_unused_stations_and_keeps_names_apart():
    stations = pd.DataFrame({"station": ["AAAA00PER", "BBBB00PER"], "group": ["TYPE_A", "not used"]})
    (panel,) = station_map("", stations.assign(latitude_deg=-16.0, longitude_deg=289.0)).finished().axes
    assert [(line.get_marker(), *line.get_xydata()[0]) for line in panel.lines] == [
        ("o", -71, -16),
        ("x", -71, -16),
    ]
    above, below = panel.texts
    assert (above.get_text(), below.get_text()) == ("AAAA", "BBBB")
    assert not above.get_window_extent().overlaps(below.get_window_extent())


def test_consecutive_days_become_ranges():
    days = ["2021-01-01", "2020-12-30", "2020-12-31", "2021-01-03", "2021-01-03"]
    assert day_ranges(days) == "2020-12-30 to 2021-01-01, 2021-01-03"
