"""The views: in words through ``gdvflow show``, and in a browser."""

import base64
import shutil

import numpy as np
import pandas as pd
import pytest

from browser import ENTER, chromium, needs_chromium
from campaigns import released_run
from exchange_samples import command
from gdvflow import GdvflowError
from gdvflow.analyses.evidence import INFLUENCE_COLUMNS, RESIDUAL_COLUMNS
from gdvflow.report.explorer import explorer
from gdvflow.report.page import write_page
from gdvflow.report.views.catalogue import Catalogue

ODD = "A/B <b>&amp;</script>%{x}$"
"""An antenna type, as a user's file might name it."""


@pytest.fixture
def run(report):
    """G901 has all that a view can show on L1, and G902 is left out on L2."""
    tables, curve = report.tables, {"svn": "G901", "band": "L1"}
    satellites = tables["satellites"].assign(prn=["G01", "G01", "G02", "G02"])
    satellites.loc[3, ["status", "reason"]] = "left out", "fewer than 3 stations"
    stations, antennas = tables["stations"]["station"], [f"{ODD} NONE", "TYPE_B NONE"]
    nadir_deg, azimuth_deg = (one.ravel() for one in np.meshgrid([0.0, 7, 14], [0.0, 90, 180, 270]))
    published = {
        "source": "sumaya2019",
        "group": "GPS",
        "nadir_deg": [2.0, 13.0],
        "correction_m": [0.02, 0.13],
    }
    published |= {
        "published_m": [0.0, 0.09],
        "difference_m": [0.02, 0.04],
        "shape_difference_m": [-0.01, 0.01],
    }
    tables |= {
        "satellites": satellites,
        "satellite_gdv": tables["satellite_gdv"].query("svn == 'G901' or band == 'L1'"),
        "block_gdv": tables["block_gdv"].assign(correction_m=lambda rows: rows["correction_m"] - 0.005),
        "receiver_gdv_applied": tables["receiver_gdv_applied"].replace("TYPE_A NONE", antennas[0]),
        "published_curves": pd.DataFrame(curve | published | {"same_datum": True}),
        "satellite_gdv_azimuth": pd.DataFrame(
            curve
            | {
                "nadir_deg": nadir_deg,
                "body_azimuth_deg": azimuth_deg,
                "azimuthal_m": 0.03 * (azimuth_deg == 90),
            }
        ),
        "station_bands": pd.DataFrame(
            {"station": stations, "antenna": antennas, "date": "2020-01-02", "system": "GPS", "band": "L1"}
        ).assign(rms_m=0.2, status="used", reason="", satellites="G901 G902"),
        "history": pd.DataFrame(
            {"band": ["L1", "L1", "L2", "L1/L2"], "date": ["2020-01-02", "2020-01-05"] * 2}
        ).assign(
            kind="satellite", name="G901", system="GPS", change_m=[-0.012, 0.012, 0, 0.03], sigma_m=0.004
        ),
        "residuals": pd.DataFrame(
            curve | {"nadir_deg": [4.5, 5.5], "residual_m": [0.01, -0.02], "sigma_m": [0.005, np.nan]}
        ).reindex(columns=RESIDUAL_COLUMNS),
        "influence": pd.DataFrame(
            curve | {"station": stations, "antenna": antennas, "antenna_type": [ODD, "TYPE_B"]}
        )
        .assign(
            region=[1, 2], n_arcs=3, weight_share=[0.25, 0.75], residual_rms_m=0.1, move_rms_m=[0.04, 0.01]
        )
        .reindex(columns=INFLUENCE_COLUMNS),
    }
    report.write()
    return report.folder


def shown(*arguments):
    return " ".join(command("show", *map(str, arguments)).split())


@pytest.mark.parametrize(("gain", "is_applied"), [("-0.02", False), ("0.02", True), ("", True)])
def test_a_satellite_states_a_negative_gain_of_its_band(run, tmp_path, gain, is_applied):
    results = shutil.copytree(run, tmp_path / "copy")
    (results / "worth.csv").write_text(f"system,band,gain\nGPS,L1,{gain}\nQZSS,L1,-0.5\n")
    text = shown(results, "G901", "L1")
    assert ("GPS L1 is not applied, because its gain is negative" not in text) == is_applied
    assert ("Add it to the observed code" in text) == is_applied


