"""Judge the file, then the note: what a file's doubts, taken together, say about how faulty it is."""

import numpy as np

from beatedit_hf.editor.scoring.candidates import ADD, CHANGE, NO_NOTE, Candidates, sigmoid
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import STEPS, GridNotes

_PRIOR_NOTES = 300  # a short piece is taken to be usual until it shows otherwise
_USUAL_SHARE = 0.015
_PLAINLY_WRONG = 0.85  # the doubt of such a note is higher than this
_NEARBY = 8 * STEPS
_SOME_DOUBT = 0.3
_FEW_SCATTERED = -1.0  # the `_log_share` of about one note in 200


def judge_file(piece: Piece, candidates: Candidates) -> Candidates:
    """Return the table with the cues on the whole file."""
    judged, added = candidates[candidates.takes_out], candidates[candidates.kind == ADD]
    doubt = sigmoid(judged.cue("doubt"))
    missing = np.count_nonzero((sigmoid(added.cue("confidence")) > 0.8) & (added.note == NO_NOTE))
    changes = candidates[candidates.kind == CHANGE][::-1]
    interval = np.zeros(len(piece.notes), np.int64)
    interval[changes.note] = changes.new.key - piece.grid_notes.key[changes.note]
    scattered = count_scattered(piece.grid_notes[judged.note], interval[judged.note], doubt)
    return candidates.with_file_cues(
        {
            "faulty": _log_share(np.count_nonzero(doubt > _PLAINLY_WRONG) + missing, len(doubt)),
            "puzzling": _log_share(np.count_nonzero((doubt > 0.1) & (doubt < 0.6)), len(doubt)),
            "tidy": max(_FEW_SCATTERED - _log_share(scattered, len(doubt)), 0),
            "free_timing": float(piece.free_timing),
        }
    )


def count_scattered(notes: GridNotes, interval: np.ndarray, doubt: np.ndarray) -> int:
    """Count the plainly wrong `notes` whose repair, by this `interval`, no note of their pitch class needs nearby.

    Slips are scattered. In a piece with hardly any, a repair that is wanted again and again is seldom one that an
    editor makes.
    """
    repair = np.unique(12 * interval + notes.key % 12, return_inverse=True)[1]
    place = repair * (notes.start.max(initial=0) + _NEARBY + 1) + notes.start
    order = np.argsort(place)
    doubt = np.where(doubt >= 0.01, doubt, 0)
    place, total = place[order], np.r_[0, np.cumsum(doubt[order])]
    around = total[np.searchsorted(place, place + _NEARBY, "right")] - total[np.searchsorted(place, place - _NEARBY)]
    return int(np.count_nonzero((doubt[order] > _PLAINLY_WRONG) & (around - doubt[order] < _SOME_DOUBT)))


def _log_share(count: float, notes: int) -> float:
    """Return the log of how much more often than usual something holds, where it does for `count` of the `notes`."""
    return float(np.log((count + _USUAL_SHARE * _PRIOR_NOTES) / (notes + _PRIOR_NOTES) / _USUAL_SHARE))
