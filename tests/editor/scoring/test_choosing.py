"""The rule that chooses, on tables with given scores."""

from dataclasses import replace

import numpy as np
import pytest

from beatedit_hf import apply_edits, read_piece
from beatedit_hf.editor.scoring.calibrator import CAREFUL, Calibrator
from beatedit_hf.editor.scoring.candidates import CHANGE, REMOVE, Candidates, logit
from beatedit_hf.editor.scoring.choosing import Ranking
from beatedit_hf.editor.scoring.transcriptions import transcription_candidates
from tests.builders import BEAT, Note, midi_file, notes_of, track

SCALE = read_piece(midi_file(track([Note(beat * BEAT, BEAT, 60 + 2 * beat) for beat in range(4)])))


def ranking(wrong, *changes, removable=False):
    """`wrong` has the score of each note's removal, and a change is a note, an interval and a score."""
    note, interval, score = np.array(changes).T
    old = SCALE.grid_notes[note.astype(int)]
    table = Candidates.of(REMOVE, np.arange(4), {}, allowed=removable)
    table += Candidates.of(CHANGE, note.astype(int), {}, new=replace(old, key=old.key + interval.astype(int)))
    return Ranking(SCALE, table, np.r_[wrong, score])


def made(ranked, threshold=0.5):
    return [(edit["pitch"], edit.get("to", {}).get("pitch")) for edit in ranked.edits(ranked.scores >= threshold)]


def test_a_note_gets_its_likeliest_pitch_and_the_next_is_an_alternative():
    ranked = ranking([0.9, 0, 0, 0], (0, 1, 0.3), (0, -1, 0.6))
    assert made(ranked) == [(60, 59)]
    (other,) = ranked.suggestions(ranked.edits(ranked.scores >= 0.5))
    assert (other["to"], other["score"], other["alternative"]) == ({"pitch": 61}, 0.3, True)


@pytest.mark.parametrize(("removable", "edits"), [(True, [(60, None)]), (False, [])])
def test_a_wrong_note_without_a_sure_pitch_goes_only_if_it_may(removable, edits):
    assert made(ranking([0.9, 0, 0, 0], (0, 1, 0.3), removable=removable)) == edits


def test_a_stricter_threshold_does_not_turn_a_change_into_a_removal():
    assert made(ranking([0.95, 0, 0, 0], (0, 1, 0.6), removable=True), threshold=0.9) == []


def test_a_note_that_is_surely_wrong_is_listed_though_its_pitch_is_unsure():
    ranked = ranking([0.9, 0.3, 0, 0], (0, 1, 0.2), (1, 1, 0.3))
    assert [[edit["score"] for edit in ranked.suggestions([], count)] for count in (1, 2)] == [[0.2], [0.3, 0.2]]


def test_the_pieces_of_a_split_note_are_joined_and_a_ghost_just_goes():
    pieces = [Note(0, BEAT, 60), Note(BEAT, BEAT, 60), Note(2 * BEAT, BEAT, 60), Note(3 * BEAT, BEAT, 72)]
    piece = read_piece(midi_file(track(pieces)))
    table = transcription_candidates(piece, np.arange(4), logit(np.array([0.1, 0.9, 0.7, 0.8])))
    scores = Calibrator({}).scores(table)
    edits = Ranking(piece, table, scores).edits(scores >= 0.5)
    assert notes_of(apply_edits(piece, edits)) == [[Note(0, 3 * BEAT, 60)]]
    assert [edit["score"] for edit in edits if edit["op"] == "change"] == [0.7]


def test_a_cue_of_the_file_moves_every_score_and_decides_whether_it_is_careful():
    calibrator = Calibrator({REMOVE: {"confidence": 1, "faulty": 2}, CAREFUL: {"faulty": -2}})
    table = Candidates.of(REMOVE, np.arange(2), {"confidence": [0, 1]})
    careful, faulty = (replace(table, file_cues={"faulty": cue}) for cue in (-1, 1))
    assert logit(calibrator.scores(careful)) == pytest.approx([-2, -1])
    assert logit(calibrator.scores(faulty)) == pytest.approx([2, 3])
    assert [calibrator.believes(CAREFUL, file) for file in (careful, faulty)] == [True, False]
    assert not Calibrator({}).believes(CAREFUL, careful)
