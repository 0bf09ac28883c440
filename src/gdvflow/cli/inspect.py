"""The command that tells what a file holds."""

from pathlib import Path
from typing import Annotated

import typer

lazy from gdvflow.inspection.files import inspect_file


def inspect(
    file: Annotated[
        Path,
        typer.Argument(help="Observations, a product, a catalogue, a table or a campaign.", readable=False),
    ],
    antex: Annotated[
        list[Path] | None, typer.Option(help="An ANTEX file in which to look up the observing antenna.")
    ] = None,
) -> None:
    """Tell what a file holds, whether the workflow can use it, and why not."""

    verdict = inspect_file(file, antex or [])
    typer.echo("\n".join(verdict.lines()))
    if verdict.fault:
        raise typer.Exit(1)
