"""The rows of a model's candidates. Beside its confidence, they have cues for what its grid of sixteenths hides."""

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.editor.scoring.candidates import ADD, CHANGE, JOIN, NO_NOTE, REMOVE, Candidates, logit
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import STEPS, VOICES, GridNotes
from beatedit_hf.music.voices.assignment import UNREAD

_SHORTEST, _LONGEST = 0.15, 0.7  # of an ornament, in steps
_OVERLAP, _GAP = 0.1, 0.25


def removal_rows(
    piece: Piece, notes: np.ndarray, confidence: np.ndarray, heads: np.ndarray, allowed: np.ndarray, **cues: ArrayLike
) -> Candidates:
    """Return a row for each of `notes`: a join if it has one of `heads`, and otherwise a removal."""
    ornament = np.append(_is_ornament(piece), False)
    cues |= {"off_grid": _off_grid(piece)[notes], "ornament": ornament[notes] | ornament[heads]}
    kind = np.where(heads == NO_NOTE, REMOVE, JOIN)
    return Candidates.of(kind, notes, _confidence_cues(confidence) | cues, head=heads, allowed=allowed)


def change_rows(
    piece: Piece, notes: np.ndarray, wrong: np.ndarray, new: GridNotes, chance: np.ndarray, **cues: ArrayLike
) -> Candidates:
    """Return the rows that move `notes` to `new`, given the chances that each is `wrong` and that `new` belongs."""
    cues |= {"partner": np.maximum(wrong, chance), "wrong": logit(wrong), "off_grid": _off_grid(piece)[notes]}
    return Candidates.of(CHANGE, notes, _confidence_cues(np.minimum(wrong, chance)) | cues, new=new)


def addition_rows(
    piece: Piece, new: GridNotes, chance: np.ndarray, replaced: ArrayLike = NO_NOTE, partner: ArrayLike = 0.0
) -> Candidates:
    """Return the rows that add `new` notes. `partner` is the confidence that the note `replaced` by one is wrong."""
    cues = {"partner": partner, "off_grid": _beats_off_grid(piece)[new.start // STEPS]}
    return Candidates.of(ADD, np.full(len(new), replaced), _confidence_cues(chance) | cues, new=new)


def _confidence_cues(chance: np.ndarray) -> dict[str, ArrayLike]:
    """The second cue lets the scores rise at another slope once the model finds an edit likelier than not."""
    return {"confidence": logit(chance), "sure": logit(chance).clip(0)}


def _off_grid(piece: Piece) -> np.ndarray:
    """Return how many steps each note lies from its own. Triplets look odd when they are rounded to sixteenths."""
    return np.abs(piece.onset - piece.grid_notes.start) * (piece.voice != UNREAD)


def _beats_off_grid(piece: Piece) -> np.ndarray:
    """Return the mean of `_off_grid` in each beat."""
    beat = (piece.grid_notes.start // STEPS).clip(0, len(piece.grid) - 1)
    return np.bincount(beat, _off_grid(piece), len(piece.grid)) / np.bincount(beat, None, len(piece.grid)).clip(1)


def _is_ornament(piece: Piece) -> np.ndarray:
    """Flag grace notes, trills and fast runs, which on the grid look like keys struck by mistake.

    They last well under a step, and hand over at once to the next note of their voice.
    """
    length = piece.offset - piece.onset
    flags = (length > _SHORTEST) & (length < _LONGEST)
    for voice in range(VOICES):
        mine = piece.voice == voice
        onsets, ends = np.sort(piece.onset[mine]), piece.offset[mine]
        flags[mine] &= np.searchsorted(onsets, ends + _GAP) > np.searchsorted(onsets, ends - _OVERLAP)
    return flags
