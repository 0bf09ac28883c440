"""For cron, which mails whatever a command prints."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gdvflow.errors import InputError
lazy from gdvflow.formats.table import read_table


@contextmanager
def silent_unless_amiss(folder: Path) -> Iterator[None]:
    """All that this process and its children print goes to a log, which is printed on any exception.

    Otherwise only those warnings about the data are printed that the folder's last run did not have.
    """
    log, findings = folder.absolute() / "logs/run.log", folder.absolute() / "results/findings.csv"
    known = _warnings(findings)
    log.parent.mkdir(parents=True, exist_ok=True)
    log.write_bytes(b"")
    try:
        with _printing_to(log):
            yield
    except BaseException:
        print(log.read_text(encoding="utf-8", errors="replace"), end="", file=sys.stderr)
        raise
    for warning in (one for one in _warnings(findings) if one not in known):
        print(f"gdvflow: warning: {warning}", file=sys.stderr)


def _warnings(findings: Path) -> list[str]:

    with suppress(InputError, OSError, KeyError):
        rows = read_table(findings)[["kind", "subject", "band", "reason"]].to_numpy()
        return [
            f"{subject} {band}".strip() + f": {why}" for kind, subject, band, why in rows if kind == "warning"
        ]
    return []


@contextmanager
def _printing_to(path: Path) -> Iterator[None]:
    originals = {number: os.dup(number) for number in (1, 2)}
    with path.open("ab") as file:
        for number in originals:
            os.dup2(file.fileno(), number)
    try:
        yield
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        for number, original in originals.items():
            os.dup2(original, number)
            os.close(original)