def test_a_satellite_in_words(run):
    text = shown(run.parent, "g01", "l1")
    for expected in (
        "G901 (PRN G01, GPS-IIF) on L1 The curve is graded good: it is precise.",
        "spans 14.0 cm, and is furthest from zero at 14°, with 14.0 ± 1.0 cm",
        "relative to the antenna TYPE_A.",
        "of its block by 0.5 cm RMS. Its own data make up 80%",
        "Sumaya (2019) by 3.2 cm RMS, and in shape by 1.0 cm RMS.",
        "The largest is −2.0 cm, at 5.5°.",
        "BBBB00AUS has the most weight, 75%. The curve moves most without the region of AAAA00DEU: by 4.0 cm",
        "varies with body azimuth by up to 3.0 cm",
        " 13 13.0 1.0 12.5 9.0 14 14.0 1.0 13.5 – ",
        "BBBB00AUS TYPE_B NONE 2 75% 3 10.0 1.0 AAAA00DEU",
    ):
        assert expected in text
    assert "G902 (PRN G02, GPS-IIF) on L2: It has no curve: fewer than 3 stations." in shown(run, "G902")


def test_an_unusable_curve_says_what_takes_its_place(run, report):
    for name in ("satellites", "satellite_gdv"):
        report.tables[name] = report.tables[name].assign(grade="unusable")
    report.write()
    text = shown(run, "G902", "L1")
    assert "never applied or exported, and the curve of GPS-IIF takes its place" in text
    assert "Add it" not in text


def test_a_station_and_an_antenna_type_in_words(run):
    assert f"Its antenna is {ODD} NONE, and its receiver RX. It serves 1 satellite" in shown(
        run, "aaaa", "L1"
    )
    assert "TYPE_B on L1 Its curve is taken from the receiver table" in shown(run, "type_b  none")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["G9011"], "no satellite, antenna type or station named G9011; did you mean G901?"),
        (["G901", "E1"], "G901 has no data on E1; its bands are L1, L2"),
        (["G901", "L9"], "'L9' is not a band"),
        (["G901", "-o", "curve.txt"], "must end in one of .png"),
        (["G902", "L2", "-o", "curve.png"], "no curve to draw"),
    ],
)
def test_what_cannot_be_shown_is_refused(run, arguments, message):
    with pytest.raises(GdvflowError, match=message):
        shown(run, *arguments)


def test_a_prn_of_two_satellites_and_a_folder_without_a_run_are_refused(run, report):
    report.tables["satellites"]["prn"] = "G01"
    report.write()
    with pytest.raises(GdvflowError, match="G01 may be G901 or G902"):
        shown(run, "G01")
    with pytest.raises(GdvflowError, match="is no folder of a finished run"):
        shown(run / "figures", "G901")


def test_the_figure_has_every_line_and_the_map(run, tmp_path, drawn):
    shown(run, "G901", "L1", "-o", tmp_path / "curve.png")
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
    [texts] = drawn.values()
    for label in ("block GPS-IIF", "Sumaya (2019)", "G901 plus binned residuals", "Terms in body azimuth"):
        assert label in texts


def test_a_folder_of_the_first_release_shows_what_it_has(tmp_path):
    text = shown(released_run(tmp_path), "R04", "G1")
    assert text.startswith(
        "SIMULATED: not a calibration R904 (PRN R04, GLO-M) on G1 The curve is graded unusable"
    )
    assert "the curve of GLO-M takes its place" in text
    assert "The stations behind it Station Antenna S00100SIM SIMULATED_A NONE" in text
    catalogue = Catalogue.of_run(tmp_path / "out")
    assert {one.group for one in catalogue.subjects} == {"GLONASS", "Antenna types", "Stations"}
    assert all(one.view(one.name, band).facts for one in catalogue.subjects for band in one.bands)


