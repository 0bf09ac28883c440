"""The command that prints the manual, which an installed package carries."""

import sys
from typing import Annotated

import typer
lazy from rich.console import Console
lazy from rich.markdown import Markdown

from gdvflow.campaign.locations import MANUAL
from gdvflow.errors import GdvflowError


def manual(
    page: Annotated[str | None, typer.Argument(help="Such as first-campaign or configuration.")] = None,
) -> None:
    """Print a page of the manual, or list the pages."""
    pages = {
        path.stem: path for folder in (MANUAL / "guides", MANUAL) for path in sorted(folder.glob("*.md"))
    }
    if page is None:
        for name, path in pages.items():
            typer.echo(f"{name:20}{path.read_text(encoding='utf-8').splitlines()[0].lstrip('# ')}")
        typer.echo(f"\nPrint one with: gdvflow manual PAGE. The files are in {MANUAL}")
        return
    name = page.lower().rpartition("/")[2].partition("#")[0].removesuffix(".md")  # as a link gives it
    if name not in pages:
        raise GdvflowError(f"the manual has no page {page}; it has {', '.join(pages)}")
    text = pages[name].read_text(encoding="utf-8")
    if sys.stdout.isatty():
        Console().print(Markdown(text, hyperlinks=False))
    else:
        typer.echo(text, nl=False)
