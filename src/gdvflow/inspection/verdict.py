"""The outcome of inspecting a file, and its wording."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.gnss.time import to_datetime

_NAMED = 8


@dataclass
class Verdict:
    """Filled in step by step, so that what was learnt before a fault is still told."""

    path: Path
    kind: str = "unknown"
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    use: str = ""
    """Where such a file goes."""
    fault: str = ""
    """Why the workflow cannot use it; empty if it can."""

    def lines(self) -> Iterator[str]:
        """Without control characters, which a file could use to command the terminal."""
        rows = [("file", str(self.path)), ("holds", self.kind), *self.facts.items()]
        rows += [("note", note) for note in self.notes]
        first, *more = f"no: {self.fault}".split("\n  ") if self.fault else [f"yes, {self.use}"]
        for name, text in [*rows, ("usable", first), *(("", line) for line in more)]:
            yield f"{name:14}" + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text.rstrip())


def span_text(first_s: float, last_s: float) -> str:
    return " to ".join(f"{to_datetime(time_s):%Y-%m-%d %H:%M:%S}" for time_s in (first_s, last_s))


def epochs_text(times_s: Floats) -> str:
    step = f", every {round(float(np.median(np.diff(times_s))), 3):g} s" if len(times_s) > 1 else ""
    return f"{len(times_s)}{step}, from {span_text(times_s[0], times_s[-1])} GPS time"


def satellites_text(names: Iterable[str]) -> str:
    """Counted by system, from PRNs or SVNs."""
    counts = Counter(name[0] for name in set(names))
    return ", ".join(f"{counts[s]} {name}" for s, name in SYSTEM_NAMES.items() if counts[s]) or "none"


def names_text(names: Iterable[str]) -> str:
    ordered = list(dict.fromkeys(names))
    more = f" and {len(ordered) - _NAMED} more" if len(ordered) > _NAMED else ""
    return (", ".join(ordered[:_NAMED]) or "none") + more
