"""SeqTag on an event encoding, with the loss and the decoding that it has on BEAT."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein
from torch import Tensor, nn

from beatedit_hf import BeatEditConfig
from beatedit_hf.evaluation.protocols.paper_drafts import Trial
from beatedit_hf.modeling.decoding import Decoding
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.networks.tensors import as_array
from beatedit_hf.music.roll import Roll
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE
from beatedit_hf.training.drafts.collators import IGNORED, padded_arrays
from beatedit_hf.training.drafts.examples import Example
from experiments.encodings.encodings import EventEncoding
from experiments.encodings.masked_bert import MaskedBert


class EventTagger(MaskedBert):
    """Gives each token KEEP, DELETE, or a REPLACE or APPEND that names the first field of a new token.

    The other fields of a compound word have a head each.
    """

    encoding: EventEncoding

    def __init__(self, config: BeatEditConfig, encoding: EventEncoding) -> None:
        super().__init__(config, encoding)
        self.keep_weight, self.detection_weight = config.keep_weight, config.detection_weight
        self.detector = nn.Linear(config.hidden_size, 2)
        self.fields[0] = nn.Linear(config.hidden_size, REPLACE + 2 * encoding.sizes[0])
        self.post_init()

    def forward(self, input_ids: Tensor, labels: Tensor) -> dict[str, Tensor]:
        """Return SeqTag's loss on the [batch, tokens, fields] `labels` of `extract_labels`."""
        real = labels[..., 0] != IGNORED
        hidden, (tags, *fields) = self.states(input_ids)[real], labels[real].unbind(1)
        loss = cross_entropy(self.fields[0](hidden), tags, keep_weight=self.keep_weight)
        weights = torch.where(tags == KEEP, self.keep_weight, 1.0)
        new = tags >= REPLACE
        for head, ids in zip(self.fields[1:], fields, strict=True):  # each counts as a part of its token's label
            loss = loss + cross_entropy(head(hidden[new]), ids[new]) * new.sum() / weights.sum()
        return {"loss": loss + self.detection_weight * cross_entropy(self.detector(hidden), tags != KEEP)}

    @torch.no_grad()
    def edit(self, trial: Trial) -> Roll:
        """Run the paper's rounds of tagging, each followed by decoding and encoding again."""
        roll, decoding = trial.draft, Decoding()
        for _ in range(decoding.rounds):
            ids = self.encoding.encode(roll)
            hidden = self.states(torch.as_tensor(ids[None], device=self.device))[0]
            logits = [as_array(head(hidden)) for head in self.fields]
            logits[0][:, KEEP] += decoding.keep_bias
            labels = np.stack([field.argmax(1) for field in logits], axis=1)
            labels[as_array(self.detector(hidden).softmax(-1))[:, 1] <= decoding.gate, 0] = KEEP
            if (labels[:, 0] == KEEP).all():
                break
            roll = self.encoding.decode(apply_labels(ids, labels, self.encoding.sizes[0]), roll)
        return roll


@dataclass
class EventCollator:
    """Encodes drafts, and labels their tokens."""

    encoding: EventEncoding

    def __call__(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        drafts = [self.encoding.encode(example.draft.roll) for example in examples]
        labels = [
            extract_labels(draft, self.encoding.encode(example.target), self.encoding.sizes)
            for draft, example in zip(drafts, examples, strict=True)
        ]
        return {"input_ids": padded_arrays(drafts, self.encoding.pad), "labels": padded_arrays(labels, IGNORED)}


def extract_labels(draft: np.ndarray, target: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """Return the [tokens, fields] labels that take `draft` as far towards `target` as one round can.

    No grid says which tokens correspond, so the two are aligned by their edit distance.
    """
    labels = np.zeros_like(draft)
    words = (np.ravel_multi_index(tuple(ids.T), sizes).tolist() for ids in (draft, target))
    for edit in Levenshtein.editops(*words):
        mine, theirs = edit.src_pos, edit.dest_pos
        if edit.tag == "delete":
            labels[mine, 0] = DELETE
        elif edit.tag == "replace":
            labels[mine] = REPLACE + target[theirs, 0], *target[theirs, 1:]
        elif labels[mine - 1, 0] == KEEP:
            labels[mine - 1] = REPLACE + sizes[0] + target[theirs, 0], *target[theirs, 1:]
    return labels


def apply_labels(ids: np.ndarray, labels: np.ndarray, first_size: int) -> np.ndarray:
    """Return [tokens, fields] `ids` edited by their `labels`. `first_size` is the vocabulary of the first field."""
    tags = labels[:, 0]
    new, appends = np.column_stack([(tags - REPLACE) % first_size, labels[:, 1:]]), tags >= REPLACE + first_size
    own = np.where(((tags >= REPLACE) & ~appends)[:, None], new, ids)
    return np.stack([own, new], axis=1)[np.stack([tags != DELETE, appends], axis=1)]
