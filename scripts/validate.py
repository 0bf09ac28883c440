from gdvflow.estimate.validation.comparison import compare_types
from gdvflow.runtime.jobs.solve_job import SolveJob

with SolveJob(snakemake) as job:
    job.write_tables(**vars(compare_types(job.inputs("types"), job.network())))
