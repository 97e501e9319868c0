import numpy as np
import pytest

from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.piece import read_piece
from tests.builders import BAR, END_OF_TRACK, accompaniment, chunk, messages_of, quantity, song, song_tracks
from tests.music.random_edits import random_edits

PEDAL = b"\xb1\x40\x00"


def stored(events, bits=32):
    """The song with these events for its last track, in this order."""
    ticks = [0, *(tick for tick, _ in events)]
    content = b"".join(quantity((tick - ticks[at]) % 2**bits) + message for at, (tick, message) in enumerate(events))
    return song(4)[: song(4).rindex(b"MTrk")] + chunk(b"MTrk", content + b"\0" + END_OF_TRACK)


def with_late_pedal():
    events = song_tracks(4)[2]
    at = next(at for at, (tick, _) in enumerate(events) if tick > BAR)
    return [*events[:at], (BAR - 10, PEDAL), *events[at:]]


@pytest.mark.parametrize("seed", range(5))
def test_a_step_back_is_read_and_edited_as_if_the_events_were_in_order(seed):
    events = with_late_pedal()
    piece, ordered = read_piece(stored(events), name="a.mid"), stored(sorted(events, key=lambda event: event[0]))
    assert "a.mid has a negative delta time in track 2" in piece.warnings[0]
    assert apply_edits(piece, []) == stored(events)
    edits = random_edits(piece, np.random.default_rng(seed), 8)
    assert messages_of(apply_edits(piece, edits)) == messages_of(apply_edits(ordered, edits))


def test_a_note_ahead_of_the_start_begins_the_first_bar():
    name, (_, strike), *rest = song_tracks(4)[2]
    notes = read_piece(stored([name, (-12, strike), *rest])).notes
    assert notes.tick[notes.track == 2].tolist() == [note.tick for note in accompaniment(4)]


def test_a_step_back_that_is_also_a_legal_leap_is_refused_by_its_track():
    with pytest.raises(MusicFileError, match="track 2 has a delta time of 268,435,446 ticks"):
        read_piece(stored(with_late_pedal(), bits=28))
