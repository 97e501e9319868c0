"""Share jobs among forked processes, and go on when one of them dies."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, TypeVar

from beatedit_hf.cli.signals import ENDING, uninterrupted

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_AHEAD = 16  # results of each worker that may wait for an earlier one


class Death(NamedTuple):
    """In place of the result of a job whose worker died."""

    cause: str


def in_workers(work: Callable[[Job], Result], jobs: Sequence[Job], count: int) -> Generator[Result | Death, None, None]:
    """Yield the result of each job in order, from `count` processes. Closing the generator ends them at once."""
    workers: list[_Worker] = []
    done: dict[int, Result | Death] = {}
    given = 0
    try:
        for wanted in range(len(jobs)):
            while wanted not in done:
                with uninterrupted():
                    while given < min(len(jobs), wanted + _MOST_AHEAD * count):
                        workers[:] = [it for it in workers if it.job is not None or it.process.is_alive()]
                        if len(workers) < count:
                            workers.append(_Worker(lambda index: work(jobs[index])))
                        if not (idle := next((it for it in workers if it.job is None), None)):
                            break
                        idle.give(given)
                        given += 1
                busy = {worker.connection: (worker, worker.job) for worker in workers if worker.job is not None}
                for ready in wait(list(busy)):
                    worker, job = busy[ready]  # type: ignore[index]
                    done[job] = worker.take()
            yield done.pop(wanted)
    finally:
        for worker in workers:
            worker.process.kill()
        for worker in workers:
            worker.process.join()


class _Worker:
    """A process that works on one job at a time, which it is given by its index."""

    def __init__(self, work: Callable[[int], Any]) -> None:
        self.job: int | None = None
        self.connection, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.get_context("fork").Process(target=_serve, args=(work, theirs), daemon=True)
        self.process.start()
        theirs.close()

    def give(self, job: int) -> None:
        self.job = job
        with suppress(OSError):  # `take` finds that it has died
            self.connection.send(job)

    def take(self) -> Any:
        self.job = None
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            self.process.join()
            status = self.process.exitcode or 0
            return Death(f"signal {-status}, {signal.strsignal(-status)}" if status < 0 else f"exit status {status}")


def _serve(work: Callable[[int], Any], connection: Connection) -> None:
    for number in ENDING:  # the terminal's signals reach every process, and are the parent's to heed
        signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            connection.send(work(connection.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
