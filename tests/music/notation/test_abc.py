import random

import pytest

from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.edits.edit_list import dump_edit_list, parse_edit_list
from beatedit_hf.music.edits.format import removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.limits import MAX_ABC_CHARACTERS
from beatedit_hf.music.midi.bends import bends_of
from beatedit_hf.music.notation import abc_text
from beatedit_hf.music.notation.abc import read_abc
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY
from tests.builders import BEAT, messages_of, notes_of


def abc(music, header="M:3/4\nL:1/4", key="C"):
    return f"X:1\nT:Air\n{header}\nK:{key}\n{music}\n"


def tune(*arguments, **options):
    return read_piece(abc(*arguments, **options).encode(), name="air.abc")


def places(piece):
    return [(edit["bar"], edit["beat"]) for edit in (removal(piece, at, 1) for at in range(len(piece.notes)))]


def sounds(piece):
    return list(zip(piece.notes.tick / BEAT, piece.notes.duration / BEAT, piece.notes.pitch, strict=True))


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        ("c3 | G e2 |]", [(1, 1), (2, 1), (2, 2)]),
        ("G | c3 | e2 |]", [(0, 3), (1, 1), (2, 1)]),
        ("G/ | c3 |", [(0, 3.5), (1, 1)]),
        ("|: G | c2 :: G | e3 :|", [(0, 3), (1, 1), (1, 3), (2, 1)]),
        ("|: c3 |1 d3 :|2 e3 |]", [(1, 1), (2, 1), (3, 1)]),
        ("c3 | Z4 | e3 |", [(1, 1), (6, 1)]),
        ("c3 | [M:7/8] d7/2 | e |", [(1, 1), (2, 1), (3, 1)]),
        ("(3c/d/e/ c>d | e3", [(1, 1), (1, 1.333), (1, 1.667), (1, 2), (1, 3.5), (2, 1)]),
        ("c3 |\nw: la\n% a remark\nd2 \\\ne | c3", [(1, 1), (2, 1), (2, 3), (3, 1)]),
    ],
)
def test_edits_carry_the_bar_numbers_of_the_tune(music, expected):
    assert places(tune(music)) == expected


def test_keys_accidentals_ties_and_chords_sound_as_written():
    assert sounds(tune("F =F F- | F [DF]2 |", key="D")) == [(0, 1, 66), (1, 1, 65), (2, 2, 65), (4, 2, 62), (4, 2, 66)]


def test_ornaments_and_chord_symbols_add_no_notes():
    piece = tune('"Am"~A !trill!B .c |')
    assert sounds(piece) == [(0, 1, 69), (1, 1, 71), (2, 1, 72)]
    assert piece.warnings == ["The chord symbols of air.abc are not turned into notes."]


@pytest.mark.parametrize("music", ["V:1\nA | d3 |\nV:2\nz | D,3 |", "[V:1] A |\n[V:2] z |\n[V:1] d3 |\n[V:2] D,3 |"])
def test_voices_become_named_tracks(music):
    piece = tune(music, 'M:3/4\nL:1/4\nQ:1/4=90\nV:1 name="Flute"\nV:2 name="Cello" clef=bass', key="Ab")
    assert (piece.voice.tolist(), piece.tempo) == ([MELODY, ACCOMPANIMENT, MELODY], 90)
    assert describe(piece, removal(piece, 1, 1)) == "bar 1, beat 1, Cello: remove Db3 (100%)"


def test_only_the_first_tune_of_a_book_is_read():
    piece = read_piece(f"%abc-2.1\n\n{abc('c3|')}\nPlayed at weddings.\n\n{abc('d3|')}".encode(), name="book.abc")
    assert sounds(piece) == [(0, 3, 72)]
    assert piece.warnings[0].startswith("book.abc holds 2 tunes, and only the first is read; the option `tune`")


@pytest.mark.parametrize(("stated", "number"), [(("7", "12"), 12), (("1", "1"), 2), (("1", ""), 2)])
def test_a_tune_is_chosen_by_its_number_or_else_by_its_place(stated, number):
    book = f"L:1/4\n\nX:{stated[0]}\nK:C\nc4|\n\nX:{stated[1]}\nK:C\nd2 e2|".encode()
    piece = read_piece(book, tune=number)
    assert (sounds(piece), piece.warnings) == ([(0, 2, 74), (2, 2, 76)], [])
    assert sounds(read_piece(apply_edits(book, [removal(piece, 0, 1)]))) == [(2, 2, 76)]
    assert apply_edits(book, parse_edit_list(dump_edit_list(piece, []))) == piece.data
    with pytest.raises(OptionError, match="has no tune 3; it has 2 tunes"):
        read_piece(book, tune=3)


@pytest.mark.parametrize(
    ("music", "key", "pitches"),
    [
        ("c _/e e | e3 |", "C", [72, 75.5, 75.5, 76]),
        ("^/f =f _3/2e | ^1/4c2- c |", "D", [77.5, 77, 74.5, 72.25]),
        ("e B d |", "Bb _/e", [75.5, 70, 74]),
    ],
)
def test_a_microtone_sounds_as_written_and_is_never_edited(music, key, pitches):
    piece = tune(music, key=key)
    assert (piece.notes.pitch + bends_of(piece.events, piece.notes)[1].mean(1)).tolist() == pitches
    assert piece.editable.tolist() == [pitch % 1 == 0 for pitch in pitches]


def test_a_note_is_named_by_its_accidental():
    piece = tune("E | _A ^G G | ^E =F c | F3 |")
    names = [describe(piece, removal(piece, at, 1)).split()[-2] for at in range(len(piece.notes))]
    assert names == ["E4", "Ab4", "G#4", "G#4", "E#4", "F4", "C5", "F4"]


