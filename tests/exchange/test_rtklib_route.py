"""The manual's route to RTKLIB on each system: corrected codes, and the usual phase calibrations.

Made-up curves are planted in a real day, with angles that the test works out itself. What RTKLIB makes of the
corrected file is held against what it makes of codes that never had them, and need no vertical offset.
"""

import re
import shutil
import subprocess
from contextlib import chdir
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from exchange_samples import TABLE_FORM, command
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.formats.antex import format_antex, read_antex
from gdvflow.formats.compression import read_bytes
from gdvflow.formats.rinex_obs.decompress import decompress_observations
from gdvflow.formats.satellite_metadata import read_satellite_metadata
from gdvflow.formats.sp3 import format_sp3
from gdvflow.gnss.frames import north_east_up
from gdvflow.gnss.signals import BANDS
from gdvflow.gnss.time import day_start_s
from shared_data import DATA, needs_real_data

pytestmark = [
    needs_real_data,
    pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="RTKLIB's rnx2rtkp is not installed"),
]

ESBC, METADATA = DATA / "esbc-2020", DATA / "metadata/igs_satellite_metadata.snx"
DAY, ANTENNA = date(2020, 6, 25), "ASH701945E_M SCIS"
SITE_M = np.array([3582105.2910, 532589.7313, 5232754.8054])
EPOCHS = range(120, 2760, 60)
LAST_PRN = 22
"""RTKLIB 2.4.3 reads at most 85 satellites from an SP3 file."""
OPTIONS = {
    "pos1-posmode": "ppp-fixed",
    "pos1-frequency": "l1+2+3",
    "pos1-navsys": 1 + 4 + 8 + 16 + 32,
    "pos1-elmask": 3,
    "pos1-ionoopt": "dual-freq",
    "pos1-tropopt": "saas",
    "pos1-sateph": "precise",
    "pos2-armode": "off",
    "pos2-rejionno": 1000,
    "stats-errphase": 100,  # the phase gets no weight, so that the residuals are the code's own
    "stats-errphaseel": 0,
    "stats-eratio1": 0.1,
    "stats-eratio2": 0.1,
    "ant1-anttype": "*",
    "ant1-postype": "xyz",
    **{f"ant1-pos{axis}": value_m for axis, value_m in enumerate(SITE_M, 1)},
}


def made_up_m(name: str, band, angle_deg):
    """Up to half a metre, and another curve for each antenna and band."""
    random = np.random.default_rng([*f"{name}{band.name}".encode()])
    return (
        random.choice([-1, 1]) * random.uniform(0.3, 0.5) * np.sin(angle_deg / (60 if name == ANTENNA else 9))
    )


def write_model(folder: Path, svns) -> None:
    satellites = [
        f"{svn},{band.name},{angle},{made_up_m(svn, band, angle):.5f},made up\n"
        for svn in svns
        for band in BANDS
        if band.system == svn[0]
        for angle in np.arange(0, 17, 0.5)
    ]
    receivers = [
        f"{ANTENNA},{band.name},{90 - angle},{made_up_m(ANTENNA, band, angle):.5f},made up\n"
        for band in {band.name: band for band in BANDS}.values()
        for angle in range(0, 91, 5)
    ]
    rest = "correction_m,datum_reference\n"
    (folder / "satellites.csv").write_text("".join([f"svn,band,nadir_deg,{rest}", *satellites]))
    (folder / "receivers.csv").write_text("".join([f"antenna,band,elevation_deg,{rest}", *receivers]))


def angles_deg(satellite_m):
    """Nadir angle and zenith angle."""
    sight = (satellite_m - SITE_M) / np.linalg.norm(satellite_m - SITE_M)
    cosines = [sight @ satellite_m / np.linalg.norm(satellite_m), (north_east_up(SITE_M) @ sight)[2]]
    return np.degrees(np.arccos(cosines))


def write_changed(path: Path, plain: str, prns, amount_m) -> None:
    """Some epochs and satellites, with ``amount_m(prn, band, epoch)`` added to each code."""
    header, *epochs = plain.split("\n>")
    listed = re.findall(r"\n([A-Z]) +\d+((?: C\d\w)+)", header)  # this file lists its codes first
    digits = {system: re.findall(r"C(\d)", codes) for system, codes in listed}
    bands, lines = {(band.system, band.digit): band for band in BANDS}, [header]
    for epoch in EPOCHS:
        first, *records = epochs[epoch].split("\n")
        records = [record for record in records if record[:3] in prns]
        lines.append(f">{first[:31]}{len(records):3}")
        for record in records:
            for start, digit in zip(range(3, 999, 16), digits[record[0]], strict=False):
                if text := record[start : start + 14].strip():
                    code_m = float(text) + amount_m(record[:3], bands[record[0], digit], epoch)
                    record = f"{record[:start]}{code_m:14.3f}{record[start + 14 :]}"
            lines.append(record)
    path.write_text("\n".join([*lines, ""]))


