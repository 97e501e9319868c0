"""What completion writes, read as a teacher would."""

from pathlib import Path

import numpy as np
import pytest

from beatedit_hf import read_piece
from beatedit_hf.evaluation.metrics import accompaniment as metrics
from beatedit_hf.music.display.engraving import engrave_edits
from beatedit_hf.music.roll import ACCOMPANIMENT
from beatedit_hf.pipelines.loading import load_pipeline
from tests.builders import BAR, BEAT, PIANO_TRACK, Note, accompaniment, meter, midi_file, notes_of, song, track

CHORDS = "C | Am F | G7/B | Dm7 | Bb | F#m7b5 B7 | Gsus4 G | C"
METERS = [(2, 4), (3, 4), (4, 4), (2, 2), (5, 4), (3, 8), (6, 8), (9, 8), (12, 8)]
EIGHTH = BEAT // 2


def lead_sheet(signature, eighths_a_note=2, backing=()):
    bar = BAR * signature[0] // signature[1]
    ticks = [tick for start in range(0, 8 * bar, bar) for tick in range(start, start + bar, EIGHTH * eighths_a_note)]
    tune = [Note(tick, EIGHTH, 72 + 2 * (at % 2)) for at, tick in enumerate(ticks)]
    return midi_file([(0, meter(*signature))], track(tune, "Melody"), *([track(backing, "Piano")] if backing else []))


def written(complete, source, **options):
    """Return the accompaniment's cells, their chords and their bar lines."""
    draft = complete.preprocess(source, **options).draft
    cells = read_piece(complete(source, **options)["midi"], melody="Melody").roll.cells
    return cells[:, ACCOMPANIMENT], draft.chords, draft.bar_starts


def onsets_in_bar(midi, bar, length):
    notes = notes_of(midi)[PIANO_TRACK]
    return sorted({(note.tick - (bar - 1) * length) // EIGHTH for note in notes if note.tick // length == bar - 1})


@pytest.mark.parametrize("eighths_a_note", [1, 4])
@pytest.mark.parametrize("signature", METERS)
def test_a_lead_sheet_gets_its_chords_over_their_bass(complete, signature, eighths_a_note):
    cells, chords, bars = written(complete, lead_sheet(signature, eighths_a_note), chords=CHORDS)
    assert metrics.bass_as_named(cells, chords, bars) == metrics.chord_tones(cells, chords) == 1
    assert metrics.moving_bars(cells, chords, bars) >= 0.6
    assert metrics.bars_with_low_second(cells, bars) == 0


def test_a_jig_is_not_a_waltz_and_each_keeps_its_figure_until_the_last_chord(complete):
    for signature, eighths in {(6, 8): [0, 2, 3, 5], (3, 4): [0, 2, 4]}.items():
        midi = complete(lead_sheet(signature, signature[1] // 8 or 2), chords="C | F | G7 | C | Am | Dm | G7 | C")[
            "midi"
        ]
        assert [onsets_in_bar(midi, bar, 3 * BEAT) for bar in range(1, 9)] == [*7 * [eighths], [0]]


def test_it_goes_on_in_the_figure_of_the_first_bar(complete):
    strokes = {0: (48,), 3: (55, 64), 4: (48,), 7: (55, 64)}
    first_bar = [Note(at * EIGHTH, EIGHTH, pitch, channel=1) for at, pitches in strokes.items() for pitch in pitches]
    source, options = lead_sheet((4, 4), backing=first_bar), {"chords": "C | Am | F | G7/B | Em | Dm7 | G7 | C"}
    midi = complete(source, **options)["midi"]
    assert [onsets_in_bar(midi, bar, BAR) for bar in range(1, 9)] == [*7 * [list(strokes)], [0]]
    cells, chords, bars = written(complete, source, **options)
    assert metrics.bass_as_named(cells, chords, bars) == metrics.chord_tones(cells, chords) == 1


def test_an_alternating_bass_keeps_its_fifth_below_the_root(complete):
    strokes = (48,), (55, 64), (43,), (55, 64)
    first_bar = [Note(at * BEAT, BEAT, pitch, channel=1) for at, pitches in enumerate(strokes) for pitch in pitches]
    midi = complete(lead_sheet((4, 4), backing=first_bar), chords="C | D | D | C | C | D | D | C")["midi"]
    fourth_bar = [note.pitch for note in notes_of(midi)[PIANO_TRACK] if note.tick // BAR == 3]
    assert fourth_bar == [48, 55, 64, 43, 55, 64]


def test_typed_chords_win_over_a_repeat_and_no_chord_is_a_rest(complete):
    notes = notes_of(complete(song(), bars=(9, 11), chords="D | N.C. | Eb")["midi"])[PIANO_TRACK]
    classes = [{note.pitch % 12 for note in notes if note.tick // BAR == bar - 1} for bar in (9, 10, 11)]
    assert classes == [{2, 6, 9}, set(), {3, 7, 10}]


@pytest.mark.parametrize("signature", [(2, 4), (3, 4), (4, 4), (6, 8)])
def test_a_lead_sheet_has_variations_and_densities(complete, signature):
    source = lead_sheet(signature)
    assert len({result["midi"] for result in complete.variations(source, 3, chords=CHORDS)}) == 3
    sparse, usual, full = (len(complete(source, chords=CHORDS, density=each)["edits"]) for each in (0.5, 1, 2))
    assert sparse < usual < full


def test_a_narrow_range_keeps_the_rhythm_of_the_figure(complete):
    edits = complete(song(backing=accompaniment(8)), pitch_range=("C3", "C4"))["edits"]
    assert {edit["pitch"] for edit in edits} <= set(range(48, 61))
    assert sorted({edit["tick"] for edit in edits}) == list(range(8 * BAR, 16 * BAR, EIGHTH))


def test_folk_lead_sheets_have_their_roots_in_the_bass(complete):
    corpus = Path(pytest.importorskip("music21").__file__).parent / "corpus"
    tunes = (corpus / "nottingham-dataset/reelsa-c.abc").read_text().split("X:")[1:4]
    for tune in tunes:
        source = f"X:{tune}".encode()
        draft = complete.preprocess(source).draft
        cells = complete.model.edit(draft, "completion").roll.cells[:, ACCOMPANIMENT]
        assert np.count_nonzero(draft.bar_starts) >= 16
        assert metrics.bass_as_named(cells, draft.chords, draft.bar_starts) == 1


def test_bars_past_the_end_are_engraved_too(complete):
    pytest.importorskip("verovio")
    piece = read_piece(Path(__file__).parents[2] / "examples/lead-sheet.musicxml")
    assert b"Bars 17 to 18" in engrave_edits(piece, complete(piece, bars=(17, 18), chords="Am B7 | Em")["edits"])


def test_editing_moves_the_accompaniment_to_other_chords_and_leaves_those_that_it_plays(rework):
    result = rework(song(), bars=(9, 13), chords="D | Am | F/A | N.C. | Am")
    notes = notes_of(result["midi"])[PIANO_TRACK]
    bars = [[note.pitch for note in notes if note.tick // BAR == bar - 1] for bar in range(9, 14)]
    assert bars == [2 * [50, 57, 66, 57], 2 * [45, 52, 60, 52], 2 * [45, 48, 57, 48], [], 2 * [45, 52, 60, 52]]
    assert {edit["bar"] for edit in result["edits"]} == {9, 11, 12, 13}


def test_a_model_that_cannot_read_chords_says_so():
    older = load_pipeline("completion")
    older.model.config.chord_inputs = False
    assert any("not learned to read chords" in each for each in older(song(), bars=(1, 1), chords="D")["warnings"])
