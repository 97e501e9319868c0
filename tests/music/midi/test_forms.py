"""However a piece is saved, it reads alike, and an edit leaves the way of saving intact."""

import numpy as np
import pytest
import symusic

from beatedit_hf.music.edits.format import change, removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.files.folders import find_music_files
from beatedit_hf.music.midi.events import read_events
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, GridNotes
from tests.builders import BAR, BEAT, STEP, Note, accompaniment, melody, repitched, song, song_tracks
from tests.music.forms import FORMS

BARS = 8
PLAIN = read_piece(song(BARS))
every_form = pytest.mark.parametrize("save", FORMS.values(), ids=FORMS)


def index_of(piece, note):
    return int(np.flatnonzero((piece.grid_notes.start == note.tick // STEP) & (piece.notes.pitch == note.pitch))[0])


def spelled_out(data):
    """Every event with its status, so that files compare equal whether or not they repeat it."""
    events = read_events(data, "")
    columns = (events.track, events.tick, events.status, events.body, events.end)
    return [
        (track, tick, status, data[body + (data[body] > 0x7F) : end])
        for track, tick, status, body, end in zip(*columns, strict=True)
    ]


@every_form
def test_it_reads_to_the_roll_of_the_plain_file(save):
    piece = read_piece(save(song_tracks(BARS)))
    assert np.array_equal(piece.roll.cells, PLAIN.roll.cells)
    assert np.array_equal(piece.roll.bar_starts, PLAIN.roll.bar_starts)
    lacks_a_track = piece.events.layout.stated_tracks > len(piece.track_names)
    assert (piece.roll.meter, piece.played, len(piece.warnings)) == ((4, 4), False, lacks_a_track)


@every_form
def test_no_edits_give_the_same_bytes(save):
    data = save(song_tracks(BARS))
    assert apply_edits(data, []) == data


@every_form
def test_fixing_a_wrong_note_gives_the_bytes_of_the_right_file(save):
    wrong = repitched(melody(BARS), 9, 1)
    piece = read_piece(save(song_tracks(BARS, tune=wrong)))
    edit = change(piece, index_of(piece, wrong[9]), 0.9, pitch=wrong[9].pitch - 1)
    assert (edit["bar"], edit["beat"]) == (3, 2)
    assert apply_edits(piece.data, [edit]) == save(song_tracks(BARS))


@every_form
def test_removing_and_adding_notes_gives_the_file_as_it_would_have_been_saved(save):
    backing = accompaniment(BARS)
    brushed, missing = Note(BAR + STEP, STEP, 61, 30, 1), Note(2 * BAR + STEP, BEAT // 2, 60, 64, 1)
    piece = read_piece(save(song_tracks(BARS, backing=[*backing, brushed])))
    new = GridNotes(*np.array([[ACCOMPANIMENT], [missing.pitch - LOWEST_PITCH], [33], [35]]))
    edits = [removal(piece, index_of(piece, brushed), 0.9), *additions(piece, new, [0.9])]
    result, expected = apply_edits(piece.data, edits), save(song_tracks(BARS, backing=[*backing, missing]))

    assert np.array_equal(read_piece(result).roll.cells, read_piece(expected).roll.cells)
    if piece.grid.beat_ticks[1] % 4 == 0:  # otherwise a sixteenth may round to either tick
        assert spelled_out(result) == spelled_out(expected)
        assert result == expected or save.__name__.startswith("running_status")


@pytest.mark.parametrize("name", ["SONG.MID", "song.Midi", "song.kar", "song.rmi", "песня 歌 🎹.mid"])
def test_any_file_name_is_found_and_read(tmp_path, name):
    (tmp_path / name).write_bytes(song(BARS))
    (tmp_path / f"._{name}").write_bytes(b"resource fork")
    assert [read_piece(path).data for path in find_music_files(tmp_path)] == [song(BARS)]


@pytest.mark.parametrize("unit", ["tick", "quarter", "second"])
def test_a_symusic_score_reads_like_its_file(unit):
    score = symusic.Score.from_midi(song(BARS)).to(unit)
    assert np.array_equal(read_piece(score).roll.cells, PLAIN.roll.cells)


@pytest.mark.parametrize("kind", [bytearray, memoryview])
def test_any_buffer_reads_like_bytes(kind):
    assert read_piece(kind(song(BARS))).data == song(BARS)
