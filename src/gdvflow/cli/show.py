"""The command that tells of one satellite, antenna type or station."""

from pathlib import Path
from typing import Annotated

import typer

from gdvflow.cli.outputs import protect
from gdvflow.errors import GdvflowError
from gdvflow.published.models import MODEL_NAMES, named_model
from gdvflow.writing import replacing
lazy from gdvflow.report.figures.views import views_sheet
lazy from gdvflow.report.gallery import DOTS_PER_INCH, house_style
lazy from gdvflow.report.views.catalogue import Catalogue
lazy from gdvflow.report.views.model import ModelCatalogue
lazy from gdvflow.report.views.view import View
lazy from gdvflow.report.views.words import in_words

_FORMATS = (".png", ".pdf", ".svg")
_SIMULATED = "SIMULATED: not a calibration"


def show(
    source: Annotated[Path, typer.Argument(help=f"A run's folder, or one of the models {MODEL_NAMES}.")],
    name: Annotated[str, typer.Argument(help="An SVN or an antenna type; of a run also a PRN or a station.")],
    band: Annotated[str | None, typer.Argument(help="Such as L1. Without it, a line for each band.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Draw it in this PNG, PDF or SVG file.")
    ] = None,
) -> None:
    """Show one satellite, antenna type or station of a run or a model: its curve, and what is behind it."""

    if output:
        if output.suffix.lower() not in _FORMATS:
            raise GdvflowError(f"{output} must end in one of {', '.join(_FORMATS)}")
        protect(output, [])
    catalogue = ModelCatalogue(str(source)) if named_model(source) else Catalogue.of_run(source)
    subject = catalogue.named(name)
    views = [subject.view(subject.name, one) for one in subject.chosen(band)]
    if catalogue.simulated:
        typer.echo(_SIMULATED)
    if len(views) == 1:
        typer.echo("\n".join(in_words(views[0])))
    else:
        typer.echo(
            "\n".join([*(f"{view.title}: {view.facts[0]}" for view in views), "Name a band for more."])
        )
    if output:
        _draw(output, subject.label, [view for view in views if view.lines], catalogue.simulated)
        typer.echo(f"\nWrote {output}.")


def _draw(path: Path, title: str, views: list[View], simulated: bool) -> None:

    if not views:
        raise GdvflowError(f"there is no curve to draw, so {path} is not written")
    with house_style(), replacing(path) as unfinished:
        sheet = views_sheet(title, views)
        if simulated:
            sheet.mark(_SIMULATED)
        sheet.finished().savefig(unfinished, format=path.suffix[1:].lower(), dpi=DOTS_PER_INCH)
