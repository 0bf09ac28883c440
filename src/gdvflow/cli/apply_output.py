"""What ``gdvflow apply`` prints: a few lines on the result, and on request all that had no correction.

The keys of ``files`` are the prefixes of what concerns one file alone.
"""

from collections import Counter
from functools import reduce

import typer

from gdvflow.cli.model_output import print_findings, print_merging, print_sources, print_substitutions
from gdvflow.exchange.apply import Applied
from gdvflow.exchange.code_corrections import CodeCount, Gap
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.reference import Form
from gdvflow.exchange.scatter import Scatter
from gdvflow.gnss.signals import BANDS, SYSTEM_NAMES
from gdvflow.published.models import MODELS

_ZERO_DESCRIPTIONS = {"mean": "each satellite's mean removed", "nadir": "zero at nadir"}


def print_summary(model: GdvModel, form: Form, files: dict[str, Applied], verbose: bool) -> None:
    """Print the form, a line per system with its codes and scatter, and all warnings."""
    names, shipped = model.names, {*MODELS[name].tables for name in model.names}
    if set(model.sources) - shipped:
        names.append("your SIMULATED tables" if model.simulated else "your tables")
    typer.echo(f"Corrections of {' and '.join(names)}: {form.reference}, {_ZERO_DESCRIPTIONS[form.zero]}.")
    for letter, system in SYSTEM_NAMES.items():
        count = reduce(CodeCount.add, (one.counts.get(letter, CodeCount()) for one in files.values()))
        scatter = reduce(Scatter.add, (one.scatter.get(letter, Scatter()) for one in files.values()))
        if count.total:
            line = f"  {system:8}{count.corrected:8} of {count.total:8} codes corrected"
            if scatter.epoch_count:
                before_m, after_m = scatter.compute_rms_m()
                line += f", scatter {1000 * before_m:.0f} mm before and {1000 * after_m:.0f} mm after"
            typer.echo(line)
    if any(applied.scatter for applied in files.values()):
        typer.echo("The scatter is that of the 30-minute means of code minus carrier.")
    if withheld := {*applied.withheld_bands for applied in files.values()}:
        bands = ", ".join(band.full_name for band in BANDS if band in withheld)
        typer.echo(f"Not corrected, as the model made left-out stations worse there: {bands}.")
    _print_averaged_antennas(list(files.values()))
    print_merging(finding for finding in model.findings if verbose or finding.kind == "warning")
    for prefix, applied in files.items():
        print_findings((one._replace(subject=prefix + one.subject) for one in applied.findings), ("warning",))
    if not verbose:
        typer.echo("--verbose lists what has no correction, and why.")


def print_details(model: GdvModel, files: dict[str, Applied]) -> None:
    """Print the model's sources, and the substitutions, gaps, fallbacks and notes of the files."""
    print_sources(model)
    print_substitutions(sorted({one for applied in files.values() for one in applied.substitutions}))
    _print_gaps(sum((applied.gaps for applied in files.values()), Counter()))
    print_findings((one for applied in files.values() for one in applied.findings), ("fallback",))
    notes: dict[str, list[str]] = {}
    for name, applied in files.items():
        for note in dict.fromkeys(applied.notes):
            notes.setdefault(note, []).append(name)
    for note, names in notes.items():
        typer.echo(f"Note: {names[0] if len(names) == 1 else f'{len(names)} files: '}{note}")


def _print_averaged_antennas(files: list[Applied]) -> None:
    """Print one line with the antennas that take the model's average, and the bands unless those are all."""
    descriptions = set()
    for applied in files:
        for antenna in {finding.subject for finding in applied.averaged}:
            bands = [finding.band for finding in applied.averaged if finding.subject == antenna]
            is_everywhere = {band.name for band in applied.bands} <= set(bands)
            descriptions.add(antenna if is_everywhere else f"{antenna} on {' '.join(bands)}")
    if descriptions:
        typer.echo(f"The model's average antenna stands in for {', '.join(sorted(descriptions))}.")


def _print_gaps(gaps: Counter[Gap]) -> None:
    for reason in dict.fromkeys(gap.reason for gap in gaps):
        typer.echo(f"{reason[0].upper()}{reason[1:]}:")
        for signal in dict.fromkeys(gap.signal for gap in gaps if gap.reason == reason):
            own = [gap for gap in gaps if gap[:2] == (reason, signal)]
            subjects = ", ".join(gap.subject for gap in own)
            typer.echo(f"  {signal}, {sum(gaps[gap] for gap in own)} codes{': ' * bool(subjects)}{subjects}")
