"""Fetch the selected stations of a day, and check their headers against what they were selected for."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from gdvflow.archives.downloader import Downloader
from gdvflow.archives.mirrors import Archive
from gdvflow.archives.observations import fetch_observations
from gdvflow.archives.outcomes import Fetched, Outcome
from gdvflow.archives.selection import equipment_conflict, stations_of_day
from gdvflow.formats.rinex_obs.header import read_header


def fetch_selected(
    selection: pd.DataFrame, day: date, archives: Sequence[Archive], downloader: Downloader
) -> tuple[dict[str, Outcome], dict[str, str]]:
    """The outcomes and the conflicts, by station."""
    selected = stations_of_day(selection, day)
    homes = {name: station.archives for name, station in selected.items()}
    outcomes = fetch_observations(selected, day, archives, downloader, homes)
    conflicts = {
        name: conflict
        for name, outcome in outcomes.items()
        if isinstance(outcome, Fetched)
        and (conflict := equipment_conflict(selected[name], read_header(outcome.path).site))
    }
    return outcomes, conflicts
