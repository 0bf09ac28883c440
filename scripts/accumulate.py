from pathlib import Path

from gdvflow.estimate.network import screen_and_accumulate
from gdvflow.preprocess.index import Index
from gdvflow.runtime.jobs.solve_job import SolveJob

with SolveJob(snakemake) as job:
    index = Index.read(job.input("index"))
    index.add_rejection_findings(Path())
    files = job.inputs("spans") or job.normal_points()
    inventory = screen_and_accumulate(files, index, job.plan(), job.output("normals"))
    job.write_tables(
        seen=inventory.satellites(),
        stations=inventory.stations(),
        station_bands=inventory.station_bands(),
        receiver_lag=inventory.build_lag_table(),
        findings=inventory.findings(),
        skipped_files=inventory.skipped_files(),
    )
