"""The command that compares two antenna patterns."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from gdvflow.cli.model_output import print_merging, print_substitutions
from gdvflow.cli.outputs import protect
from gdvflow.errors import GdvflowError
from gdvflow.published.models import MODEL_NAMES
from gdvflow.writing import scratch_for
lazy from gdvflow.comparison.impact import WORLD_DEG, Impact
lazy from gdvflow.comparison.result import Comparison, Selection
lazy from gdvflow.comparison.sides import Side
lazy from gdvflow.formats.dates import parse_date
lazy from gdvflow.report.comparison import MAX_PAIRS_IN_DETAIL, summary_lines, write_comparison

_GRIDS = "differences.csv"
_SIDE = f"An ANTEX file of phase or code, a table of gdvflow, a run's folder, or one of {MODEL_NAMES}."


def compare(
    a: Annotated[Path, typer.Argument(help=_SIDE)],
    b: Annotated[Path, typer.Argument(help="The same; it is subtracted from A.")],
    antenna: Annotated[
        list[str] | None,
        typer.Option(
            help="An antenna, a serial number or an SVN; ? and * match. By default all that both have."
        ),
    ] = None,
    antenna_b: Annotated[str | None, typer.Option(help="The antenna in B, if it is another.")] = None,
    band: Annotated[list[str] | None, typer.Option(help="Only these bands; may be repeated.")] = None,
    site: Annotated[
        list[str] | None,
        typer.Option(metavar="LAT,LON", help="A site for the impact, in degrees. By default a world grid."),
    ] = None,
    mask_deg: Annotated[float, typer.Option(min=1, max=45, help="The elevation mask of the impact.")] = 10.0,
    orbits: Annotated[
        list[Path] | None,
        typer.Option(help="SP3 or navigation files for the impact, in place of nominal orbits."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A folder for tables and figures.")
    ] = None,
    date: Annotated[
        list[str] | None,
        typer.Option(help="The day of the satellites' curves; by default the latest. A second is that of B."),
    ] = None,
) -> None:
    """Compare two code or phase patterns, and find what their difference does to a position."""

    impact = Impact([_site_deg(text) for text in site or []] or WORLD_DEG, mask_deg, orbits or [])
    selection = Selection(antenna or [], [antenna_b] if antenna_b else [], band or [])
    days = _days(date or [])
    sides = Side.read(a, days[0]), Side.read(b, days[-1])
    for side, names in zip(
        sides, (selection.antennas, selection.antennas_in_b or selection.antennas), strict=True
    ):
        print_substitutions(side.substitutions_of(names), f"Curves of {side.path} that are not used")
        print_merging(side.findings)
    comparison = Comparison(*sides, selection, impact)
    typer.echo("\n".join(summary_lines(comparison)))
    if output:
        with scratch_for(output, output) as scratch:
            write_comparison(comparison, scratch)
            _move(scratch, output, [a, b, *sides[0].sources, *sides[1].sources, *(orbits or [])])
        if len(comparison.by_pair) > MAX_PAIRS_IN_DETAIL:
            typer.echo(
                f"\nWrote tables to {output}. For figures, give --antenna: {MAX_PAIRS_IN_DETAIL} at most."
            )
        else:
            typer.echo(f"\nWrote tables and figures to {output}.")


def _move(scratch: Path, output: Path, inputs: list[Path]) -> None:
    """Only once all files are whole, so that the folder never holds parts of two comparisons."""
    files = sorted(scratch.iterdir())
    named = [path for path in inputs if not path.is_dir()]
    for name in (_GRIDS, *(file.name for file in files)):
        protect(output / name, named)
    (output / _GRIDS).unlink(missing_ok=True)
    for file in files:
        file.replace(output / file.name)


def _days(texts: list[str]) -> list[datetime.date | None]:

    if len(texts) > 2:
        raise GdvflowError("give --date once for both sides, or once for A and once for B")
    try:
        return [*map(parse_date, texts)] or [None]
    except ValueError as error:
        raise GdvflowError(f"--date: {error}") from error


def _site_deg(text: str) -> tuple[float, float]:
    try:
        latitude_deg, longitude_deg = map(float, text.split(","))
        if abs(latitude_deg) <= 90 and abs(longitude_deg) <= 360:
            return latitude_deg, longitude_deg
    except ValueError:
        pass
    raise GdvflowError(f"--site needs latitude and longitude in degrees, such as 52.4,9.7, not '{text}'")
