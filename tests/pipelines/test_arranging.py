"""Keeping the harmony and changing the figure."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from beatedit_hf import BeatEditError, apply_edits, load_editor, read_piece
from beatedit_hf.cli import main
from beatedit_hf.music.accompaniment.pool import style_names
from beatedit_hf.music.symbols.names import parse_chord, symbol_of
from tests.builders import BAR, BEAT, PIANO_TRACK, Note, melody, meter, midi_file, notes_of, song, tempo, track

TRIADS = [(48, 52, 55), (45, 48, 52), (41, 45, 48), (43, 47, 50)]
SYMBOLS = "C | Am | F | G"
LEAD_SHEET = Path(__file__).parents[2] / "examples/lead-sheet.musicxml"


def held(bars, first=0):
    return [Note(bar * BAR, BAR, pitch, 64, 1) for bar in range(first, bars) for pitch in TRIADS[bar % 4]]


def broken(bars, per_beat=2, order=(0, 2, 1, 2), velocities=(64,)):
    length = BEAT // per_beat
    places = [(bar, at) for bar in bars for at in range(4 * per_beat)]
    return [
        Note(
            bar * BAR + at * length,
            length,
            TRIADS[bar % 4][order[at % len(order)]],
            velocities[at % len(velocities)],
            1,
        )
        for bar, at in places
    ]


def in_bar(midi, bar, part=PIANO_TRACK):
    return [note for note in notes_of(midi)[part] if note.tick // BAR == bar - 1]


def rhythm(notes):
    return sorted({note.tick % BAR for note in notes})


def classes(notes):
    return {note.pitch % 12 for note in notes}


BLOCK = song(tune=melody(8), backing=held(8))


@pytest.fixture(scope="module")
def edit():
    return load_editor("editing")


@pytest.fixture(scope="module")
def fill():
    return load_editor("completion")


@pytest.mark.parametrize("style", style_names())
def test_a_style_keeps_each_chord_over_its_bass_and_the_melody(edit, style):
    result = edit(BLOCK, style=style)
    assert result["chords"] == f"{SYMBOLS} | {SYMBOLS}"
    assert {each["score"] for each in result["edits"]} == {1}
    assert apply_edits(BLOCK, result["edits"]) == result["midi"]
    assert notes_of(result["midi"])[1] == melody(8)
    for bar in range(1, 8):
        notes, triad = in_bar(result["midi"], bar), TRIADS[(bar - 1) % 4]
        assert min(notes, key=lambda note: (note.tick, note.pitch)).pitch % 12 == triad[0] % 12
        assert classes(notes) == {pitch % 12 for pitch in (triad[::2] if style == "bass" else triad)}
        assert rhythm(notes) == rhythm(in_bar(result["midi"], 1))


def test_the_styles_differ(edit):
    assert len({edit(BLOCK, style=style)["midi"] for style in style_names()}) == len(style_names())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"style": "polka"}, "no style 'polka'; choose from block, broken, alberti"),
        ({"style": 3}, "no style 3"),
        ({"like": (4, 1)}, "like must be"),
        ({"like": 4}, "like must be"),
        ({"like": (7, 20)}, "no bars 7 to 20"),
        ({"like": "lost.mid"}, "lost.mid"),
        ({"like": (1, 2), "style": "block"}, "give one of them"),
    ],
)
def test_a_figure_that_cannot_be_had_is_refused(edit, options, message):
    with pytest.raises(BeatEditError, match=message):
        edit(BLOCK, **options)


def test_without_a_fault_editing_says_what_can_be_asked(edit):
    result = edit(BLOCK)
    assert (result["edits"], result["chords"]) == ([], None)
    assert "ask for a style (block," in result["warnings"][0]


def test_like_goes_on_in_the_figure_of_other_bars_with_their_accents(edit):
    figure = {"velocities": (90, 50, 60, 50)}
    result = edit(song(tune=melody(8), backing=broken(range(4), **figure) + held(8, 4)), bars=(5, 8), like=(1, 4))
    for bar in range(5, 9):
        assert [(note.tick % BAR, note.velocity) for note in in_bar(result["midi"], bar)] == [
            (note.tick, note.velocity) for note in broken([0], **figure)
        ]
        assert classes(in_bar(result["midi"], bar)) == {pitch % 12 for pitch in TRIADS[bar - 5]}


def test_like_takes_tuplets_and_the_pedal_from_another_file(edit):
    pedal = [(0, bytes([0xB1, 64, 127])), (BAR // 2, bytes([0xB1, 64, 0]))]
    pattern = midi_file(track(broken([0], 3, (0, 1, 2)), "Pattern", pedal))
    notes = in_bar(edit(BLOCK, like=pattern)["midi"], 2)
    assert (rhythm(notes), classes(notes)) == (list(range(0, BAR, BEAT // 3)), {9, 0, 4})
    assert (notes[0].duration, notes[-1].duration) == (BEAT, BEAT // 3)


@pytest.mark.parametrize(
    "backing", [held(8), broken(range(8)), broken(range(8), 3)], ids=["held", "eighths", "triplets"]
)
@pytest.mark.parametrize(("density", "least", "most"), [(0.5, 0.45, 0.7), (2, 1.9, 2.1)])
def test_density_gives_so_many_notes_of_the_same_chords(edit, backing, density, least, most):
    midi = edit(song(tune=melody(8), backing=backing), density=density)["midi"]
    assert least <= len(notes_of(midi)[PIANO_TRACK]) / len(backing) <= most
    for bar in range(1, 9):
        triad = [pitch % 12 for pitch in TRIADS[(bar - 1) % 4]]
        assert set(triad[:2]) <= classes(in_bar(midi, bar)) <= set(triad)


@pytest.mark.parametrize("seed", range(6))
def test_typed_chords_leave_no_silent_bar_and_no_other_note(edit, seed):
    rng = np.random.default_rng(seed)
    symbols = [f"{rng.choice(['C', 'Eb', 'F#', 'A', 'Bb'])}{rng.choice(['', 'm', '7', 'm7'])}" for _ in range(6)]
    source = song(tune=melody(8), backing=broken([0, 1, 2, 3]) + held(8, 6))
    midi = edit(source, bars=(3, 8), chords=symbols)["midi"]
    for bar, symbol in enumerate(symbols, 3):
        tones = {tone * 7 % 12 for tone in parse_chord(symbol).tones}
        assert len(classes(in_bar(midi, bar))) >= 3
        assert classes(in_bar(midi, bar)) <= tones


@pytest.mark.parametrize("per_beat", [3, 6, 8])
def test_a_fill_keeps_a_rhythm_that_is_finer_than_sixteenths(fill, per_beat):
    midi = fill(song(tune=melody(8), backing=broken([0, 1, 2, 3, 6, 7], per_beat, (0, 1, 2))))["midi"]
    assert [rhythm(in_bar(midi, bar)) for bar in (5, 6)] == 2 * [list(range(0, BAR, BEAT // per_beat))]


def test_filling_bars_that_have_notes_gives_another_figure_on_their_chords(fill):
    midi = fill(song(), bars=(9, 12))["midi"]
    for bar in range(9, 13):
        assert rhythm(in_bar(midi, bar)) != rhythm(in_bar(song(), bar))
        assert classes(in_bar(midi, bar)) == classes(in_bar(song(), bar))


def test_an_empty_bass_gets_one_low_line_on_the_chords_of_the_others(fill):
    chords = [note._replace(pitch=note.pitch + 12 + 12 * (at % 3 == 0)) for at, note in enumerate(held(8))]
    source = midi_file([], track(melody(8), "Lead"), track([], "Bass"), track(chords, "Keys"))
    result = fill(source, accompaniment="Bass")
    line = notes_of(result["midi"])[2]
    assert result["warnings"] == []
    assert len({note.tick for note in line}) == len(line)
    assert all(28 <= note.pitch <= 55 for note in line)
    assert [note.pitch % 12 for note in line if note.tick % BAR == 0] == 2 * [0, 9, 5, 7]


def test_a_bare_tune_gets_a_cadence_and_chords_that_can_be_given_back(fill):
    tune = b"X:1\nM:4/4\nL:1/4\nK:G\nGGdd|eed2|ccBB|AAG2|ddcc|BBA2|ddcc|BBA2|GGdd|eed2|ccBB|AAG2|"
    result = fill(tune)
    bars = result["chords"].split(" | ")
    assert (len(bars), bars[0], bars[1], bars[-1].replace("7", "")) == (12, "G", "C G", "D G")
    assert fill(tune, chords=result["chords"])["midi"] == result["midi"]
    assert all(0 < each["score"] < 1.001 for each in result["edits"])


def test_a_ballad_a_hornpipe_and_a_jazz_tune_get_figures_of_their_own(fill):
    def figure(beats_a_minute, ticks, chords):
        tune = [Note(bar * BAR + tick, BEAT // 4, 76 + 3 * (tick % 7 > 3)) for bar in range(4) for tick in ticks]
        source = midi_file([(0, meter(4, 4)), (0, tempo(beats_a_minute))], track(tune, "Melody"))
        return tuple(rhythm(in_bar(fill(source, chords=chords)["midi"], 1, 2)))

    dotted = [beat + late for beat in range(0, BAR, BEAT) for late in (0, 3 * BEAT // 4)]
    swing = [0, BEAT, BEAT + 2 * BEAT // 3, 2 * BEAT + 2 * BEAT // 3, 3 * BEAT]
    ballad, hornpipe = figure(66, range(0, BAR, BEAT), SYMBOLS), figure(150, dotted, SYMBOLS)
    jazz = figure(140, swing, "Cmaj7 | Am7 | Dm7 | G7")
    assert len({ballad, hornpipe, jazz}) == 3
    assert hornpipe == tuple(range(0, BAR, BEAT))
    assert BEAT + 2 * BEAT // 3 in jazz


@pytest.mark.parametrize("sharps", [-4, 0, 3])
def test_a_chord_is_named_so_that_it_reads_back(sharps):
    for symbol in (root + kind for root in ("C", "F#", "Bb") for kind in ("", "m7", "dim", "sus4", "maj7", "7/E", "6")):
        assert parse_chord(symbol_of(parse_chord(symbol).code, sharps)).code == parse_chord(symbol).code


def test_the_command_takes_a_style_and_bars_or_a_file_to_be_like(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "song.mid").write_bytes(song(tune=melody(8), backing=broken(range(4)) + held(8, 4)))
    for flags in (["--style", "Alberti"], ["--like", "1-4"], ["--like", "song.mid"]):
        assert main(["edit", "song.mid", "-o", "out.mid", "--bars", "5-7", *flags]) == 0
        assert "Chords: C | Am | F\n" in capsys.readouterr().out
        assert len(read_piece("out.mid").notes) > len(read_piece("song.mid").notes)
    (tmp_path / "other.mid").write_bytes(BLOCK)
    assert main(["edit", "song.mid", "-o", "other.mid", "--like", "other.mid"]) == 1


def test_typed_chords_replace_the_printed_ones_of_their_bars(fill, edit):
    def printed(score):
        piece = read_piece(score)
        return [(*piece.locate(symbol.tick).tolist(), symbol.chord.code) for symbol in piece.symbols]

    accompanied = fill(LEAD_SHEET)["file"]
    typed = [(3, 1, "Am"), (3, 2.5, "F#7b9/A#"), (4, 1, "Bb")]
    expected = [each for each in printed(accompanied) if each[0] not in (3, 4)]
    expected += [(bar, beat, parse_chord(text).code) for bar, beat, text in typed]
    for editor in (fill, edit):
        result = editor(accompanied, bars=(3, 4), chords="Am F#7b9/A# | Bb")
        assert printed(result["file"]) == sorted(expected)
        assert apply_edits(accompanied, json.loads(json.dumps(result["edits"])), keep_format=True) == result["file"]


def test_a_piano_part_under_a_lead_sheet_is_accompaniment_in_both_hands(fill):
    piece = read_piece(fill(LEAD_SHEET, style="block", pitch_range=("C2", "C5"))["file"])
    assert len(set(piece.notes.track)) == 3
    assert (piece.voice == (piece.notes.track > 1)).all()


def test_a_loop_goes_on_in_its_rhythm_with_one_chord_a_bar(fill, shared):
    midi = fill(shared / "inputs/arranging/band_half.mid")["midi"]
    for bar, part in ((bar, part) for bar in range(5, 9) for part in (2, 3)):
        assert rhythm(in_bar(midi, bar, part)) == rhythm(in_bar(midi, 1, part))
        assert len({note.pitch for note in in_bar(midi, bar, part)}) == (1, 3)[part - 2]


def test_the_right_hand_of_a_part_under_a_bare_tune_is_reworked_too(fill, edit):
    bare = re.sub(rb"(?s)<harmony.*?</harmony>", b"", LEAD_SHEET.read_bytes())
    result = edit(fill(bare, style="held")["file"], style="waltz", bars=(1, 4))
    assert {each["track"] for each in result["edits"] if each["op"] == "remove"} == {2, 3}


def test_a_range_limits_the_notes_that_a_density_adds_and_leaves_the_old_ones(edit):
    edits = edit(song(tune=melody(8), backing=broken(range(8))), density=2, pitch_range=("G3", "E4"))["edits"]
    added = {each["pitch"] for each in edits if each["op"] == "add"}
    assert added and added <= set(range(55, 65))
    assert not any(each["op"] == "remove" or "pitch" in each.get("to", {}) for each in edits)
