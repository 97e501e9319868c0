"""Added notes imitate their neighbours, and changed notes keep clear of them."""

import numpy as np
import pytest

from beatedit_hf.music.edits.format import change, removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.edits.placement import additions, without_collisions
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, MELODY, GridNotes
from tests.builders import (
    BAR,
    BEAT,
    STEP,
    Note,
    accompaniment,
    melody,
    meter,
    midi_file,
    notes_of,
    song,
    track,
    without_bars,
)
from tests.music.forms import FORMS
from tests.music.random_edits import named_note


def add(piece, notes, voice=ACCOMPANIMENT, edits=()):
    """Ask for notes by their pitch and their nearest steps alone."""
    tick, duration, pitch = np.array(notes).T[:3]
    start, end = np.round([tick / STEP, (tick + duration) / STEP]).astype(int)
    new = GridNotes(np.full(len(notes), voice), pitch - LOWEST_PITCH, start, end)
    return additions(piece, new, np.full(len(notes), 0.75), edits)


def solo(*notes):
    return read_piece(midi_file(track(notes)), melody=0)


def settled(piece, *edits, **options):
    return [note[:3] for note in notes_of(apply_edits(piece, without_collisions(piece, edits, **options)))[0]]


@pytest.mark.parametrize(
    "style",
    [
        lambda note: note,
        lambda note: note._replace(channel=5, velocity=33),
        lambda note: note._replace(tick=note.tick + 17),
        lambda note: note._replace(duration=note.duration - 35),
        lambda note: note._replace(tick=note.tick + 40, duration=200) if note.tick % BEAT else note,
    ],
    ids=["plain", "soft on another channel", "behind the beat", "detached", "swung"],
)
def test_a_missing_bar_is_played_like_those_around_it(style):
    backing = [style(note) for note in accompaniment()]
    piece = read_piece(song(backing=without_bars(backing, 7, 7)))
    assert notes_of(apply_edits(piece, add(piece, backing[48:56])))[2] == backing


def test_velocity_follows_the_dynamics_nearby():
    backing = [note._replace(velocity=40 if note.tick < 8 * BAR else 110) for note in accompaniment()]
    edits = add(read_piece(song(backing=backing)), [Note(2 * BAR, BEAT, 36), Note(13 * BAR, BEAT, 36)])
    assert [(edit["bar"], edit["velocity"], edit["score"]) for edit in edits] == [(3, 40, 0.75), (14, 110, 0.75)]


def test_a_note_is_struck_and_released_with_its_chord():
    mate = Note(BAR + 23, 2 * BEAT - 50, 36, 64, 1)
    (edit,) = add(read_piece(song(backing=[*without_bars(accompaniment(), 2, 2), mate])), [Note(BAR, 2 * BEAT, 40)])
    assert named_note(edit) == mate._replace(pitch=40)


