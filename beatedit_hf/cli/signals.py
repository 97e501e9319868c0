"""End a run on Ctrl-C or `kill`, but never between writing a file and saying so."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

ENDING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Stopped(KeyboardInterrupt):
    """A signal has ended the run. `status` is the exit status by which a shell reports that."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.status = 128 + number


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `Stopped` on a signal, so that the block can clean up."""

    def stop(number: int, _frame: object) -> None:
        raise Stopped(number)

    with _handling(stop):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Raise `Stopped` only once the block is done. A third signal ends one that is stuck, as on a full pipe."""
    held: list[int] = []

    def hold(number: int, _frame: object) -> None:
        held.append(number)
        if len(held) > 2:  # a launcher may pass on a Ctrl-C that the terminal has sent too
            raise Stopped(number)

    with _handling(hold):
        yield
    if held:
        raise Stopped(held[0])


@contextmanager
def _handling(handler: Callable[[int, Any], None]) -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, stays so. Only the main thread gets signals."""
    is_main = threading.current_thread() is threading.main_thread()
    heeded = [number for number in ENDING if is_main and signal.getsignal(number) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, handler) for number in heeded}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
