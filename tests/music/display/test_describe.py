import pytest

from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.edits.format import addition, change, removal
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.midi.keys import Key, note_name
from beatedit_hf.music.piece import read_piece
from tests.builders import BAR, BEAT, Note, key_signature, melody, meta, meter, midi_file, song, track


def first_removal(data):
    piece = read_piece(data)
    return describe(piece, removal(piece, 0, 0.5))


def test_each_kind_of_edit_reads_as_one_line():
    piece = read_piece(song(12, backing=[Note(11 * BAR + 1200, 240, 61, 64, 1)]))
    index = piece.notes.pitch.tolist().index(61)
    note = {"channel": 1, "tick": 0, "pitch": 48, "duration": BEAT, "velocity": 64}
    edits = [
        change(piece, index, 0.93, pitch=60),
        change(piece, index, 0.5, end_step=190),
        removal(piece, index, 1),
        addition(piece, 0.7, track=3, **note),
    ]
    assert [describe(piece, edit) for edit in edits] == [
        "bar 12, beat 3.5, PIANO: C#4 -> C4 (93%)",
        "bar 12, beat 3.5, PIANO: C#4, length 0.5 -> 1 beats (50%)",
        "bar 12, beat 3.5, PIANO: remove C#4 (100%)",
        "bar 1, beat 1, new track: add C3 (70%)",
    ]


@pytest.mark.parametrize(
    ("key", "scale", "names"),
    [
        (Key(0), range(60, 72), "C4 C#4 D4 Eb4 E4 F4 F#4 G4 G#4 A4 Bb4 B4"),
        (Key(-4), [56, 58, 60, 61, 63, 65, 67], "Ab3 Bb3 C4 Db4 Eb4 F4 G4"),
        (Key(7), [61, 63, 65, 66, 68, 70, 72], "C#4 D#4 E#4 F#4 G#4 A#4 B#4"),
        (Key(-6), [66, 68, 70, 71, 73, 75, 77], "Gb4 Ab4 Bb4 Cb5 Db5 Eb5 F5"),
        (Key(-1, minor=True), [62, 64, 65, 67, 69, 70, 73], "D4 E4 F4 G4 A4 Bb4 C#5"),
        (Key(5, minor=True), [68, 67], "G#4 F##4"),
    ],
)
def test_notes_are_spelled_by_the_key(key, scale, names):
    assert " ".join(note_name(pitch, key) for pitch in scale) == names


def test_spelling_follows_a_change_of_key():
    keys = [(0, key_signature(4)), (BAR, key_signature(-4))]
    piece = read_piece(midi_file(track([Note(0, BEAT, 68), Note(BAR, BEAT, 68)], events=keys)))
    assert [describe(piece, removal(piece, at, 1)).split()[-2] for at in (0, 1)] == ["G#4", "Ab4"]


@pytest.mark.parametrize("stated", [[], [(0, key_signature(0))], [(0, key_signature(19))]])
def test_a_missing_default_or_impossible_key_is_found_from_the_notes(stated):
    in_a_flat = [note._replace(pitch=note.pitch - 4) for note in melody()]
    assert "remove Ab4" in first_removal(midi_file(track(in_a_flat, events=stated)))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Flûte à bec", "latin-1"), ("メロディ", "shift_jis"), ("主旋律", "gbk"), ("Голос", "utf-8")]
)
def test_track_names_are_read_in_their_encoding(name, encoding):
    assert f", {name}: " in first_removal(midi_file(track(melody(1), name.encode(encoding))))


def test_a_missing_or_shared_name_gets_the_track_number():
    assert ", track 0: " in first_removal(midi_file(track(melody(1))))
    assert ", Piano (track 0): " in first_removal(midi_file(track(melody(1), "Piano"), track([], "Piano")))


def test_a_note_of_a_merged_track_goes_by_the_name_of_its_channel():
    labels = [(0, meta(0x03, b"Tune")), (0, b"\xc0\x00"), (0, meta(0x03, b"Bass")), (0, b"\xc1\x20")]
    assert ", Bass: " in first_removal(midi_file(track([*melody(1), Note(0, BEAT, 36, 80, 1)], events=labels)))


def test_a_track_name_cannot_steer_the_terminal():
    line = first_removal(midi_file(track(melody(1), "a\x1b[2J\nb\x9b\u202ec")))
    assert r"a\x1b[2J\nb\x9b\u202ec" in line
    assert line.isprintable()


def test_undecodable_file_names_can_be_printed_and_other_text_is_kept():
    assert printable("歌 \udcff.mid") == r"歌 \udcff.mid"


@pytest.mark.parametrize(
    ("signature", "quarters", "beat"),
    [((6, 8), 1.5, 2), ((12, 8), 5, 4.333), ((6, 4), 3, 2), ((2, 2), 3, 2.5), ((3, 8), 1, 3), ((3, 4), 1.5, 2.5)],
)
def test_beats_are_counted_in_the_meter_of_their_bar(signature, quarters, beat):
    note = Note(BAR + round(quarters * BEAT), BEAT // 2, 60)
    piece = read_piece(midi_file(track([note], events=[(BAR, meter(*signature))])))
    edit = removal(piece, 0, 1)
    assert (edit["beat"], describe(piece, edit)) == (1 + quarters, f"bar 2, beat {beat}, track 0: remove C4 (100%)")


@pytest.mark.parametrize(("seconds", "time"), [(3, "0:03.0"), (59.98, "1:00.0"), (83.42, "1:23.4")])
def test_the_edits_of_a_take_have_their_time(seconds, time):
    piece = read_piece(
        midi_file(track([Note(round(seconds * 2 * BEAT), BEAT, 60)])), beats=[seconds - 0.1, seconds + 0.5]
    )
    assert describe(piece, removal(piece, 0, 1)).endswith(f"remove C4 (100%) at {time}")
