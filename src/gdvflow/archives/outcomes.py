"""What came of asking for a file, and the manifest that keeps the answers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

from gdvflow.errors import GdvflowError, InputError
from gdvflow.formats.store import read_json, write_json


@dataclass(frozen=True)
class Fetched:
    path: Path
    """In the cache. The content under this path never changes."""
    url: str
    """Without secrets."""
    time: datetime
    sha256: str
    note: str = ""
    """Why this may not be the best or the latest file."""
    final: bool = True
    """False while a preferred file, which is absent so far, may still arrive."""


@dataclass(frozen=True)
class Absent:
    """No mirror gave a sound file. If one of them failed, the absence is not ``final``."""

    reason: str
    damaged: bool = False
    """A mirror has the file, but broken: the station-day is rejected, not missing."""
    final: bool = True
    """False if the next run would ask again."""


Outcome = Fetched | Absent


class Failure(NamedTuple):
    """A mirror that gave no answer about a file."""

    host: str
    status: Literal["unauthorised", "unreachable", "offline"]
    cause: str
    advice: str

    def __str__(self) -> str:
        return f"{self.host}: {self.status} ({self.cause})"


class DownloadError(GdvflowError):
    """Files that were not fetched, and that are not known to be absent either."""

    def __init__(self, what: str, failures: Iterable[Failure]) -> None:
        self.what = what
        self.failures = list({(failure.host, failure.status): failure for failure in failures}.values())
        super().__init__(what, self.failures)

    @property
    def is_outage(self) -> bool:
        """Return whether all hosts were unreachable. The user has to fix a login or an offline cache."""
        return all(failure.status == "unreachable" for failure in self.failures)

    def __str__(self) -> str:
        lines = [f"  {failure}. {failure.advice}" for failure in self.failures]
        closing = "What was fetched stays in the cache, and the next run carries on from there."
        return "\n".join([f"could not fetch {self.what}:", *lines, closing])


def is_settled(outcomes: Iterable[Outcome], is_spent: Callable[[Fetched], bool] = lambda _: False) -> bool:
    """Whether these still hold, so that there is no need to fetch again. A spent file may have gone."""

    def is_there(file: Fetched) -> bool:
        return file.path.is_file() or is_spent(file)

    return all(o.final and (isinstance(o, Absent) or (is_there(o) and not o.note)) for o in outcomes)


def write_manifest(path: Path, outcomes: Mapping[str, Outcome]) -> None:
    write_json(path, "downloads", {"files": {name: _entry(outcome) for name, outcome in outcomes.items()}})


def read_manifest(path: Path) -> dict[str, Outcome]:
    try:
        return {name: _outcome(entry) for name, entry in read_json(path, "downloads")["files"].items()}
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(path, f"is damaged ({error!r}); delete it and run again") from error


def _entry(outcome: Outcome) -> dict[str, Any]:
    if isinstance(outcome, Absent):
        return asdict(outcome)
    return asdict(outcome) | {"path": str(outcome.path), "time": outcome.time.isoformat()}


def _outcome(entry: dict[str, Any]) -> Outcome:
    if "reason" in entry:
        return Absent(**entry)
    time = datetime.fromisoformat(entry["time"])
    return Fetched(
        Path(entry["path"]), entry["url"], time, entry["sha256"], entry["note"], entry.get("final", True)
    )
