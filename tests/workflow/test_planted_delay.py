"""The sign and size of the result, on real files and with geometry that owes nothing to gdvflow."""

import gzip
import re

import hatanaka
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from campaigns import real_campaign, result, snakemake, write_campaign
from shared_data import DATA, needs_real_data

STATIONS = ("ABMF00GLP", "ALGO00CAN", "BOR100POL")


def delay_m(nadir_deg):
    return 0.25 * (nadir_deg / 14) ** 2 - 0.1 * (nadir_deg / 14) ** 4


def gps_orbits():
    text = gzip.decompress((DATA / "igs-2020/orbits/WUM0MGXFIN_20200020000_01D_15M_ORB.SP3.gz").read_bytes())
    positions = {}
    for line in text.decode().splitlines():
        if line.startswith("PG"):
            positions.setdefault(line[1:4], []).append([1e3 * float(value) for value in line[4:46].split()])
    return {name: CubicSpline(900 * np.arange(len(rows)), rows) for name, rows in positions.items()}


def with_delay(text, orbits):
    header, end, body = text.partition("END OF HEADER\n")
    station = np.array(re.search(r"^(.{42}).*APPROX POSITION XYZ", header, re.MULTILINE)[1].split(), float)
    assert re.search(r"^G +\d+ C1C", header, re.MULTILINE)
    lines = body.splitlines()
    for number, line in enumerate(lines):
        if line.startswith(">"):
            second = np.dot([3600, 60, 1], np.array(line[13:29].split(), float))
        elif line[:3] in orbits and line[3:17].strip():
            satellite = orbits[line[:3]](second)
            down = satellite - station
            cosine = down @ satellite / np.linalg.norm(down) / np.linalg.norm(satellite)
            code_m = float(line[3:17]) + delay_m(np.degrees(np.arccos(cosine)))
            lines[number] = f"{line[:3]}{code_m:14.3f}{line[17:]}"
    return header + end + "\n".join(lines) + "\n"


@needs_real_data
@pytest.mark.long
def test_a_delay_added_to_real_codes_comes_back_with_the_opposite_sign(tmp_path):
    orbits, curves = gps_orbits(), {}
    for case in ("clean", "delayed"):
        (folder := tmp_path / case / "obs").mkdir(parents=True)
        for station in STATIONS:
            text = hatanaka.decompress(next(DATA.glob(f"igs-2020/obs/{station}_R_2020002*"))).decode()
            (folder / f"{station}.rnx").write_text(text if case == "clean" else with_delay(text, orbits))
        settings = real_campaign(folder, systems=["GPS"], solve={"min_stations": 1})
        campaign = write_campaign(tmp_path / f"{case}.yaml", settings)
        snakemake(tmp_path / case / "out", campaign, "results/satellite_gdv.csv")
        curves[case] = result(tmp_path / case / "out", "satellite_gdv").set_index(
            ["band", "svn", "nadir_deg"]
        )

    change_m = (curves["delayed"]["correction_m"] - curves["clean"]["correction_m"]).dropna()
    on_l1 = change_m["L1"].reset_index()
    assert on_l1["svn"].nunique() >= 10
    np.testing.assert_allclose(on_l1["correction_m"], -delay_m(on_l1["nadir_deg"]), atol=0.003)
    np.testing.assert_allclose(change_m["L2"], 0, atol=0.003)
