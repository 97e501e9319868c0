"""Which notes are pitches, whatever channel, port or name a program has given them."""

import numpy as np
import pytest

from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.voices.assignment import UNREAD
from tests.builders import BEAT, Note, accompaniment, melody, meta, midi_file, notes_of, song_tracks, track


def hits(*keys, channel=0):
    """Eighths, in which each of `keys` is a key or a tuple of keys struck together."""
    return [
        Note(eighth * BEAT // 2, 60, int(key), 90, channel)
        for eighth in range(64)
        for key in np.atleast_1d(keys[eighth % len(keys)])
    ]


def rock(channel=0):
    return hits((36, 42), 42, (38, 42), 42, channel=channel)


def moved(notes, channel):
    return [note._replace(channel=channel) for note in notes]


def read_count(data, number):
    piece = read_piece(data)
    return np.count_nonzero((piece.notes.track == number) & (piece.voice != UNREAD))


def program(number, channel=0):
    return 0, bytes([0xC0 | channel, number])


@pytest.mark.parametrize(
    ("name", "notes"),
    [
        ("Drum Rack", hits(36, 38, 41, 38)),
        ("3-909 Core Kit", hits(36, 39)),
        ("Hats", hits(42, 42, 46)),
        ("ClosedHat 2", hits(60)),
        ("Bass Drum", hits(48)),
        ("EZdrummer", hits(36, 40, 51, 47)),
        ("Congas", hits(62, 63, 64)),
        ("Schlagzeug", hits(35, 38)),
        ("Brooklyn", rock()),
    ],
)
def test_drums_on_a_pitched_channel_are_not_read(name, notes):
    assert read_count(midi_file(*song_tracks(8), track(notes, name)), 3) == 0


@pytest.mark.parametrize(
    ("name", "notes"),
    [
        ("Steel Drums", hits(60, 64, 67)),
        ("Percussive Organ", melody(8)),
        ("Tom's part", melody(8)),
        ("808 Bass", hits(36, 38, 40, 42)),
        ("Track 4", hits(35, 38, 40, 42)),
    ],
)
def test_pitched_tracks_are_read_whatever_they_are_called(name, notes):
    assert read_count(midi_file(*song_tracks(8), track(notes, name)), 3) == len(notes)


def test_a_lone_track_is_drums_only_if_its_notes_agree_with_its_name():
    assert read_count(midi_file(track(hits(36, 38), "Drums")), 0) == 0
    assert read_count(midi_file(track(melody(8), "The Little Drummer Boy")), 0) == 32


@pytest.mark.parametrize(("name", "events"), [("Oboe", []), ("Track 2", [program(68, 9)])])
def test_a_melody_on_the_drum_channel_is_read_and_takes_new_notes(name, events):
    data = midi_file([], track(moved(melody(8), 9), name, events))
    assert read_count(data, 1) == 32
    edit = {"op": "add", "track": 1, "tick": 0, "pitch": 60, "duration": BEAT}
    assert Note(0, BEAT, 60, 80, 9) in notes_of(apply_edits(data, [edit]))[1]


def test_a_melody_on_the_drum_channel_with_no_other_sign_gets_a_warning():
    piece = read_piece(midi_file(*song_tracks(8), track(moved(melody(8), 9), "Take 7")), name="a.mid")
    assert 3 not in piece.notes.track
    assert piece.warnings == [
        "Track 3 ('Take 7') of a.mid is on channel 10, so it is taken for drums; "
        "if it has pitches, move it to another channel to have it read."
    ]


@pytest.mark.parametrize("notes", [rock(9), hits(36, 38, channel=9), hits(62, 63, 64, channel=9)])
def test_a_kit_on_the_drum_channel_stays_drums_under_any_name(notes):
    data = midi_file(*song_tracks(8), track(notes, "Flute", [program(73, 9)]))
    assert (read_count(data, 3), read_piece(data).warnings) == (0, [])
    with pytest.raises(EditListError, match="drum channel"):
        apply_edits(data, [{"op": "add", "track": 3, "channel": 9, "tick": 0, "pitch": 60, "duration": 1}])


@pytest.mark.parametrize(
    ("manager", "channels"), [(0, range(1, 16)), (15, range(14, 7, -1)), (None, range(1, 16))], ids=str
)
def test_an_mpe_zone_reads_like_one_channel(manager, channels):
    notes = sorted(moved(melody() + accompaniment(), 0))
    rotating = [note._replace(channel=channels[at % len(channels)]) for at, note in enumerate(notes)]
    setup = [] if manager is None else [(101, 0), (100, 6), (6, len(channels))]
    piece = read_piece(midi_file(track(rotating, events=[(0, bytes([0xB0 | manager, *pair])) for pair in setup])))
    assert np.array_equal(piece.roll.cells, read_piece(midi_file(track(notes))).roll.cells)


def test_an_ensemble_in_one_track_is_no_mpe_zone():
    notes = [note for channel in range(12) for note in hits(40 + 3 * channel, channel=channel)]
    assert 9 not in read_piece(midi_file(track(notes))).notes.channel


@pytest.mark.parametrize("kind", [0x21, 0x09], ids=["port", "device name"])
def test_each_port_has_its_own_channels(kind):
    tune = track(melody(8), "Tune", [(0, meta(kind, b"\x00"))])
    block = track(hits(76, 77), "Click", [(0, meta(kind, b"\x01")), program(115)])
    assert [read_count(midi_file(tune, block), number) for number in (0, 1)] == [32, 0]


def test_a_track_goes_by_its_own_program_and_else_by_that_of_its_channel():
    tracks = track(melody(8), events=[program(73)]), track(hits(76), events=[program(115)]), track(hits(77))
    assert [read_count(midi_file(*tracks), number) for number in range(3)] == [32, 0, 0]