@pytest.mark.parametrize("seed", range(4))
def test_a_tune_that_is_converted_in_shares_comes_out_the_same(seed, monkeypatch):
    bars = ["^c c d-", "d3", "(3cde f>g", "[ceg]2 {d}c", "!p!_/e z E", "[d2-f2] d", "c3 & E F G", "[K:A] c<f g", "Z2"]
    bars += ["c [Q:1/4=50] d e", "[Q:1/4=70] [M:2/4] c2 | [M:3/4] e3"]
    rng = random.Random(seed)
    text = abc("".join(f"V:{voice}\n{' | '.join(rng.choices(bars, k=8))} |\n" for voice in (1, 2) * 3))
    whole = read_abc(text, "air.abc")
    monkeypatch.setattr(abc_text, "SHARE", 7)
    assert read_abc(text, "air.abc") == whole


def test_a_tune_of_more_notes_than_abc2midi_can_write_is_read():
    assert len(tune(f"{'[CEGBdf]' * 6}|\n" * 1700, "M:6/8").notes) == 61_200


def test_a_book_may_state_the_meter_and_note_length_for_all_its_tunes():
    assert read_piece(f"M:3/4\nL:1/4\n\n{abc('G | c3 |', header='')}".encode()).data == tune("G | c3 |").data


def test_a_tune_pasted_with_empty_lines_is_read_to_its_end():
    assert tune("c3 |\n\nd3 |").data == tune("c3 | d3 |").data


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_tune_survives_any_editor(tmp_path, encoding):
    (tmp_path / "air.ABC").write_text(abc("G | c3 |").replace("Air", "Bourrée"), encoding, newline="\r\n")
    assert read_piece(tmp_path / "air.ABC").data == tune("G | c3 |").data


def test_a_tune_cannot_pull_in_another_file(tmp_path):
    (tmp_path / "more.abc").write_text("d3 |\n")
    assert sounds(tune(f"%%abc-include {tmp_path / 'more.abc'}\nI:abc-include {tmp_path / 'more.abc'}\nc3 |")) == [
        (0, 3, 72)
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("la la la", "is not an ABC tune"),
        (abc("c" * (MAX_ABC_CHARACTERS + 1)), "has a tune longer than the limit"),
        (abc("Z999|" * 200), "is longer than the limit of 100,000 beats"),
    ],
    ids=["prose", "characters", "beats"],
)
def test_a_bad_tune_is_refused_by_name(text, cause):
    with pytest.raises(MusicFileError, match=rf"air\.abc {cause}"):
        read_piece(text.encode(), name="air.abc")


@pytest.mark.parametrize(
    ("music", "header"),
    [
        ("V:1\nc3|\nV:2\n%%MIDI channel 10\nC,, D,, ^F,,|", ""),
        ("V:1\nc3|\nV:2\n[I:MIDI=channel 10] C,, D,, ^F,,|", ""),
        ("V:1\nc3|\nV:2\nC,, D,, ^F,,|", "\nV:1\nV:2\n%%MIDI channel 10"),
        ("V:1\nc3|\nV:2 clef=perc\nF c g|", ""),
        ("[V:1] c3|\n[V:Kit] F c g|", "\nV:1\nV:Kit perc"),
        ("V:1\nc3|\nV:2\nK:C clef=perc\nF c g|", ""),
    ],
)
def test_a_drum_voice_is_kept_and_not_read(music, header):
    piece = tune(music, f"M:3/4\nL:1/4{header}")
    assert sounds(piece) == [(0, 3, 72)]
    assert [(hit.pitch, hit.channel) for hit in notes_of(piece.data)[2]] == [(36, 9), (38, 9), (42, 9)]


def test_many_voices_are_all_pitched():
    assert len(tune("".join(f"V:{voice}\nc3|\n" for voice in range(1, 19))).notes) == 18


@pytest.mark.parametrize("line", ["%%MIDI program 41 % viola", " %%MIDI\tprogram  41", "I:MIDI program 41"])
def test_a_program_is_read_however_it_is_written(line):
    messages = messages_of(tune(f"{line}\nc3|").data)[1]
    assert [message.program for _, message in messages if message.type == "program_change"] == [41]


@pytest.mark.parametrize(
    "text",
    [
        f"A tune:\n```abc\n{abc('G | c3 |')}```\nAdd a bass | a descant?",
        f"~~~\n{abc('G | c3 |')}~~~\nFade",
        f"{abc('G | c3 |')}Enjoy!",
        abc("G | c3 |").removeprefix("X:1\n"),
    ],
    ids=["fence", "tildes", "prose", "no number"],
)
def test_a_pasted_tune_is_read_without_what_surrounds_it(text):
    assert read_piece(text.encode()).data == tune("G | c3 |").data


def test_plus_signs_hold_chords_or_decorations():
    assert tune('+ceg+ +trill+"C+"d "G+"+D.C.+e | +f++^F,2A,2+ B |').data == tune("[ceg] d e | !f![^F,2A,2] B |").data


@pytest.mark.parametrize(
    ("order", "ending", "warnings"), [("A2B", "", 1), ("B.A", "", 1), ("AB", "", 0), ("AB", "!D.C.!", 1)]
)
def test_parts_and_jumps_are_not_played_out_and_a_warning_says_so(order, ending, warnings):
    piece = tune(f"P:A\nc3|\nP:B\nd3{ending}|", f"M:3/4\nL:1/4\nP:{order}")
    assert (len(piece.notes), sum("not played out" in warning for warning in piece.warnings)) == (2, warnings)
