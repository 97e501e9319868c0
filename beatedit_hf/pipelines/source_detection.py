"""Judge from the notes alone where a file came from, and put that assumption into words."""

import numpy as np

from beatedit_hf.modeling.transcription_network import TranscriptionNetwork
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.midi.notes import read_programs
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.provenance import PLAYED, TRANSCRIBED, WRITTEN
from beatedit_hf.music.touch import Take, take_of

_SAMPLED_NOTES = 240  # from the middle of a piece; they tell as much as all of it
_FEWEST_NOTES = 30
_AGAINST_SEVERAL_PARTS = 3.0  # in log odds; a transcriber seldom writes more than one
_MANY_ACCIDENTALS = 5, 0.005  # a count and a share of the notes; a typed score has fewer wrong


def detect_source(piece: Piece, network: TranscriptionNetwork | None) -> str:
    """Return "written" for notes on a grid, and else "played" or "transcribed". A scan looks like any other score."""
    if not (piece.played or piece.free_timing):
        return WRITTEN
    take = take_of(piece)
    if network is None or len(take.pitch) < _FEWEST_NOTES or _is_sequenced(piece):
        return PLAYED
    first = max((len(take.pitch) - _SAMPLED_NOTES) // 2, 0)
    sample = Take(*(column[first : first + _SAMPLED_NOTES] for column in take))
    needed = _AGAINST_SEVERAL_PARTS if len(np.unique(piece.notes.part)) > 1 else 0
    return TRANSCRIBED if np.median(network.judge(sample).transcribed) > needed else PLAYED


def _is_sequenced(piece: Piece) -> bool:
    """An arrangement repeats and doubles notes as a transcriber would, but has several instruments or exact steps."""
    exact = not piece.free_timing and np.mean(np.abs(piece.onset - piece.onset.round()) < 0.02) > 0.6
    return bool(exact or len(np.unique(read_programs(piece.events, piece.notes))) > 1)


def assumption_warnings(piece: Piece, source: str, edits: list[Edit]) -> list[str]:
    """Return a sentence on the `source` that was assumed, if another one would have given other `edits`."""
    if source == WRITTEN:
        accidentals = sum(abs(edit.get("to", {}).get("pitch", -2) - edit["pitch"]) == 1 for edit in edits)
        if accidentals < max(_MANY_ACCIDENTALS[0], _MANY_ACCIDENTALS[1] * len(piece.notes)):
            return []
        return [f'{piece.name} was taken for a typed score. If it was scanned, the source "scanned" finds more.']
    taken_for = (
        "a played take" if source == PLAYED else "an audio transcription, so split notes were joined and ghosts removed"
    )
    return [f"{piece.name} was taken for {taken_for}; give its source if that is wrong."] if edits else []
