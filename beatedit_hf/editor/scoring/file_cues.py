"""Judge the file, then the note: what a file's doubts, taken together, say about how faulty it is."""

from dataclasses import replace
from typing import SupportsFloat

import numpy as np

from beatedit_hf.editor.scoring.candidates import ADD, CHANGE, NO_NOTE, Candidates, logit, sigmoid
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import STEPS, GridNotes

_PRIOR_NOTES = 300  # a short piece shows less than a long one
_USUAL_SHARE = 0.015
_USUAL_FAULTS = _USUAL_SHARE * _PRIOR_NOTES
_SOME_DOUBT, _PLAINLY_WRONG = 0.3, 0.85
_NEARBY = 8 * STEPS
_FEW_SCATTERED = -1.0  # the log share of about one note in 200


def judge_file(piece: Piece, candidates: Candidates) -> Candidates:
    """Return the table with the cues that compare its rows. docs/pipelines.md says what each is for.

    Slips are scattered. In a piece with hardly any, a repair that is wanted "again" is seldom one that an editor makes.
    """
    judged, added = candidates[candidates.takes_out], candidates[candidates.kind == ADD]
    doubt = sigmoid(judged.cue("doubt"))
    changes = candidates[candidates.kind == CHANGE][::-1]
    interval, again = np.zeros(len(piece.notes), np.int64), np.zeros(len(piece.notes) + 1)
    interval[changes.note] = changes.new.key - piece.grid_notes.key[changes.note]
    again[judged.note] = wanted_again(piece.grid_notes[judged.note], interval[judged.note], doubt)

    def log_share(count: SupportsFloat, prior: float) -> float:
        """How much more often than usual something holds, if it does for `count` notes and `prior` imagined ones."""
        return float(np.log((float(count) + prior) / (len(doubt) + _PRIOR_NOTES) / _USUAL_SHARE))

    plain, some, alone = doubt > _PLAINLY_WRONG, doubt > _SOME_DOUBT, again[judged.note] < _SOME_DOUBT
    missing = (sigmoid(added.cue("confidence")) > 0.8) & (added.note == NO_NOTE)
    file_cues = {
        "faulty": log_share(plain.sum() + missing.sum(), _USUAL_FAULTS),
        "puzzling": log_share(np.sum((doubt > 0.1) & (doubt < 0.6)), _USUAL_FAULTS),
        "tidy": max(_FEW_SCATTERED - log_share(np.sum(plain & alone), _USUAL_FAULTS), 0),
        "scattered": log_share(doubt[some & alone].sum(), 0.5),
        "accidentals": log_share(doubt[some & (judged.cue("lost") > 0)].sum(), 0.5),
        "worst": float(logit(doubt.max(initial=0)).clip(-4, 6)),
        "free_timing": float(piece.free_timing),
    }
    cues = {
        "again": np.log1p(again[candidates.note]),
        "tidy_confidence": file_cues["tidy"] * candidates.cue("confidence"),
    }
    return replace(candidates, cues=candidates.cues | cues, file_cues=file_cues)


def wanted_again(notes: GridNotes, interval: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """Return for each note the summed doubt of those nearby that have its pitch class and want the same `interval`."""
    repair = np.unique(12 * interval + notes.key % 12, return_inverse=True)[1]
    place = repair * (notes.start.max(initial=0) + _NEARBY + 1) + notes.start
    order = np.argsort(place)
    doubt = np.where(doubt >= 0.01, doubt, 0)
    places, total = place[order], np.r_[0, np.cumsum(doubt[order])]
    around = total[np.searchsorted(places, place + _NEARBY, "right")] - total[np.searchsorted(places, place - _NEARBY)]
    return (around - doubt).clip(0)
