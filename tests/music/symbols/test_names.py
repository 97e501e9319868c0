import random

import pytest

from beatedit_hf.music.chords import NO_CHORD, chord_code
from beatedit_hf.music.midi.keys import fifth_of, name_of_fifth, pitch_named
from beatedit_hf.music.symbols.names import parse_chord, resembles_chord

SPELLINGS = {
    "C E G": "C CM Cmaj CMaj Cma (C) C(Am) C:maj",
    "C Eb G": "Cm Cmi Cmin C- CMin",
    "C E G Bb": "C7 Cdom7 (C7) C(7) C⁷",
    "C E G B": "Cmaj7 CM7 CMA7 Cma7 C^7 C^ CΔ7 CΔ C∆7 C△7 Cj7 C7M C(maj7)",
    "C Eb G Bb": "Cm7 C-7 Cmi7 Cmin7 C\u22127",
    "C Eb G B": "CmM7 Cm(maj7) Cmmaj7 C-Δ7 Cm/maj7 Cm#7 CminMaj7",
    "C Eb Gb": "Cdim C° Co Cº Cd Cmb5",
    "C Eb Gb Bbb": "Cdim7 C°7 Co7",
    "C Eb Gb Bb": "Cm7b5 Cø Cø7 CØ7 Cm7(b5) C-7♭5 Cm7-5 Ch7",
    "C E G#": "C+ Caug Ca C(#5) C+5",
    "C E G# Bb": "C+7 C7+ Caug7 C7#5 C7+5 C7(♯5) C7aug",
    "C E G A": "C6 Cmaj6 Cadd6",
    "C Eb G A": "Cm6 C-6",
    "C E G A D": "C6/9 C69 C6add9 C6(9)",
    "C E G D": "Cadd9 Cadd2 C2 C(add9) C(9) CAdd9",
    "C Eb G D": "Cmadd9 Cm(add9)",
    "C E G Bb D": "C9 C7(9) C7/9",
    "C E G B D": "Cmaj9 CΔ9",
    "C G Bb D F": "C11 C9sus4 C9sus",
    "C Eb G Bb D F": "Cm11",
    "C E Bb D A": "C13",
    "C E Bb Db A": "C13b9",
    "C F G": "Csus Csus4 C4 C(sus4)",
    "C D G": "Csus2",
    "C F G Bb": "C7sus4 C7sus Csus7 Csus47",
    "C G": "C5 C(no3) Comit3",
    "C E Bb Db D# Ab": "Calt C7alt C7(alt.)",
    "C E G Bb Db F#": "C7b9#11 C7(b9,#11) C7(♭9)(♯11) C7-9+11 C7b9/#11",
    "Bb D F": "Bb B♭",
    "F# A C E": "F#m7b5 F♯ø",
}


@pytest.mark.parametrize(("tones", "symbols"), SPELLINGS.items())
def test_each_spelling_names_its_tones(tones, symbols):
    names = list(map(fifth_of, tones.split()))
    for symbol in symbols.split():
        assert parse_chord(symbol) == (names[0], names[0], set(names)), symbol


@pytest.mark.parametrize(("symbol", "bass"), [("D/F#", 6), ("D/f+", 6), ("D/b-", 10), ("D/bb", 10), ("D/b", 11)])
def test_a_named_bass_is_a_tone(symbol, bass):
    assert parse_chord(symbol).code == chord_code(2, (4, 7), bass)


def test_no_chord_is_silence():
    assert {parse_chord(symbol).code for symbol in ("N.C.", "NC", "n.c.", "N/C", "(N.C.)")} == {NO_CHORD}


@pytest.mark.parametrize("text", ["", "H7", "Cxyz", "C8", "C/H", "am", "Coda", "Fine", "Bad", "Add", "Ah", "C77", "C("])
def test_other_text_is_no_chord(text):
    assert parse_chord(text) is None


def test_words_are_told_from_mistyped_symbols():
    assert [text for text in ("Coda", "D.C.", "Chorus", "Verse", "Cxyz", "H7") if resembles_chord(text)] == [
        "Cxyz",
        "H7",
    ]


def test_the_tones_agree_with_music21s():
    harmony = pytest.importorskip("music21.harmony")
    for suffix in ("", "m", "+", "dim", "7", "maj7", "m7", "dim7", "m7b5", "mM7", "6", "m6", "9", "m9", "sus2", "sus4"):
        theirs = {pitch.name.replace("-", "b") for pitch in harmony.ChordSymbol(f"F#{suffix}").pitches}
        assert set(map(name_of_fifth, parse_chord(f"F#{suffix}").tones)) == theirs, suffix
    for suffix in ("11", "m11", "13", "m13"):
        theirs = {pitch.name.replace("-", "b") for pitch in harmony.ChordSymbol(f"A{suffix}").pitches}
        assert set(map(name_of_fifth, parse_chord(f"A{suffix}").tones)) <= theirs, suffix


def test_any_text_is_a_chord_with_its_root_or_none():
    rng, parts = random.Random(0), [*"#b+-/()m^ø5679, ", "11", "13", "sus", "add", "no", "alt", "maj", "G"]
    chords = [parse_chord("C" + "".join(rng.choices(parts, k=rng.randrange(6)))) for _ in range(3000)]
    assert None in chords
    assert all({chord.root, chord.bass} <= chord.tones and chord.code < NO_CHORD for chord in chords if chord)


def test_note_names_are_read():
    names = {"C4": 60, "e2": 40, "Bb3": 58, "bb3": 58, "b3": 59, "F♯2": 42, "Cb4": 59, "B#3": 60, "H2": None, "C": None}
    assert {name: pitch_named(name) for name in names} == names
