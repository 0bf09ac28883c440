from pathlib import Path
from tempfile import TemporaryDirectory

from gdvflow.corrections.left_out import LeftOutCorrections
from gdvflow.exchange.model import GdvModel
from gdvflow.formats.satellite_metadata import read_assignments
from gdvflow.positioning.results import write_positions
from gdvflow.positioning.settings import PppSettings, combined_bands
from gdvflow.positioning.station_day import position_station_day
from gdvflow.preprocess.pieces import decompress_pieces
from gdvflow.preprocess.station_day import Products
from gdvflow.runtime.jobs.job import Job

with Job(snakemake) as job, TemporaryDirectory() as rinex:
    station = job.wildcards.station
    decompress_pieces(job.inputs("sources"), Path(rinex))
    satellites = read_assignments(job.input("satellites"))
    model = (
        GdvModel.load(*job.inputs("gdv")).with_blocks(satellites).without_harmful_bands().on(job.day)
        if job.inputs("gdv")
        else None
    )
    settings = PppSettings(**job.params.settings)
    left_out = (
        LeftOutCorrections.read(job.input("left_out"), station, job.day) if job.inputs("left_out") else None
    )
    positions = position_station_day(
        station,
        job.day,
        Path(rinex),
        Products(job.input("orbits"), job.input("antennas"), job.input("satellites")),
        job.input("clocks"),
        settings,
        correction=model,
        substitutions=model.substitutions if model else (),
        left_out=left_out,
        known_position_m=job.params.known_position_m,
    )
    if model and (antenna := positions.dual_frequency.antenna):
        bands = [band for name in settings.bands for band in combined_bands(name)]
        names = {band.name for band in bands}
        positions.findings.extend(
            one for one in model.findings if one.kind == "left out" and one.band in names
        )
        positions.findings.extend(model.antenna_findings(antenna, bands))
    write_positions(job.output(), positions)
