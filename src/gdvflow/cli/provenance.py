"""The commands that read an output folder's records."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from gdvflow.cli.outputs import protect
from gdvflow.errors import GdvflowError, InputError
from gdvflow.provenance import audit as auditing
from gdvflow.provenance import lineage as tracing
from gdvflow.provenance.chain import RESULTS, WRITTEN_BY_RULES, Chain
from gdvflow.provenance.crate import NO_LICENSE, About, write_crate
from gdvflow.provenance.records import FOLDER, sha256_of
from gdvflow.runtime.deployment import environments
lazy from gdvflow.cli.station_days import station_days_behind
lazy from gdvflow.formats.store import read_json
lazy from gdvflow.preprocess.kept import kept_digests

Folder = Annotated[Path, typer.Argument(help="The output folder of a run.")]
SkipOutside = Annotated[
    bool, typer.Option("--skip-outside", help="Do not look for the inputs that lie outside the folder.")
]


def audit(folder: Folder, skip_outside: SkipOutside = False) -> None:
    """Check every file against its record, and every link of the chain. Exits 1 on any fault."""

    chain = Chain(folder)
    found = _passed(chain, auditing.audit(chain, skip_outside, kept_digests(folder)))
    if not (found.n_checked or (folder / ".snakemake").is_dir()):  # after --delete-all-output, empty is right
        raise InputError(folder, "holds no file that a run has finished")
    passed = f"All {found.n_checked} files are as recorded, and no result is stale."
    typer.echo(passed if found.n_checked else f"{folder} holds no results and no records.")
    if found.n_skipped:
        typer.echo(f"{found.n_skipped} inputs outside the folder were not checked.")
    if found.n_gone:
        typer.echo(
            f"{found.n_gone} observation and orbit files have gone since the run; what they gave is kept."
        )
    if found.pruned_sum_count:
        typer.echo(f"{found.pruned_sum_count} files of work/sums/ are pruned; a run remakes those it needs.")
    if found.n_leftovers:
        typer.echo(f"No result depends on {found.n_leftovers} of the files.")
    if found.n_deleted:
        typer.echo(f"{found.n_deleted} of the files listed in reduced/ have gone; no result depends on them.")


def _passed(chain: Chain, found: auditing.Audit, consequence: str = "") -> auditing.Audit:
    if not found.faults:
        return found
    typer.echo("\n".join(map(str, found.faults)))
    counts = ", ".join(f"{n} {kind}" for kind, n in Counter(fault.kind for fault in found.faults).items())
    is_elsewhere = any(fault.kind == "missing" and Path(fault.path).is_absolute() for fault in found.faults)
    advice = "; if the folder came without its inputs, add --skip-outside" if is_elsewhere else ""
    raise GdvflowError(f"{chain.folder} fails the audit ({counts}){consequence}{advice}")


def lineage(
    file: Annotated[Path, typer.Argument(help="A file that a run wrote.")],
    whole: Annotated[bool, typer.Option("--all", help="Leave out none of many inputs of a kind.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print all of it as JSON.")] = False,
    satellite: Annotated[
        str | None, typer.Option(metavar="SVN", help="List the station-days behind this satellite's curves.")
    ] = None,
    band: Annotated[str | None, typer.Option(help="With --satellite: only this band.")] = None,
) -> None:
    """Print what a file was made from, back to the downloads."""
    if band and not satellite:
        raise GdvflowError("--band needs --satellite")
    chain, path = Chain.around(file)
    if file.is_file() and sha256_of(file) != chain.records[path].file.sha256:
        raise InputError(file, "has changed since it was written, so its record does not describe it")
    if satellite:
        days = station_days_behind(chain, path, satellite.upper(), band)
        typer.echo(json.dumps([day.as_json() for day in days], indent=1) if as_json else _lines(days))
    else:
        tree = tracing.lineage(chain, path, whole or as_json)
        typer.echo(json.dumps(tree.as_json(), indent=1) if as_json else _lines(tree.lines()))


def _lines(items: Iterable[object]) -> str:
    return "\n".join(map(str, items))


def bundle(
    folder: Folder,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The zip file; by default FOLDER/crate.zip.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The title of the data set.")] = None,
    author: Annotated[list[str] | None, typer.Option(help="Once for each author.")] = None,
    license: Annotated[str, typer.Option(help="Its URL, or a sentence.", show_default=False)] = NO_LICENSE,
    skip_outside: SkipOutside = False,
) -> None:
    """Pack the results, settings, pins and chain as an RO-Crate, if the folder passes the audit."""
    chain, output = Chain(folder), output or folder / "crate.zip"
    if output.suffix != ".zip":
        raise InputError(output, "must end in .zip")
    if any(output.resolve().is_relative_to(chain.folder / own) for own in (*WRITTEN_BY_RULES, FOLDER)):
        raise InputError(output, "would lie among the recorded files; choose another place")
    protect(output, {chain.folder / file.path for one in chain.records.values() for file in one.inputs})
    if not _passed(chain, auditing.audit(chain, skip_outside), ", so it is not bundled").n_checked:
        raise InputError(chain.folder, "holds no file that a run has finished")
    about = _about(chain)
    about = replace(about, name=name or about.name, license=license or NO_LICENSE, authors=author or ())
    write_crate(output, chain, environments().values(), about)
    typer.echo(f"Wrote {output}")
    if about.license == NO_LICENSE:
        typer.echo("It grants no licence; name one with --license.")


def _about(chain: Chain) -> About:

    if (settings := f"{RESULTS}/campaign.json") not in chain.records:
        raise InputError(chain.folder, f"has no {settings}; run the campaign to its end first")
    campaign = read_json(chain.folder / settings, "campaign")["campaign"]
    start, end = campaign["period"]["start"], campaign["period"]["end"]
    kind = "Simulated group" if campaign["simulation"] else "Group"
    description = (
        f"{'SIMULATED: not a calibration. ' if campaign['simulation'] else ''}"
        f"The results of a gdvflow campaign. Start with {RESULTS}/report.html; {settings} holds all "
        "settings. Each correction_m is added to the observed code, and the column datum says whether it "
        "is absolute or relative. Corrections refer to the satellite's centre of mass and the antenna "
        "reference point: apply the satellite's x/y offset to the code too, and no other phase centre offset."
    )
    return About(f"{kind} delay variations of GNSS antennas, {start} to {end}", description, f"{start}/{end}")
