import numpy as np
import pytest

from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY
from beatedit_hf.music.symbols.names import parse_chord
from beatedit_hf.music.symbols.timeline import unknown_symbol_warnings
from tests.builders import BAR, BEAT, accompaniment, melody, meta, meter, midi_file, song, track
from tests.music.notation.scores import harmony, note, part, score, timewise

TEXT, LYRIC, MARKER = 1, 5, 6


def texts(words, kind=MARKER, every=BAR):
    return [(at * every, meta(kind, word.encode())) for at, word in enumerate(words.split()) if word != "_"]


def codes(symbols):
    return [UNKNOWN_CHORD if symbol == "?" else parse_chord(symbol).code for symbol in symbols.split()]


def by_bar(piece):
    return piece.chords[piece.grid.bar_starts, 0].tolist()


def warnings_of(piece):
    return unknown_symbol_warnings(piece.symbols, piece.grid, "it")


@pytest.mark.parametrize("kind", [TEXT, LYRIC, MARKER])
@pytest.mark.parametrize("words", ["C Am F G7", "C F G C", "A D E A", "B♭ N.C. CΔ7 D/F#"])
def test_midi_text_that_is_plainly_chords_is_read(kind, words):
    piece = read_piece(song(4, events=texts(words, kind)))
    assert (piece.chords.shape, piece.chords.dtype, by_bar(piece)) == ((16, 4), np.int32, codes(words))


@pytest.mark.parametrize(
    "events",
    [
        [],
        texts("A B A C"),
        texts("Intro A1 A2 B Coda"),
        texts("[A] [B] [C]"),
        texts("A"),
        texts("Am I A fool", LYRIC),
        texts("A Am", LYRIC),
        texts("Do Re Mi Fa Do", TEXT),
        texts("C E G E A E C E", LYRIC, BEAT),
    ],
)
def test_sections_and_sung_words_are_no_chords(events):
    assert read_piece(song(8, events=events)).chords is None


def test_chords_are_found_beside_sections_and_words():
    for events in (
        texts("A _ B") + texts("Verse _ Chorus") + texts("C Am F G7"),
        texts("A B") + texts("C Am F G7", TEXT) + texts("A long way home", LYRIC),
        texts("[C]Am [Am]I [F]a [G7]fool", LYRIC) + texts("and so on we go", LYRIC, BEAT),
    ):
        assert by_bar(read_piece(song(4, events=events))) == codes("C Am F G7")


def test_an_unknown_symbol_leaves_the_harmony_unknown_and_reading_does_not_warn():
    piece = read_piece(song(6, events=texts("_ C Fxyz _ G7")))
    assert (by_bar(piece), piece.warnings) == (codes("? C ? ? G7 G7"), [])
    assert warnings_of(piece) == ["The chord symbol 'Fxyz' in bar 3 of it is unknown, so it is passed over."]


def test_symbols_that_stop_early_do_not_hold_to_the_end_but_a_drone_does():
    assert by_bar(read_piece(song(10, events=texts("C _ G7")))) == codes("C C G7 G7" + " ?" * 6)
    assert by_bar(read_piece(song(10, events=texts("Dm7")))) == codes("Dm7 " * 10)


def test_bars_after_the_notes_follow_their_meter_and_a_stray_symbol_adds_none():
    events = [*texts("C Am F G7"), (3 * BAR, meter(3, 4)), (900 * BAR, meta(MARKER, b"C7"))]
    piece = read_piece(song(2, events=events)).through_last_symbol()
    assert (len(piece.grid), by_bar(piece)) == (15, codes("C Am F G7"))


def test_a_tune_in_thirds_is_all_melody_but_a_piano_piece_keeps_its_hands():
    thirds = melody(4) + [each._replace(pitch=each.pitch - 9) for each in melody(4)]
    piano = melody(4) + [each._replace(channel=0) for each in accompaniment(4)]
    assert ACCOMPANIMENT in read_piece(midi_file(track(thirds))).voice
    assert (read_piece(midi_file(track(thirds, events=texts("C Am F G")))).voice == MELODY).all()
    assert ACCOMPANIMENT in read_piece(midi_file(track(piano, events=texts("C Am F G")))).voice


def test_abc_symbols_stand_over_their_notes_and_change_no_byte():
    head, tune = "X:1\nM:2/4\nL:1/8\nK:D\n", 'A|"D""(Bm)"d2 "^softly"e>"D/f+"f|["G"GB]2 "Fine"A2|"Aq"A2 " "A2|'
    piece = read_piece((head + tune).encode())
    assert piece.chords.ravel().tolist() == codes("? " * 8 + "D " * 7 + "D/F# " + "G " * 8 + "? " * 8)
    assert piece.data == read_piece((head + "A|d2 e>f|[GB]2 A2|A2 A2|").encode()).data
    assert "'Aq' in bar 3" in warnings_of(piece)[0]


def test_abc_symbols_are_transposed_with_their_voice():
    piece = read_piece(b'X:1\nL:1/4\nK:D transpose=-2\n"D"D4|')
    assert (piece.notes.pitch.tolist(), by_bar(piece)) == ([60], codes("C"))


def degree(value, alter, kind):
    fields = zip(("value", "alter", "type"), (value, alter, kind), strict=True)
    return "<degree>" + "".join(f"<degree-{tag}>{text}</degree-{tag}>" for tag, text in fields) + "</degree>"


def test_musicxml_kinds_degrees_and_basses_are_read_and_change_no_byte():
    written = {
        "Bbm7": harmony("Bb", "minor-seventh"),
        "D/F#": harmony("D", more="<bass><bass-step>F</bass-step><bass-alter>1</bass-alter></bass>"),
        "C/G": harmony("C", more="<inversion>2</inversion>"),
        "G7sus4": harmony("G", "suspended-fourth", degree(7, 0, "add")),
        "G7b5b9": harmony("G", "dominant", degree(5, -1, "alter") + degree(9, -1, "add")),
        "C5": harmony("C", more=degree(3, 0, "subtract")),
        "N.C.": harmony("C", "none"),
        "A7alt": harmony("A", "other").replace("<kind>", '<kind text="7alt">'),
        "?": harmony("E", "other"),
    }
    data = score(part(*(symbol + note("C5", 3) for symbol in written.values())))
    piece = read_piece(data)
    assert by_bar(piece) == by_bar(read_piece(timewise(data))) == codes(" ".join(written))
    assert piece.data == read_piece(score(part(*[note("C5", 3)] * len(written)))).data
    assert "'E other' in bar 9" in warnings_of(piece)[0]


def test_musicxml_symbols_follow_a_pickup_an_offset_and_a_transposition():
    clarinet = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    bar = harmony("D") + harmony("A", "dominant", "<offset>24</offset>") + note("D5", 3)
    piece = read_piece(score(part(note("A4"), bar, numbers=(0, 1), attributes=clarinet)))
    assert piece.chords[:, 0].tolist() == codes("? ? ? C C G7")
