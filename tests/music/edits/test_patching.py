import mido
import pytest

from beatedit_hf.music.edits.format import change, in_musical_order, removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.piece import read_piece
from tests.builders import BAR, BEAT, Note, melody, messages_of, midi_file, notes_of, song, track

FIRST = {"track": 1, "tick": 0, "pitch": 72}


def test_an_edit_says_where_a_musician_and_a_program_find_the_note():
    piece = read_piece(midi_file([], track([Note(11 * BAR + 1200, 240, 61, 70, 3)])))
    assert change(piece, 0, 0.93, pitch=60, end_step=188) == {
        "op": "change",
        "track": 1,
        "channel": 3,
        "bar": 12,
        "beat": 3.5,
        "tick": 22320,
        "pitch": 61,
        "duration": 240,
        "velocity": 70,
        "to": {"pitch": 60, "duration": 240},
        "score": 0.93,
    }


def test_musical_order_is_by_time_and_then_upwards():
    piece = read_piece(song(2))
    edits = [removal(piece, index, 1) for index in range(len(piece.notes))]
    assert in_musical_order(edits[::-1]) == edits


def test_a_new_pitch_changes_two_bytes():
    result = apply_edits(song(), [{"op": "change", **FIRST, "to": {"pitch": 73}}])
    assert [pair for pair in zip(song(), result, strict=True) if pair[0] != pair[1]] == [(72, 73)] * 2


def test_a_resized_note_keeps_its_release_velocity():
    data = midi_file([], [(0, b"\x90\x48\x50"), (BEAT, b"\x80\x48\x17")])
    result = apply_edits(data, [{"op": "change", **FIRST, "to": {"duration": BAR}}])
    assert messages_of(result)[1][-1] == (BAR, mido.Message("note_off", note=72, velocity=23))


def test_a_written_addition_needs_neither_channel_nor_velocity():
    result = apply_edits(song(1), [{"op": "add", "track": 2, "tick": 9 * BAR, "pitch": 40, "duration": BEAT}])
    assert notes_of(result)[2][-1] == Note(9 * BAR, BEAT, 40, 80, 1)


def test_a_repeated_key_is_released_before_it_is_struck_again():
    data = midi_file(track([Note(BEAT, BEAT, 60)]))
    edits = [{"op": "add", "track": 0, "tick": tick, "pitch": 60, "duration": BEAT} for tick in (0, 2 * BEAT)]
    assert [message.type for _, message in messages_of(apply_edits(data, edits))[0]] == ["note_on", "note_off"] * 3


def test_twins_are_edited_one_by_one():
    piece = read_piece(midi_file(track([Note(0, BEAT, 60)] * 2)))
    edits = [removal(piece, 0, 1), change(piece, 1, 1, pitch=64)]
    assert notes_of(apply_edits(piece, edits)) == [[Note(0, BEAT, 64)]]
    assert notes_of(apply_edits(piece, edits[1:])) == [[Note(0, BEAT, 60), Note(0, BEAT, 64)]]


def test_an_edit_to_a_doubled_line_touches_only_its_own_track():
    data = midi_file([], track(melody(1)), track(melody(1)))
    assert notes_of(apply_edits(data, [{"op": "remove", **FIRST}])) == [[], melody(1)[1:], melody(1)]


def test_a_gap_too_long_for_one_delta_time_is_bridged():
    data = midi_file([], track([Note(0, 1, 72), Note(2**28 - 9, 1, 72), Note(2**28 + 99, 1, 72)]))
    assert [note.tick for note in notes_of(apply_edits(data, [{"op": "remove", **FIRST, "tick": 2**28 - 9}]))[1]] == [
        0,
        2**28 + 99,
    ]


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ([{"op": "remove", **FIRST, "pitch": 73}], "no such note"),
        ([{"op": "remove", **FIRST, "duration": 7}], "no such note"),
        ([{"op": "remove", **FIRST, "twin": 1}], "no such note"),
        ([{"op": "remove", **FIRST}] * 2, "same note"),
        ([{"op": "add", **FIRST, "duration": 1, "track": 3}], "no track 3"),
        ([{"op": "add", **FIRST, "duration": 1, "channel": 9}], "drum channel"),
        ({"op": "remove", **FIRST}, "Expected a list"),
        (None, "Expected a list"),
    ],
)
def test_edits_that_do_not_fit_the_file_are_refused(edits, cause):
    with pytest.raises(EditListError, match=cause) as refusal:
        apply_edits(song(1), edits, name="song.mid")
    assert "song.mid" in str(refusal.value)
