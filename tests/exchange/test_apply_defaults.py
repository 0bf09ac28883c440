"""What ``apply`` does by default, and the same corrections from Python."""

import math
import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gdvflow
from exchange_samples import ASSIGNMENTS, G02_NADIR_DEG, RECEIVERS, SATELLITES, command, on_the_ground
from gdvflow.formats.antenna_store import write_antennas
from gdvflow.formats.antex import format_antex, read_antex
from gdvflow.formats.compression import read_bytes
from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.formats.satellite_metadata import format_satellite_metadata
from gdvflow.formats.store import write_json
from gdvflow.gnss.time import to_datetime
from gdvflow.inspection.files import inspect_file
from observation_samples import SITE, START_S, gps_epochs, gps_header
from shared_data import DATA, needs_real_data

PRODUCTS = ["--orbits", "orbits.sp3", "--satellite-metadata", "metadata.snx"]
POSITION_M = [4e6, 1e6, 4.85e6]
OFFSETS = """svn,block,antenna,band,north_m,east_m,up_m,z_m
G062,,,L1,,,,2.0
G062,,,L2,,,,2.0
G061,,,L1,,,,2.0
,,SOME_ANTENNA DOME,L1,0,0,0.2,
,,AVERAGE,L1,0,0,0.3,
,,AVERAGE,L2,0,0,0.3,
"""


@pytest.fixture
def run(inputs):
    """The results of a run that carries other offsets than those of ``phase.atx``."""
    (results := inputs / "run/results").mkdir(parents=True)
    (results / "satellite_gdv.csv").write_text(SATELLITES)
    (results / "receiver_gdv.csv").write_text(RECEIVERS)
    (results / "phase_offsets.csv").write_text(OFFSETS)
    Path("old").write_text(on_the_ground(gps_header(3.04) + gps_epochs(3.04, 0, 30, 60)))
    return results


def apply_to_g02(*options, model="run"):
    """Return what the command adds to the first codes of G02 on L1 and L2."""
    command("apply", "old", "--gdv", model, *PRODUCTS, "-o", "new", "--force", *options)
    old, new = (read_observations(Path(name)).segments[0].systems["G"] for name in ("old", "new"))
    return [(new.values[code] - old.values[code])[old.prn == 2][0] for code in ("C1C", "C2W")]


def compute_l1_m(nadir_deg, elevation_deg, z_m, up_m, receiver_m_per_deg):
    """Return the sample curves of G062 and SOME_ANTENNA on L1, referred to the phase centres."""
    satellite_m = 0.1 * np.minimum(nadir_deg, 13.5) + z_m * (1 - np.cos(np.radians(nadir_deg)))
    return (
        satellite_m
        + receiver_m_per_deg * (90 - elevation_deg)
        + up_m * (1 - np.sin(np.radians(elevation_deg)))
    )


def test_model_carries_its_offsets_so_that_no_antex_is_needed(run):
    l1_m, _ = apply_to_g02("--zero", "nadir")
    assert l1_m == pytest.approx(compute_l1_m(G02_NADIR_DEG, 30, 2.0, 0.2, 0.002), abs=6e-4)


def test_antenna_without_a_curve_takes_the_average_offset(run):
    _, l2_m = apply_to_g02("--zero", "nadir")
    satellite_m = -0.02 * G02_NADIR_DEG + 2.0 * (1 - math.cos(math.radians(G02_NADIR_DEG)))
    assert l2_m == pytest.approx(satellite_m + 0.3 * (1 - 0.5), abs=6e-4)


def test_antex_overrides_the_offsets_of_the_model(run):
    l1_m, _ = apply_to_g02("--zero", "nadir", "--antex", "phase.atx")
    north_m = -0.01 * math.sqrt(3) / 2
    assert l1_m == pytest.approx(compute_l1_m(G02_NADIR_DEG, 30, 1.5, 0.1, 0.002) + north_m, abs=6e-4)


def test_codes_of_an_antenna_without_any_phase_centre_stay(run):
    (run / "phase_offsets.csv").write_text(OFFSETS.replace("SOME_ANTENNA", "OTHER"))
    l1_m, l2_m = apply_to_g02()
    assert l1_m == 0
    assert l2_m != 0
    assert "phase centre" in command("apply", "old", "--gdv", "run", *PRODUCTS, "-o", "again")
    assert apply_to_g02("--reference", "com-arp")[0] != 0


def read_offsets_comment():
    (line,) = (line for line in Path("new").read_text().splitlines() if line.startswith("GDV OFFSETS: "))
    return line[13:60].strip()


