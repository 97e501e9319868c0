"""A few bars of a piece as a file of their own, which is what someone with a sequencer has to correct."""

from typing import Any

import numpy as np
import symusic

from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import bar_lines

FEWEST_NOTES = 12


def cut_clip(piece: Piece, bars: int, rng: np.random.Generator) -> Piece | None:
    """Return so many random `bars` with at least `FEWEST_NOTES`, or None. Music in free timing has no bars to cut."""
    lines = piece.grid.beat_ticks[bar_lines(piece.grid.bar_starts)].round().astype(int)
    before = np.searchsorted(np.sort(piece.notes.tick), lines)
    if piece.free_timing or not len(firsts := np.flatnonzero(before[bars:] - before[:-bars] >= FEWEST_NOTES)):
        return None
    first = rng.choice(firsts)
    try:
        whole = symusic.Score.from_midi(piece.data)
    except RuntimeError:  # symusic refuses some damaged files that `read_piece` opens
        return None
    return read_piece(_excerpt(whole, int(lines[first]), int(lines[first + bars])), name=piece.name)


def _excerpt(whole: Any, start: int, end: int) -> Any:
    """Return the part of a `symusic.Score` between two ticks, with the tempo and the signatures that hold there."""
    score = whole.clip(start, end).shift_time(-start)
    for note in (note for track in score.tracks for note in track.notes):
        note.duration = min(note.duration, end - start - note.time)
    return score
