"""Turn examples into the arguments of a model's `forward`."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence
from torch.utils.data import get_worker_info

from beatedit_hf.modeling.batches import prepare_batch
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.modeling.packing import packed
from beatedit_hf.modeling.tasks import task_id
from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.provenance import source_id
from beatedit_hf.music.roll import PITCHES, STEPS, Roll
from beatedit_hf.tokenization.codec import encode, encode_each
from beatedit_hf.training.drafts.examples import Example

IGNORED = -100
MASKED_SHARE = 0.15


@dataclass
class DraftCollator:
    """Turns a list of `Example` into a batch for a model with this `config`.

    The batch holds the padded ids of the drafts and their targets, and the features and edit labels that follow from
    them. So in a data loader's workers, it leaves the training process nothing but torch. There it also packs the
    large tensors, which the model unpacks on its device.
    """

    config: BeatEditConfig

    def __call__(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        scheme, drafts = self.config.tokens, [example.draft for example in examples]
        input_ids = padded_arrays(encode_each(scheme, [draft.roll for draft in drafts]), scheme.pad)
        batch = {
            "input_ids": input_ids,
            "attention_mask": (input_ids != scheme.pad).long(),
            "labels": padded_arrays(encode_each(scheme, [example.target for example in examples]), IGNORED),
            "task_ids": torch.tensor([task_id(draft.task) for draft in drafts]),
            "window": torch.tensor([draft.window.indices(len(draft.roll))[:2] for draft in drafts]),
            "editable": padded_arrays([draft.editable for draft in drafts], False),
        }
        batch |= _notation(drafts) if self.config.notation_inputs else {}
        if self.config.chord_inputs and any(draft.roll.chords is not None for draft in drafts):
            batch["chords"] = padded_arrays([_chords(draft.roll) for draft in drafts], UNKNOWN_CHORD)
        target = np.concatenate([example.target.cells for example in examples]).reshape(-1, PITCHES)
        real = (input_ids != scheme.pad).numpy()
        prepared = prepare_batch(self.config, Drafts(self.config.label_tokens, drafts), real, target)
        if not get_worker_info():
            return batch | prepared
        staves = {name: batch.pop(name) for name in batch.keys() & {"staves"}}  # of whole excerpts, and nearly all 0
        return _sharing_storage(batch | packed(staves | prepared))


def _sharing_storage(batch: dict[str, Tensor]) -> dict[str, Tensor]:
    """Return the tensors as views of one storage for each type, since a worker hands over every storage by itself."""
    views: dict[str, Tensor] = {}
    for dtype in {tensor.dtype for tensor in batch.values()}:
        alike = {name: tensor for name, tensor in batch.items() if tensor.dtype == dtype}
        parts = torch.cat([t.flatten() for t in alike.values()]).split([t.numel() for t in alike.values()])
        views |= {name: part.view(alike[name].shape) for name, part in zip(alike, parts, strict=True)}
    return {name: views[name] for name in batch}


def _notation(drafts: Sequence[Excerpt]) -> dict[str, Tensor]:
    rolls = [draft.roll for draft in drafts]
    signatures = [np.full(len(roll), IGNORED) if roll.signatures is None else roll.signatures for roll in rolls]
    return {
        "key_signatures": padded_arrays([sharps.astype(np.int64) for sharps in signatures], IGNORED),
        "staves": padded_arrays(
            [np.zeros_like(roll.cells) if roll.staves is None else roll.staves for roll in rolls], 0
        ),
        "source_ids": torch.tensor([source_id(draft.source) for draft in drafts]),
    }


def _chords(roll: Roll) -> np.ndarray:
    return np.full((len(roll), STEPS), UNKNOWN_CHORD, np.int32) if roll.chords is None else roll.chords


@dataclass
class MaskingCollator:
    """The paper's pre-training, for `BeatEditForMaskedLM` with the BERT encoder.

    It selects 15% of the music tokens, masks 80% of those and randomises 10%. Control tokens are never selected.
    """

    config: BeatEditConfig

    def __call__(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        inputs, labels = zip(*map(self._masked, examples), strict=True)
        input_ids, pad = padded_arrays(inputs, self.config.tokens.pad), self.config.tokens.pad
        return {
            "input_ids": input_ids,
            "attention_mask": (input_ids != pad).long(),
            "labels": padded_arrays(labels, IGNORED),
        }

    def _masked(self, example: Example) -> tuple[np.ndarray, np.ndarray]:
        scheme = self.config.tokens
        ids = encode(scheme, example.target)[: self.config.window_tokens]
        rng = np.random.default_rng(zlib.crc32(example.draft.roll.cells.tobytes()))  # as fresh as the draft itself
        share = MASKED_SHARE * (ids < scheme.music_size)
        return mask_tokens(ids, share, scheme.mask, rng.integers(scheme.music_size, size=len(ids)), rng)


def mask_tokens(
    ids: np.ndarray, share: np.ndarray, mask: np.ndarray | int, others: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Select each of the `ids` with the chance in `share`, and return the inputs and labels of masked modelling.

    Of those selected, 80% become `mask` and 10% what `others` has in their place.
    """
    draw = rng.random(share.shape)
    masked = np.select([draw < 0.8 * share, draw < 0.9 * share], [mask, others], ids)
    return masked, np.where(draw < share, ids, IGNORED)


def padded_arrays(arrays: Sequence[np.ndarray], value: int) -> Tensor:
    """Return the arrays as one batch, each filled up with `value` to the length of the longest."""
    return pad_sequence([torch.from_numpy(array) for array in arrays], batch_first=True, padding_value=value)
