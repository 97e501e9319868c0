"""Random edits, made as a pipeline makes them, and a check of the promise that they must keep."""

from collections import Counter

import numpy as np

from beatedit_hf.music.edits.format import change, in_musical_order, removal
from beatedit_hf.music.edits.placement import additions, without_collisions
from beatedit_hf.music.roll import GridNotes
from tests.builders import Note, messages_of, notes_of


def random_edits(piece, rng, count):
    read = np.flatnonzero(piece.editable)
    edits = []
    for index in rng.permutation(read)[:count].tolist():
        pitch = int(piece.notes.pitch[index] + rng.choice([-2, -1, 1, 2]))
        end_step = piece.grid_notes.start[index] + rng.integers(1, 12)
        targets = [None, {"pitch": pitch}, {"end_step": end_step}, {"pitch": pitch, "end_step": end_step}]
        target = targets[rng.integers(4)]
        edits.append(change(piece, index, 0.5, **target) if target else removal(piece, index, 0.5))
    edits = without_collisions(piece, edits)
    near = piece.grid_notes[rng.choice(read, count)]
    start = near.start + rng.integers(0, 4, count)
    new = GridNotes(near.voice, near.key + rng.integers(-1, 2, count), start, start + rng.integers(1, 8, count))
    return in_musical_order(edits + additions(piece, new, np.full(count, 0.5), edits))


def named_note(edit):
    return Note(*(edit[field] for field in Note._fields))


def left_note(edit):
    return named_note(edit)._replace(**edit.get("to", {}))


def note_counts(data):
    return Counter((track, note) for track, notes in enumerate(notes_of(data)) for note in notes if note.channel != 9)


def expected_notes(data, edits):
    counts = note_counts(data)
    counts.subtract((edit["track"], named_note(edit)) for edit in edits if edit["op"] != "add")
    counts.update((edit["track"], left_note(edit)) for edit in edits if edit["op"] != "remove")
    return counts


def unnamed_messages(data, edits):
    """Return each track's messages in order, but for note events on a tick and key that an edit names."""
    named = {
        (edit["track"], note.channel, note.pitch, tick)
        for edit in edits
        for note in (named_note(edit), left_note(edit))
        for tick in (note.tick, note.tick + note.duration)
    }
    return [
        (track, tick, message)
        for track, messages in enumerate(messages_of(data))
        for tick, message in messages
        if not (message.type in ("note_on", "note_off") and (track, message.channel, message.note, tick) in named)
    ]
