"""``gdvflow apply`` into a folder: which files go where, the progress, and the account."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from gdvflow.campaign.folders import walk
from gdvflow.cli.outputs import protect
from gdvflow.errors import GdvflowError, InputError
from gdvflow.exchange.apply import Applied
from gdvflow.exchange.batch import Corrector, Task, days_of_file
from gdvflow.exchange.products import Missing
from gdvflow.exchange.signature import Signature, is_corrected, is_output_of
from gdvflow.formats.kinds import Kind, kind_of

_BROKEN = (Kind.EMPTY, Kind.WEB_PAGE)
"""What a failed download leaves is an observation file that is lost, and no other kind of file."""
_UNKNOWN = (Kind.TEXT, Kind.BINARY)
_OBSERVATION_NAME = re.compile(
    r"(?i)((?<!_[A-Z][NM])\.rnx|\.crx|\.obs|\.\d\d[od])(\.(gz|z|bz2|xz|zst|zip))?$"
)


@dataclass
class FolderJob:
    output: Path
    force: bool
    cores: int
    signature: Signature
    """What the header of an earlier output must say for it to be kept."""
    tasks: list[Task] = field(default_factory=list)
    done: dict[Path, Applied] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    kept: list[Task] = field(default_factory=list)
    outdated: list[Task] = field(default_factory=list)
    """Those whose earlier output was corrected from other input text."""
    passed_over: Counter[str] = field(default_factory=Counter)
    """The other files in the folders, by what they hold."""

    def plan(self, given: Sequence[Path], other_inputs: Sequence[Path | None]) -> None:
        """A file keeps its name, and its place within a folder that was given."""
        if self.output.exists() and not self.output.is_dir():
            raise InputError(self.output, "is a file; for several files, name a folder")
        found = list({task.source.resolve(): task for one in given for task in self._found(one)}.values())
        if not (found or self.failures):
            raise GdvflowError(f"there is no RINEX observation file in {', '.join(map(str, given))}")
        sources = {_identity(task.source) for task in found}
        owners: dict[Path, Path] = {}
        for source, target, _ in found:
            try:
                if (owner := owners.setdefault(target, source)) != source:
                    raise InputError(target, f"is the output of {owner}, which has the same name")
                self._admit(Task(source, target), sources, other_inputs)
            except InputError as error:
                self.failures.append(f"{source}: {error}")
        with ThreadPoolExecutor(self.cores) as pool:
            self._schedule_outdated(pool, other_inputs)
            days = list(pool.map(days_of_file, [task.source for task in self.tasks]))
        self.tasks = [task._replace(days=own) for task, own in zip(self.tasks, days, strict=True)]

    def do_without(self, missing: Missing) -> None:
        """Gives up the files whose orbits are missing, or the whole job if that leaves none."""
        lacking = {task.source: sorted(missing.orbits.keys() & task.days) for task in self.tasks}
        self.tasks = [task for task in self.tasks if not lacking[task.source]]
        message = str(missing)
        if missing.orbits and self.passed_over.keys() & {Kind.NAVIGATION, Kind.SP3}:
            message += (
                "\n  orbit files beside the observations count only if --orbits names them or their folder"
            )
        if missing.others or (missing.orbits and not self.tasks):
            raise GdvflowError("\n  ".join([message, *self.failures]))
        if missing.orbits:
            typer.echo(f"gdvflow: {message}", err=True)
        self.failures += [f"{path}: no orbits for {days[0]}" for path, days in lacking.items() if days]

    def run(self, corrector: Corrector) -> None:
        """With a bar on a terminal, and elsewhere a line for each file."""
        console = Console(stderr=True, soft_wrap=True, markup=False, highlight=False, emoji=False)
        columns = "correcting", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
            bar = progress.add_task("", total=len(self.tasks))
            for count, (task, outcome) in enumerate(corrector.run(self.tasks, self.cores), 1):
                if isinstance(outcome, str):
                    self.failures.append(outcome)
                else:
                    self.done[task.source] = outcome
                progress.advance(bar)
                if not console.is_terminal:
                    what = "failed" if isinstance(outcome, str) else f"{outcome.n_codes} codes"
                    typer.echo(f"{count}/{len(self.tasks)} {task.source}: {what}", err=True)

    def conclude(self, say: Callable[[str], None]) -> None:
        """Raises GdvflowError with every file that is not corrected."""
        if self.passed_over:
            say(f"Passed over: {', '.join(f'{n} with {kind}' for kind, n in self.passed_over.items())}.")
        if self.kept:
            say(f"Kept {_files(len(self.kept))} of an earlier call with this model; --force replaces all.")
        if replaced_count := sum(task.source in self.done for task in self.outdated):
            say(f"Replaced {_files(replaced_count)} of an earlier call, as the input has changed.")
        for task in self.outdated:
            if task.source not in self.done:
                say(f"{task.target} is outdated: its input has changed, and could not be corrected.")
        n_codes = sum(one.n_codes for one in self.done.values())
        say(f"Wrote {_files(len(self.done))} to {self.output}, with {n_codes} codes corrected.")
        if self.failures:
            heading = f"{_files(len(self.failures))} could not be corrected:"
            raise GdvflowError("\n  ".join([heading, *sorted(self.failures)]))

    def _found(self, given: Path) -> Iterator[Task]:
        if not given.is_dir():
            yield Task(given, self.output / given.name)
            return
        whole = self.output.resolve()
        if given.resolve() == whole:
            raise InputError(given, "holds the inputs, which are never overwritten; name another folder")
        unreadable: dict[str, str] = {}
        is_inside = whole.is_relative_to(given.resolve())
        for path in sorted(walk(given, unreadable)):
            if not (is_inside and path.parent.resolve().is_relative_to(whole)) and self._is_wanted(path):
                yield Task(path, self.output / path.relative_to(given))
        self.failures += [f"{path}: {cause}" for path, cause in unreadable.items()]

    def _is_wanted(self, path: Path) -> bool:
        """A file that cannot be read may hold observations, so it is tried, and reported."""
        if path.exists() and not path.is_file():
            return False
        with suppress(InputError):
            kind = kind_of(path)
            is_garbled = kind in _UNKNOWN and _OBSERVATION_NAME.search(path.name)
            if kind not in (Kind.OBSERVATIONS, *_BROKEN) and not is_garbled:
                self.passed_over[kind] += 1
                return False
        return True

    def _admit(self, task: Task, sources: set[object], other_inputs: Sequence[Path | None]) -> None:
        if task.target.exists():
            if _identity(task.target) in sources:
                raise InputError(task.target, "is an input, which is never overwritten; name another folder")
            if not self.force:
                if not (task.target.is_file() and is_corrected(task.target)):
                    raise InputError(task.target, "exists already; replace it with --force")
                if not self.signature.matches_file(task.target):  # ends the job, lest the folder mix two
                    raise GdvflowError(
                        f"{task.target} was corrected with another model, --antex, --reference, --zero or "
                        "--skip; name another folder, or replace its files with --force"
                    )
                self.kept.append(task)
                return
            protect(task.target, other_inputs, is_corrected)
        self.tasks.append(task)

    def _schedule_outdated(self, pool: ThreadPoolExecutor, other_inputs: Sequence[Path | None]) -> None:
        """Move each entry of ``kept`` whose input has changed to ``tasks``."""
        candidates, self.kept = self.kept, []
        results = pool.map(lambda task: is_output_of(task.target, task.source), candidates)
        for task, is_current in zip(candidates, results, strict=True):
            if is_current:
                self.kept.append(task)
                continue
            try:
                protect(task.target, other_inputs, is_corrected)
            except InputError as error:
                self.failures.append(f"{task.source}: {error}")
            else:
                self.outdated.append(task)
                self.tasks.append(task)


def _identity(path: Path) -> object:
    """The same for all the names of a file."""
    try:
        return (status := path.stat()).st_dev, status.st_ino
    except OSError:
        return path


def _files(count: int) -> str:
    return f"{count} file{'s' * (count != 1)}"
