"""How music lands on the grid, including music that the grid cannot hold."""

import numpy as np
import pytest

from beatedit_hf.music.edits.format import removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import LOWEST_PITCH, trace_notes
from beatedit_hf.music.voices.assignment import UNREAD
from tests.builders import BAR, BEAT, STEP, Note, accompaniment, melody, meter, midi_file, notes_of, song, tempo, track

PLAIN = read_piece(song(8))

ORNAMENTS = {
    "triplets": [Note(BAR + 160 * at, 160, 84 + at) for at in range(3)],
    "thirty-seconds": [Note(BAR + 60 * at, 60, 84 + at) for at in range(8)],
    "a grace note": [Note(BAR - 25, 25, 86)],
    "a trill": [Note(BAR + 40 * at, 40, 84 + 2 * (at % 2)) for at in range(12)],
    "a rolled chord": [Note(BAR + 25 * at, BEAT - 25 * at, 84 + 4 * at) for at in range(4)],
    "one pitch overlapping itself": [Note(BAR, BEAT, 84), Note(BAR + STEP, BEAT, 84)],
    "one pitch twice in a step": [Note(BAR, 20, 84), Note(BAR + 30, 20, 84)],
    "twins": [Note(BAR, BEAT, 84)] * 2,
}


def places(piece):
    return [(edit["bar"], edit["beat"]) for edit in (removal(piece, at, 1) for at in range(len(piece.notes)))]


def line(ticks, *events, duration=STEP):
    return read_piece(midi_file(track([Note(tick, duration, 60) for tick in ticks], events=events)))


def test_the_roll_holds_every_note_in_its_voice():
    traced = trace_notes(PLAIN.roll.cells)
    found = zip(traced.voice, traced.start * STEP, (traced.end - traced.start) * STEP, traced.key + 21, strict=True)
    assert set(found) == {(note.channel, *note[:3]) for note in melody(8) + accompaniment(8)}
    assert (PLAIN.grid.bars, PLAIN.grid.beats, PLAIN.tempo) == (8, 32, 120)


@pytest.mark.parametrize("ornament", ORNAMENTS.values(), ids=ORNAMENTS)
def test_an_ornament_moves_nothing_around_it_and_survives_an_edit(ornament):
    piece = read_piece(song(8, tune=melody(8) + ornament))
    below = slice(84 - LOWEST_PITCH)
    assert np.array_equal(piece.roll.cells[..., below], PLAIN.roll.cells[..., below])
    assert not piece.free_timing
    first = int(np.flatnonzero(piece.notes.track == 1)[0])
    assert notes_of(apply_edits(piece, [removal(piece, first, 1)]))[1] == sorted(melody(8)[1:] + ornament)


@pytest.mark.parametrize(
    "events",
    [
        [(BAR + 7, b"\x90\x4c\x50")],
        [(BAR + 7, b"\x80\x4c\x40")],
        [(BAR + 7, b"\x90\x4c\x50"), (BAR + 7, b"\x80\x4c\x40")],
        [(BAR + 7, b"\x80\x4c\x40"), (BAR + 7, b"\x90\x4c\x50")],
        [(0, b"\x90\x0c\x50"), (BEAT, b"\x80\x0c\x40"), (0, b"\x90\x78\x50"), (BEAT, b"\x80\x78\x40")],
        [(0, b"\x90\x18\x50"), (BEAT, b"\x80\x18\x40")],
        [(0, b"\xb0\x40\x7f"), (4 * BAR, b"\xb0\x40\x00")],
    ],
    ids=["never ends", "never starts", "no length", "no length, release first", "off the keys", "keyswitch", "pedal"],
)
def test_what_is_no_playable_note_leaves_the_roll_as_it_was(events):
    data = midi_file([], track(melody(8), "MELODY", events), track(accompaniment(8), "PIANO"))
    assert np.array_equal(read_piece(data).roll.cells, PLAIN.roll.cells)


def test_overlapping_notes_of_one_pitch_end_in_the_order_that_they_began():
    assert line([0, 100, 200], duration=500).notes.duration.tolist() == [500] * 3


def test_a_low_bass_line_is_no_keyswitch():
    bass = [note._replace(pitch=note.pitch - 19) for note in accompaniment(8)]
    assert UNREAD not in read_piece(song(8, backing=bass)).voice


