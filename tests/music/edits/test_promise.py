"""Seeded properties of random edits on random files, read back with mido."""

from itertools import combinations

import numpy as np
import pytest

from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.piece import read_piece
from tests.builders import BAR, STEP, Note, meta, midi_file, notes_of, track
from tests.music.random_edits import expected_notes, left_note, named_note, note_counts, random_edits, unnamed_messages

seeds = pytest.mark.parametrize("seed", range(12))


def crowded_piece(rng, overlaps):
    """Four bars in which three tracks each play only five pitches, so that edits keep running into other notes."""
    tracks = [track([Note(tick, 60, 38, 90, 9) for tick in range(0, 4 * BAR, 480)])]
    looseness = rng.choice([0, 12])
    for channel, name in enumerate(["Lead", "Piano", "Bass"]):
        notes = []
        for _ in range(40):
            tick, duration = rng.integers(1, [60, 6]) * STEP + rng.integers(-looseness, looseness + 1, 2)
            note = Note(int(tick), int(duration), int(72 - 12 * channel + rng.integers(5)), 50 + len(notes), channel)
            if overlaps or not any(overlap(note, other) for other in notes):
                notes.append(note)
        others = [
            bytes([0xB0 | channel, 64, 127]),
            bytes([0xE0 | channel, 0, 70]),
            meta(0x05, b"la"),
            b"\xf0\x02\x7d\xf7",
        ]
        tracks.append(track(notes, name, [(int(rng.integers(64)) * STEP, message) for message in others * 3]))
    return read_piece(midi_file(*tracks))


def overlap(note, other):
    ends = note.tick + note.duration, other.tick + other.duration
    return note.pitch == other.pitch and max(note.tick, other.tick) < min(ends)


@seeds
@pytest.mark.parametrize("overlaps", [False, True])
def test_the_result_holds_the_edits_and_every_other_event(seed, overlaps):
    rng = np.random.default_rng(seed)
    piece = crowded_piece(rng, overlaps)
    edits = random_edits(piece, rng, 25)
    result = apply_edits(piece.data, edits)
    assert {edit["op"] for edit in edits} == {"add", "remove", "change"}
    assert note_counts(result) == expected_notes(piece.data, edits)
    assert unnamed_messages(result, edits) == unnamed_messages(piece.data, edits)
    assert apply_edits(piece, edits[::-1]) == result


@seeds
def test_no_two_notes_of_a_pitch_come_to_overlap(seed):
    rng = np.random.default_rng(seed)
    piece = crowded_piece(rng, overlaps=False)
    for notes in notes_of(apply_edits(piece, random_edits(piece, rng, 40))):
        assert not any(overlap(*pair) for pair in combinations(notes, 2))


@seeds
@pytest.mark.parametrize("overlaps", [False, True])
def test_any_subset_applies_and_spares_the_notes_that_it_does_not_name(seed, overlaps):
    rng = np.random.default_rng(seed)
    piece = crowded_piece(rng, overlaps)
    subset = [edit for edit in random_edits(piece, rng, 40) if rng.integers(2)]
    spared = note_counts(piece.data)
    spared.subtract((edit["track"], named_note(edit)) for edit in subset if edit["op"] != "add")
    after = note_counts(apply_edits(piece.data, subset))
    assert not spared - after
    struck = [(edit["track"], left_note(edit)) for edit in subset if edit["op"] != "remove"]
    assert sorted((at, note._replace(duration=0)) for at, note in (after - spared).elements()) == sorted(
        (at, note._replace(duration=0)) for at, note in struck
    )


@pytest.mark.parametrize("corpus", ["bands", "hymns", "keyboard", "lieder", "pop909", "songs"])
def test_real_files_keep_the_promise(shared, corpus):
    paths = sorted((shared / "corpus" / "validation" / corpus).iterdir(), key=lambda path: path.stat().st_size)
    piece = read_piece(paths[2])
    edits = random_edits(piece, np.random.default_rng(0), 30)
    result = apply_edits(paths[2], edits)
    assert note_counts(result) == expected_notes(piece.data, edits)
    assert unnamed_messages(result, edits) == unnamed_messages(piece.data, edits)
