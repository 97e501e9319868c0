"""The paper's encoder: a plain BERT over the token ids."""

import torch
from torch import Tensor, nn
from transformers import BertConfig, BertModel

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.networks.encoder import Encoder, States
from beatedit_hf.modeling.networks.tensors import Tensors, rows


def bert_config(config: BeatEditConfig, vocab_size: int, pad: int) -> BertConfig:
    """Return the BERT of `config`, for a vocabulary of this size with this id for padding."""
    shared = ("hidden_size", "num_hidden_layers", "num_attention_heads", "intermediate_size")
    return BertConfig(
        **{name: getattr(config, name) for name in shared},
        vocab_size=vocab_size,
        max_position_embeddings=config.window_tokens,
        pad_token_id=pad,
        hidden_dropout_prob=config.dropout,
        attention_probs_dropout_prob=config.dropout,
        use_cache=False,
    )


class BertEncoder(Encoder):
    """Reads ids, and with `config.marks_gaps` which of them lie in a gap. It has `config.window_tokens` positions."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        self.pad, self.longest = config.tokens.pad, config.window_tokens
        self.bert = BertModel(bert_config(config, config.tokens.vocab_size, self.pad), add_pooling_layer=False)
        self.head_dropout = nn.Dropout(config.head_dropout)

    def forward(self, features: Tensors, output_hidden_states: bool = False) -> States:
        ids = features["part_ids"]
        outputs = self.bert(ids, ids != self.pad, features["in_gap"], output_hidden_states=output_hidden_states)
        hidden, *layers = (
            rows(padded.flatten(0, 1), features["token_source"])
            for padded in (outputs.last_hidden_state, *(outputs.hidden_states or ()))
        )
        return States(self, features, self.head_dropout(hidden), tuple(layers), {})

    def read_revision(self, revision: Tensors, draft: Tensor | None) -> Tensor:
        return self(revision).hidden

    def embedding_owner(self) -> tuple[nn.Module, str]:
        return self.bert.embeddings, "word_embeddings"

    def inputs_of_ids(self, input_ids: Tensor, real: Tensor, longest: int) -> Tensors:
        """Return the inputs for [batch, tokens] ids as they are, masks and all, of which the `real` are no padding.

        A row of more than `longest` tokens is read in parts. `token_rows` leads back to the places of `input_ids`.
        """
        batch, tokens = input_ids.shape
        ids = input_ids.masked_fill(~real, self.pad).gather(1, (~real).long().argsort(dim=1, stable=True))
        if tokens > longest:
            ids = nn.functional.pad(ids, (0, -tokens % longest), value=self.pad)
        place = real.cumsum(1) - 1 + ids.shape[1] * torch.arange(batch, device=ids.device)[:, None]
        parts = ids.reshape(-1, longest) if tokens > longest else ids
        return {
            "part_ids": parts,
            "in_gap": torch.zeros_like(parts),
            "token_source": torch.arange(ids.numel(), device=ids.device),
            "token_rows": torch.where(real, place, -1),
        }
