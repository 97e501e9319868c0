"""The one folder that holds visitors' files, and its cleaning."""

import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

KEEP_SECONDS = 600
SWEEP_SECONDS = 60


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a private folder that is swept while it is in use and removed afterwards."""
    done = threading.Event()
    with tempfile.TemporaryDirectory(prefix="beatedit-demo-", ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()

        def keep_sweeping() -> None:
            while not done.wait(SWEEP_SECONDS):
                sweep(folder)

        threading.Thread(target=keep_sweeping, daemon=True).start()
        try:
            yield folder
        finally:
            done.set()


def sweep(folder: Path) -> None:
    """Remove each entry in which nothing was written lately. Gradio's own `delete_cache` leaves some behind."""
    for entry in folder.glob("*"):
        with suppress(OSError):
            if time.time() - max(path.stat().st_mtime for path in (entry, *entry.rglob("*"))) < KEEP_SECONDS:
                continue
            if entry.is_dir():
                shutil.rmtree(entry)
            else:
                entry.unlink()
