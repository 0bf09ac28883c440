"""The command that writes a model as the code patterns of an antenna file."""

import math
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gdvflow.cli.model_options import (
    MODEL_HELP,
    Force,
    Metadata,
    Output,
    Reference,
    ReferencePoint,
    check_output,
    list_inputs,
    load_model,
)
from gdvflow.cli.model_output import print_findings, print_merging, print_sources, print_substitutions
from gdvflow.errors import GdvflowError, InputError
from gdvflow.writing import write_file
lazy from gdvflow.exchange.export import export_antex, export_warnings
lazy from gdvflow.exchange.groops import export_groops, list_groops_warnings
lazy from gdvflow.formats.antex import has_code_mark
lazy from gdvflow.formats.groops import has_groops_mark
lazy from gdvflow.gnss.signals import BANDS


class FileFormat(StrEnum):
    ANTEX = "antex"
    GROOPS = "groops"


def export(
    gdv: Annotated[list[Path], typer.Argument(help=MODEL_HELP)],
    output: Output,
    reference: Reference = ReferencePoint.COM_ARP,
    antex: Annotated[
        list[Path] | None, typer.Option(help="The other software's phase calibrations; by default the run's.")
    ] = None,
    satellite_metadata: Metadata = None,
    force: Force = False,
    antenna: Annotated[
        list[str] | None,
        typer.Option(
            help="Your 'TYPE RADOME', to get the model's average if it has no curve. May be repeated."
        ),
    ] = None,
    file_format: Annotated[
        FileFormat,
        typer.Option(
            "--format",
            help="groops writes phase and code patterns as GROOPS' antenna definition, whatever --reference.",
        ),
    ] = FileFormat.ANTEX,
    date: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            help="For groops, the day whose curves satellites with jumps get; by default the latest.",
        ),
    ] = None,
) -> None:
    """Write satellite and receiver GDV as code patterns, in ANTEX 1.4 or for GROOPS."""
    is_groops = file_format is FileFormat.GROOPS
    if date and not is_groops:
        raise GdvflowError("--date needs --format groops; an ANTEX file holds the curves of all days")
    if is_groops and output.suffix.lower() != ".xml":
        raise InputError(output, "must end in .xml, because GROOPS selects its parser by the extension")
    model, auxiliary = load_model(gdv, [], antex, satellite_metadata)
    check_output(
        output, force, list_inputs(gdv, model, auxiliary), has_groops_mark if is_groops else has_code_mark
    )
    if model.names or (auxiliary.run and auxiliary.run.has_fixed_satellites):  # older than its satellites
        model = model.with_blocks(one for one in auxiliary.assignments if one.end_s == math.inf)
    model = model.without_harmful_bands()
    if is_groops:
        day = date.date() if date else None
        content = export_groops(model, auxiliary, antenna or (), day)
        description, warnings = "and phase patterns for GROOPS", list_groops_warnings(model, day)
    else:
        content = export_antex(model, auxiliary, reference.value, antenna or ())
        description, warnings = f"patterns, reference {reference.value}", export_warnings(model)
    write_file(output, content)
    typer.echo(f"Wrote {output}: {'simulated ' * model.simulated}code {description}.")
    print_sources(model)
    typer.echo("\n  ".join(["Its datums:", *model.datum_lines(BANDS)]))
    for line in model.jump_lines():
        typer.echo(line)
    print_substitutions(model.substitutions)
    print_merging(model.findings)
    print_findings(auxiliary.findings, ("fallback", "left out"))
    typer.echo("\n".join(warnings))
