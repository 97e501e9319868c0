"""A MIDI note is judged as it sounds, and keeps its expression when it is edited."""

import math

import numpy as np
import pytest

from beatedit_hf.music.edits.format import change
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import LOWEST_PITCH, MELODY, GridNotes
from beatedit_hf.music.voices.assignment import UNREAD
from tests.builders import BEAT, Note, messages_of, midi_file, track

LINE = [Note(beat * BEAT, BEAT, pitch) for beat, pitch in enumerate((72, 75, 79))]


def wheel(tick, share, channel=0):
    position = min(round(8192 * (1 + share)), 16383)
    return tick, bytes([0xE0 | channel, position & 127, position >> 7])


def parameter(number, value, channel=0):
    return [(0, bytes([0xB0 | channel, *pair])) for pair in ((101, 0), (100, number), (6, value))]


def bent(curve, setup=()):
    """The second note follows `curve`, which maps a share of its length to a share of the wheel's range."""
    moves = [wheel(BEAT + tick, curve(tick / BEAT)) for tick in range(0, BEAT, 10)]
    return read_piece(midi_file(track(LINE, events=[*setup, *moves, wheel(2 * BEAT, 0)])))


@pytest.mark.parametrize(
    ("curve", "setup", "pitch", "editable"),
    [
        (lambda time: 0.5, (), 76, True),
        (lambda time: -0.25, parameter(0, 12), 72, True),
        (lambda time: 0.5, parameter(1, 64), 76, True),
        (lambda time: -0.16, (), 75, True),
        (lambda time: 0.5 * math.sin(8 * math.pi * time), (), 75, True),
        (lambda time: 0.5 * math.sin(4 * math.pi * time) ** 2, (), 75, True),
        (lambda time: 1 if time > 0.1 else 0, (), 77, True),
        (lambda time: -1 if time > 0.9 else 0, (), 75, True),
        (lambda time: 0.5 if time > 0.5 else 0, (), 75, False),
        (lambda time: 0.25, (), None, False),
        (lambda time: time, parameter(0, 12), None, False),
    ],
    ids=["held", "range", "other", "tuning", "vibrato", "upward", "scoop", "fall", "two", "quarter", "slide"],
)
def test_a_bent_note_is_read_as_it_sounds(curve, setup, pitch, editable):
    piece = bent(curve, setup)
    heard = np.where(piece.voice == UNREAD, None, piece.grid_notes.key + LOWEST_PITCH)
    assert (heard.tolist(), piece.editable.tolist()) == ([72, pitch, 79], [True, editable, True])


@pytest.mark.parametrize(("semitones", "shift"), [(0.5, 0), (-2 / 3, 0), (2, 2)])
def test_a_wheel_left_between_semitones_only_tunes_the_part(semitones, shift):
    piece = read_piece(midi_file(track(LINE, events=[wheel(0, semitones / 2)])))
    assert ((piece.meanings.pitch - piece.notes.pitch).tolist(), piece.editable.all()) == ([shift] * 3, True)


def test_a_bent_note_is_changed_to_sound_the_new_pitch():
    piece = bent(lambda time: 0.5)
    assert read_piece(apply_edits(piece, [change(piece, 1, 1, pitch=74)])).meanings.pitch.tolist() == [72, 74, 79]


def test_no_note_is_added_under_a_bend():
    piece, start = bent(lambda time: 0.25), np.array([0, 4, 8])
    new = GridNotes(np.full(3, MELODY), np.array([60, 62, 64]) - LOWEST_PITCH, start, start + np.array([8, 4, 4]))
    assert [(edit["tick"], edit["duration"]) for edit in additions(piece, new, np.ones(3))] == [(0, 480), (960, 480)]


@pytest.mark.parametrize("relies_on_it", [False, True])
def test_an_added_note_does_not_inherit_a_bend(relies_on_it):
    notes = [Note(0, BEAT, 72, channel=1), Note(3 * BEAT, BEAT, 76, channel=1)]
    events = [*parameter(6, 15), wheel(BEAT - 10, -2 / 48, 1), *[wheel(3 * BEAT, 0, 1)] * (not relies_on_it)]
    edit = {"op": "add", "track": 0, "channel": 1, "tick": 2 * BEAT, "duration": BEAT, "pitch": 79}
    result = read_piece(apply_edits(midi_file(track(notes, events=events)), [edit]))
    assert result.meanings.pitch.tolist() == [72, 79, 74 if relies_on_it else 76]


def test_key_pressure_follows_its_note():
    notes = [Note(0, BEAT, 75), Note(BEAT, BEAT, 75), Note(BEAT, BEAT, 75, channel=1), Note(3 * BEAT, BEAT, 75)]
    pressure = [(note.tick + 100, bytes([0xA0 | note.channel, 75, 50])) for note in notes]
    piece = read_piece(midi_file(track(notes, events=pressure)))
    (messages,) = messages_of(apply_edits(piece, [change(piece, 1, 1, pitch=76)]))
    assert [message.note for _, message in messages if message.type == "polytouch"] == [75, 76, 75, 75]
