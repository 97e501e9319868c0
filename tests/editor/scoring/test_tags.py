"""Cells back to whole notes, with a scripted revision in place of a model."""

import numpy as np

from beatedit_hf import apply_edits, read_piece
from beatedit_hf.editor.differences import compare, notes_in
from beatedit_hf.editor.scoring.calibrator import Calibrator
from beatedit_hf.editor.scoring.choosing import Ranking
from beatedit_hf.editor.scoring.tags import tag_candidates
from beatedit_hf.modeling.decoding import Revision
from beatedit_hf.music.roll import LOWEST_PITCH, MELODY
from tests.builders import BEAT, MELODY_TRACK, Note, notes_of, song

QUARTER, HELD = 53, 80
LONG = Note(0, 3 * BEAT, 72)


def tune_after(tune, changes):
    """`changes` maps a beat and a pitch of the melody to its new pattern and the confidence in that."""
    piece = read_piece(song(1, tune=tune))
    cells, confidence = piece.roll.cells.copy(), np.zeros(piece.roll.cells.shape)
    for (beat, pitch), (pattern, sureness) in changes.items():
        cell = beat, MELODY, pitch - LOWEST_PITCH
        cells[cell], confidence[cell] = pattern, sureness
    editable = np.ones(cells.shape[:2], bool)
    differences, notes = (
        compare(piece, Revision(piece.roll, cells, confidence, confidence), editable),
        notes_in(piece, editable),
    )
    candidates = tag_candidates(piece, notes, np.zeros(len(notes)), differences)
    scores = Calibrator({}).scores(candidates)
    edits = Ranking(piece, candidates, scores).edits(scores >= 0.5)
    return notes_of(apply_edits(piece, edits))[MELODY_TRACK]


def test_a_pitch_fix_in_the_first_beat_moves_the_whole_note():
    assert tune_after([LONG], {(0, 72): (0, 0.9), (0, 74): (QUARTER, 0.9)}) == [LONG._replace(pitch=74)]


def test_a_held_cell_never_becomes_a_note_or_cuts_one():
    assert tune_after([LONG], {(1, 72): (0, 0.9), (1, 74): (HELD, 0.9)}) == [LONG]


def test_a_wrong_note_without_a_sure_replacement_is_removed():
    other = Note(3 * BEAT, BEAT, 76)
    assert tune_after([LONG, other], {(0, 72): (0, 0.9), (0, 74): (QUARTER, 0.3)}) == [other]


def test_a_tie_across_beats_is_one_new_note():
    added = tune_after([LONG], {(1, 76): (QUARTER, 0.9), (2, 76): (HELD, 0.9)})[1]
    assert (added.tick, added.duration, added.pitch) == (BEAT, 2 * BEAT, 76)


def test_a_note_split_in_three_is_joined():
    pieces = [Note(beat * BEAT, BEAT, 72) for beat in range(3)]
    assert tune_after(pieces, {(1, 72): (HELD, 0.9), (2, 72): (HELD, 0.9)}) == [LONG]
