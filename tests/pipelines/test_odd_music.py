"""Any readable file goes through every task, and only listed edits happen."""

import numpy as np
import pytest

from beatedit_hf import apply_edits, read_piece
from tests.builders import BEAT, Note, meter, midi_file, track


def odd_file(rng):
    span = int(rng.choice([1, BEAT, 20 * BEAT, 90 * BEAT]))
    grain, longest = int(rng.choice([1, 60, 160, BEAT])), int(rng.choice([2, BEAT, 30 * BEAT]))
    meters = [
        (int(rng.integers(span)), meter(int(rng.integers(1, 13)), int(rng.choice([2, 4, 8, 16])))) for _ in range(2)
    ]
    tracks = []
    for _ in range(rng.integers(1, 5)):
        lowest, channel = int(rng.integers(110)), int(rng.integers(16))
        limits = (0, 0, lowest, 1), (span // grain + 1, longest, lowest + 18, 128)
        rows = rng.integers(*limits, size=(rng.integers(60), 4)).tolist()
        tracks.append(track([Note(start * grain, *rest, channel) for start, *rest in rows]))
    return midi_file(sorted(meters), *tracks)


@pytest.mark.parametrize("seed", range(15))
def test_odd_music(correct, rework, complete, seed):
    midi = odd_file(np.random.default_rng(seed))
    bar = read_piece(midi).grid.bars
    for result in (
        correct(midi, threshold=0),
        rework(midi, threshold=0),
        complete(midi, temperature=1),
        complete(midi, bars=(bar, bar), voice="melody", density=2),
    ):
        assert apply_edits(midi, result["edits"]) == result["midi"]
        assert all(0 <= edit["score"] <= 1 for edit in result["edits"])
        added, removed = ([edit["op"] for edit in result["edits"]].count(op) for op in ("add", "remove"))
        assert len(read_piece(result["midi"]).notes) == len(read_piece(midi).notes) + added - removed
