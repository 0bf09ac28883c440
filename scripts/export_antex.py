from math import inf

from gdvflow.exchange.auxiliary import Auxiliary
from gdvflow.exchange.export import export_antex
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.runtime.jobs.job import Job, log
from gdvflow.writing import write_file

with Job(snakemake) as job:
    model = GdvModel.load(*job.inputs("tables"))
    auxiliary = Auxiliary(run=RunFolder(job.input("campaign").parent))
    if job.params.with_blocks:
        model = model.with_blocks(one for one in auxiliary.assignments if one.end_s == inf)
    model = model.without_harmful_bands()
    write_file(job.output(), export_antex(model, auxiliary, job.wildcards.reference))
    for substitution in model.substitutions:
        log.info("%s", substitution)
    for finding in dict.fromkeys([*model.findings, *auxiliary.findings]):
        log.info("%s: %s %s: %s", *finding)
