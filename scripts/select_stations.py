from pathlib import Path

from gdvflow.archives.discovery import archive_stations, site_reader
from gdvflow.archives.observations import THREADS
from gdvflow.archives.selection import select_stations
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.archives.standing import Earlier, remember
from gdvflow.archives.tracking import tracking_probe
from gdvflow.formats.table import write_table
from gdvflow.runtime.jobs.fetch_job import FetchJob

with FetchJob(snakemake) as job:
    settings, archives = SelectionSettings(**job.params.settings), job.observation_archives
    earlier = Earlier.read(
        Path(), job.params.choice, job.days, job.params.downloads["download"]["recent_days"]
    )
    days = [day for day in job.days if day not in earlier.closed]
    told = archive_stations(settings, days, archives, job.downloader)
    read_site = (
        site_reader(archives, job.downloader) if settings.has_filters or not settings.stations else None
    )
    orbits = job.inputs("orbits") or job.archives["orbits"]
    probe = tracking_probe(days, archives, orbits, job.downloader) if job.params.prefers_eccentric else None
    table = select_stations(settings, days, told, read_site, THREADS, probe, earlier)
    write_table(job.output("table"), table)
    job.write_manifest(dict(sorted(job.downloader.outcomes.items())))
    if job.params.choice:
        remember(Path(), job.params.choice, table, days if job.downloader.has_failures else ())
