from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from beatedit_hf import BeatEditError, apply_edits, read_piece
from beatedit_hf.cli import main
from beatedit_hf.editor.options import Options
from beatedit_hf.music.display.plot import plot_edits
from tests.builders import (
    BAR,
    BEAT,
    PIANO_TRACK,
    Note,
    accompaniment,
    melody,
    meter,
    midi_file,
    notes_of,
    song,
    track,
    without_bars,
)
from tests.music.symbols.test_files import codes, texts

LEAD_SHEET = Path(__file__).parents[2] / "examples/lead-sheet.musicxml"


def chords_by_bar(job):
    return job.draft.chords[job.draft.bar_starts, 0].tolist()


def bars_to_fill(job):
    return np.unique(job.piece.grid.bar_numbers[job.editable.any(1)]).tolist()


def test_typed_chords_lie_over_the_files_own(complete, rework):
    for pipe in (complete, rework):
        job = pipe.preprocess(song(6, events=texts("C Am7 _ _ _ G")), bars=(3, 4), chords="Dm | %")
        assert chords_by_bar(job) == codes("C Am7 Dm Dm Am7 G")
        assert pipe.preprocess(song(4)).draft.chords is None


@pytest.mark.parametrize(
    "chords",
    ["C | % | F | G", "| C | | F | G |", "C||F|G", "C | C || F | G |]", "C | C\r\nF | G\n", ["C", "", "F", "G"]],
)
def test_bars_are_typed_in_many_ways(complete, chords):
    assert chords_by_bar(complete.preprocess(song(4), chords=chords)) == codes("C C F G")


@pytest.mark.parametrize(
    ("signature", "chords", "eighths"),
    [
        ((4, 4), "C G", "C C C C G G G G"),
        ((4, 4), "C F G", "C C C F F F G G"),
        ((4, 4), "C / / G7(b9, #11)", "C C C C C C G7b9#11 G7b9#11"),
        ((3, 4), "C G", "C C C G G G"),
        ((6, 8), "C G", "C C C G G G"),
        ((6, 8), "C F G", "C C F F G G"),
        ((2, 4), "C F G C", "C F G C"),
    ],
)
def test_a_bars_chords_share_it_equally(complete, signature, chords, eighths):
    job = complete.preprocess(song(4, events=[(0, meter(*signature))]), bars=(1, 1), chords=chords)
    assert job.draft.chords.ravel()[::2][: len(eighths.split())].tolist() == codes(eighths)


def test_without_bars_chords_start_after_the_pickup_unless_they_match_the_piece_or_its_gap(complete):
    tune = midi_file(track([Note(3 * BEAT, BEAT, 72), *without_bars(melody(5), 1, 1)]))
    assert chords_by_bar(short := complete.preprocess(tune, chords="C | F")) == codes("? C F ? ?")
    assert "end with bar 3" in short.piece.warnings[0]
    assert chords_by_bar(complete.preprocess(tune, chords="G | C | F | G | C")) == codes("G C F G C")
    gapped = song(5, backing=without_bars(accompaniment(5), 3, 4))
    assert chords_by_bar(complete.preprocess(gapped, chords="F | G")) == codes("? ? F G ?")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chords": "C | Hm7", "bars": (3, 4)}, "'Hm7' in bar 4 is unknown"),
        ({"chords": "C, F, G"}, "'C,' in bar 1"),
        ({"chords": "C;F"}, "'C;F' in bar 1"),
        ({"chords": "% | C"}, "repeat in bar 1"),
        ({"chords": "C | F | G", "bars": (1, 2)}, "chords for 3 bars, too many for bars 1 to 2"),
        ({"chords": "C|C|C|C|C"}, "give the bars too"),
        ({"chords": "C | F", "bars": (4, 6)}, "no bars 4 to 6"),
        ({"chords": "C", "bars": (4, 10**9)}, "can gain 1,000"),
        ({"chords": "C G " * 9}, "18 chords in bar 1"),
        ({"chords": " "}, "chords must be"),
        ({"chords": 7}, "chords must be"),
        ({"pitch_range": ("C5", "E2")}, "pitch_range must be"),
        ({"pitch_range": ("E2", "H4")}, "pitch_range must be"),
        ({"pitch_range": 60}, "pitch_range must be"),
        ({"pitch_range": (0, 20)}, "key of the piano"),
    ],
)
def test_bad_options_are_refused(complete, options, message):
    with pytest.raises(BeatEditError, match=message):
        complete(song(4), **options)


