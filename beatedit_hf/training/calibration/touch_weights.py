"""Learn what touch says about a note, from slips that are planted in made-up performances."""

from collections.abc import Callable, Iterable

import numpy as np

from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import PITCHES, STEPS, Roll
from beatedit_hf.music.touch import CUES, evidence, is_suspect, take_of, touch_cues
from beatedit_hf.music.voices.assignment import UNREAD
from beatedit_hf.training.calibration.drafts import played_draft
from beatedit_hf.training.calibration.regression import logistic_regression

UNHEARD_SHARE = 0.4  # of slips that the model is made to overlook, as it does in music harder than its training set
_LEAST_QUIET = -1.0  # touch may accuse a note of any strength


def fit_touch(pieces: Iterable[Piece], doubt_of: Callable[[Roll], np.ndarray], seed: int = 0) -> dict[str, float]:
    """Return the weights for `music.touch.slip_probability`.

    Args:
        pieces: correct music, scores or takes. A minute of each is played anew, and a hundred are enough.
        doubt_of: gives the model's doubt of each cell of a roll, as [beats, VOICES, PITCHES].
    """
    rng = np.random.default_rng(seed)
    examples = [_examples(piece, doubt_of, rng) for piece in pieces if piece.roll.cells.any()]
    if not examples:
        raise ValueError("Touch is learned from pieces with pitched notes, and none was given.")
    inputs, is_slip = (np.concatenate(column) for column in zip(*examples, strict=True))
    weights = logistic_regression(inputs, is_slip)
    return dict(zip((*CUES, "doubt", "bias"), weights.round(4).tolist(), strict=True)) | {"least_quiet": _LEAST_QUIET}


def _examples(
    piece: Piece, doubt_of: Callable[[Roll], np.ndarray], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the evidence on the suspect notes of one new performance of `piece`, and which are slips."""
    draft = played_draft(piece, rng)
    played, read = draft.piece, draft.piece.voice != UNREAD
    notes, is_slip = played.grid_notes[read], ~draft.has(played.grid_notes[read])
    cell = (notes.start // STEPS).clip(0, len(played.grid) - 1), notes.voice, notes.key.clip(0, PITCHES - 1)
    doubt = np.asarray(doubt_of(played.notated_roll))[cell]
    doubt = np.where(is_slip & (rng.random(len(doubt)) < UNHEARD_SHARE), rng.permutation(doubt), doubt)
    cues = touch_cues(*take_of(played))
    suspect = is_suspect(cues, _LEAST_QUIET)
    return evidence(cues, doubt)[suspect], is_slip[suspect]
