"""Time whole commands, beside importing torch. The song is made as in speed.py.

python benchmarks/start_time.py SONG.mid
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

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


def seconds(command: list[str], folder: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - start


def main() -> None:
    commands = {BASELINE: [sys.executable, "-c", "import torch"]}
    commands |= {f"beatedit {line}": [BEATEDIT, *line.split()] for line in LINES}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "take.mid").write_bytes(draft_of(sys.argv[1], NOTES))
        listing = [BEATEDIT, "correct", "take.mid", "--dry-run", "--json", "edits.json"]
        subprocess.run(listing, cwd=folder, capture_output=True, check=True)
        # In turns, so that a busy spell of the machine slows every command alike.
        rounds = [{name: seconds(command, folder) for name, command in commands.items()} for _ in range(ROUNDS)]
    least = {name: min(times[name] for times in rounds) for name in commands}
    print("| Command | Time | Share of importing torch |\n| --- | --- | --- |")
    for name, time_taken in least.items():
        print(f"| `{name}` | {time_taken:.2f} s | {time_taken / least[BASELINE]:.0%} |")


if __name__ == "__main__":
    main()
