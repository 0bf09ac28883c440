"""What the commands print about a model."""

from collections.abc import Iterable

import typer

from gdvflow.published.models import MODELS
lazy from gdvflow.corrections.substitution import Substitution
lazy from gdvflow.exchange.model import GdvModel
lazy from gdvflow.findings import Finding


def print_substitutions(substitutions: list[Substitution], heading: str = "Curves that are not used") -> None:
    if unusable := [str(one) for one in substitutions if one.reason]:
        typer.echo("\n  ".join([f"{heading}:", *unusable]))
    absent: dict[tuple[str, str], list[str]] = {}
    for one in (one for one in substitutions if not one.reason):
        absent.setdefault((one.block, one.band), []).append(one.subject)
    if absent:
        lines = (f"{block} {band}: {', '.join(svns)}" for (block, band), svns in sorted(absent.items()))
        typer.echo("\n  ".join(["Satellites without a curve take their block's, with its scatter:", *lines]))


def print_merging(findings: Iterable[Finding]) -> None:
    for kind, subject, band, reason in findings:
        typer.echo(f"{kind.capitalize()}: {f'{subject} {band}'.strip()}: {reason}")


def print_findings(findings: Iterable[Finding], kinds: tuple[str, ...]) -> None:
    subjects: dict[str, dict[str, dict[str, None]]] = {}
    for kind, subject, band, reason in findings:
        if kind in kinds:
            subjects.setdefault(f"{kind.capitalize()}, {reason}", {}).setdefault(subject, {})[band] = None
    for heading, names in subjects.items():
        typer.echo(
            f"{heading}: {', '.join(' '.join([name, *bands]).strip() for name, bands in names.items())}"
        )


def print_sources(model: GdvModel) -> None:
    shipped = {path for name in model.names for path in MODELS[name].tables}
    lines = [f"{name}: {MODELS[name].rests_on}" for name in model.names]
    typer.echo(
        "\n  ".join(["The model is from:", *lines, *(str(p) for p in model.sources if p not in shipped)])
    )