def test_swing_stays_on_the_stated_grid():
    swung = [note._replace(tick=note.tick + 80 * (note.tick % BEAT > 0), duration=150) for note in accompaniment(16)]
    piece = read_piece(song(16, backing=swung))
    assert not piece.free_timing
    assert places(piece)[2] == (1, 1.667)


@pytest.mark.parametrize("signature", [(3, 4), (2, 2), (3, 8), (6, 8), (5, 4), (7, 8), (9, 8), (12, 8), (5, 16)])
def test_every_bar_starts_a_beat(signature):
    length = BAR * signature[0] // signature[1]
    piece = line(range(0, 4 * length, STEP), (0, meter(*signature)))
    assert piece.roll.meter == signature
    assert places(piece) == [(bar, 1 + step / 4) for bar in range(1, 5) for step in range(length // STEP)]
    assert np.array_equal(piece.grid.tick_at(piece.grid_notes.start), piece.notes.tick)
    assert len(trace_notes(piece.roll.cells)) == len(piece.notes)


def test_a_change_of_meter_starts_a_bar():
    piece = line(range(0, 10 * BEAT, BEAT), (BAR, meter(3, 4)), (BAR + 3 * BEAT + 1, meter(2, 4)))
    assert [bar for bar, _ in places(piece)] == [1, 1, 1, 1, 2, 2, 2, 3, 3, 4]
    assert piece.grid.beats_of(2, 3) == slice(4, 9)


def test_a_pickup_with_its_own_signature_is_the_first_bar():
    piece = line([0, BEAT, BEAT + BAR], (0, meter(1, 4)), (BEAT, meter(4, 4)))
    assert places(piece) == [(1, 1), (2, 1), (3, 1)]
    assert piece.roll.meter == (4, 4)


def test_leading_silence_counts_as_bars():
    assert places(line([10 * BAR + BEAT])) == [(11, 2)]


def test_a_note_played_just_early_belongs_to_the_next_bar():
    assert places(line([0, BAR - 9])) == [(1, 1), (2, 1)]


def test_seconds_follow_the_tempo_map():
    piece = line([0, BAR, 2 * BAR], (0, tempo(120)), (BAR, tempo(60)))
    assert piece.seconds(piece.notes.tick).tolist() == [0, 2, 6]


@pytest.mark.parametrize(
    "data",
    [midi_file(), midi_file([]), midi_file(track([Note(0, BEAT, 38, 90, 9)]))],
    ids=["no tracks", "no events", "only drums"],
)
def test_a_file_without_pitched_notes_reads_with_a_warning(data):
    piece = read_piece(data, name="beat.mid")
    assert not piece.roll.cells.any()
    assert piece.warnings == ["beat.mid has no pitched notes to read, so it is left as it is."]
    assert apply_edits(piece, []) == data


@pytest.mark.parametrize("given", [("beats",), ("downbeats",), ("beats", "downbeats")])
def test_given_beats_replace_the_stated_grid_and_leave_the_file_alone(given):
    tune, backing = (
        [note._replace(tick=note.tick * 5 // 4, duration=note.duration * 5 // 4) for note in notes]
        for notes in (melody(8), accompaniment(8))
    )
    data, beats = song(tune=tune, backing=backing), np.arange(32) * 0.625
    piece = read_piece(data, **{option: beats if option == "beats" else beats[::4] for option in given})
    assert np.array_equal(piece.roll.cells, PLAIN.roll.cells)
    assert (piece.free_timing, piece.tempo, piece.data) == (True, 96, data)


@pytest.mark.parametrize("beats", [[], [1.0], [2, 1], [0, float("nan")], "fast", [[0, 1]], [0, 1e300]], ids=str)
def test_senseless_beats_are_refused(beats):
    with pytest.raises(OptionError, match=r"The beats for take\.mid must"):
        read_piece(song(2), beats=beats, name="take.mid")


@pytest.mark.parametrize("gap", [0, 0.004, 0.03])
def test_two_beats_that_nearly_coincide_count_as_one(gap):
    beats = np.arange(32) / 2
    piece = read_piece(song(8), beats=np.insert(beats, 6, 2.5 + gap), downbeats=beats[::4], name="a.mid")
    assert np.array_equal(piece.roll.cells, PLAIN.roll.cells)
    assert piece.warnings == [f"The beats 2.5 and {2.5 + gap:g} for a.mid lie so close that they count as one."]
