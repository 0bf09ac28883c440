"""The command that corrects the codes of RINEX files."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gdvflow.cli.model_options import (
    MODEL_HELP,
    Force,
    Metadata,
    Reference,
    ReferencePoint,
    check_output,
    list_inputs,
    load_model,
)
from gdvflow.errors import GdvflowError
from gdvflow.published.models import DEFAULT_MODEL
lazy from gdvflow.api.corrections import create_products
lazy from gdvflow.cli.apply_folder import FolderJob
lazy from gdvflow.cli.apply_output import print_details, print_summary
lazy from gdvflow.exchange.apply import apply_gdv
lazy from gdvflow.exchange.batch import Corrector, days_of_file
lazy from gdvflow.exchange.phase_centres import needs_antex
lazy from gdvflow.exchange.reference import Form
lazy from gdvflow.exchange.signature import create_signature, is_corrected


class ZeroPoint(StrEnum):
    MEAN = "mean"
    NADIR = "nadir"


def apply(
    observations: Annotated[
        list[Path], typer.Argument(help="RINEX observation files in any compression, or folders of them.")
    ],
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", help="The folder to write to. For one file its new name, unless it ends in /."
        ),
    ],
    gdv: Annotated[list[Path] | None, typer.Option(help=MODEL_HELP, show_default=DEFAULT_MODEL)] = None,
    reference: Reference = ReferencePoint.PHASE_CENTRE,
    zero: Annotated[
        ZeroPoint, typer.Option(help="nadir keeps each satellite's mean, if you estimate clocks and biases.")
    ] = ZeroPoint.MEAN,
    skip: Annotated[
        list[str] | None,
        typer.Option(help="Leave the blocks whose names start so, such as BDS-2. May be repeated."),
    ] = None,
    orbits: Annotated[
        list[Path] | None, typer.Option(help="SP3 or navigation files, or a folder; by default the run's.")
    ] = None,
    antex: Annotated[
        list[Path] | None, typer.Option(help="Phase calibrations, whose offsets override the model's.")
    ] = None,
    satellite_metadata: Metadata = None,
    force: Force = False,
    cores: Annotated[
        int | None, typer.Option("--cores", "-c", min=1, help="Files at a time; by default one per core.")
    ] = None,
    downloads: Annotated[
        Path | None,
        typer.Option(
            envvar="GDVFLOW_DOWNLOADS",
            help="A campaign, or a file with only its keys archives, download, cache and offline.",
        ),
    ] = None,
    offline: Annotated[
        bool, typer.Option("--offline", envvar="GDVFLOW_OFFLINE", help="Take only what the cache has.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="List what has no correction, and why.")
    ] = False,
) -> None:
    """Write copies of RINEX files with corrected codes, each compressed like its original.

    Orbits and satellite metadata that are neither given nor in the model's run are fetched.
    """
    gdv = gdv or [Path(DEFAULT_MODEL)]
    form = Form(reference.value, zero.value, tuple(sorted({prefix.upper() for prefix in skip or ()})))
    model, auxiliary = load_model(gdv, orbits or [], antex, satellite_metadata)
    products = create_products(downloads, offline, typer.echo if verbose else lambda _: None)
    lacks_offsets = needs_antex(model, form.reference)
    source, target, inputs = observations[0], Path(output), list_inputs(gdv, model, auxiliary)
    if len(observations) == 1 and not (source.is_dir() or target.is_dir() or output.endswith(("/", os.sep))):
        check_output(target, force, [source, *inputs], is_corrected)
        missing = products.complete(auxiliary, days_of_file(source), lacks_offsets)
        if missing.others or missing.orbits:
            raise GdvflowError(str(missing))
        applied = apply_gdv(source, target, model, auxiliary, form)
        typer.echo(f"Wrote {target}, with {applied.n_codes} codes corrected.")
        if verbose:
            typer.echo("\n  ".join(["Its header says:", *applied.comments]))
            print_details(model, {"": applied})
        print_summary(model, form, {"": applied}, verbose)
        return
    job = FolderJob(
        target,
        force,
        cores or os.process_cpu_count() or 1,
        create_signature(model, form, auxiliary.antex_files),
    )
    job.plan(observations, inputs)
    days = {day for task in job.tasks for day in task.days}
    job.do_without(products.complete(auxiliary, days, lacks_offsets))
    if job.tasks and auxiliary.has_assignments:  # a faulty product is no fault of each file
        auxiliary.read_ahead()
    job.run(Corrector(model.curves, auxiliary, form))
    if files := {f"{path}: ": job.done[path] for path in sorted(job.done)}:
        if verbose:
            bands = {*applied.bands for applied in files.values()}
            typer.echo("\n  ".join(["The datums:", *model.datum_lines(bands)]))
            print_details(model, files)
        print_summary(model, form, files, verbose)
    job.conclude(typer.echo)
