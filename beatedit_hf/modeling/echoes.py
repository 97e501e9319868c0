"""Echoes: for each voice's beat, the other beats of the piece whose surroundings are most like its own."""

from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from beatedit_hf.modeling.drafts import Excerpt
from beatedit_hf.music.roll import ONSET, PITCHES, STATES, STEPS, VOICES
from beatedit_hf.tokenization.layout import occupied

VIEWS = ((1, 0.0), (1, 0.8), (4, 0.8), (14, 0.8))  # beats compared on either side, and the other voice's say
ECHOES = 4  # in each view
_REACH = max(width for width, _ in VIEWS) + 1
_TEMPERATURE = 0.06
_SAME_PLACE_IN_BAR = 0.03
_EXCLUDED = -4.0


@dataclass(frozen=True, eq=False)
class Echoes:
    """Arrays of [window beats, VOICES, views, ECHOES], the best echo first."""

    beat: np.ndarray
    similarity: np.ndarray  # from 0 to about 1
    weight: np.ndarray  # sums to 1 in a view, or to 0 where there is no echo


def find_echoes(excerpt: Excerpt) -> Echoes:
    beats = len(excerpt.roll)
    start, stop, _ = excerpt.window.indices(beats)
    vectors = functional.pad(_describe(excerpt.roll.cells), (0, 0, _REACH, _REACH))  # [voice, beat, size]
    near = vectors[:, start : stop + 2 * _REACH]
    likeness = _cumulate_diagonals(near @ vectors.mT)
    sounding = near.any(-1).float().cumsum(1)

    scores = torch.empty(VOICES, len(VIEWS), stop - start, beats)
    for view, (width, other_voice) in enumerate(VIEWS):
        last, before = _REACH + width, _REACH - width - 1
        ahead, behind = slice(last, last + stop - start), slice(before, before + stop - start)
        total = likeness[:, ahead, last : last + beats] - likeness[:, behind, before : before + beats]
        most = sounding[:, ahead] - sounding[:, behind]
        most = (most + other_voice * most.flip(0)).clamp(min=1.0)
        torch.div(total.add(total.flip(0), alpha=other_voice), most[..., None], out=scores[:, view])
    scores += _preference(excerpt, start, stop)[:, None]

    if beats < ECHOES:
        scores = functional.pad(scores, (0, ECHOES), value=_EXCLUDED)
    similarity, beat = (best.permute(2, 0, 1, 3) for best in scores.topk(ECHOES))
    weight = (similarity / _TEMPERATURE).softmax(-1) * (similarity > 0.05)
    return Echoes(beat.clamp(max=beats - 1).numpy(), similarity.clamp(min=0).numpy(), weight.numpy())


def _describe(cells: np.ndarray) -> torch.Tensor:
    """Return a unit vector for each voice and beat: its struck pitches, held pitches, pitch classes and rhythm."""
    slot, key = occupied(cells)
    onsets = (STATES == ONSET)[cells.reshape(-1, PITCHES)[slot, key]]
    struck = onsets.any(1)
    vectors = np.zeros((len(cells) * VOICES, 2 * PITCHES + 12 + STEPS), np.float32)
    vectors[slot, np.where(struck, key, PITCHES + key)] = np.where(struck, 1.0, 0.5)
    vectors[slot, 2 * PITCHES + key % 12] = 0.6
    note, step = np.nonzero(onsets)
    vectors[slot[note], 2 * PITCHES + 12 + step] = 0.6
    return functional.normalize(torch.from_numpy(vectors), dim=-1).view(len(cells), VOICES, -1).transpose(0, 1)


def _cumulate_diagonals(matrices: torch.Tensor) -> torch.Tensor:
    """Return running sums along the diagonals. Read with rows one longer, a matrix has them as its columns."""
    count, height, width = matrices.shape
    flat = functional.pad(matrices.flatten(1), (0, height))
    return flat.view(count, height, width + 1).cumsum(1).flatten(1)[:, : height * width].view(count, height, width)


def _preference(excerpt: Excerpt, start: int, stop: int) -> torch.Tensor:
    """Return [voice, window, beats]: never a neighbour or a gap; rather the same place in the bar, and near."""
    beat, place = torch.arange(len(excerpt.roll)).float(), torch.from_numpy(excerpt.roll.beat_in_bar)
    distance = (beat[start:stop, None] - beat).abs()
    preference = _SAME_PLACE_IN_BAR * (place[start:stop, None] == place) - 2e-5 * distance + _EXCLUDED * (distance < 2)
    return preference + _EXCLUDED * torch.from_numpy(excerpt.gap.T.copy())[:, None]
