"""Teach a model to rank whole beats, from the gaps that it fills in correct music."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.decoding.edit import edit_roll
from beatedit_hf.modeling.decoding.whole_beats import find_gaps
from beatedit_hf.modeling.features.beat_candidates import Gap, gather_beats
from beatedit_hf.modeling.features.beats import describe_beats
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.network import Network
from beatedit_hf.modeling.networks.beat_ranker import BeatRanker
from beatedit_hf.modeling.networks.tensors import Tensors, as_tensors, sums
from beatedit_hf.music.errors import CheckpointError, MusicFileError
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.pulses import STRUCK_STEPS
from beatedit_hf.music.roll import ACCOMPANIMENT, STEPS, VOICES, Roll
from beatedit_hf.training.calibration.small_networks import Schedule, train_network

_WIDTH = 96
_SCHEDULE = Schedule(epochs=5, batch_size=4, learning_rate=0.005, weight_decay=0.02, warm_up=0.05, spare_steps=40)
_GAP_BARS = (2, 4, 4, 4, 6)
_BARS_AROUND = ((2, 2), (2, 2), (4, 4), (3, 0), (1, 1), (200, 200))  # before a gap and after it
_WITH_CHORDS = 0.25


def learn_whole_beats(model: BeatEditPreTrainedModel, rolls: Iterable[Roll], seed: int = 0) -> int:
    """Give `model` a newly trained beat ranker, and return the number of gaps that it learned from.

    Args:
        rolls: correct music. One gap is cut in each that has an accompaniment, and a few thousand are enough.
    """
    if model.config.head != "pointer":
        raise CheckpointError(f"{model.name_or_path} has linear heads, and whole beats need pointer heads.")
    rng = np.random.default_rng(seed)
    examples = [_example(*cut) for roll in rolls for cut in cut_gap(model, roll, rng)]
    if not examples:
        raise MusicFileError("None of the pieces has an accompaniment to learn whole beats from.")
    with torch.random.fork_rng():
        torch.manual_seed(seed)
        ranker = BeatRanker(_WIDTH)
    train_network(
        ranker, examples, lambda gaps: torch.stack([_loss(ranker, gap) for gap in gaps]).mean(), _SCHEDULE, rng
    )
    model.beat_ranker, model.config.beat_ranker_size = ranker.to(model.device).eval(), _WIDTH
    return len(examples)


def cut_gap(network: Network, roll: Roll, rng: np.random.Generator) -> Iterator[tuple[Gap, Roll]]:
    """Cut a gap into `roll`, with more or less music around it and at times with its chords. Yield the truth too."""
    accompanied, bar = np.flatnonzero(roll.cells[:, ACCOMPANIMENT].any(1)), np.cumsum(roll.bar_starts)
    if not len(accompanied):
        return
    bar -= bar[rng.choice(accompanied)]
    length, (before, after) = rng.choice(_GAP_BARS), _BARS_AROUND[rng.integers(len(_BARS_AROUND))]
    is_shown = (bar >= -before) & (bar < length + after)
    target, in_gap = roll[is_shown], ((bar >= 0) & (bar < length))[is_shown]
    editable = in_gap[:, None] & (np.arange(VOICES) == ACCOMPANIMENT)
    draft = target.with_cells(target.cells * ~editable[..., None])
    if rng.random() < _WITH_CHORDS:
        chords = np.zeros((len(target), STEPS), np.int32)
        chords[in_gap] = estimate_chords(target[in_gap], sevenths=rng.random() < 0.5, inversions=rng.random() < 0.5)
        draft = replace(draft, chords=chords)
    piece = Excerpt(draft, slice(None), editable, "completion")
    mechanism = network.config.mechanism_for("completion", None, "tag_then_fill", network.name_or_path)
    for gap in find_gaps(piece, edit_roll(network, piece, mechanism, whole_beats=False, expect=True)):
        yield gap, target


def _example(gap: Gap, target: Roll) -> Tensors:
    """Return the features of the gap's candidates, and how near each comes to the `target`."""
    beats = describe_beats(gap, gather_beats(gap))
    found, true = beats.patterns, gap.pulses.read(target.cells[:, ACCOMPANIMENT], gap.at)[beats.row]
    nearness = np.column_stack(
        [_f1(found != 0, true != 0), _f1(STRUCK_STEPS[found], STRUCK_STEPS[true]), (found == true).all(1)]
    )
    example = as_tensors(beats.features | {"row": beats.row, "nearness": nearness})
    return {name: tensor.half() if tensor.is_floating_point() else tensor for name, tensor in example.items()}


def _f1(found: np.ndarray, true: np.ndarray) -> np.ndarray:
    """Return the F1 of the bits of each row. Two rests score 1."""
    shared, total = np.bitwise_count(found & true).sum(1), (np.bitwise_count(found) + np.bitwise_count(true)).sum(1)
    return np.where(total > 0, 2 * shared / total.clip(1), 1)


def _loss(ranker: BeatRanker, example: Tensors) -> Tensor:
    """It is the order of a pulse's candidates that matters, so an error that they do not all share counts again."""
    logits, nearness, row = ranker(example), example["nearness"].float(), example["row"]
    each = functional.binary_cross_entropy_with_logits(logits, nearness, reduction="none") @ torch.tensor([1.0, 1, 4])
    error = (logits.sigmoid() - nearness)[:, :2]
    shared = sums(error, row, int(row[-1]) + 1) / row.bincount()[:, None]
    return each.mean() + 8 * (error - shared[row]).square().mean()
