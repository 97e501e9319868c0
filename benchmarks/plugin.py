"""Time the MuseScore plug-in's Check, from the click to the list, beside the command on the exported MusicXML.

Run `python -m benchmarks.plugin SCORE`. It needs MuseScore 3 as `mscore3`.
"""

import argparse
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from beatedit_hf.music.piece import read_piece

RUNS = 5
SCRIPT = f"""
    save("exported");
    seen.runs = [];
    for (var run = 0; run < {RUNS}; run++) {{
        var start = Date.now();
        dialog.check();
        var read = Date.now() - start;
        wait();
        seen.runs.push([read / 1000, (Date.now() - start) / 1000]);
    }}
"""


def command_seconds(score: Path) -> float:
    """Return how long `beatedit correct` takes for a file, from the start of its process."""
    start = time.perf_counter()
    words = [sys.executable, "-m", "beatedit_hf.cli", "correct", str(score), "--dry-run"]
    subprocess.run(words, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("score", type=Path, help="any file that MuseScore opens")
    with TemporaryDirectory() as folder:
        play = import_module("tests.plugins.musescore").play  # the tests are not typed
        runs = play(parser.parse_args().score, SCRIPT, Path(folder))["runs"]
        exported = Path(folder, "exported.musicxml")
        command = median(command_seconds(exported) for _ in range(RUNS))
        reading, whole = map(median, zip(*runs, strict=True))
        print(f"{len(read_piece(exported).notes):,} notes: {whole:.2f} s, of which {reading:.2f} s to read the score.")
        print(f"That is {whole / command:.2f} times the command on MusicXML, which takes {command:.2f} s.")


if __name__ == "__main__":
    main()
