"""Judge from the notes alone where a file came from, and put that assumption into words."""

import numpy as np

from beatedit_hf.editor.scoring.calibrator import Calibrator
from beatedit_hf.editor.scoring.candidates import CHANGE, Candidates
from beatedit_hf.editor.scoring.choosing import THRESHOLD
from beatedit_hf.modeling.decoding.takes import judge_take
from beatedit_hf.modeling.network import Network
from beatedit_hf.music.midi.notes import read_programs
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.provenance import PLAYED, SCANNED, TRANSCRIBED, WRITTEN
from beatedit_hf.music.touch import Take, take_of

_SAMPLED_NOTES = 240  # from the middle of a piece; they tell as much as all of it
_FEWEST_NOTES = 30
_AGAINST_SEVERAL_PARTS = 3.0  # in log odds; a transcriber seldom writes more than one
_SCAN_REPAIRS, _SHORT_SCORE = 0.004, 500  # for each note, counting so many more than there are
ASSUMPTIONS = {
    SCANNED: "a scan, so lost accidentals were restored more readily",
    PLAYED: "a played take",
    TRANSCRIBED: "an audio transcription, so split notes were joined and ghosts removed",
}


def detect_source(piece: Piece, network: Network) -> str:
    """Return "written" for notes on a grid, and else "played" or "transcribed". Only its faults give a scan away."""
    if not piece.is_take:
        return WRITTEN
    take = take_of(piece)
    if not network.config.transcription_size or len(take.pitch) < _FEWEST_NOTES or _is_sequenced(piece):
        return PLAYED
    first = max((len(take.pitch) - _SAMPLED_NOTES) // 2, 0)
    sample = Take(*(column[first : first + _SAMPLED_NOTES] for column in take))
    needed = _AGAINST_SEVERAL_PARTS if len(np.unique(piece.notes.part)) > 1 else 0
    return TRANSCRIBED if np.median(judge_take(network, sample).transcribed) > needed else PLAYED


def mends_like_a_scan(candidates: Candidates, calibrator: Calibrator) -> bool:
    """Return whether a score that was read as a scan has many likely repairs. Music that only puzzles has few."""
    scores = calibrator.scores(candidates)[candidates.kind == CHANGE]
    return scores[scores >= THRESHOLD].sum() >= _SCAN_REPAIRS * (candidates.takes_out.sum() + _SHORT_SCORE)


def _is_sequenced(piece: Piece) -> bool:
    """An arrangement repeats and doubles notes as a transcriber would, but has several instruments or exact steps."""
    exact = not piece.free_timing and np.mean(np.abs(piece.onset - piece.onset.round()) < 0.02) > 0.6
    return bool(exact or len(np.unique(read_programs(piece.events, piece.notes))) > 1)
