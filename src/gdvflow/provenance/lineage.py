"""What a file was made from, back to the user's files and the downloads."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from gdvflow.provenance.chain import Chain
from gdvflow.provenance.records import File, Record

MOST_OF_A_KIND = 4
"""Of more inputs from one rule, a short tree shows only the first."""


@dataclass
class Node:
    file: File
    record: Record | None = None
    """None for a file that no rule wrote, and for one whose record is that of a later version."""
    outdated: bool = False
    repeated: bool = False
    """The inputs of its job stand earlier in the tree."""
    n_more: int = 0
    """Inputs of the same kind that this one stands for."""
    kept: bool = False
    """It was reduced earlier, or by another run, from inputs that may have gone."""
    inputs: list[Node] = field(default_factory=list)

    def lines(self, branch: str = "", indent: str = "") -> Iterator[str]:
        yield f"{branch}{self.file.path}  {self.file.sha256[:12]}  {self._origin}"
        for node in self.inputs:
            last = node is self.inputs[-1]
            corner, below = ("└─ ", "   ") if last and not node.n_more else ("├─ ", "│  ")
            yield from node.lines(indent + corner, indent + below)
            if node.n_more:
                yield f"{indent}{'└─' if last else '├─'} and {node.n_more} more of this kind"

    @property
    def _origin(self) -> str:
        if self.record:
            return f"by {self.record.rule}{', as above' if self.repeated else ''}"
        if self.kept:
            return "kept as it was reduced from"
        if self.outdated:
            return "STALE: it has been replaced since"
        return f"from {self.file.url} at {self.file.fetched}" if self.file.url else "given"

    def as_json(self) -> dict[str, Any]:
        about = self.file.as_json() | {
            key: True for key in ("outdated", "repeated", "kept") if getattr(self, key)
        }
        if self.record:
            keys = ("rule", "wildcards", "temporary", "gdvflow_version", "code_digest", "job")
            about |= {key: getattr(self.record, key) for key in keys}
        return about | {"inputs": [node.as_json() for node in self.inputs]}


def lineage(chain: Chain, path: str, whole: bool = True) -> Node:
    shown: set[str] = set()

    def node_of(file: File, n_more: int = 0) -> Node:
        node = Node(chain.with_url(file), outdated=chain.is_outdated(file), n_more=n_more)
        if origin := chain.origins.get(file.path):
            sources = (*origin.observations, *origin.orbits, *origin.standards)
            node.kept, node.inputs = True, [*map(Node, sources)]
        if node.outdated or not (record := chain.records.get(file.path)):
            return node
        node.record, node.repeated = record, record.job_name in shown and bool(record.inputs)
        shown.add(record.job_name)
        for kind in () if node.repeated else _by_kind(chain, record.inputs):
            is_short = whole or len(kind) <= MOST_OF_A_KIND
            node.inputs += map(node_of, kind) if is_short else [node_of(kind[0], len(kind) - 1)]
        return node

    return node_of(chain.records[path].file)


def _by_kind(chain: Chain, files: list[File]) -> list[list[File]]:
    """A replaced file is a kind of its own, so that no sound one stands for it."""
    kinds = defaultdict(list)
    for file in files:
        rule = chain.records[file.path].rule if file.path in chain.records else ""
        kinds[rule, chain.is_outdated(file)].append(file)
    return list(kinds.values())


def observation_files(chain: Chain) -> dict[tuple[str, str], list[File]]:
    """By station and day: what was unpacked into its temporary files, unless it was reduced earlier."""
    kept = {
        (origin.station, record.wildcards["day"]): origin.observations
        for record in chain.records.values()
        for origin in record.origins
    }
    unpacked = {
        (record.wildcards["station"], record.wildcards["day"]): list(map(chain.with_url, record.inputs))
        for record in chain.records.values()
        if record.temporary and record.wildcards.keys() == {"station", "day"}
    }
    return unpacked | kept
