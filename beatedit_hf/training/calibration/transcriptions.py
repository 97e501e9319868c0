"""Teach a model to clean up a transcriber's output, from transcriptions and what was really played."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from beatedit_hf.editor.scoring.calibrator import BIAS, UNCALIBRATED
from beatedit_hf.editor.scoring.candidates import JOIN, REMOVE
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.decoding.takes import judge_take
from beatedit_hf.modeling.features.takes import transcription_features
from beatedit_hf.modeling.networks.tensors import as_tensors
from beatedit_hf.modeling.networks.transcription_network import TranscriptionNetwork
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.provenance import TRANSCRIBED
from beatedit_hf.music.touch import Take
from beatedit_hf.training.calibration.regression import logistic_regression
from beatedit_hf.training.calibration.small_networks import Schedule, train_network
from beatedit_hf.training.drafts.performances import released

TOLERANCE = 0.05  # seconds between a transcribed onset and the true one
THRESHOLD = 0.6  # to remove a true note costs a little more than to keep a false one
FEWEST_PAIRS = 10
_WIDTH = 48
_SCHEDULE = Schedule(epochs=24, batch_size=2, learning_rate=0.004, weight_decay=0.1, warm_up=0.1)
_HELD_OUT = 10  # one pair in this many calibrates the scores


class _Clip(NamedTuple):
    heard: Take
    is_false: np.ndarray
    played: Take


def learn_transcriptions(model: BeatEditPreTrainedModel, pairs: Sequence[tuple[Take, Take]], seed: int = 0) -> None:
    """Give `model` a newly trained transcription network, with its calibration and threshold.

    Args:
        pairs: each transcription with the notes that were played, on the same clock. An hour of music is enough.
    """
    clips = [
        _Clip(heard, false_notes(heard, played), played)
        for heard, played in pairs
        if len(heard.pitch) and len(played.pitch)
    ]
    if len(clips) < FEWEST_PAIRS:
        raise MusicFileError(f"At least {FEWEST_PAIRS} transcriptions are needed, and there are {len(clips)}.")
    with torch.random.fork_rng():
        torch.manual_seed(seed)
        network = TranscriptionNetwork(_WIDTH)
    held_out, rng = clips[::_HELD_OUT], np.random.default_rng(seed)

    def loss_of(batch: list[_Clip]) -> Tensor:
        return sum(_loss(network, clip, rng) for clip in batch) + _clean_loss(network, batch[0].played, rng)

    train_network(network, [clip for index, clip in enumerate(clips) if index % _HELD_OUT], loss_of, _SCHEDULE, rng)
    model.transcription_network, model.config.transcription_size = network.to(model.device).eval(), _WIDTH

    log_odds = np.concatenate([judge_take(model, clip.heard).false for clip in held_out])
    is_false = np.concatenate([clip.is_false for clip in held_out])
    weights = logistic_regression({"confidence": log_odds, BIAS: np.ones(len(log_odds))}, is_false, UNCALIBRATED)
    model.config.calibration[TRANSCRIBED] = {REMOVE: weights, JOIN: weights}
    model.config.thresholds.setdefault(TRANSCRIBED, THRESHOLD)


def false_notes(heard: Take, played: Take, tolerance: float = TOLERANCE) -> np.ndarray:
    """Flag the `heard` notes that are not the nearest to a `played` note of their pitch, within `tolerance` seconds."""
    is_false = np.ones(len(heard.pitch), bool)
    for pitch in np.intersect1d(heard.pitch, played.pitch):
        mine = np.flatnonzero(heard.pitch == pitch)
        distance = np.abs(heard.onset_seconds[mine] - played.onset_seconds[played.pitch == pitch, None])
        is_false[mine[distance.argmin(1)[distance.min(1) <= tolerance]]] = False
    return is_false


def _loss(network: TranscriptionNetwork, clip: _Clip, rng: np.random.Generator) -> Tensor:
    false, transcribed = _logits(network, clip.heard, rng).T
    losses = functional.binary_cross_entropy_with_logits(
        false, torch.from_numpy(clip.is_false).float(), reduction="none"
    )
    return (losses + 0.1 * functional.softplus(-transcribed)).sum() / 300


def _clean_loss(network: TranscriptionNetwork, played: Take, rng: np.random.Generator) -> Tensor:
    """Show the network what is no transcription: a take, or a sequence whose chords and repeated notes are exact."""
    onset, offset = played.onset_seconds, played.offset_seconds
    if rng.random() < 0.4:
        order = np.argsort(onset)
        opens = np.diff(onset[order], prepend=-1) > 0.035
        onset = onset[order][opens][np.cumsum(opens) - 1][np.argsort(order)]
        later = np.unique(onset)
        ends = np.append(later, np.inf)[np.searchsorted(later, np.maximum(offset - 0.04, onset + 0.01))]
        offset = np.minimum(ends, offset + 1) if rng.random() < 0.7 else np.maximum(offset, onset + 0.02)
    elif rng.random() < 0.3:  # the pedal written into the lengths
        offset = offset + rng.uniform(0.1, 1.5) * rng.random(len(offset))
    take = released(Take(onset, offset, played.pitch, played.velocity), 0)
    return 0.2 * functional.softplus(_logits(network, take, rng)[:, 1]).sum() / 300


def _logits(network: TranscriptionNetwork, take: Take, rng: np.random.Generator) -> Tensor:
    return network(as_tensors(transcription_features(_disguised(take, rng))))


def _disguised(take: Take, rng: np.random.Generator) -> Take:
    """Hide the marks of one program: its frame rate, its shortest note and its scale of velocities."""
    onset, offset, pitch, velocity = take
    speed, count = np.exp(rng.normal(0, 0.08 if rng.random() < 0.8 else 0.3)), len(pitch)
    onset, offset = (time * speed + rng.normal(0, 0.003 * rng.random(), count) for time in (onset, offset))
    if rng.random() < 0.15:
        offset = offset - rng.uniform(0, 0.04)
    spread = 0 if rng.random() < 0.08 else rng.lognormal(0, 0.12)
    return Take(onset, np.maximum(offset, onset + 0.01), pitch + rng.integers(-2, 3), velocity * spread)
