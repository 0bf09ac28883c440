"""Checks an output folder's files against their records, and the records against each other."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from gdvflow.provenance.chain import RESULTS, SUMS, WORK, WRITTEN_BY_RULES, Chain
from gdvflow.provenance.crate import METADATA
from gdvflow.provenance.records import File, Record, files_of, sha256_of

Kind = Literal["changed", "missing", "unrecorded", "stale"]
_INDEX = "work/index.json"
_STANDARDS = ("work/antennas.npz", "work/satellites.json")


class Fault(NamedTuple):
    kind: Kind
    path: str
    cause: str

    def __str__(self) -> str:
        return f"{self.kind:11}{self.path}: {self.cause}"


@dataclass(frozen=True)
class Audit:
    faults: list[Fault]
    """One per file, causes before their consequences."""
    n_checked: int
    n_skipped: int
    """Inputs outside the folder that were not looked for."""
    n_leftovers: int
    """Files on which no result depends."""
    n_gone: int = 0
    """Observation and orbit files that have gone, from a campaign that keeps what it has reduced."""
    n_deleted: int = 0
    """Kept files that have gone, and on which no result depends."""
    pruned_sum_count: int = 0
    """Files of ``work/sums/`` that have been deleted."""


def audit(chain: Chain, skip_outside: bool = False, kept: Mapping[str, str] | None = None) -> Audit:
    """An unpacked bundle holds only the results, so nothing else is missed in it.

    ``kept`` gives the digests of files that the folder stores without a record, by their paths.
    """
    is_bundle = (chain.folder / METADATA).is_file() and not (chain.folder / WORK).exists()
    needed = chain.behind(chain.results or chain.records)
    sources = _sources(chain, needed)
    skipped = {path for path in sources if is_bundle or (skip_outside and Path(path).is_absolute())}
    spare = {path: digest for path, digest in (kept or {}).items() if path not in sources}
    places = {path: chain.folder / path for path in (*chain.records, *spare)}
    places |= {path: _place(chain, uses[0]) for path, uses in sources.items() if path not in skipped}
    with ThreadPoolExecutor() as pool:
        digests = dict(zip(places, pool.map(_digest, places.values()), strict=True))

    gone = {path for path in (_dispensable(needed) & sources.keys()) - skipped if not places[path].exists()}
    checked = sources.keys() - skipped - gone
    expected = {path for path, record in needed.items() if not record.temporary}
    if is_bundle:
        expected = {path for path in expected if path.startswith(f"{RESULTS}/")}
    pruned_sums = {path for path in expected if path.startswith(f"{SUMS}/") and not places[path].exists()}
    faults = [
        *_of_outputs(chain, digests, expected - pruned_sums),
        *_of_sources({path: sources[path] for path in checked}, places, digests),
        *_of_spare(spare, digests),
        *_unrecorded(chain, needed),
        *_stale(chain, needed, {path: digests[path] for path in checked}),
    ]
    first = {fault.path: fault for fault in reversed(faults)}
    return Audit(
        sorted(first.values(), key=lambda fault: (get_args(Kind).index(fault.kind), fault.path)),
        n_checked=sum(map(bool, digests.values())),
        n_skipped=len(skipped),
        n_leftovers=sum(bool(digests[path]) for path in (*chain.records.keys() - needed.keys(), *spare)),
        n_gone=len(gone),
        n_deleted=sum(not digests[path] for path in spare),
        pruned_sum_count=len(pruned_sums),
    )


def _dispensable(needed: dict[str, Record]) -> set[str]:
    """What the index of such a campaign has listed, in the user's folders or as downloads of a day."""
    index = needed.get(_INDEX)
    if not (index and index.parameters.get("keep_reduced")):
        return set()
    daily = (needed[f.path] for f in index.inputs if f.path in needed and "day" in needed[f.path].wildcards)
    listed = {file.path for record in (index, *daily) for file in record.inputs}
    return listed - {file.path for path in _STANDARDS if path in needed for file in needed[path].inputs}


def _is_written_by_a_rule(path: str) -> bool:
    return path.partition("/")[0] in WRITTEN_BY_RULES


def _sources(chain: Chain, needed: dict[str, Record]) -> dict[str, list[File]]:
    """The user's files and the downloads, each as every job saw it."""
    sources = defaultdict(list)
    for file in (file for record in needed.values() for file in record.inputs):
        if not (file.path in chain.records or file.path in chain.damaged or _is_written_by_a_rule(file.path)):
            sources[file.path].append(file)
    return sources


def _place(chain: Chain, source: File) -> Path:
    """A copy that travelled with the folder counts before the original."""
    beside = Path(os.path.normpath(chain.folder / source.from_folder))
    return beside if source.from_folder and beside.is_file() else chain.folder / source.path


def _digest(path: Path) -> str:
    """Empty if there is no file that can be read."""
    try:
        return sha256_of(path)
    except OSError:
        return ""


def _of_outputs(chain: Chain, digests: dict[str, str], expected: set[str]) -> Iterator[Fault]:
    for path, record in chain.records.items():
        if digests[path] and digests[path] != record.file.sha256:
            yield Fault("changed", path, f"is not what {record.rule} wrote")
        elif not digests[path] and path in expected:
            yield Fault("missing", path, f"was written by {record.rule}")


def _of_sources(
    sources: dict[str, list[File]], places: dict[str, Path], digests: dict[str, str]
) -> Iterator[Fault]:
    for path, uses in sources.items():
        name = str(places[path]) if Path(path).is_absolute() else path
        if not digests[path]:
            yield Fault("missing", name, "this input is gone, or cannot be read")
        elif digests[path] not in {use.sha256 for use in uses}:
            yield Fault("changed", name, "this input is not what was read")


def _of_spare(spare: dict[str, str], digests: dict[str, str]) -> Iterator[Fault]:
    for path, sha256 in spare.items():
        if digests[path] not in ("", sha256):
            yield Fault("changed", path, "is not what was kept; no present result depends on it")


def _unrecorded(chain: Chain, needed: dict[str, Record]) -> Iterator[Fault]:
    for path, cause in chain.damaged.items():
        yield Fault("unrecorded", path, f"its record {cause}")
    folders = [chain.folder / name for name in WRITTEN_BY_RULES if (chain.folder / name).is_dir()]
    present = {file.relative_to(chain.folder).as_posix() for folder in folders for file in files_of(folder)}
    used = {file.path for record in needed.values() for file in record.inputs}
    for path in present.union(filter(_is_written_by_a_rule, used)) - chain.records.keys():
        yield Fault("unrecorded", path, "has no record")


def _stale(chain: Chain, needed: dict[str, Record], source_digests: dict[str, str]) -> list[Fault]:
    causes: dict[str, str] = {}
    users = defaultdict(list)
    for path, record in needed.items():
        for file in record.inputs:
            users[file.path].append(path)
            if chain.is_outdated(file) or source_digests.get(file.path, "") not in ("", file.sha256):
                causes.setdefault(path, f"was made from another version of {file.path}")
    waiting = list(causes)
    for path in waiting:
        new = [user for user in users[path] if user not in causes]
        causes |= dict.fromkeys(new, f"was made from {path}, which is stale")
        waiting += new
    return [Fault("stale", path, cause) for path, cause in causes.items() if not needed[path].temporary]