def test_a_note_goes_to_the_part_whose_range_it_fits():
    bass = [Note(bar * BAR, BAR, 33, 100, 2) for bar in range(16) if bar != 5]
    piece = read_piece(midi_file([], track(melody(), "Lead"), track(accompaniment(), "Guitar"), track(bass, "Bass")))
    edits = add(piece, [Note(5 * BAR, BAR, 35), Note(5 * BAR, BEAT // 2, 57)])
    assert {edit["pitch"]: (edit["track"], edit["channel"], edit["velocity"]) for edit in edits} == {
        35: (3, 2, 100),
        57: (2, 1, 64),
    }


def test_an_empty_voice_is_written_to_the_track_named_for_it():
    piece = read_piece(song(backing=[]))
    assert notes_of(apply_edits(piece, add(piece, [Note(0, BEAT, 48)])))[2] == [Note(0, BEAT, 48, 77, 1)]


@pytest.mark.parametrize("form", ["plain", "RIFF", "bytes after the last track", "last length off by 1", "format 0"])
def test_a_lone_melody_gains_a_part_for_its_accompaniment(form):
    piece = read_piece(FORMS[form]([[], track(melody(2))]))
    result = read_piece(apply_edits(piece, add(piece, [Note(0, BEAT, 48), Note(BEAT, BEAT, 43)])))
    added = result.notes[result.voice == ACCOMPANIMENT]
    assert (added.pitch.tolist(), added.channel.tolist()) == ([48, 43], [1, 1])
    assert added.track.tolist() == [0 if form == "format 0" else 2] * 2


def test_an_added_note_stops_at_the_next_of_its_pitch_and_never_doubles_one():
    piece = solo(Note(0, BEAT, 60), Note(2 * BEAT, BEAT, 60))
    edits = add(piece, [Note(0, STEP, 60), Note(STEP, STEP, 60), Note(BEAT, 2 * BEAT, 60)], MELODY)
    assert [named_note(edit) for edit in edits] == [Note(BEAT, BEAT, 60)]


def test_an_added_note_may_take_the_place_of_a_removed_one():
    piece = solo(Note(0, 2 * BEAT, 60))
    assert len(add(piece, [Note(BEAT, BEAT, 60)], MELODY, [removal(piece, 0, 1)])) == 1


def test_a_key_that_is_never_released_takes_no_note_until_it_is_struck_again():
    piece = read_piece(midi_file(track([Note(2 * BEAT, BEAT, 60)], events=[(0, b"\x90\x3c\x50")])))
    edits = add(piece, [Note(BEAT, BEAT, 60), Note(3 * BEAT, BEAT, 60)], MELODY)
    assert read_piece(apply_edits(piece, edits)).notes.end.tolist() == [0, 3 * BEAT, 4 * BEAT]


def test_nothing_is_added_on_a_step_that_the_bar_lacks():
    piece = read_piece(midi_file(track([Note(0, STEP, 60), Note(BAR, STEP, 60)], events=[(0, meter(3, 8))])))
    assert [edit["tick"] for edit in add(piece, [Note(step * STEP, STEP, 62) for step in (5, 6, 8)], MELODY)] == [
        5 * STEP,
        6 * STEP,
    ]


def test_a_slip_beside_the_right_key_is_removed():
    piece = solo(Note(0, BEAT, 60), Note(5, BEAT, 61))
    assert settled(piece, change(piece, 1, 1, pitch=60)) == [(0, BEAT, 60)]


def test_a_changed_note_ends_at_the_next_of_its_new_pitch():
    piece = solo(Note(0, 2 * BEAT, 61), Note(BEAT, BEAT, 60))
    assert settled(piece, change(piece, 0, 1, pitch=60)) == [(0, BEAT, 60), (BEAT, BEAT, 60)]


def test_the_tail_of_a_legato_note_yields_if_it_may_be_edited():
    piece = solo(Note(0, BEAT + 30, 60), Note(BEAT, BEAT, 61))
    edit = change(piece, 1, 1, pitch=60)
    assert settled(piece, edit) == [(0, BEAT, 60), (BEAT, BEAT, 60)]
    assert without_collisions(piece, [edit], editable=np.array([False, True])) == []


def test_a_change_into_a_held_note_is_given_up():
    piece = solo(Note(0, BAR, 60), Note(BEAT, BEAT, 61))
    assert without_collisions(piece, [change(piece, 1, 1, pitch=60)]) == []


def test_two_notes_may_swap_their_pitches():
    piece = solo(Note(0, BEAT, 60), Note(0, BAR, 62))
    assert settled(piece, change(piece, 0, 1, pitch=62), change(piece, 1, 1, pitch=60)) == [(0, BEAT, 62), (0, BAR, 60)]


def test_a_lengthened_note_stops_at_the_next_even_if_that_is_resized_too():
    piece = solo(Note(0, STEP, 60), Note(BEAT, STEP, 60))
    edits = change(piece, 0, 1, end_step=12), change(piece, 1, 1, end_step=8)
    assert settled(piece, *edits) == [(0, BEAT, 60), (BEAT, BEAT, 60)]
