from dataclasses import replace

from gdvflow.analyses.monitoring.day import Day
from gdvflow.estimate.screening import Selector
from gdvflow.estimate.settings import SolveSettings
from gdvflow.runtime.jobs.table_job import TableJob

with TableJob(snakemake) as job:
    selector = Selector(SolveSettings(**job.params.solve))
    files, comparable_files = job.normal_points(), job.list_comparable_points()
    day = Day.of(job.wildcards.day, selector.days(files))
    if comparable_files != files:  # the others still count among the day's stations and satellites
        day = replace(day, bands=Day.of(job.wildcards.day, selector.days(comparable_files)).bands)
    day.write(job.output())
