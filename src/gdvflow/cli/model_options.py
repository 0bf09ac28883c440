"""The options and inputs that the commands ``apply`` and ``export`` share."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gdvflow.cli.outputs import protect
from gdvflow.errors import InputError
from gdvflow.published.models import MODEL_NAMES
lazy from gdvflow.api.corrections import create_auxiliary
lazy from gdvflow.exchange.auxiliary import Auxiliary
lazy from gdvflow.exchange.model import GdvModel
lazy from gdvflow.exchange.run_folder import RunFolder
lazy from gdvflow.exchange.sources import Curves


class ReferencePoint(StrEnum):
    COM_ARP = "com-arp"
    PHASE_CENTRE = "phase-centre"


MODEL_HELP = f"One of {MODEL_NAMES}; a run's folder; or gdvflow's table or ANTEX file. May be repeated."
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
Reference = Annotated[
    ReferencePoint,
    typer.Option(
        help="phase-centre if the other software applies phase offsets to the code, as RTKLIB does."
    ),
]
Metadata = Annotated[
    Path | None, typer.Option(help="The IGS satellite metadata SINEX; by default the run's.")
]


def list_inputs(gdv: list[Path], model: GdvModel, auxiliary: Auxiliary) -> list[Path | None]:
    """Return the files and directories that no output may replace."""
    runs = [RunFolder.of(path) for path in gdv if path.is_dir()]
    of_runs = [path for run in runs for path in (*run.folders, *run.given_files)]
    products = [*auxiliary.orbit_files, *auxiliary.antex_files, auxiliary.satellite_metadata]
    return [*model.sources, *of_runs, *products]


def check_output(
    output: Path, force: bool, inputs: list[Path | None], is_own: Callable[[Path], bool]
) -> None:
    """Raise InputError if ``output`` is an input, or exists without ``force``."""
    protect(output, inputs, is_own)
    if output.exists() and not force:
        raise InputError(output, "exists already; name another file, or replace it with --force")


def load_model(
    gdv: list[Path], orbits: list[Path], antex: list[Path] | None, metadata: Path | None
) -> tuple[GdvModel, Auxiliary]:
    """Return the model without stand-ins for absent satellites, and the products that go with it."""
    model = GdvModel(Curves.read(gdv))
    return model, create_auxiliary(model, orbits, antex or [], metadata)
