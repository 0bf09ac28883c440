"""The command that tries the archives."""

from pathlib import Path
from typing import Annotated

import typer

from gdvflow.errors import GdvflowError
lazy from gdvflow.archives.check import check_mirrors
lazy from gdvflow.archives.download_settings import DownloadSettings
lazy from gdvflow.archives.registry import load_archives
lazy from gdvflow.campaign.loader import check_campaign, read_settings
lazy from gdvflow.campaign.locations import ARCHIVES


def check_archives(
    campaign: Annotated[
        Path | None, typer.Argument(help="Try only the addresses that this campaign downloads from.")
    ] = None,
) -> None:
    """Try one known file at every mirror, and print what works. Exits 1 if no mirror of an archive does."""

    if campaign:
        given = check_campaign(read_settings(campaign), campaign)
        archives = load_archives(ARCHIVES, given.archives)
        stations = given.observations.stations if given.observations else ()
        rows = check_mirrors(
            [archives[name] for name in given.fetched], given.download, given.days[0], stations
        )
    else:
        rows = check_mirrors(load_archives(ARCHIVES).values(), DownloadSettings())
    works: dict[str, bool] = {}
    for row in rows:
        typer.echo(f"{row.status:13}{row.archive:20}{row.mirror}\n{'':13}{row.detail}")
        works[row.archive] = works.get(row.archive, False) or row.status == "works"
    if not works:
        typer.echo("This campaign downloads nothing.")
    if failed := [name for name, ok in works.items() if not ok]:
        raise GdvflowError(f"no mirror works for {', '.join(failed)}")
