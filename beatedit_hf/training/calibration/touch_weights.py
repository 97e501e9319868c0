"""Learn what touch says about a note, from slips that are planted in made-up performances."""

from collections.abc import Callable, Iterable

import numpy as np

from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import PITCHES, STEPS, Roll
from beatedit_hf.music.touch import CUES, FREE_TIMING, evidence, has_touch, take_of, touch_cues
from beatedit_hf.music.voices.assignment import UNREAD
from beatedit_hf.training.calibration.drafts import Draft, played_draft
from beatedit_hf.training.calibration.regression import logistic_regression

_REAL_WEIGHT = 2  # real players mean more faint notes than a made-up performance has, and their takes are fewer


def fit_touch(pieces: Iterable[Piece], doubt_of: Callable[[Roll], np.ndarray], seed: int = 0) -> dict[str, float]:
    """Return the weights for `music.touch.slip_probability`.

    Args:
        pieces: correct music, scores or takes. A minute of each is played anew, and a hundred are enough. A take is
            also used as it is, to show what right notes look like.
        doubt_of: gives the model's doubt of each cell of a roll, as [beats, VOICES, PITCHES].
    """
    rng, examples, made_up = np.random.default_rng(seed), [], 0
    for piece in pieces:
        if piece.roll.cells.any():
            examples.append(_examples(played_draft(piece, rng), doubt_of))
            made_up += len(examples[-1][1])
        if has_touch(piece):
            examples += _REAL_WEIGHT * [_examples(Draft(piece, piece.grid_notes), doubt_of)]
    if not examples:
        raise ValueError("Touch is learned from pieces with pitched notes, and none was given.")
    inputs, is_slip = (np.concatenate(column) for column in zip(*examples, strict=True))
    # The correct takes make slips look rarer than they are in a live performance. The last weight undoes that.
    weights = np.append(logistic_regression(inputs, is_slip), np.log(len(is_slip) / made_up))
    return dict(zip((*CUES, "doubt", "bias", FREE_TIMING), weights.round(4).tolist(), strict=True))


def _examples(draft: Draft, doubt_of: Callable[[Roll], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the evidence on each note of a take, and which are slips."""
    played = draft.piece
    notes = played.grid_notes[played.voice != UNREAD]
    cell = (notes.start // STEPS).clip(0, len(played.grid) - 1), notes.voice, notes.key.clip(0, PITCHES - 1)
    doubt = np.asarray(doubt_of(played.notated_roll))[cell]
    return evidence(touch_cues(*take_of(played)), doubt), ~draft.has(notes)