def test_header_names_the_sources_of_the_offsets(run):
    apply_to_g02()
    assert read_offsets_comment() == "of the model"
    apply_to_g02("--antex", "phase.atx")
    assert re.fullmatch(r"of ANTEX \w{12}", read_offsets_comment())
    antennas = read_antex(Path("phase.atx"))
    Path("satellites.atx").write_bytes(format_antex([antenna for antenna in antennas if antenna.svn]))
    apply_to_g02("--antex", "satellites.atx")
    assert re.fullmatch(r"of ANTEX \w{12}, else of the model", read_offsets_comment())
    (run / "phase_offsets.csv").write_text(OFFSETS.replace("SOME_ANTENNA", "OTHER"))
    write_antennas(run.parent / "work/antennas.npz", antennas)
    apply_to_g02()
    assert read_offsets_comment() == "of the model and the run's ANTEX"


@pytest.mark.parametrize("antex_first", [False, True])
def test_directory_never_mixes_given_offsets_with_those_of_the_model(run, antex_first):
    arguments = ["apply", "old", "--gdv", "run", *PRODUCTS, "-o", "corrected/"]
    first, second = (["--antex", "phase.atx"], []) if antex_first else ([], ["--antex", "phase.atx"])
    command(*arguments, *first)
    assert "Kept 1 file " in command(*arguments, *first)
    with pytest.raises(gdvflow.GdvflowError, match="--antex"):
        command(*arguments, *second)


def test_phase_centre_form_is_rejected_for_cmc(run):
    apply_to_g02()
    assert "--reference com-arp" in inspect_file(Path("new")).fault
    products = {"orbits": "orbits.sp3", "antex": "phase.atx", "satellite_metadata": "metadata.snx"}
    with pytest.raises(gdvflow.GdvflowError, match=r"new: .*--reference com-arp"):
        gdvflow.compute_cmc(gdvflow.read_observations("new"), **products)


def test_run_without_phase_corrections_gets_no_offsets(run):
    campaign = {"preprocess": {"phase_corrections": False}}
    write_json(run / "campaign.json", "campaign", {"campaign": campaign})
    assert apply_to_g02("--reference", "com-arp") == apply_to_g02()
    assert read_offsets_comment().startswith("none")


def test_model_without_offsets_asks_for_antex(run):
    (run / "phase_offsets.csv").unlink()
    with pytest.raises(gdvflow.GdvflowError, match="--antex"):
        apply_to_g02()


def test_default_removes_the_mean_over_a_uniform_network(run):
    """The stations lie at equal steps of height on a sphere, and so cover it uniformly."""
    z = np.linspace(-1, 1, 200_001)
    up = np.column_stack([np.sqrt(1 - z**2), z])
    sight = [0, 26_560e3] - 6371e3 * up
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    sine = np.vecdot(sight, up).clip(-1, 1)
    elevation_deg, nadir_deg = np.degrees(np.arcsin(sine)), np.degrees(np.arccos(sight[:, 1]))
    values_m = compute_l1_m(nadir_deg, elevation_deg, 2.0, 0.2, 0.001)
    mean_m = np.average(values_m, weights=sine**2 * (elevation_deg > 10))
    assert apply_to_g02("--zero", "nadir")[0] - apply_to_g02()[0] == pytest.approx(mean_m, abs=0.0012)


def test_header_states_the_form(run):
    apply_to_g02()
    assert b"GDV REFERENCE: phase-centre" in (content := Path("new").read_bytes())
    assert b"GDV ZERO: mean" in content


def test_directory_never_mixes_two_forms(run):
    arguments = ["apply", "old", "--gdv", "run", *PRODUCTS, "-o", "corrected/"]
    command(*arguments, "--zero", "nadir")
    with pytest.raises(gdvflow.GdvflowError, match="--zero"):
        command(*arguments)


def test_band_with_a_negative_gain_is_not_applied(run):
    expected_l1_m, l2_m = apply_to_g02()
    (run / "worth.csv").write_text("system,band,gain\nGPS,L1,0.02\nGPS,L2,-0.01\nQZSS,L1,-0.01\n")
    assert l2_m != 0
    assert apply_to_g02() == [expected_l1_m, 0]
    assert "worse there: GPS L2." in command("apply", "old", "--gdv", "run", *PRODUCTS, "-o", "again")
    assert b"cross-validation: GPS L2" in Path("new").read_bytes()


def test_system_with_a_negative_mean_gain_is_not_applied(run):
    (run / "worth.csv").write_text("system,band,gain\nGPS,L1,0.01\nGPS,L2,-0.02\n")
    with pytest.raises(gdvflow.GdvflowError, match="left-out stations"):
        apply_to_g02()


