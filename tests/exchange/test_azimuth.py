from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from exchange_samples import G02_NADIR_DEG, SATELLITES, TABLE_FORM, azimuth_table, command, on_the_ground
from gdvflow import GdvflowError, GdvModel
from gdvflow.inspection.files import inspect_file
from observation_samples import gps_epochs, gps_header

METADATA = ["--satellite-metadata", "metadata.snx"]
ROUNDING_M = 1.1e-5


def by_quadrant_m(nadir_deg, azimuth_deg):
    """Per degree of nadir angle, 3 cm around +y (0°), 1 cm around +x (90°), and the opposite across."""
    return nadir_deg * [0.03, 0.01, -0.03, -0.01][(azimuth_deg + 45) // 90 % 4]


@pytest.fixture(autouse=True)
def _terms(inputs):
    Path("azimuth.csv").write_text(azimuth_table({"G062,L1": by_quadrant_m}))


def test_the_model_adds_the_terms_if_it_is_given_an_azimuth(inputs):
    (results := inputs / "run/results").mkdir(parents=True)
    (results / "satellite_gdv.csv").write_text(SATELLITES)
    (results / "satellite_gdv_azimuth.csv").write_text(Path("azimuth.csv").read_text())
    for sources in (["run"], ["satellites.csv", "azimuth.csv"], ["azimuth.csv", "satellites.csv"]):
        model = GdvModel.load(*sources, "receivers.csv")
        assert model.satellite_m("G062", "L1", 10) == pytest.approx(1)
        assert model.satellite_m("G062", "L1", 10, [0, 45, 90, -90]) == pytest.approx([1.3, 1.2, 1.1, 0.9])
    assert model.satellite_m(["G061", "G062"], ["L1", "L2"], 10, 0) == pytest.approx([-1, -0.2])
    assert np.isnan(model.satellite_m(["G062", "G062", "G099"], "L1", [14.1, 5, 5], [0, np.nan, 0])).all()
    angles = {"nadir_deg": 10, "elevation_deg": 30, "azimuth_deg": 0, "body_azimuth_deg": 180}
    assert model.correction_m("G062", "L1", "SOME_ANTENNA", **angles) == pytest.approx(0.7 + 0.12)


def test_apply_takes_the_azimuth_in_the_body_frame():
    """G02 stands still near the Earth's axis, above the north pole, so its +z points south.

    Its +x points to the Sun's side, and +y = z × x, which is 90° of longitude west of the Sun. The station is
    at 14° E, where the Sun culminates at 11:08. So it lies towards +y at 05:08, towards +x at 11:08, towards
    −y at 17:08 and towards −x at 23:08.
    """
    seconds = [3600 * hour + 480 for hour in (5, 11, 17, 23)]
    Path("old").write_text(on_the_ground(gps_header(3.04) + gps_epochs(3.04, *seconds)))
    model = ["--gdv", "satellites.csv", "--gdv", "azimuth.csv"]
    command("apply", *TABLE_FORM, "old", *model, "--orbits", "orbits.sp3", *METADATA, "-o", "new")
    codes_m = [float(line[3:17]) for line in Path("new").read_text().splitlines() if line.startswith("G02")]
    expected_m = (0.1 + np.array([0.03, 0.01, -0.03, -0.01])) * G02_NADIR_DEG
    assert np.subtract(codes_m, seconds) - 20_002_000 == pytest.approx(expected_m, abs=6e-4)


def test_antex_rows_are_delays_from_y_towards_x_and_noazi_is_the_mean():
    command("export", "satellites.csv", "azimuth.csv", *METADATA, "-o", "gdv.atx")
    without, with_terms, _ = Path("gdv.atx").read_text().split("START OF ANTENNA")[1:]
    assert f"{'     0.0':60}DAZI" in without
    assert f"{'    10.0':60}DAZI" in with_terms
    assert "     0.0  15.0   1.0" in with_terms

    def at_5_deg_mm(label):
        """On L1, its errors, on L2, and its errors."""
        return [float(line[48:56]) for line in with_terms.splitlines() if line[:8] == f"{label:>8}"][-4:]

    assert at_5_deg_mm("NOAZI") == [-500, 10, 100, 10]
    assert at_5_deg_mm("360.0") == [-650, 11.18, 100, 10]
    assert [at_5_deg_mm(label)[0] for label in ("90.0", "180.0", "270.0")] == [-550, -350, -450]


@pytest.mark.parametrize("reference", ["com-arp", "phase-centre"])
def test_terms_and_half_degrees_survive_the_export(reference):
    random = np.random.default_rng(2)
    rows = [
        f"G063,L1,{i / 2},{random.uniform(-0.9, 0.9) * (i > 0)},0.01,relative,a made-up datum\n"
        for i in range(28)
    ]
    Path("satellites.csv").write_text(SATELLITES + "".join(rows))
    Path("azimuth.csv").write_text(azimuth_table({"G063,L1": lambda *_: random.uniform(-0.5, 0.5)}))
    options = ["--reference", reference, "--antex", "phase.atx", *METADATA]
    command("export", "satellites.csv", "azimuth.csv", *options, "-o", "gdv.atx")
    before, after = GdvModel.load("satellites.csv", "azimuth.csv"), GdvModel.load("gdv.atx")
    for azimuth_deg in (None, np.arange(0, 360, 7)[:, None]):
        before_m, after_m = (
            one.satellite_m("G063", "L1", np.arange(0, 16, 0.25), azimuth_deg) for one in (before, after)
        )
        np.testing.assert_allclose(after_m, before_m, rtol=0, atol=2 * ROUNDING_M)
    assert [key for key, curve in after.satellites.curves.items() if curve.azimuthal] == [("G063", "L1")]
    assert after.satellites.curve("G063", "L1").azimuthal.sigma_m[:, 12] == pytest.approx(0.012, abs=2e-5)


def test_compare_finds_terms_of_an_x_offset_as_that_offset():
    """A phase centre at +x shortens the range by x · sin η · sin α, which the correction adds again."""
    terms = {"G062,L1": lambda nadir, azimuth: 0.4 * np.sin(np.radians(nadir)) * np.sin(np.radians(azimuth))}
    Path("azimuth.csv").write_text(azimuth_table(terms))
    command("export", "satellites.csv", "azimuth.csv", *METADATA, "-o", "gdv.atx")
    command("compare", "gdv.atx", "satellites.csv", "--band", "L1", "-o", "out", "--antenna", "G062")
    offset_m = pd.read_csv("out/measures.csv").loc[0, ["offset_north_m", "offset_east_m", "offset_up_m"]]
    assert offset_m.tolist() == pytest.approx([0.4, 0, 0], abs=2e-3)


def test_terms_beyond_the_limit_are_unusable():
    Path("azimuth.csv").write_text(azimuth_table({"G062,L1": lambda *angles: 1000 * by_quadrant_m(*angles)}))
    (substitution,) = GdvModel.load("satellites.csv", "azimuth.csv").substitutions
    assert "it reaches 420.00 m" in substitution.reason


@pytest.mark.parametrize(
    ("size_m", "sigma_m", "is_used"),
    [(0.01, 0.04, True), (0.01, 0.08, False), (0.2, 0.08, True), (1, 0.4, False)],
)
def test_terms_with_too_large_an_error_give_way_to_the_mean_and_say_so(size_m, sigma_m, is_used):
    Path("azimuth.csv").write_text(azimuth_table({"G062,L1": lambda _, at: size_m * np.cos(np.radians(at))}))
    pd.read_csv("azimuth.csv").assign(azimuthal_sigma_m=sigma_m).to_csv("azimuth.csv", index=False)
    command("export", "satellites.csv", "azimuth.csv", *METADATA, "-o", "gdv.atx")
    for model in (GdvModel.load("satellites.csv", "azimuth.csv"), GdvModel.load("gdv.atx")):
        assert model.satellite_m("G062", "L1", 10, 0) == pytest.approx(1 + size_m * is_used, abs=1e-4)
        assert [one.finding[:3] for one in model.substitutions] == [("fallback", "G062", "L1")] * (
            not is_used
        )
        assert all("takes its mean over azimuth: its RMS error" in str(one) for one in model.substitutions)


def test_a_table_may_lack_rows_or_errors():
    text = Path("azimuth.csv").read_text()
    assert inspect_file(Path("azimuth.csv")).facts == {
        "satellites": "1 GPS",
        "bands": "L1",
        "largest": "0.420 m",
    }
    for changed, expected_m in ((azimuth_table({}), 1), (text.replace(",0.01\n", ",\n"), 1.3)):
        Path("azimuth.csv").write_text(changed)
        assert not inspect_file(Path("azimuth.csv")).fault
        command("export", "satellites.csv", "azimuth.csv", *METADATA, "-o", "gdv.atx", "--force")
        assert GdvModel.load("gdv.atx").satellite_m("G062", "L1", 10, 0) == pytest.approx(expected_m)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("body_azimuth_deg", "azimuth", "line 1: has no column body_azimuth_deg"),
        ("azimuthal_sigma_m", "correction_m", "holds whole patterns"),
        ("L1,1,0,0.030000", "L1,1,0,", "line 38: needs a cell in each column, and numbers"),
        ("L1,1,0,0.030000", "L1,1,0,3 cm", "line 38: needs a cell"),
        ("L1,1,0,0.030000,", "L1,1,0,", "line 38: needs a cell"),
        ("L1,1,0,", '"L1,1,0,', "needs a cell"),
        ("L1,1,0,0.030000", "L1,1,0,nan", "G062 on L1 needs one number for each"),
        ("L1,1,0,", "L1,1,10,", "G062 on L1 needs one number for each"),
        (",350,", ",360,", "G062 on L1 needs one number for each"),
    ],
)
def test_a_faulty_table_is_refused(old, new, message):
    Path("azimuth.csv").write_text(Path("azimuth.csv").read_text().replace(old, new))
    with pytest.raises(GdvflowError, match=f"azimuth.csv.*{message}"):
        GdvModel.load("satellites.csv", "azimuth.csv")
