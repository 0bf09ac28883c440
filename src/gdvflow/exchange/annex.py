"""What a solution says about its curves in the tables beside them: offsets, verdicts and satellites."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from gdvflow.exchange.run_folder import RunFolder
from gdvflow.formats.offset_table import PhaseOffsets, read_offset_table
from gdvflow.formats.user_table import read_user_table
from gdvflow.gnss.signals import BANDS, SYSTEM_NAMES, Band
from gdvflow.published.models import MODELS

_RUN_TABLES = (*RunFolder.OWN_TABLES, *RunFolder.RECEIVER_TABLES)


@dataclass(frozen=True)
class Annex:
    """Each part is empty if the source lacks its table."""

    offsets_m: PhaseOffsets = field(default_factory=dict)
    gains: Mapping[Band, float] = field(default_factory=dict)
    """The share of the RMS that the curves remove at stations that were left out of the solution."""
    blocks_by_svn: Mapping[str, str] = field(default_factory=dict)
    """Of a shipped model: all satellites that were known when it was built."""
    files: tuple[Path, ...] = ()


def describe_harm(gain: float) -> str:
    """Return why a band with this negative gain is not used."""
    return (
        f"the model's curves raised the RMS of left-out stations by {-100 * gain:.2g}% on this band or system"
    )


def find_annex_paths(table: Path) -> tuple[Path | None, Path | None, Path | None]:
    """Return the existing tables of offsets, gains and blocks that go with a run's or a shipped table."""
    paths: tuple[Path | None, ...] = (None, None, None)
    if name := next((name for name, model in MODELS.items() if table in model.tables), None):
        paths = tuple(table.with_name(f"{name}_{part}.csv") for part in ("offsets", "worth", "svns"))
    elif table.name in _RUN_TABLES:
        paths = (*(table.resolve().with_name(name) for name in ("phase_offsets.csv", "worth.csv")), None)
    offsets, gains, blocks = (path if path and path.is_file() else None for path in paths)
    return offsets, gains, blocks


def read_annex(offsets: Path | None, gains: Path | None, blocks: Path | None) -> Annex:
    """Return the content of the tables that ``find_annex_paths`` has found."""
    return Annex(
        read_offset_table(offsets) if offsets else {},
        _read_gains(gains) if gains else {},
        _read_blocks_by_svn(blocks) if blocks else {},
        tuple(filter(None, (offsets, gains, blocks))),
    )


def _read_gains(path: Path) -> dict[Band, float]:
    """Return each band's gain. In a system whose mean gain is negative, that replaces any other.

    All bands of a system rest on the same passes, so one that gains among others that lose does so by chance.
    """
    table = read_user_table(path, ("system", "band", "gain"))
    system, name, gain = map(table.column, ("system", "band", "gain"))
    gains = {(table.text(row, system), table.text(row, name)): table.number(row, gain) for row in table.rows}
    found = {band: gains.get((SYSTEM_NAMES[band.system], band.name)) for band in BANDS}
    tested = {band: value for band, value in found.items() if value is not None}
    for letter in {band.system for band in tested}:
        of_system = {band: value for band, value in tested.items() if band.system == letter}
        if (mean_gain := fmean(of_system.values())) < 0:
            tested |= {band: mean_gain for band, value in of_system.items() if value >= 0}
    return tested


def _read_blocks_by_svn(path: Path) -> dict[str, str]:
    table = read_user_table(path, ("svn", "block"))
    svn, block = map(table.column, ("svn", "block"))
    return {table.text(row, svn): table.text(row, block) for row in table.rows}
