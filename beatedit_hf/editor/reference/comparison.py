"""Hold a piece against its reference, or refuse a reference of other music."""

from dataclasses import dataclass
from os import PathLike

import numpy as np

from beatedit_hf.editor.reference.following import Route, follow
from beatedit_hf.editor.reference.matching import NONE, Matching, match
from beatedit_hf.editor.reference.written import KEYS, Written, read_written
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.sources import Source
from beatedit_hf.music.touch import Take
from beatedit_hf.music.voices.assignment import UNREAD

_LEAST_AGREEMENT = 0.55
_NOTES_A_JUMP = 3  # so many notes can be found by chance after a jump


@dataclass(frozen=True, eq=False)
class Comparison:
    """The `route` and the `matching` of what was `played`, in which one key at one moment is one note."""

    piece: Piece
    written: Written
    played: Take
    note: np.ndarray  # by played note: its index in the piece
    played_as: np.ndarray  # by note of the piece: the played note that it is or doubles, or `NONE`
    route: Route
    matching: Matching


def read_reference(reference: Source | Piece) -> Piece:
    """Return a reference as a piece. One that is no file is called "the reference"."""
    if isinstance(reference, Piece):
        return reference
    return read_piece(reference, name=None if isinstance(reference, str | PathLike) else "the reference")


def compare(piece: Piece, reference: Piece) -> Comparison:
    """Follow a `piece` that has notes through its `reference`. If they are not the same music, raise `OptionError`."""
    refusal = OptionError(f"{piece.name} does not follow {reference.name}, which seems to be other music.")
    written = read_written(reference)
    if not len(written.note):
        raise refusal
    read, pitch = np.flatnonzero(piece.voice != UNREAD), piece.meanings.pitch.astype(np.int64)
    played_as = np.full(len(piece.notes), NONE)
    _, once, played_as[read] = np.unique(piece.notes.tick[read] * KEYS + pitch[read], True, True)
    notes = piece.notes[read[once]]
    played = Take(piece.seconds(notes.tick), piece.seconds(notes.end), pitch[read[once]], notes.velocity)
    route = follow(written, played.onset_seconds, played.pitch)
    matching = match(written, route, played)
    if _agreement(route, matching) < _LEAST_AGREEMENT:
        raise refusal
    return Comparison(piece, written, played, read[once], played_as, route, matching)


def _agreement(route: Route, matching: Matching) -> float:
    """Return the share of the played notes that are written, times that of the written ones that were played."""
    right = (matching.is_right.sum() - _NOTES_A_JUMP * route.jumps[1:].sum()) / len(route.jumps)
    lacking, heard = matching.is_missed.sum() + np.sum(matching.meant != NONE), np.sum(matching.partner != NONE)
    return float(right * heard / max(heard + lacking, 1))
