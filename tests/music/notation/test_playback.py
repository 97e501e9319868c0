"""How a score sounds: dynamics, pedal, programs, channels, tempo and jumps."""

import pytest

from beatedit_hf.music.edits.patching import edit_file
from beatedit_hf.music.piece import read_piece
from tests.builders import BEAT, messages_of, notes_of
from tests.music.notation.scores import direction, guitar, note, on_two_staves, part, score, tablature, timewise

FULL, BASS = note("C5", 3), note("C3", 3)


def piano(*bars):
    return read_piece(score(part(*(on_two_staves(*bar) for bar in bars), attributes="<staves>2</staves>"))).data


def dynamics(mark, staff):
    return direction(f"<dynamics><{mark}/></dynamics>", staff)


def pedal(move):
    return direction(f'<pedal type="{move}"/>', 2)


def of_type(messages, kind):
    return [(tick, message) for tick, message in messages if message.type == kind]


def with_sound(data, sound, more=""):
    instrument = f'<score-instrument id="I"><instrument-name/><instrument-sound>{sound}</instrument-sound>'
    return data.replace(b"</score-part>", f"{instrument}</score-instrument>{more}</score-part>".encode())


def test_a_dynamic_holds_for_both_hands_unless_each_has_its_own():
    midi = piano((dynamics("p", 1) + FULL, BASS), (dynamics("ff", 1) + FULL, dynamics("mp", 2) + BASS))
    assert [[each.velocity for each in hand] for hand in notes_of(midi)[1:]] == [[49, 112], [49, 64]]


def test_the_pedal_holds_both_hands_and_is_released_at_the_end():
    first = note("C3") + pedal("start") + note("D3") + pedal("change") + note("E3") + pedal("stop")
    midi = piano((FULL, first), (FULL, pedal("sostenuto") + BASS + pedal("stop")), (FULL, pedal("start") + BASS))
    for hand in messages_of(midi)[1:]:
        moves = [(tick // BEAT, message.control, message.value) for tick, message in of_type(hand, "control_change")]
        assert moves == [(1, 64, 127), (2, 64, 0), (2, 64, 127), (3, 64, 0), (6, 64, 127), (9, 64, 0)]


@pytest.mark.parametrize(
    ("sound", "more", "program"),
    [
        ("wind.reed.clarinet.bflat", "", 71),
        ("wind.flutes.flute.piccolo", "", 72),
        ("strings.cello", "", 42),
        ("brass.french-horn", "", 60),
        ("strings.cello", '<midi-instrument id="I"><midi-program>20</midi-program></midi-instrument>', 19),
    ],
)
def test_a_standard_sound_gives_the_program_unless_one_is_stated(sound, more, program):
    midi = read_piece(with_sound(score(part(FULL), name="Part 1"), sound, more)).data
    assert [message.program for _, message in of_type(messages_of(midi)[1], "program_change")] == [program]


def test_every_staff_of_an_orchestra_has_a_channel_of_its_own():
    tracks = messages_of(read_piece(score(*[part(FULL)] * 32)).data)[1:]
    routes = {(of_type(each, "midi_port")[0][1].port, of_type(each, "note_on")[0][1].channel) for each in tracks}
    assert len(routes) == 32
    assert 9 not in {channel for _, channel in routes}


@pytest.mark.parametrize(
    ("mark", "tempo"),
    [
        ("<metronome><beat-unit>half</beat-unit><per-minute>ca. 40</per-minute></metronome>", 80),
        ("<metronome><beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>60-66</per-minute></metronome>", 90),
        ("<words>Andante (♩ = c. 72)</words>", 72),
        ("<words>Op. 72</words>", None),
    ],
)
def test_a_rough_metronome_mark_gives_the_tempo(mark, tempo):
    assert read_piece(score(part(direction(mark) + FULL))).tempo == tempo


@pytest.mark.parametrize(
    ("mark", "jumps"),
    [
        ('<sound dalsegno="segno"/>', True),
        (direction("<words>D.S. al Coda</words>"), True),
        (direction("<words>Menuetto da capo</words>"), True),
        (direction("<words>dolce</words>"), False),
    ],
)
def test_a_jump_is_not_played_out_and_a_warning_says_so(mark, jumps):
    piece = read_piece(score(part(FULL, FULL + mark)))
    warnings = edit_file(piece, [], keep_format=False).warnings
    assert (len(piece.notes), ["not played out" in warning for warning in warnings]) == (2, [True] * jumps)


def test_linked_tablature_sounds_once():
    piece = read_piece(guitar())
    assert (piece.track_names[1:], piece.notes.pitch.tolist()) == (["Guitar"], [64, 65, 67])


def test_tablature_with_notes_of_its_own_is_read():
    assert read_piece(score(part(FULL), part(note("E3", 3), attributes=tablature(1)))).notes.pitch.tolist() == [52, 72]


def test_a_timewise_score_reads_as_its_partwise_form():
    data = score(part(note("G4"), FULL, numbers=[0, 1]), part(note("rest"), BASS, numbers=[0, 1]))
    assert read_piece(timewise(data)).data == read_piece(data).data


def test_a_note_that_names_no_staff_is_on_the_first_only():
    bar = FULL + "<backup><duration>36</duration></backup>" + note("C3", 3, after="<staff>2</staff>")
    notes = read_piece(score(part(bar, attributes="<staves>2</staves>"))).notes
    assert (notes.track.tolist(), notes.pitch.tolist()) == ([2, 1], [48, 72])
