"""The cost of real data, beside that of other programs on the same files.

python benchmarks/speed.py
"""

import sys
import tempfile
from pathlib import Path

import hatanaka
import yaml
from measure import SHARED, Cost, measure, show, snakemake

ESBC = SHARED / "data/esbc-2020"
OBSERVATIONS = ESBC / "ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz"
NAVIGATION = ESBC / "ESBC00DNK_R_20201770000_01D_MN.rnx.gz"
IGS_2020 = SHARED / "campaigns/igs-2020.yaml"

DECOMPRESS = """
import sys
from pathlib import Path
from gdvflow.preprocess.pieces import decompress_pieces
decompress_pieces([Path(sys.argv[1])], Path(sys.argv[2]) / "rinex")
"""
PREPROCESS = """
import sys
from datetime import date
from pathlib import Path
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.preprocess.station_day import Products, StationDay
work = Path(sys.argv[1])
products = Products(work / "orbits/2020-06-25.npz", work / "antennas.npz", work / "satellites.json")
day = StationDay("ESBC", date(2020, 6, 25), products, PreprocessSettings())
day.process(work / "rinex", "gdvflow", ["GPS", "GLONASS", "Galileo", "BeiDou", "QZSS"])
day.write(work / "cmc.parquet", work / "normal_points.parquet")
assert len({row["system"] for row in day.summary.rms}) >= 4
"""
GNSSMULTIPATH = """
import sys
from gnssmultipath import GNSS_MultipathAnalysis
off = "plotEstimates plot_polarplot include_SNR save_results_as_pickle write_results_to_csv use_LaTex"
GNSS_MultipathAnalysis(sys.argv[1], sys.argv[2], outputDir=sys.argv[3], **dict.fromkeys(off.split(), False))
"""
HATANAKA = """
import sys
from pathlib import Path
import hatanaka
for name in sys.argv[1:]:
    hatanaka.decompress(Path(name))
"""


def one_station_day(folder: Path) -> None:
    campaign = {
        "period": {"start": "2020-06-25", "end": "2020-06-25"},
        "observations": {"folder": str(ESBC)},
        "orbits": {"folder": str(ESBC)},
        "antex": str(SHARED / "data/antex/igs14.atx.gz"),
        "satellite_metadata": str(SHARED / "data/metadata/igs_satellite_metadata.snx"),
    }
    (folder / "esbc.yaml").write_text(yaml.safe_dump(campaign))
    products = ("work/orbits/2020-06-25.npz", "work/antennas.npz", "work/satellites.json")
    measure(*snakemake(folder / "esbc.yaml", folder, *products))
    steps = [
        measure(sys.executable, "-c", DECOMPRESS, OBSERVATIONS, folder / "work"),
        measure(sys.executable, "-c", PREPROCESS, folder / "work"),
    ]
    (folder / "day.rnx").write_bytes(hatanaka.decompress(OBSERVATIONS))
    (folder / "nav.rnx").write_bytes(hatanaka.decompress(NAVIGATION))
    theirs = measure(sys.executable, "-c", GNSSMULTIPATH, folder / "day.rnx", folder / "nav.rnx", folder)
    ours_s = sum(step.cpu_s for step in steps)
    show(
        "ESBC day: CPU / that of gnssmultipath",
        ours_s / theirs.cpu_s,
        1 / 8,
        f"{ours_s:.1f} s / {theirs.cpu_s:.1f} s",
    )
    show("ESBC day: memory, MB", max(step.peak_mb for step in steps), 400)


def run(out: Path, *arguments: str) -> Cost:
    return measure(sys.executable, "-m", "gdvflow", "run", IGS_2020, "-d", out, "--cores", 2, *arguments)


def whole_campaign(out: Path) -> None:
    theirs = measure(sys.executable, "-c", HATANAKA, *SHARED.glob("data/igs-2020/obs/*"))
    ours = run(out)
    detail = f"{ours.cpu_s:.0f} s / {theirs.cpu_s:.1f} s, with {ours.cpu_s / ours.wall_s:.1f} cores busy"
    show("igs-2020: CPU / that of decompressing it with hatanaka", ours.cpu_s / theirs.cpu_s, 4.5, detail)
    # Snakemake's own benchmark files sample a job's CPU time, and so miss its end.
    idle = run(out, "work/solution.npz")
    forced = run(out, "work/solution.npz", "--forcerun", "accumulate")
    detail = f"{forced.cpu_s:.1f} s, less {idle.cpu_s:.1f} s of a run with nothing to do"
    show("igs-2020: CPU of the jobs accumulate and solve, s", forced.cpu_s - idle.cpu_s, 15, detail)
    again = run(out, "--config", "solve.min_stations=4")
    show(
        "igs-2020: CPU after changing a solve setting / full run",
        again.cpu_s / ours.cpu_s,
        0.2,
        f"{again.cpu_s:.0f} s",
    )


if __name__ == "__main__":
    for benchmark in (one_station_day, whole_campaign):
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(Path(scratch))
