import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from campaigns import IGS_2020, real_campaign, result, snakemake, write_campaign
from exchange_samples import TABLE_FORM, azimuth_table, command
from gdvflow import GdvModel
from gdvflow.exchange.apply import apply_gdv
from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.exchange.reference import Form
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.formats.antex import format_antex, read_antex, read_antex_file
from gdvflow.formats.compression import read_bytes
from gdvflow.formats.rinex_obs.decompress import decompress_observations
from gdvflow.formats.satellite_metadata import read_satellite_metadata
from shared_data import DATA, needs_real_data

pytestmark = needs_real_data

ESBC, METADATA = DATA / "esbc-2020", DATA / "metadata/igs_satellite_metadata.snx"
# RTKLIB applies a pattern to code and phase alike, so the phase gets no weight.
CODE_ONLY_PPP = """\
pos1-posmode=ppp-static
pos1-frequency=l1+l2
pos1-navsys=1
pos1-elmask=10
pos1-ionoopt=dual-freq
pos1-tropopt=saas
pos1-sateph=precise
pos1-posopt1=on
pos1-posopt2=on
pos2-armode=off
stats-errphase=100
stats-errphaseel=0
stats-eratio1=0.01
stats-eratio2=0.01
out-solformat=xyz
out-solstatic=single
ant1-anttype=*
"""


def excerpt(source: Path, target: Path, system: str, epochs: slice = slice(None)) -> None:
    """Plain RINEX 3 with one system."""
    decompress_observations(source, target)
    header, *bodies = target.read_bytes().split(b"\n>")
    parts, wanted = [header], re.compile(rb"\n%b[ \d]\d.*" % system.encode())
    for body in bodies[epochs]:
        if records := wanted.findall(body):
            parts += [b"\n>%b%3d" % (body[:31], len(records)), *records]
    target.write_bytes(b"".join([*parts, b"\n"]))


@pytest.fixture(scope="module")
def esbc(tmp_path_factory):
    """An hour of GPS with its products, and made-up curves of decimetres, other ones for each satellite."""
    folder = tmp_path_factory.mktemp("esbc")
    excerpt(next(ESBC.glob("*.crx.gz")), folder / "raw.rnx", "G", slice(120, 240, 4))
    (folder / "orbits.sp3").write_bytes(read_bytes(next(ESBC.glob("GRG*.SP3.gz"))))
    (folder / "broadcast.rnx").write_bytes(read_bytes(next(ESBC.glob("*MN.rnx.gz"))))
    antennas = read_antex(DATA / "antex/igs14.atx.gz")
    wanted = [one for one in antennas if one.svn.startswith("G") or one.name == "ASH701945E_M SCIS"]
    (folder / "phase.atx").write_bytes(format_antex(wanted))
    svns = sorted({one.svn for one in read_satellite_metadata(METADATA) if one.svn.startswith("G")})
    random, rows = np.random.default_rng(0), []
    for name, angles_deg in (
        *((svn, np.arange(16)) for svn in svns),
        ("ASH701945E_M", np.arange(90, -1, -5)),
    ):
        for band in ("L1", "L2"):
            values_m = random.uniform(-0.6, 0.6) * np.sin(np.linspace(0, 4, len(angles_deg)))
            rows += [
                f"{name},{band},{a},{m:.4f},made up\n" for a, m in zip(angles_deg, values_m, strict=True)
            ]
    for name, columns, first in (
        ("satellites", "svn,band,nadir_deg", "G"),
        ("receivers", "antenna,band,elevation_deg", "A"),
    ):
        own = (row for row in rows if row.startswith(first))
        (folder / f"{name}.csv").write_text("".join([f"{columns},correction_m,datum_reference\n", *own]))
    return folder


def rtklib_position_m(rinex: str, antex: str) -> np.ndarray:
    Path("ppp.conf").write_text(f"{CODE_ONLY_PPP}file-satantfile={antex}\nfile-rcvantfile={antex}\n")
    arguments = ["rnx2rtkp", "-k", "ppp.conf", rinex, "broadcast.rnx", "orbits.sp3"]
    printed = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    return np.array(printed.splitlines()[-1].split()[2:5], float)


@pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="RTKLIB's rnx2rtkp is not installed")
@pytest.mark.parametrize("reference", ["com-arp", "phase-centre"])
def test_rtklib_makes_the_same_of_our_antex_as_of_our_corrected_codes(esbc, monkeypatch, reference):
    monkeypatch.chdir(esbc)
    options = ["--reference", reference, "--antex", "phase.atx", "--satellite-metadata", METADATA, "--force"]
    command("export", "satellites.csv", "receivers.csv", *options, "-o", "gdv.atx")
    command(
        "apply",
        *TABLE_FORM,
        "raw.rnx",
        "--gdv",
        "satellites.csv",
        "--gdv",
        "receivers.csv",
        "--orbits",
        "orbits.sp3",
        *options,
        "-o",
        "corrected.rnx",
    )
    offsets = [
        replace(
            one,
            patterns={
                code: replace(p, mean_m=0 * p.mean_m, by_azimuth_m=None) for code, p in one.patterns.items()
            },
        )
        for one in (entry.antenna for entry in read_antex_file(Path("gdv.atx")).entries)
    ]
    Path("offsets.atx").write_bytes(format_antex(offsets))

    by_antex_m = rtklib_position_m("raw.rnx", "gdv.atx")

    # Codes are rounded to 1 mm, and RTKLIB reads no rows by azimuth, which undo the north and east offsets.
    assert np.linalg.norm(by_antex_m - rtklib_position_m("corrected.rnx", "offsets.atx")) < 0.005
    assert np.linalg.norm(by_antex_m - rtklib_position_m("raw.rnx", "offsets.atx")) > 1


@pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="RTKLIB's rnx2rtkp is not installed")
def test_rtklib_reads_the_mean_of_satellites_with_rows_by_azimuth(esbc, monkeypatch):
    monkeypatch.chdir(esbc)
    keys = [f"{svn},L1" for svn in GdvModel.load("satellites.csv").svns]
    terms = dict.fromkeys(keys, lambda nadir, azimuth: 0.1 * nadir * np.cos(np.radians(azimuth)))
    Path("azimuth.csv").write_text(azimuth_table(terms, end_deg=15))
    model = ["satellites.csv", "receivers.csv", "--antex", "phase.atx", "--satellite-metadata", METADATA]
    command("export", *model, "-o", "mean.atx")
    command("export", *model, "azimuth.csv", "-o", "rows.atx")
    assert GdvModel.load("rows.atx").satellites.curve("G063", "L1").azimuthal
    assert (
        rtklib_position_m("raw.rnx", "rows.atx").tolist() == rtklib_position_m("raw.rnx", "mean.atx").tolist()
    )


@pytest.mark.filterwarnings("ignore")
def test_georinex_reads_a_corrected_file_and_finds_only_the_codes_changed(tmp_path):
    import georinex

    source = DATA / "igs-2020/obs/BAIE00CAN_R_20200020000_01D_30S_MO.crx.gz"
    products = ["--orbits", DATA / "igs-2020/orbits/COD20864.EPH.Z", "--satellite-metadata", METADATA]
    command("apply", *TABLE_FORM, source, "--gdv", "sumaya2019", *products, "-o", tmp_path / source.name)
    limits = ["2020-01-02T00:00", "2020-01-02T00:01"]
    old, new = (
        georinex.load(path, tlim=limits, useindicators=True) for path in (source, tmp_path / source.name)
    )
    changed = {name for name in old if not old[name].equals(new[name])}
    assert {"C1C", "C2W"} <= changed <= {name for name in old if re.fullmatch("C[12].", name)}
    assert 0.02 < np.abs(new["C1C"] - old["C1C"]).max() < 0.5


@pytest.mark.long
def test_bds2_is_flat_once_the_files_are_corrected(igs_run, tmp_path):
    model, auxiliary = GdvModel.load(igs_run), Auxiliary(run=RunFolder.of(igs_run))
    used = result(igs_run, "station_bands").query("system == 'BeiDou' and status == 'used'")
    for station, day in used[["station", "date"]].drop_duplicates().itertuples(index=False):
        (source,) = DATA.glob(f"igs-2020/obs/{station}_R_202000{day[-1]}*")
        excerpt(source, tmp_path / "raw.rnx", "C")
        apply_gdv(
            tmp_path / "raw.rnx",
            tmp_path / "obs" / f"{source.name[:-7]}.rnx",
            model,
            auxiliary,
            Form("com-arp"),
        )
    period = yaml.safe_load(IGS_2020.read_text())["period"]
    settings = real_campaign(tmp_path / "obs", period=period, systems=["BeiDou"])
    settings["observations"]["use_corrected"] = True
    campaign = write_campaign(tmp_path / "c.yaml", settings)

    snakemake(tmp_path / "out", campaign, "results/satellite_gdv.csv")

    before, after = (
        result(out, "satellite_gdv").query("block in ['BDS-2M', 'BDS-2I']")
        for out in (igs_run, tmp_path / "out")
    )
    assert set(after["svn"] + after["band"]) == set(before["svn"] + before["band"])
    assert before["correction_m"].abs().max() > 1
    assert after["correction_m"].abs().max() < 0.02
