"""The time to plan a run that adds a day to a kept year of 100 stations. It takes about a minute.

python benchmarks/planning.py

Planning reads no normal points, so the year's are empty files, listed as a run lists them. The new day is one
simulated file under 100 marker names. The plan is that of the whole run, with every sum still to be made.
"""

import tempfile
from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path

import hatanaka
import yaml
from measure import measure, show, snakemake

from gdvflow.campaign.period import ALL_SYSTEMS
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.reduced import MANIFEST, Reduced, write_day
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.provenance.records import File, record_path
from gdvflow.writing import write_file

*YEAR, NEW_DAY = (str(date(2020, 3, 1) + timedelta(n)) for n in range(366))
STATIONS = [f"S{number:03}00SIM" for number in range(1, 101)]
DIGEST = "0" * 64


def campaign(path: Path, **settings: object) -> Path:
    write_file(path, yaml.safe_dump(settings).encode())
    return path


def kept_year(out: Path) -> None:
    standard_paths = (out.parent / "simulated" / name for name in ("antennas.atx", "satellite_metadata.snx"))
    standards = [File.of(path, out) for path in standard_paths]

    def sources(*names: str) -> list[File]:
        return [File(f"/cache/{name}", DIGEST, url=f"https://example.org/{name}") for name in names]

    for day in YEAR:
        (out / "reduced" / day).mkdir(parents=True)
        entries = []
        for station in STATIONS:
            (out / (path := f"reduced/{day}/{station}.{DIGEST[:12]}.parquet")).touch()
            origins = sources(f"{day}/{station}"), sources(f"{day}.sp3", f"{day}.nav"), standards
            entries.append(
                Reduced(station, path, DIGEST, asdict(PreprocessSettings()), ALL_SYSTEMS, *origins)
            )
        write_day(out / f"reduced/{day}.json", entries)
        write_day(out / MANIFEST.format(day=day), entries)
        write_file(record_path(out, MANIFEST.format(day=day)), b"")


def new_day(folder: Path) -> None:
    simulation = {"stations": 1, "interval_s": 300, "systems": ["GPS"]}
    file = campaign(
        folder / "simulation.yaml", period={"start": NEW_DAY, "end": NEW_DAY}, simulation=simulation
    )
    rinex = f"simulated/observations/{NEW_DAY}/{STATIONS[0]}.crx.gz"
    measure(*snakemake(file, folder, rinex, f"simulated/orbits/{NEW_DAY}.sp3.gz", "simulated/antennas.atx"))
    plain = hatanaka.decompress(folder / rinex)
    for station in STATIONS:
        write_file(folder / f"obs/{station}.rnx", plain.replace(STATIONS[0].encode(), station.encode()))


def plan(folder: Path) -> None:
    new_day(folder)
    kept_year(out := folder / "out")
    file = campaign(
        folder / "campaign.yaml",
        period={"start": YEAR[0], "end": NEW_DAY},
        observations={"folder": "obs", "keep_reduced": True},
        orbits={"folder": "simulated/orbits"},
        antex="simulated/antennas.atx",
        satellite_metadata="simulated/satellite_metadata.snx",
    )
    indexing = measure(*snakemake(file, out, "work/index.json"))
    index = Index.read(out / "work/index.json")
    assert (index.settled, index.to_reduce(NEW_DAY)) == (YEAR, STATIONS)
    graph = measure(*snakemake(file, out, "--dry-run"))
    peak_mb = max(indexing.peak_mb, graph.peak_mb)
    detail = f"index {indexing.cpu_s:.0f} s, graph {graph.cpu_s:.0f} s, {peak_mb:.0f} MB"
    show("Planning day 366 of 100 stations, CPU s", indexing.cpu_s + graph.cpu_s, 60, detail)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        plan(Path(scratch))
