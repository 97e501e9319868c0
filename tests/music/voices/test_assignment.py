"""Which voice each part of an ensemble joins, and which parts are not read at all."""

import numpy as np
import pytest

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY
from beatedit_hf.music.voices.assignment import UNREAD
from tests.builders import accompaniment, melody, meta, midi_file, song, track

M, A = MELODY, ACCOMPANIMENT
XG_ON = b"\xf0\x08\x43\x10\x4c\x00\x00\x7e\x00\xf7"
GS_DRUMS_ON_CHANNEL_2 = b"\xf0\x0a\x41\x10\x42\x12\x40\x13\x15\x02\x16\xf7"


def part(channel, semitones):
    return [note._replace(pitch=note.pitch + semitones, channel=channel) for note in melody(4)]


def ensemble(*parts):
    """Each part is a name and a transposition of the tune."""
    return midi_file([], *(track(part(at, semitones), name) for at, (name, semitones) in enumerate(parts)))


def voices(data, **options):
    """Return the voice of each channel."""
    piece = read_piece(data, **options)
    return [np.unique(piece.voice[piece.notes.channel == at]).item() for at in np.unique(piece.notes.channel)]


@pytest.mark.parametrize("name", ["Melody", "lead synth", "Voice", "Vocal 1", "Piano RH", "R.H.", "RightHand"])
def test_a_name_outweighs_the_register(name):
    assert voices(ensemble((None, 0), (name, -24))) == [A, M]


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([("MELODY", 0), ("BRIDGE", -24), ("PIANO", 0)], [M, M, A]),
        ([("Flute", 0), ("Piano RH", -5), ("Piano LH", -24)], [M, M, A]),
        ([("Cello", -24), ("Piano", 0)], [M, A]),
        ([(None, 0), (None, -24)], [M, A]),
        ([(None, -24), (None, 0)], [A, M]),
        ([("Violin I", 0), ("Violin II", -5), ("Viola", -12), ("Cello", -24)], [M, M, A, A]),
        ([("Melody", 0), ("Melody 2", 0), ("Bass", -24)], [M, M, A]),
        ([("Piano", 0)], [M]),
    ],
)
def test_voices_are_found_without_options(parts, expected):
    assert voices(ensemble(*parts)) == expected


def test_a_line_doubled_in_its_voice_is_drawn_once():
    single, doubled = ensemble(("Lead", 0), ("Bass", -24)), ensemble(("Lead", 0), ("Lead", 0), ("Bass", -24))
    assert np.array_equal(read_piece(doubled).roll.cells, read_piece(single).roll.cells)


def test_a_single_piano_track_is_split_into_hands():
    piece = read_piece(midi_file(track([note._replace(channel=0) for note in melody() + accompaniment()], "Piano")))
    assert np.mean(piece.voice == np.where(piece.notes.velocity == 96, M, A)) > 0.9


@pytest.mark.parametrize("prefixed", [False, True])
def test_a_merged_track_keeps_the_names_of_its_channels(prefixed):
    labels = []
    for channel, name in enumerate([b"Chords", b"Vocal"]):
        prefix, title, program = meta(0x20, bytes([channel])), meta(0x03, name), bytes([0xC0 | channel, 0])
        labels += [(0, message) for message in ((prefix, title) if prefixed else (title, program))]
    data = midi_file(track(part(0, 0) + part(1, -24), events=labels), file_format=0)
    assert voices(data) == [A, M]
    assert voices(data, melody="chords") == [M, A]


def test_the_title_of_a_lone_track_names_no_voice():
    data = midi_file(track(part(0, -24) + part(1, 0), "Lead, Kindly Light", [(0, b"\xc0\x00")]), file_format=0)
    assert voices(data) == [A, M]


@pytest.mark.parametrize(
    ("name", "events", "voice"),
    [
        ("Drums", [], UNREAD),
        ("02 Hi-Hat", [], UNREAD),
        ("Steel Drums", [], A),
        ("Percussive Organ", [], A),
        (None, [b"\xc2\x76"], UNREAD),
        (None, [b"\xb2\x00\x78"], UNREAD),
        (None, [XG_ON, b"\xb2\x00\x7f"], UNREAD),
        (None, [b"\xb2\x00\x7f"], A),
        (None, [GS_DRUMS_ON_CHANNEL_2], UNREAD),
    ],
)
def test_drums_on_another_channel_are_not_read(name, events, voice):
    third = track(part(2, -30), name, [(0, event) for event in events])
    assert voices(midi_file([], track(part(0, 0), "Lead"), track(part(1, -24), "Bass"), third)) == [M, A, voice]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"melody": 3}, [A, A, M]),
        ({"melody": "3"}, [A, A, M]),
        ({"melody": "violin"}, [M, M, A]),
        ({"melody": ["Violin II", np.int64(3)]}, [A, M, M]),
        ({"melody": "channel 1"}, [A, M, A]),
        ({"accompaniment": "Violin I"}, [A, M, M]),
        ({"melody": 1, "accompaniment": 3}, [M, UNREAD, A]),
    ],
    ids=str,
)
def test_options_choose_the_voices(options, expected):
    assert voices(ensemble(("Violin I", 0), ("Violin II", -5), ("Cello", -24)), **options) == expected


@pytest.mark.parametrize("choice", ["Oboe", 3, -1, True, 1.5, ""])
def test_an_unknown_track_is_refused_with_the_known_ones(choice):
    with pytest.raises(OptionError, match="its tracks are 0, 1 'MELODY', 2 'PIANO'"):
        read_piece(song(1), melody=choice)


def test_a_track_cannot_be_both_voices():
    with pytest.raises(OptionError, match=r"Track 1 .* cannot be both"):
        read_piece(song(1), melody=1, accompaniment="melody")
