"""Time whole commands, beside importing torch. The song is made as in speed.py.

python benchmarks/start_time.py SONG.mid
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from speed import NOTES, draft_of

BEATEDIT = str(Path(sys.executable).with_name("beatedit"))
BASELINE = 'python -c "import torch"'
LINES = (
    "--help",
    "correct take.mid -o out.mid",
    "edit take.mid -o out.mid",
    "edit take.mid -o out.mid --bars 9-24 --style ballad",
    "complete take.mid -o out.mid --bars 17-20",
    "apply take.mid edits.json -o out.mid",
)
ROUNDS = 7


def seconds(command: list[str], folder: str) -> tuple[float, float]:
    """Return the time on the clock, and the processor time."""
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    commands = {BASELINE: [sys.executable, "-c", "import torch"]}
    commands |= {f"beatedit {line}": [BEATEDIT, *line.split()] for line in LINES}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "take.mid").write_bytes(draft_of(sys.argv[1], NOTES))
        listing = [BEATEDIT, "correct", "take.mid", "--dry-run", "--json", "edits.json"]
        subprocess.run(listing, cwd=folder, capture_output=True, check=True)
        # In turns, so that a busy spell of the machine slows every command alike.
        rounds = [{name: seconds(command, folder) for name, command in commands.items()} for _ in range(ROUNDS)]
    least = {name: np.min([times[name] for times in rounds], axis=0) for name in commands}
    print("| Command | Time | Share of importing torch | Processor time | Share |\n| --- | --- | --- | --- | --- |")
    for name, times in least.items():
        cells = (f"{taken:.2f} s | {taken / whole:.2f}" for taken, whole in zip(times, least[BASELINE], strict=True))
        print(f"| `{name}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