def with_offsets(antenna, factors):
    patterns = {code: replace(one, offset_m=one.offset_m * factors) for code, one in antenna.patterns.items()}
    return replace(antenna, patterns=patterns)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, start_s = tmp_path_factory.mktemp("rtklib"), day_start_s(DAY)
    (folder / "broadcast.rnx").write_bytes(read_bytes(next(ESBC.glob("*MN.rnx.gz"))))
    decompress_observations(next(ESBC.glob("*.crx.gz")), folder / "raw.rnx")
    antennas = read_antex(DATA / "antex/igs14.atx.gz")
    receiver = next(one for one in antennas if one.name == ANTENNA)
    current = [one for one in antennas if one.svn and one.valid_from_s < start_s < one.valid_until_s]
    svns = {
        one.prn: one.svn for one in read_satellite_metadata(METADATA) if one.start_s < start_s < one.end_s
    }
    orbits = Auxiliary([ESBC / "Sta21114.sp3.gz"]).orbits(DAY)
    orbits = {prn: track for prn, track in orbits.items() if int(prn[1:]) <= LAST_PRN}
    (folder / "orbits.sp3").write_bytes(format_sp3(orbits))
    satellites = {
        one.serial: one for one in current if one.serial in orbits and svns.get(one.serial) == one.svn
    }
    positions_m = {prn: orbits[prn].state(start_s + 30.0 * np.array(EPOCHS))[0] for prn in satellites}
    seen = {prn: [*map(angles_deg, at_m)] for prn, at_m in positions_m.items() if not np.isnan(at_m).any()}

    def delay_m(prn, band, epoch):
        nadir_deg, zenith_deg = seen[prn][EPOCHS.index(epoch)]
        return -made_up_m(svns[prn], band, nadir_deg) - made_up_m(ANTENNA, band, zenith_deg)

    write_model(folder, [svns[prn] for prn in seen])
    plain = (folder / "raw.rnx").read_text()
    write_changed(folder / "planted.rnx", plain, seen, delay_m)
    write_changed(folder / "clean.rnx", plain, seen, lambda *_: 0)
    (folder / "phase.atx").write_bytes(format_antex([*satellites.values(), receiver]))
    level = [*(with_offsets(one, [1, 1, 0]) for one in satellites.values()), with_offsets(receiver, 0)]
    (folder / "xy.atx").write_bytes(format_antex(level))
    with chdir(folder):
        options = ["--antex", "phase.atx", "--satellite-metadata", METADATA, "--reference", "phase-centre"]
        model = ["--gdv", "satellites.csv", "--gdv", "receivers.csv", "--orbits", "orbits.sp3"]
        command("apply", *TABLE_FORM, "planted.rnx", *model, *options, "-o", "corrected.rnx")
        command("export", "satellites.csv", "receivers.csv", *options, "-o", "gdv.atx")
    return folder


@cache
def residuals_m(folder: Path, rinex: str, antex: str, variations: str) -> pd.Series:
    """Of the ionosphere-free code, by PRN and time."""
    options = OPTIONS | {"pos1-posopt1": variations, "pos1-posopt2": variations}
    options |= {"file-satantfile": antex, "file-rcvantfile": antex}
    (folder / "ppp.conf").write_text("".join(f"{key}={value}\n" for key, value in options.items()))
    arguments = ["-k", "ppp.conf", "-y", "2", "-o", "out.pos", rinex, "broadcast.rnx", "orbits.sp3"]
    subprocess.run(["rnx2rtkp", *arguments], cwd=folder, capture_output=True, check=True)
    rows = [line.split(",") for line in (folder / "out.pos.stat").read_text().splitlines()]
    return pd.Series({(row[3], row[2]): float(row[7]) for row in rows if row[0] == "$SAT" and row[9] == "1"})


def misfit_m(folder: Path, system: str, rinex: str, antex: str, variations: str) -> float:
    """The RMS against the clean codes, without the receiver's clock and each satellite's constant bias."""
    found_m = residuals_m(folder, rinex, antex, variations)
    apart_m = (found_m - residuals_m(folder, "clean.rnx", "xy.atx", "off")).dropna()
    on_one_clock = "GJ" if system == "J" else system  # QZSS is seen one satellite at a time
    apart_m = apart_m[[prn[0] in on_one_clock for prn, _ in apart_m.index]]
    design = pd.get_dummies(apart_m.index.to_frame()).to_numpy(float)
    left_m = (apart_m - design @ np.linalg.lstsq(design, apart_m)[0])[
        [prn[0] == system for prn, _ in apart_m.index]
    ]
    assert len(left_m) >= 10
    return float(np.sqrt(np.mean(left_m**2)))


@pytest.mark.parametrize("system", "GRECJ")
def test_corrected_codes_and_the_phase_calibrations_remove_the_delays(folder, system):
    assert misfit_m(folder, system, "planted.rnx", "phase.atx", "off") > 0.05
    assert misfit_m(folder, system, "corrected.rnx", "phase.atx", "off") < 0.007
    # RTKLIB puts the phase variations on the code too.
    assert misfit_m(folder, system, "corrected.rnx", "phase.atx", "on") < 0.02


def test_the_exported_file_fails_in_rtklib_as_its_warning_says(folder):
    assert misfit_m(folder, "G", "planted.rnx", "gdv.atx", "on") < 0.01
    for system in "REC":
        assert misfit_m(folder, system, "planted.rnx", "gdv.atx", "on") > 0.05
