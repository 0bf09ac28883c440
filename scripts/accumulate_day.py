from gdvflow.analyses.daily_normals import write_day
from gdvflow.runtime.jobs.solve_job import SolveJob

with SolveJob(snakemake) as job:
    write_day(job.list_comparable_points(), job.plan(), job.output())