@pytest.fixture
def page(run):
    catalogue = Catalogue.read(run / "campaign.json", run.glob("*.csv"))
    write_page(run / "report.html", run / "campaign.json", [explorer(catalogue)])
    return run / "report.html"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def title_is(browser, text):
    browser.wait_until(f"document.getElementById('explorer-title').textContent.startsWith('{text}')")


@pytest.mark.long
@needs_chromium
def test_a_link_leads_to_its_view_and_the_pickers_to_others(browser, page):
    browser.open(page, "#show/G01/L1")
    browser.wait_for("[data-ready]")
    assert browser.text("#explorer-title") == "G901 (PRN G01, GPS-IIF) on L1"
    traces = browser.value("document.getElementById('explorer-curve').data")
    assert [one.get("name") for one in traces[1:4]] == ["G901", "block GPS-IIF", "Sumaya (2019)"]
    assert (max(traces[0]["y"]), max(traces[1]["y"]), traces[4]["y"]) == (15, 14, [5.5, 3.5])
    cells = browser.value("document.getElementById('explorer-map').data[0]")
    assert {at for at, cm in zip(cells["theta"], cells["marker"]["color"], strict=True) if cm == 3} == {90}
    assert browser.value("document.querySelectorAll('#explorer-map .barlayer .point').length") == 12
    band, combined = browser.value("document.getElementById('explorer-series').data")
    assert (band["x"], band["y"]) == (["2020-01-02", "2020-01-05"], [-1.2, 1.2])
    assert (combined["name"], combined["error_y"]["array"]) == ("GPS L1/L2 ionosphere-free", [0.4])
    assert base64.b64decode(browser.post("print")).startswith(b"%PDF")

    browser.click("#explorer-listing a")
    title_is(browser, "BBBB00AUS on L1")
    browser.type("#explorer-find", f"g02{ENTER}")
    title_is(browser, "G902")
    browser.click("#explorer-band option[value=L2]")
    assert browser.text("#explorer-facts") == "It has no curve: fewer than 3 stations."
    assert browser.value("location.hash") == "#show/G902/L2"
    browser.post("back")
    title_is(browser, "G902 (PRN G02, GPS-IIF) on L1")
    browser.type("#explorer-find", f"<i>none{ENTER}")
    browser.wait_until("document.getElementById('explorer-message').textContent.endsWith('named <i>none.')")

    browser.click("optgroup[label='Antenna types'] option")
    browser.post("refresh")
    browser.wait_for("[data-ready]")
    assert browser.text("#explorer-title") == f"{ODD} on L1"
    assert browser.value("document.querySelector('.legendtext').textContent") == f"receiver table, {ODD} NONE"
    assert browser.value("document.querySelectorAll('b, i').length") == 0
    assert browser.value("performance.getEntriesByType('resource').length") == 0
    assert browser.errors() == []


@pytest.mark.long
@needs_chromium
def test_without_scripts_the_page_lists_every_curve_and_shows_no_dead_controls(browser, page):
    browser.devtools("Emulation.setScriptExecutionDisabled", value=True)
    browser.open(page)
    browser.click("main > details > summary")
    text = browser.text("main")
    browser.devtools("Emulation.setScriptExecutionDisabled", value=False)
    assert "The explorer needs JavaScript" in text
    assert "G901 · PRN G01 · GPS-IIF L1 good, L2 good" in text
    assert ODD in text
    assert "Link to this view" not in text


@needs_chromium
def test_the_real_report_is_small_and_shows_g055(browser, igs_run):
    page = igs_run / "results/report.html"
    assert page.stat().st_size < 10e6
    browser.open(page, "#show/G055/L1")
    browser.wait_for("[data-ready]")
    assert browser.text("#explorer-title") == "G055 (PRN G15, GPS-IIR-M) on L1"
    assert "Sumaya (2019)" in browser.text("#explorer-curve .legend")
    assert "Yes for GPS, GLONASS, Galileo" in browser.text(".verdict")
    assert browser.value("document.querySelectorAll('img[alt^=\"Galileo E1 and E5a\"]').length") == 1
    assert browser.errors() == []
