"""Telling what a file is, and handing it to the reader that the workflow would use."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from gdvflow.errors import GdvflowError, InputError
from gdvflow.formats.compression import read_head
from gdvflow.formats.decoding import read_text_head
from gdvflow.formats.kinds import HEAD_BYTES, Kind, kind_of
from gdvflow.formats.table import read_table
from gdvflow.formats.user_table import column_name
from gdvflow.inspection import products, tables
from gdvflow.inspection.observations import inspect_observations
from gdvflow.inspection.verdict import Verdict
from gdvflow.provenance.records import Record, record_path, sha256_of

Inspector = Callable[[Verdict], None]

_METADATA_WITHIN_BYTES = 1_000_000
_CAMPAIGN = re.compile(r"""(?im)^[ {"']*(observations|simulation|calibration)["']?: *($|[{#\r])""")
_TABLES: dict[str, tuple[set[str], Inspector]] = {
    "a table of azimuth terms": ({"svn", "band", "azimuthal_m"}, tables.inspect_azimuth_table),
    "a table of GDV by receiver type": ({"receiver", "added_m"}, tables.inspect_type_table),
    "a table of satellite GDV": ({"svn", "band"}, tables.inspect_satellite_table),
    "a table of block GDV": ({"block", "band", "nadir_deg"}, tables.inspect_block_table),
    "a table of receiver GDV": ({"antenna", "band"}, tables.inspect_receiver_table),
    "a table of robot poses": ({"turn_deg", "tilt_deg"}, tables.inspect_poses),
    **{f"a table of {word}s": ({word}, tables.inspect_catalogue) for word in ("station", "site", "marker")},
}
"""By the columns that mark it."""
_QUALIFIER = re.compile(r"_(name|id|code|type)$")
_WHY_NOT = {
    Kind.EMPTY: "it is empty",
    Kind.WEB_PAGE: "a failed login or download leaves such a page in place of the file",
}


def inspect_file(path: Path, antex: Sequence[Path] = ()) -> Verdict:
    """``antex`` is where the antenna of an observation file is looked up."""
    verdict = Verdict(path)
    try:
        if path.exists() and not path.is_file():
            raise InputError(path, "it is not a regular file; to check a folder, inspect its campaign file")
        kind = kind_of(path)
        verdict.kind, inspector = _recognised(path, kind, antex)
        if inspector:
            inspector(verdict)
        else:
            verdict.fault = _WHY_NOT.get(kind, "gdvflow reads no such file")
    except InputError as error:
        is_own = Path(error.path).absolute() == path.absolute()
        verdict.fault = error.located_cause if is_own else str(error)
    except GdvflowError as error:
        verdict.fault = str(error)
    return (_as_result(path) or verdict) if verdict.fault and path.suffix == ".csv" else verdict


def _as_result(path: Path) -> Verdict | None:
    """A table that is no input is still sound if it is as a run wrote it, which its record shows."""
    whole = path.resolve()
    for folder in whole.parents:
        with suppress(InputError, OSError):
            record = Record.read(record_path(folder, whole.relative_to(folder).as_posix()))
            if whole.is_file() and record.file.sha256 == sha256_of(whole):
                table = read_table(whole)
                facts = {"rule": record.rule, "rows": str(len(table)), "columns": " ".join(table.columns)}
                return Verdict(path, "a table of a run", facts, use="as a result; it is no input of gdvflow")
    return None


def _recognised(path: Path, kind: Kind, antex: Sequence[Path]) -> tuple[str, Inspector | None]:
    if kind in (Kind.TEXT, Kind.BINARY):
        return _recognised_text(path) or (kind, None)
    if kind is Kind.SINEX and b"+SATELLITE/IDENTIFIER" in read_head(path, _METADATA_WITHIN_BYTES):
        return kind, products.inspect_satellite_metadata
    inspectors: dict[Kind, Inspector] = {
        Kind.OBSERVATIONS: partial(inspect_observations, antex=antex),
        Kind.SP3: products.inspect_sp3,
        Kind.NAVIGATION: products.inspect_navigation,
        Kind.CLOCKS: products.inspect_clocks,
        Kind.ANTEX: products.inspect_antex,
        Kind.SINEX: tables.inspect_catalogue,
        Kind.SITE_LOG: tables.inspect_catalogue,
    }
    return kind, inspectors.get(kind)


def _recognised_text(path: Path) -> tuple[str, Inspector] | None:
    head = read_text_head(path, HEAD_BYTES)
    if path.suffix.lower() in (".yaml", ".yml") or _CAMPAIGN.search(head):
        return "a campaign file", tables.inspect_campaign
    for line in head.splitlines():
        names = {_QUALIFIER.sub("", column_name(cell)) for cell in re.split(r"[,;|\t]", line)}
        for kind, (columns, inspector) in _TABLES.items():
            if columns <= names:
                return kind, inspector
    return None
