"""The paper's BERT over any encoding, and its masked pre-training."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from transformers import BertModel, BertPreTrainedModel

from beatedit_hf import BeatEditConfig
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.paper.bert_encoder import bert_config
from beatedit_hf.training.drafts.collators import IGNORED, MASKED_SHARE, mask_tokens, padded_arrays
from beatedit_hf.training.drafts.examples import Example
from experiments.encodings.encodings import Encoding


class MaskedBert(BertPreTrainedModel):
    """Predicts each field of a hidden token. A token's embedding is the sum of those of its fields."""

    def __init__(self, config: BeatEditConfig, encoding: Encoding) -> None:
        super().__init__(bert_config(config, sum(encoding.sizes), encoding.pad))
        self.encoding = encoding
        self.bert = BertModel(self.config, add_pooling_layer=False)
        self.head_dropout = nn.Dropout(config.head_dropout)
        self.fields = nn.ModuleList(nn.Linear(config.hidden_size, size) for size in encoding.sizes)
        self.post_init()

    def states(self, input_ids: Tensor, added: Tensor | float = 0.0) -> Tensor:
        """Return [batch, tokens, hidden_size] for [batch, tokens, fields] ids, with `added` in each embedding.

        A row that is longer than the positions allow is read in parts.
        """
        first_ids = input_ids.new_tensor([0, *self.encoding.sizes[:-1]]).cumsum(0)
        embedded = self.bert.embeddings.word_embeddings(input_ids + first_ids).sum(2) + added
        real, longest = input_ids[..., 0] != self.encoding.pad, self.config.max_position_embeddings
        parts = zip(embedded.split(longest, 1), real.split(longest, 1), strict=True)
        hidden = [self.bert(inputs_embeds=part, attention_mask=mask).last_hidden_state for part, mask in parts]
        return self.head_dropout(torch.cat(hidden, 1))

    def forward(self, input_ids: Tensor, labels: Tensor) -> dict[str, Tensor]:
        """Return the loss of a selected token: the sum over its fields."""
        selected = labels[..., 0] != IGNORED
        hidden, wanted = self.states(input_ids)[selected], labels[selected].unbind(1)
        losses = [cross_entropy(head(hidden), ids) for head, ids in zip(self.fields, wanted, strict=True)]
        return {"loss": torch.stack(losses).sum()}


@dataclass
class MaskCollator:
    """Selects 15% of the music tokens of each target."""

    encoding: Encoding

    def __call__(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        inputs, labels, encoding = [], [], self.encoding
        for example in examples:
            ids, rng = encoding.encode(example.target), rng_of(example)
            share = self.share(example, ids, rng)[:, None]
            masked, wanted = mask_tokens(ids, share, encoding.mask, encoding.random_ids(len(ids), rng), rng)
            inputs.append(masked)
            labels.append(wanted)
        return {"input_ids": padded_arrays(inputs, encoding.pad), "labels": padded_arrays(labels, IGNORED)}

    def share(self, example: Example, ids: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the chance that each of the target's [tokens] is selected."""
        return MASKED_SHARE * self.encoding.is_music(ids)


def rng_of(example: Example) -> np.random.Generator:
    """Return a generator that is as fresh as the draft, and the same when a run is resumed."""
    return np.random.default_rng(zlib.crc32(example.draft.roll.cells.tobytes()))


def start_positions_as_sinusoids(bert: BertModel) -> None:
    """Make neighbouring positions alike from the start. They are still learned.

    The embeddings also start ten times as large as BERT's, so that a high learning rate does not wipe this out.
    """
    bert.embeddings.word_embeddings.weight.data *= 10
    table = bert.embeddings.position_embeddings.weight.data
    positions, width = table.shape
    angles = torch.arange(positions)[:, None] * torch.logspace(0, -1, width // 2, base=positions) * torch.pi
    table.copy_(torch.cat([angles.sin(), angles.cos()], 1) * 20 * bert.config.initializer_range)
