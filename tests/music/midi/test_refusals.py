"""Bad input gives one of our own errors, which names the file and the cause."""

import random

import numpy as np
import pytest

from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_BEATS, MAX_BYTES, MAX_NOTES, MAX_TRACKS
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.voices.assignment import UNREAD
from tests.builders import BEAT, Note, chunk, meter, midi_file, song, song_tracks, track
from tests.music.forms import FORMS
from tests.music.random_edits import random_edits

HEADER = midi_file([])[:14]
REFUSALS = {
    "is empty": b"",
    "is audio, not a MIDI file": b"RIFF\0\0\0\0WAVEfmt ",
    "is a web page": b"<!DOCTYPE html><title>Not found</title>",
    "is a Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\n",
    "is not a MIDI file": b"la la la",
    "is cut off inside its header": song()[:10],
    "is cut off before its first track": song()[:14],
    "is cut off in track 2": song()[:-200],
    "is cut off after track 1": song()[: song().rindex(b"MTrk") + 3],
    "is damaged in track 0": HEADER + chunk(b"MTrk", b"\x00\x3c\x40\x00\x3c\x00"),
    "has a time division of 0": midi_file([], division=0),
    "is a format 2 file of 3 separate sequences": midi_file(*song_tracks(), file_format=2),
    "has more than the limit of 4,096 tracks": midi_file(*[[]] * (MAX_TRACKS + 1)),
    "is longer than the limit of 100,000 beats": midi_file(track([Note((MAX_BEATS + 1) * BEAT, BEAT, 60)])),
    "is longer than the limit": midi_file(track([Note(MAX_BEATS * BEAT // 2, BEAT, 60)], events=[(0, meter(1, 64))])),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_bad_file_is_refused_by_name(tmp_path, cause):
    (tmp_path / "take.mid").write_bytes(REFUSALS[cause])
    with pytest.raises(MusicFileError, match=rf"take\.mid {cause}"):
        read_piece(tmp_path / "take.mid")


def test_what_is_no_file_is_refused(tmp_path):
    for source, cause in [(tmp_path / "gone.mid", "does not exist"), (tmp_path, "is a folder"), (7, "of type int")]:
        with pytest.raises(MusicFileError, match=cause):
            read_piece(source)


def test_too_many_bytes_are_refused(tmp_path):
    with (tmp_path / "huge.mid").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(MusicFileError, match="limit of 32 MB"):
        read_piece(tmp_path / "huge.mid")


def test_too_many_notes_are_refused():
    with pytest.raises(MusicFileError, match="limit of 1,000,000 notes"):
        read_piece(HEADER + chunk(b"MTrk", b"\x00\x90\x3c\x40" + b"\x00\x3c\x40" * MAX_NOTES))


@pytest.mark.parametrize(("limit", "what"), [("MAX_EVENTS", "events"), ("MAX_META_EVENTS", "meta events")])
def test_too_many_events_are_refused(monkeypatch, limit, what):
    monkeypatch.setattr(f"beatedit_hf.music.midi.events.{limit}", 5)
    with pytest.raises(MusicFileError, match=f"limit of 5 {what}"):
        read_piece(song())


def test_a_file_cut_off_anywhere_in_its_music_is_refused():
    data = song(2)
    for length in range(len(data) - 16):
        if not data.startswith(b"MTrk", length):  # a cut between tracks looks like a wrong track count
            with pytest.raises(MusicFileError):
                read_piece(data[:length])


def mangled(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at = rng.randrange(rng.choice([60, len(data), len(data)]))
        new = rng.choice([rng.randbytes(1), rng.randbytes(4), b"", b"\0", b"\xff", b"\x7f", b"\xff\x2f\x00"])
        data[at : at + rng.choice([len(new), len(new), 1])] = new
    return bytes(data)


def survives(data, seed):
    """Return whether the file is read. If it is, it must take edits, and be read again with them."""
    try:
        piece = read_piece(data)
    except MusicFileError:
        return False
    assert len(piece.roll) == piece.grid.beats
    assert apply_edits(data, []) == data
    if (piece.voice != UNREAD).any():
        edits = random_edits(piece, np.random.default_rng(seed), 3)
        assert all(describe(piece, edit).startswith("bar ") for edit in edits)
        growth = sum({"add": 1, "remove": -1, "change": 0}[edit["op"]] for edit in edits)
        assert len(read_piece(apply_edits(piece, edits)).notes) == len(piece.notes) + growth
    return True


def test_a_mangled_file_gives_a_result_or_our_own_error():
    rng, files = random.Random(0), [save(song_tracks(2)) for save in FORMS.values()]
    assert {survives(mangled(rng.choice(files), rng), seed) for seed in range(200)} == {True, False}


def test_a_file_cut_off_between_tracks_is_named():
    piece = read_piece(song()[: song().rindex(b"MTrk")], name="a.mid")
    assert piece.warnings == ["a.mid holds only 2 of the 3 tracks that it states, so it may be cut off."]
