"""The ``gdvflow`` command. Each subcommand imports what is slow only when it runs."""

import io
import sys
from typing import Annotated

import typer

from gdvflow import __version__
from gdvflow.cli import (
    alerts,
    apply,
    archives,
    compare,
    containers,
    export,
    inspect,
    manual,
    provenance,
    run,
    show,
)
from gdvflow.errors import one_line

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(run.init)
app.command()(manual.manual)
app.command(
    context_settings={"ignore_unknown_options": True}, help=run.help_of_run(), short_help=run.run.__doc__
)(run.run)
app.command()(show.show)
app.command()(alerts.alerts)
app.command()(inspect.inspect)
app.command()(export.export)
app.command()(apply.apply)
app.command()(compare.compare)
app.command()(archives.check_archives)
app.command()(containers.containers)
app.command()(provenance.audit)
app.command()(provenance.lineage)
app.command()(provenance.bundle)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"gdvflow {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Calibrate the group delay variations (GDV) of GNSS antennas."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show is no reason to stop
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gdvflow")
    except Exception as error:
        if (line := one_line(error)) is None:
            raise
        sys.exit(f"gdvflow: {line}")
