"""Time the commands that need no model, beside importing torch.

python benchmarks/start_time.py
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "minuet-wrong-notes.mid"
BEATEDIT = str(Path(sys.executable).with_name("beatedit"))
BASELINE = 'python -c "import torch"'
LINES = (
    "--help",
    "--version",
    "correct take.mid --treshold 0.5",
    "correct missing.mid -o out.mid",
    "apply take.mid edits.json -o out.mid",
)
ROUNDS = 7


def seconds(command: list[str], folder: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    commands = {BASELINE: [sys.executable, "-c", "import torch"]}
    commands |= {f"beatedit {line}": [BEATEDIT, *line.split()] for line in LINES}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "take.mid").write_bytes(EXAMPLE.read_bytes())
        listing = [BEATEDIT, "correct", "take.mid", "--dry-run", "--json", "edits.json"]
        subprocess.run(listing, cwd=folder, capture_output=True, check=True)
        # In turns, so that a busy spell of the machine slows every command alike.
        rounds = [{name: seconds(command, folder) for name, command in commands.items()} for _ in range(ROUNDS)]
    medians = {name: statistics.median(times[name] for times in rounds) for name in commands}
    print("| Command | Time | Share of importing torch |\n| --- | --- | --- |")
    for name, median in medians.items():
        print(f"| `{name}` | {median:.2f} s | {median / medians[BASELINE]:.0%} |")


if __name__ == "__main__":
    main()
