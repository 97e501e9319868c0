"""Measure how the cost grows with a score that is engraved, and with a silence that holds no music.

python benchmarks/growth.py SCORE.musicxml SONG.mid
"""

import argparse
import time
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

import symusic

from beatedit_hf.music.display.engraving import engrave_edits, partwise
from beatedit_hf.music.piece import read_piece
from beatedit_hf.pipelines.loading import load_pipeline

TIMES, STRAY_BEAT = 10, 99_000


def seconds(call: Callable[[], object]) -> float:
    """Return the least processor time of two calls."""
    times = []
    for _ in range(2):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def repeated(score: Path, times: int) -> bytes:
    """Return the score with all of its bars so many times over, numbered through."""
    root = partwise(score.read_bytes(), str(score))
    for part in root.findall("part"):
        part[:] = [deepcopy(bar) for _ in range(times) for bar in part]
        for number, bar in enumerate(part, 1):
            bar.attrib = {"number": str(number)}
    return tostring(root)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("score", type=Path)
    parser.add_argument("song", type=Path)
    args, correct = parser.parse_args(), load_pipeline("correction", None)

    costs = []
    for times in (1, TIMES):
        result = correct(piece := read_piece(repeated(args.score, times)), source="scanned")
        costs.append(seconds(partial(engrave_edits, piece, result["edits"], result["suggestions"])))
        print(f"engraving {len(result['edits']):,} edits of {len(piece.notes):,} notes: {costs[-1]:.2f} s")
    print(f"{TIMES} times the score takes {costs[1] / costs[0]:.1f} times as long")

    song: Any = symusic.Score(args.song)
    plain = seconds(partial(correct, song.dumps_midi()))
    song.tracks[0].notes.append(symusic.Note(STRAY_BEAT * song.ticks_per_quarter, song.ticks_per_quarter, 60, 64))
    stray = seconds(partial(correct, song.dumps_midi()))
    print(f"correcting the song: {plain:.2f} s, and with one more note at beat {STRAY_BEAT:,}: {stray:.2f} s")


if __name__ == "__main__":
    main()
