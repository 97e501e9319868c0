"""Time reading a MIDI file and writing edits back, at several sizes.

python benchmarks/file_speed.py
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import symusic

from beatedit_hf.music.edits.format import change, removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import Roll

SIZES = (2_000, 20_000, 100_000)
NOTES_PER_EDIT = 100


def random_song(notes: int) -> bytes:
    """Two named tracks of eighth notes."""
    rng = np.random.default_rng(0)
    score: Any = symusic.Score(480)
    for name, lowest in (("MELODY", 66), ("PIANO", 42)):
        track: Any = symusic.Track(name)
        for eighth, pitch in enumerate(rng.integers(lowest, lowest + 18, notes // 2).tolist()):
            track.notes.append(symusic.Note(eighth * 240, 240, pitch, 80))
        score.tracks.append(track)
    return score.dumps_midi()


def read_roll(data: bytes) -> Roll:
    return read_piece(data).roll


def milliseconds(work: Callable[[], object]) -> float:
    """The least processor time of several runs."""
    times = []
    for _ in range(7):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def main() -> None:
    print("| Notes | Edits | Read to a roll | Write |\n| --- | --- | --- | --- |")
    for notes in SIZES:
        data = random_song(notes)
        piece = read_piece(data)
        edits = [change(piece, index, 1, pitch=100) for index in range(0, notes, 2 * NOTES_PER_EDIT)]
        edits += [removal(piece, index, 1) for index in range(NOTES_PER_EDIT, notes, 2 * NOTES_PER_EDIT)]
        reading = milliseconds(partial(read_roll, data))
        writing = milliseconds(partial(apply_edits, piece, edits))
        print(f"| {notes:,} | {len(edits):,} | {reading:.1f} ms | {writing:.1f} ms |")


if __name__ == "__main__":
    main()