def test_band_with_a_negative_gain_is_not_exported(run):
    (run / "worth.csv").write_text("system,band,gain\nGPS,L1,-0.01\nGPS,L2,0.02\n")
    command("export", "run", "--satellite-metadata", "metadata.snx", "-o", "gdv.atx")
    exported = gdvflow.GdvModel.load("gdv.atx")
    assert (list(exported.datums), exported.antennas) == ([("GPS", "L2")], [])


def test_skipped_block_keeps_its_codes(run):
    metadata = [replace(one, block="GPS-IIIA") if one.svn == "G062" else one for one in ASSIGNMENTS]
    Path("metadata.snx").write_bytes(format_satellite_metadata(metadata))
    assert 0 not in apply_to_g02("--skip", "GPS-IIF")
    assert apply_to_g02("--skip", "gps-iii") == [0, 0]
    with pytest.raises(gdvflow.GdvflowError, match="BDS2 matches no block"):
        apply_to_g02("--skip", "BDS2")


def test_export_in_the_phase_centre_form_carries_its_offsets(run):
    expected_l1_m, _ = apply_to_g02("--antex", "phase.atx")
    options = ["--reference", "phase-centre", "--antex", "phase.atx", "--satellite-metadata", "metadata.snx"]
    command("export", "run", *options, "-o", "gdv.atx")
    assert apply_to_g02(model="gdv.atx")[0] == pytest.approx(expected_l1_m, abs=0.0011)


def test_python_gives_what_the_command_adds(run):
    found_m = gdvflow.compute_corrections(
        POSITION_M,
        SITE.antenna,
        to_datetime(START_S),
        [["G02"], ["G04"]],
        ["C1C", "C2W"],
        "orbits.sp3",
        model="run",
        satellite_metadata="metadata.snx",
    )
    assert found_m[0] == pytest.approx(apply_to_g02(), abs=6e-4)
    assert np.isnan(found_m[1]).all()


@pytest.mark.parametrize(
    ("change", "parameter"),
    [
        ({"position_m": [55.0, 8.0, 40.0]}, "position_m"),
        ({"times": 1.2e9}, "times"),
        ({"times": pd.date_range("2020-01-02", periods=2, tz="UTC")}, "time zone"),
        ({"prns": "G062"}, "prns"),
        ({"codes": "L1"}, "codes"),
        ({"prns": ["G01", "G02"], "codes": ["C1C"] * 3}, "broadcast"),
        ({"zero": "zenith"}, "zero"),
        ({"antenna": "SOMEANTENNA DOME"}, "SOME_ANTENNA"),
        ({"times": to_datetime(START_S) + timedelta(days=9)}, "no orbits"),
    ],
)
def test_python_names_a_wrong_argument(run, change, parameter):
    arguments = {"position_m": POSITION_M, "antenna": SITE.antenna, "times": to_datetime(START_S)}
    arguments |= {"prns": "G02", "codes": "C1C", "orbits": "orbits.sp3", "satellite_metadata": "metadata.snx"}
    with pytest.raises(gdvflow.GdvflowError, match=parameter):
        gdvflow.compute_corrections(**arguments | change, model="run")


@needs_real_data
def test_shipped_model_improves_a_real_day_without_further_input(tmp_path):
    source, target = next(DATA.glob("esbc-2020/*.crx.gz")), tmp_path / "corrected.crx.gz"
    products = {"orbits": DATA / "esbc-2020/Sta21114.sp3.gz"}
    products["satellite_metadata"] = DATA / "metadata/igs_satellite_metadata.snx"
    options = ["--orbits", products["orbits"], "--satellite-metadata", products["satellite_metadata"]]
    lines = command("apply", source, *options, "-o", target).splitlines()
    assert len(lines) <= 12
    scatter_mm = {words[0]: (int(words[7]), int(words[11])) for words in map(str.split, lines[2:6])}
    assert scatter_mm["BeiDou"][1] < 0.5 * scatter_mm["BeiDou"][0]
    assert all(after_mm <= before_mm for before_mm, after_mm in scatter_mm.values())
    assert b"GDV MODEL: gdvflow2020" in read_bytes(target)

    old, new = (read_observations(path, kinds="C").segments[0] for path in (source, target))
    times = pd.to_datetime(old.times_s[old.systems["C"].epoch], unit="s", origin="1980-01-06")
    prns = [f"C{number:02}" for number in old.systems["C"].prn]
    found_m = gdvflow.compute_corrections(
        old.site.position_m, old.site.antenna, times, prns, "C2I", **products
    )
    added_m = new.systems["C"].values["C2I"] - old.systems["C"].values["C2I"]
    assert np.nanmax(np.abs(added_m)) > 0.5
    assert np.nanmax(np.abs(np.nan_to_num(found_m) - added_m)) < 6e-4
