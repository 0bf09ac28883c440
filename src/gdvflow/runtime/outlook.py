"""What the terminal is told about a run before it starts."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gdvflow.errors import InputError
from gdvflow.preprocess.naming import named_station_day
from gdvflow.runtime.folder import Folder
from gdvflow.runtime.outdated_results import OUTDATED_DIRECTORY, format_result_names
from gdvflow.runtime.run import Run
lazy from gdvflow.runtime.summary import alert_summary, summary

_PAGES = ("results/report.html", "results/calibration/report.html")


@dataclass(frozen=True)
class Outlook:
    run: Run
    folder: Folder

    def station_days(self) -> str:
        """How many to expect, as far as that can be told before the index has read the files."""
        campaign, files = self.run.campaign, self.run.sources.observations
        if campaign.simulation or not campaign.observations:
            return str(len(files))
        days, chosen = set(campaign.days), campaign.observations
        if chosen.archives:
            n_stations = len(chosen.stations) or chosen.max_stations
            return f"up to {n_stations * len(days)}" if n_stations else "an unknown number of"
        named = (named_station_day(Path(file)) for file in files)
        return f"about {len({one for one in named if one and one[1] in days}) or len(files)}"

    def last_words(self) -> str:
        """A run that stops early, or only touches files, has no results to sum up."""
        lines = self.format_result_changes()
        with suppress(InputError):
            if not self.run.snakemake.stops_early:
                lines += [self.summary(), self.alerts()]
        return "\n".join(filter(None, lines))

    def format_result_changes(self) -> list[str]:
        """Return a line for the earlier results that the run has renewed, and one for those it has moved."""
        lines = []
        if renewed := self.folder.renewed_results:
            lines.append(f"Renewed in results/: {format_result_names(renewed)}")
        if moved := self.folder.moved_results:
            lines.append(
                f"Moved to {self.folder.home / OUTDATED_DIRECTORY}, as this run's targets do not renew them: "
                f"{format_result_names(moved)}"
            )
        return lines

    def alerts(self) -> str:

        is_current = "alerts" in self.folder.shown or self.folder.is_asked_for("results/alerts.csv")
        return alert_summary(self.folder.path, self.folder.home) if is_current else ""

    def summary(self) -> str:
        """Of the results that the run was asked for. Others in the folder may be out of date."""

        pages = [self.folder.path / page for page in _PAGES if self.folder.is_asked_for(page)]
        asked, shown = self.folder.is_asked_for, self.folder.shown
        curves = "satellites" in shown or asked("results/satellite_gdv.csv")
        antennas = "antenna" in shown or asked("results/fixed_satellite_gdv.csv")
        tables = curves or antennas or pages or asked("results/positions.csv")
        told = summary(self.folder.path / "results", curves, pages, antennas) if tables else ""
        return told.replace(str(self.folder.path.absolute()), str(self.folder.home))  # where a draft will be
