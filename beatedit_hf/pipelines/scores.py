"""Turn a model's confidence into the chance that an edit is right.

Each kind of edit has a logistic regression, whose weights `beatedit calibrate` stores in the checkpoint. Beside the
confidence, it weighs what the model cannot see from inside a window.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import STEPS
from beatedit_hf.music.voices.assignment import UNREAD
from beatedit_hf.pipelines.differences import Differences

CUES = (
    "confidence",
    "partner",  # the confidence in the other half of a change of pitch
    "off_grid",  # how far the note, or the notes of a new note's beat, lie from their steps
    "faulty",  # how many of the piece's notes are plainly wrong or missing
    "puzzling",  # how many leave the model unsure, as they do in an unfamiliar style
    "bias",
)
KINDS = ("remove", "add", "change", "join")
_PRIOR_NOTES = 300  # a short piece is taken to be usual until it shows otherwise
_USUAL_SHARE = 0.015
PLAINLY_WRONG = 0.85  # the doubt of such a note is higher than this


def gather_cues(piece: Piece, differences: Differences, doubt: np.ndarray) -> dict[str, np.ndarray]:
    """Return [edits, CUES] for each kind: a row for each new note under "add", else for each note that went.

    `doubt` is the model's doubt of each note that it was asked about.
    """
    gone, new, meant = differences.gone_confidence, differences.new_confidence, differences.meant
    replacement, replaced = np.append(new, 0)[meant], np.zeros(len(new) + 1)
    replaced[meant] = gone
    off_grid = np.abs(piece.onset - piece.grid_notes.start) * (piece.voice != UNREAD)
    beat = (piece.grid_notes.start // STEPS).clip(0, len(piece.grid) - 1)
    beat_off_grid = np.bincount(beat, off_grid, len(piece.grid)) / np.bincount(beat, None, len(piece.grid)).clip(1)
    faulty = np.count_nonzero(doubt > PLAINLY_WRONG) + np.count_nonzero((new > 0.8) & (replaced[:-1] == 0))
    puzzling = np.count_nonzero((doubt > 0.1) & (doubt < 0.6))
    whole_piece = log_share(faulty, len(doubt)), log_share(puzzling, len(doubt)), 1.0

    def table(*columns: np.ndarray) -> np.ndarray:
        return np.stack(np.broadcast_arrays(*columns, *whole_piece), axis=1)

    removal = table(logit(gone), replacement, off_grid[differences.gone])
    return {
        "remove": removal,
        "add": table(logit(new), replaced[:-1], beat_off_grid[differences.new.start // STEPS]),
        "change": table(logit(np.minimum(gone, replacement)), np.maximum(gone, replacement), removal[:, 2]),
        "join": removal,
    }


def calibrated(cues: np.ndarray, weights: Sequence[float] | None) -> np.ndarray:
    """Return a score for each row. Without weights it is the model's own confidence."""
    return sigmoid(
        cues[:, 0] if weights is None else cues[:, : len(weights)] @ np.array(weights)[: cues.shape[1]]
    ).round(3)


def score_all(cues: Mapping[str, np.ndarray], weights: Mapping[str, Sequence[float]]) -> dict[str, np.ndarray]:
    """Return the scores for each kind of edit, from the tables of `gather_cues` and a task's calibration."""
    return {kind: calibrated(cues[kind], weights.get(kind)) for kind in KINDS}


def logit(probability: np.ndarray | float) -> np.ndarray:
    """Return the log odds. They are finite, since the probability is kept 0.0001 away from 0 and 1."""
    probability = np.clip(probability, 1e-4, 1 - 1e-4).astype(np.float64)
    return np.log(probability / (1 - probability))


def sigmoid(log_odds: np.ndarray) -> np.ndarray:
    """Return the probability, without overflow for any log odds."""
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def log_share(count: int | np.integer, notes: int) -> float:
    """Return the log of how much more often than usual something holds, where it does for `count` of the `notes`."""
    return float(np.log((count + _USUAL_SHARE * _PRIOR_NOTES) / (notes + _PRIOR_NOTES) / _USUAL_SHARE))
