"""Correct many RINEX files in parallel, so that a bad one costs only itself."""

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from gdvflow.errors import InputError, one_line
from gdvflow.exchange.apply import Applied, apply_gdv
from gdvflow.exchange.auxiliary import Auxiliary, days_needed
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.reference import Form
from gdvflow.exchange.sources import Curves
from gdvflow.formats.rinex_obs.header import observed_span_s, read_header


class Task(NamedTuple):
    source: Path
    target: Path
    days: Sequence[date] = ()


def days_of_file(path: Path) -> list[date]:
    """Those whose orbits it needs. A file that cannot be corrected has none; the attempt tells why."""
    with suppress(InputError):
        if not read_header(path).gdv_corrected:
            return days_needed(*observed_span_s(path))
    return []


@dataclass
class Corrector:
    """All that a process needs. It reads each product once, and keeps one day's orbits."""

    curves: Curves
    auxiliary: Auxiliary
    form: Form

    def attempt(self, task: Task) -> Applied | str:
        """What was done, or why nothing was."""
        try:
            return apply_gdv(task.source, task.target, GdvModel(self.curves), self.auxiliary, self.form)
        except Exception as error:
            cause = one_line(error) or f"a fault in gdvflow, {error!r}; correct it alone for a traceback"
            return cause if cause.startswith(str(task.source)) else f"{task.source}: {cause}"

    def run(self, tasks: Sequence[Task], cores: int) -> Iterator[tuple[Task, Applied | str]]:
        """In the order in which they end."""
        tasks = sorted(tasks, key=lambda task: list(task.days))
        if (n_workers := min(cores, len(tasks))) <= 1:
            yield from ((task, self.attempt(task)) for task in tasks)
            return
        idle: SimpleQueue[ProcessPoolExecutor] = SimpleQueue()
        for _ in range(n_workers):
            idle.put(self._worker())
        threads = ThreadPoolExecutor(n_workers)
        try:
            futures = {threads.submit(self._in_worker, idle, task): task for task in tasks}
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        finally:
            threads.shutdown(cancel_futures=True)
            while not idle.empty():
                idle.get().shutdown()

    def _worker(self) -> ProcessPoolExecutor:
        """A pool of one, because a process that is killed takes its whole pool along."""
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _adopt, (self,))

    def _in_worker(self, idle: SimpleQueue[ProcessPoolExecutor], task: Task) -> Applied | str:
        worker = idle.get()
        try:
            return worker.submit(_attempt, task).result()
        except BrokenProcessPool:
            worker = self._worker()
            return f"{task.source}: its process was killed, perhaps for lack of memory; try fewer --cores"
        finally:
            idle.put(worker)


_of_this_process: list[Corrector] = []


def _adopt(corrector: Corrector) -> None:
    _of_this_process.append(corrector)


def _attempt(task: Task) -> Applied | str:
    return _of_this_process[0].attempt(task)
