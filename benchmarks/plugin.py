"""Time the MuseScore plug-in's Check, from the click to the list, beside the command on the exported MusicXML.

Run `python -m benchmarks.plugin SCORE`. It needs MuseScore 3 as `mscore3`. The times are CPU time, of MuseScore and
the command together, so that other work on the machine does not count.
"""

import argparse
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from beatedit_hf.music.piece import read_piece

RUNS = 6


def spent() -> float:
    """Return the CPU seconds of all the processes that this one has waited for."""
    return os.times().children_user + os.times().children_system


def session_seconds(score: Path, checks: int, folder: Path) -> float:
    """Return what it takes to open a score, export it into `folder` and press Check so many times."""
    play, start = import_module("tests.plugins.musescore").play, spent()  # the tests are not typed
    play(score, f'save("exported"); for (var n = 0; n < {checks}; n++) {{ dialog.check(); wait(); }}', folder)
    return spent() - start


def command_seconds(score: Path) -> float:
    """Return what `beatedit correct` takes for a file, from the start of its process."""
    start, words = spent(), [sys.executable, "-m", "beatedit_hf.cli", "correct", str(score), "--dry-run"]
    for _ in range(RUNS):
        subprocess.run(words, check=True, capture_output=True)
    return (spent() - start) / RUNS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("score", type=Path, help="any file that MuseScore opens")
    score = parser.parse_args().score
    with TemporaryDirectory() as folder:
        idle, busy = (session_seconds(score, checks, Path(folder, str(checks))) for checks in (0, RUNS))
        exported = Path(folder, "0", "exported.musicxml")
        check, command = (busy - idle) / RUNS, command_seconds(exported)
        print(f"Check takes {check:.2f} s for {len(read_piece(exported).notes):,} notes.")
        print(f"That is {check / command:.2f} times the command on MusicXML, which takes {command:.2f} s.")


if __name__ == "__main__":
    main()
