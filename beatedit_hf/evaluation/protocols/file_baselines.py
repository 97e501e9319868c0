"""What someone with a sequencer would try first. Each is called like a pipeline, and returns "midi" and "edits"."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from beatedit_hf.music.edits.format import Edit, change
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.midi.keys import estimate_key
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, STEPS

FileEditor = Callable[..., dict[str, Any]]


def snap_to_key(
    midi: bytes, bars: tuple[int, int] | None = None, voices: tuple[int, ...] = (MELODY, ACCOMPANIMENT), **timing: Any
) -> dict[str, Any]:
    """Move each note outside the estimated key by a semitone, to the commoner of its neighbours in the scale.

    A minor key keeps its leading note.

    Args:
        bars: the first and last bar to change; by default, all.
        voices: the voices to change.
        timing: `beats` and `downbeats`, as for `read_piece`.
    """
    piece = read_piece(midi, **timing)
    beats = slice(0, len(piece.grid)) if bars is None else piece.grid.beats_of(*bars)
    heard, pitch = _starting_in(piece, beats) & (piece.voice >= 0), piece.notes.pitch
    key = estimate_key(pitch[heard], np.sqrt(piece.notes.duration[heard]))
    in_key = np.isin(range(12), key.scale + [(key.tonic - 1) % 12] * key.minor)
    usage = np.where(in_key, np.bincount(pitch[heard] % 12, minlength=12), -1)
    snapped = (pitch + np.where(usage[(pitch + 1) % 12] > usage[(pitch - 1) % 12], 1, -1)).clip(0, 127)
    outside = heard & np.isin(piece.voice, voices) & ~in_key[pitch % 12] & (piece.notes.duration > 0)
    return _result(piece, [change(piece, index, 1, pitch=snapped[index]) for index in np.flatnonzero(outside).tolist()])


def copy_previous(midi: bytes, bars: tuple[int, int], **timing: Any) -> dict[str, Any]:
    """Fill the `bars`, first to last, with the accompaniment of as many beats before them.

    `timing` is `beats` and `downbeats`, as for `read_piece`.
    """
    piece = read_piece(midi, **timing)
    gap = piece.grid.beats_of(*bars)
    lag = gap.stop - gap.start
    notes = piece.grid_notes[_starting_in(piece, slice(gap.start - lag, gap.start)) & (piece.voice == ACCOMPANIMENT)]
    copy = replace(notes, start=notes.start + lag * STEPS, end=notes.end + lag * STEPS)
    return _result(piece, additions(piece, copy, np.ones(len(copy))))


def _starting_in(piece: Piece, beats: slice) -> np.ndarray:
    return (piece.grid_notes.start >= beats.start * STEPS) & (piece.grid_notes.start < beats.stop * STEPS)


def _result(piece: Piece, edits: list[Edit]) -> dict[str, Any]:
    return {"midi": apply_edits(piece, edits), "edits": edits}


FILE_BASELINES: dict[str, dict[str, FileEditor]] = {
    "correction": {"snap_to_key": snap_to_key},
    "editing": {"snap_to_key": partial(snap_to_key, voices=(ACCOMPANIMENT,))},
    "completion": {"copy_previous": copy_previous},
}
