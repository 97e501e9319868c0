"""Four bars of each piece as a file of their own, which is what someone with a sequencer has to correct."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import symusic

from beatedit_hf.evaluation.protocols.samples import Sample
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import bar_lines

CLIP_BARS = 4
_FEWEST_NOTES = 12


def cut_clips(samples: Sequence[Sample]) -> list[Sample]:
    """Return a random clip of each sample that has one. Music in free timing has no bars to cut at."""
    if not (clips := [clip for sample in samples if not sample.piece.free_timing and (clip := _clip_of(sample))]):
        raise OptionError(f"None of the pieces has {CLIP_BARS} stated bars with {_FEWEST_NOTES} notes to cut out.")
    return clips


def _clip_of(sample: Sample) -> Sample | None:
    piece = sample.piece
    lines = piece.grid.beat_ticks[bar_lines(piece.grid.bar_starts)].round().astype(int)
    before = np.searchsorted(np.sort(piece.notes.tick), lines)
    if not len(firsts := np.flatnonzero(before[CLIP_BARS:] - before[:-CLIP_BARS] >= _FEWEST_NOTES)):
        return None
    first = sample.rng().choice(firsts)
    try:
        whole = symusic.Score.from_midi(piece.data)
    except RuntimeError:  # symusic refuses some damaged files that `read_piece` opens
        return None
    clip = read_piece(_excerpt(whole, int(lines[first]), int(lines[first + CLIP_BARS])), name=sample.name)
    return replace(sample, piece=clip, passage=slice(0, len(clip.grid)))


def _excerpt(whole: Any, start: int, end: int) -> Any:
    """Return the part of a `symusic.Score` between two ticks, with the tempo and the signatures that hold there."""
    score = whole.clip(start, end).shift_time(-start)
    for note in (note for track in score.tracks for note in track.notes):
        note.duration = min(note.duration, end - start - note.time)
    return score
