from gdvflow.analyses.against_published import against_published
from gdvflow.estimate.eccentric.evidence import EccentricOrbits
from gdvflow.estimate.offset_table import build_offset_table
from gdvflow.estimate.solve import solve
from gdvflow.formats.antenna_store import read_antennas
from gdvflow.formats.satellite_metadata import read_assignments
from gdvflow.gnss.antennas import antenna_type
from gdvflow.gnss.time import day_start_s
from gdvflow.runtime.jobs.solve_job import SolveJob

with SolveJob(snakemake) as job:
    results = solve(job.network(), *map(EccentricOrbits.read, job.inputs("orbits")))
    results.solution.write(job.output("solution"))
    differences = against_published(results, job.with_band_offsets(results.curves), job.params.simulated)
    types = set(map(antenna_type, results.antenna_names))
    antennas = read_antennas(job.input("antennas"), types) if job.params.phase_corrections else None
    assignments = read_assignments(job.input("assignments"))
    offsets = build_offset_table(
        results.signals, results.antenna_names, antennas, assignments, day_start_s(job.days[-1])
    )
    job.write_tables(
        **results.tables, offsets=offsets, published=differences.table, published_curves=differences.curves
    )
