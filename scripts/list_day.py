from pathlib import Path

from gdvflow.preprocess.day_list import just_reduced, keep_station_days, reduced_earlier
from gdvflow.preprocess.reduced import write_day
from gdvflow.preprocess.revision import Reviser
from gdvflow.provenance.records import File
from gdvflow.runtime.jobs.job import Job

with Job(snakemake) as job:
    day, params = job.wildcards.day, job.params
    runs = [*map(Path, params.runs)]
    reviser = Reviser(
        [File(**file) for file in params.standards], runs, reference_digest=params.reference_digest
    )
    earlier = [*reduced_earlier(day, params.taken, runs, params.systems, reviser)]
    made = [*just_reduced(day, job.inputs("made"), params.covered_s)]
    if params.keep_reduced:
        made = keep_station_days(day, made, params.systems, reviser)
    kept = earlier + made if params.keep_reduced else earlier
    job.recorder.add_kept([one.origin for one in kept], alone=params.keep_reduced)
    write_day(job.output(), sorted(earlier + made, key=lambda one: one.station))
