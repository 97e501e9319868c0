"""The paper's encoder: a plain BERT over the token ids."""

import numpy as np
import torch
from torch import Tensor
from transformers import BertConfig, BertModel

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.encoder import Drafts, EncodedDrafts, Encoder, States
from beatedit_hf.tokenization.layout import Layout, rank_in_group


class BertEncoder(Encoder):
    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.scheme, self.longest = config.tokens, config.window_tokens
        shared = ("vocab_size", "hidden_size", "num_hidden_layers", "num_attention_heads", "intermediate_size")
        bert = BertConfig(
            **{name: getattr(config, name) for name in shared},
            max_position_embeddings=self.longest,
            pad_token_id=self.scheme.pad,
            hidden_dropout_prob=config.dropout,
            attention_probs_dropout_prob=config.dropout,
        )
        self.bert = BertModel(bert, add_pooling_layer=False)

    def forward(self, drafts: Drafts) -> States:
        return States(self._read_layout(drafts, drafts.layout))

    def read_revision(self, encoded: EncodedDrafts, layout: Layout) -> Tensor:
        return self._read_layout(encoded.drafts, layout)

    def _read_layout(self, drafts: Drafts, layout: Layout) -> Tensor:
        return self.read_ids(layout.ids, np.append(drafts.gap, False)[layout.slot])

    def read_ids(self, ids: np.ndarray, in_gap: np.ndarray) -> Tensor:
        """Return [tokens, hidden_size] for sequences that stand end to end. A long one is read in parts."""
        column = rank_in_group(np.cumsum(ids == self.scheme.bos)) % self.longest
        row = np.cumsum(column == 0) - 1
        batch = np.zeros((3, row[-1] + 1, column.max() + 1), np.int64)
        batch[0] = self.scheme.pad
        batch[:, row, column] = ids, np.ones_like(ids), in_gap
        padded, attention_mask, types = torch.from_numpy(batch).to(self.bert.device)
        hidden = self.bert(input_ids=padded, attention_mask=attention_mask, token_type_ids=types).last_hidden_state
        return hidden[attention_mask.bool()]