def test_only_the_tasks_that_follow_chords_warn_of_an_unknown_one(complete, correct):
    data = song(4, events=texts("C Am Fxyz G7"))
    assert "'Fxyz' in bar 3" in complete(data)["warnings"][0]
    assert not any("Fxyz" in warning for warning in correct(data)["warnings"])


def test_an_introduction_and_an_ending_are_missing_but_no_chord_is_not(complete):
    data = midi_file(track(without_bars(melody(5), 1, 1), events=texts("G7 C N.C. F G C C")))
    job = complete.preprocess(data)
    assert (bars_to_fill(job), job.warnings) == ([1, 2, 4, 5, 6, 7], [])


def test_bars_run_past_the_end_with_chords(complete):
    result = complete(song(8), bars=(9, 10), chords="C | Am")
    assert {edit["bar"] for edit in result["edits"]} == {9, 10}
    assert max(note.tick for note in notes_of(result["midi"])[PIANO_TRACK]) >= 9 * BAR
    assert apply_edits(song(8), result["edits"]) == result["midi"]
    assert plot_edits(song(8), result["edits"], bars=(9, 10)).axes


def test_a_short_tune_on_a_track_called_piano_gets_a_softer_track_of_its_own(complete):
    result = complete(midi_file([], track(melody(2), "Piano", [(0, bytes([0xC0, 73]))])), chords="C | Am")
    _, tune, backing = notes_of(result["midi"])
    assert (tune, result["warnings"]) == (melody(2), [])
    assert ({note.channel for note in backing}, max(note.velocity for note in backing)) == ({1}, 77)


def test_editing_points_a_lead_sheet_to_completion(rework):
    assert "completion writes one" in rework(midi_file(track(melody(2), events=texts("C Am"))))["warnings"][0]


def test_a_range_is_given_by_names_or_numbers():
    assert Options(pitch_range=("E2", 72)).keys == (19, 51)
    assert Options(pitch_range=[0, 127]).keys == Options().keys == (0, 87)


def test_no_edit_leaves_the_range_even_if_the_model_does(complete, rework):
    sketch = song(8, backing=[note._replace(pitch=note.pitch + (note.tick // BAR == 5)) for note in accompaniment(8)])
    for pipe in (complete, rework):
        job = pipe.preprocess(sketch, bars=(6, 6), pitch_range=("C3", "G3"))
        assert job.settings["keys"] == (27, 34)
        result = pipe.postprocess(pipe._forward(replace(job, settings=job.settings | {"keys": (0, 87)})))
        edits = [edit for edit in result["edits"] + result["suggestions"] if edit["op"] != "remove"]
        assert edits
        assert all(48 <= edit.get("to", edit)["pitch"] <= 55 for edit in edits)


def test_the_lead_sheet_gains_a_piano_part_whose_bars_can_be_written_again(complete):
    result = complete(LEAD_SHEET)
    assert result["warnings"] == []
    assert {(edit["bar"], edit["track"]) for edit in result["edits"]} == {(bar, 2) for bar in range(1, 17)}
    sounds = [
        sorted(zip(notes.tick, notes.pitch, notes.duration, strict=True))
        for notes in (read_piece(result[form]).notes for form in ("midi", "file"))
    ]
    assert sounds[0] == sounds[1]
    again = complete.preprocess(result["file"], bars=(2, 2), chords="Bm").piece
    assert (again.voice == (again.notes.track > 1)).all()


def test_the_command_takes_chords_and_a_range(tmp_path):
    (source := tmp_path / "tune.abc").write_text('X:1\nM:3/4\nL:1/4\nK:C\n"C"CEG|"G7"FDB,|')
    flags = ["--bars", "1-3", "--chords", "C | G7 | C", "--pitch-range", "C3-64"]
    assert main(["complete", str(source), "-o", str(tmp_path / "out.mid"), *flags]) == 0
    backing = notes_of((tmp_path / "out.mid").read_bytes())[-1]
    assert {note.tick // (3 * BEAT) for note in backing} == {0, 1, 2}
    assert all(48 <= note.pitch <= 64 for note in backing)
