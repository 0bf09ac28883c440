"""The commands that start a campaign."""

import os
import shlex
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from gdvflow.campaign.locations import CAMPAIGN_TEMPLATE, EXAMPLE_CAMPAIGNS
from gdvflow.cli.silence import silent_unless_amiss
from gdvflow.cli.workflow import run_snakemake, snakemake_arguments, split_campaign
from gdvflow.errors import GdvflowError, InputError
from gdvflow.runtime.lock import claim_folder
from gdvflow.runtime.targets import targets
from gdvflow.writing import write_file
lazy from gdvflow.campaign.loader import read_settings
lazy from gdvflow.formats.dates import TODAY_VARIABLE
lazy from gdvflow.runtime.draft import Draft

_LEAVE_THE_LOCK = {"--unlock", "--nolock", "-n", "--dry-run", "--dryrun"}
_EXAMPLES = {path.stem: path for path in sorted(EXAMPLE_CAMPAIGNS.glob("*.yaml"))}


def help_of_run() -> str:
    listed = "\n".join(f"{name:14}{description}" for name, description in targets().items())
    return f"{run.__doc__}\n\nThe targets are these, and any file of the results:\n\n\b\n{listed}"


def run(
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[CAMPAIGN.yaml] [TARGET]... [SNAKEMAKE OPTIONS]")
    ] = None,
    directory: Annotated[Path, typer.Option("--directory", "-d", help="The output folder.")] = Path("out"),
    cores: Annotated[
        str | None, typer.Option("--cores", "-c", help="A number, or all (the default).")
    ] = None,
    profile: Annotated[str | None, typer.Option(help="workstation, slurm, or a profile's folder.")] = None,
    show_snakemake: Annotated[
        bool,
        typer.Option("--show-snakemake", help="Print Snakemake's full output, which else goes to its log."),
    ] = False,
    today: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day from which period.end_days_ago counts.")
    ] = None,
    silent: Annotated[
        bool, typer.Option("--silent", help="Print only a failure or a new warning about the data.")
    ] = False,
) -> None:
    """Run a campaign; without one, the simulated campaign."""

    campaign, others = split_campaign(arguments or [])
    if campaign:
        read_settings(campaign)  # Snakemake reads it before the workflow does, and names no line
    if today:
        os.environ[TODAY_VARIABLE] = today
    options = snakemake_arguments(campaign, cores, profile, others, show_snakemake)
    draft = Draft(directory)
    if not _LEAVE_THE_LOCK.isdisjoint(others):
        raise typer.Exit(
            not run_snakemake(draft.folder if draft.is_open and draft.folder.exists() else directory, options)
        )
    was_killed = claim_folder(directory)
    with silent_unless_amiss(directory) if silent else nullcontext():
        if was_killed:
            typer.echo("gdvflow: the last run was killed; its unfinished files will be made again", err=True)
        if "--delete-all-output" in others:
            draft.discard()
            has_succeeded = run_snakemake(directory, options)
        else:
            has_succeeded = run_snakemake(draft.open(), options)
        if draft.is_open:
            _close(draft, has_succeeded)
        if not has_succeeded:
            raise typer.Exit(1)


def _close(draft: Draft, has_succeeded: bool) -> None:
    lacking = draft.lacking() if has_succeeded else []
    if has_succeeded and not lacking:
        draft.publish()
    else:
        draft.set_aside()
    if draft.is_open:
        until = f" until {', '.join(lacking[:3])} are made again, or deleted" if lacking else ""
        told = f"the results stay those of the last finished run{until}. This run's are in {draft.results}"
        typer.echo(f"gdvflow: {told}", err=True)


def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("campaign.yaml"),
    example: Annotated[
        str | None, typer.Option(help=f"Write one of these campaigns instead: {', '.join(_EXAMPLES)}.")
    ] = None,
) -> None:
    """Write a commented campaign file that runs as it is."""
    if example is not None and example not in _EXAMPLES:
        raise GdvflowError(f"there is no example {example}; choose one of {', '.join(_EXAMPLES)}")
    if path.is_dir():
        path /= "campaign.yaml"
    if path.exists():
        raise InputError(path, "exists already, and is left as it is; name another file")
    write_file(path, (_EXAMPLES[example] if example else CAMPAIGN_TEMPLATE).read_bytes())
    about = "its comments say what it needs" if example else "it is simulated until you name real data in it"
    typer.echo(f"Wrote {path}; {about}.")
    typer.echo(f"Run it:    gdvflow run {shlex.quote(str(path))} --directory out")
    typer.echo("The guide: gdvflow manual first-campaign")
