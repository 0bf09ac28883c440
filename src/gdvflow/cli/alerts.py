"""The command that tells what the target monitor has found."""

import json
import traceback
from pathlib import Path
from typing import Annotated

import typer

from gdvflow.errors import InputError, one_line
lazy from gdvflow.analyses.monitoring.inbox import in_a_line, mark_seen, read_alerts

_NEW, _ERROR = 1, 2


def alerts(
    run: Annotated[Path, typer.Argument(metavar="OUT", help="The folder of a run of the target monitor.")],
    every: Annotated[bool, typer.Option("--all", help="List those that were seen before, too.")] = False,
    peek: Annotated[bool, typer.Option("--peek", help="Do not mark them as seen.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
) -> None:
    """Print a run's new alerts, and mark them as seen. Exits with 0 for none, 1 for some, 2 on an error."""
    try:
        any_new = _tell(run, every, peek, as_json)
    except Exception as error:  # it would otherwise end with 1, which means new alerts
        typer.echo(f"gdvflow: {one_line(error) or traceback.format_exc()}", err=True)
        raise typer.Exit(_ERROR) from error
    raise typer.Exit(_NEW if any_new else 0)


def _tell(run: Path, every: bool, peek: bool, as_json: bool) -> bool:
    """Alerts are marked only once they are printed, so a failure repeats them and loses none."""

    if not (table := run / "results/alerts.csv").is_file():
        raise InputError(
            run, f"has no results/alerts.csv; make it with: gdvflow run CAMPAIGN --directory {run} monitor"
        )
    listed = [alert for alert in read_alerts(table, run) if every or alert["new"]]
    if as_json:
        typer.echo(json.dumps(listed, indent=1))
    else:
        for alert in listed:
            typer.echo(f"{'new' if alert['new'] else alert['status']:10}" * every + in_a_line(alert))
    new = [alert["id"] for alert in listed if alert["new"]]
    if new and not peek:
        mark_seen(run, new)
    return bool(new)
