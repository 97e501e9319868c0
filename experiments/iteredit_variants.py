"""The two other architectures of the paper's IterEdit ablation. Each takes the place of the model's BERT."""

import torch
from torch import Tensor, nn
from transformers import BertModel
from transformers.modeling_outputs import BaseModelOutput

from beatedit_hf.music.roll import ACCOMPANIMENT, VOICES
from beatedit_hf.tokenization.schemes import Scheme

_FRAME = VOICES  # stands for a voice at the tokens that have none


class TrackBias(nn.Module):
    """Adds a learned number to each head's attention, for each pair of the voices of two tokens."""

    def __init__(self, bert: BertModel, scheme: Scheme) -> None:
        super().__init__()
        self.bert, self.scheme = bert, scheme
        self.bias = nn.Parameter(torch.zeros(bert.config.num_attention_heads, VOICES + 1, VOICES + 1))

    def forward(self, ids: Tensor, real: Tensor, types: Tensor, output_hidden_states: bool = False) -> BaseModelOutput:
        voice = nn.functional.one_hot(voices_of(self.scheme, ids), VOICES + 1).float()[:, None]
        bias = (voice @ self.bias @ voice.mT).masked_fill(~real[:, None, None], -torch.inf)
        return self.bert(ids, bias, types, output_hidden_states=output_hidden_states)


class EncoderDecoder(nn.Module):
    """BERT reads the melody. A new decoder of its size reads the accompaniment, and the melody by cross-attention."""

    def __init__(self, bert: BertModel, scheme: Scheme) -> None:
        super().__init__()
        self.bert, self.scheme, config = bert, scheme, bert.config
        sizes = config.hidden_size, config.num_attention_heads, config.intermediate_size
        self.layers = nn.ModuleList(
            nn.TransformerDecoderLayer(*sizes, config.hidden_dropout_prob, "gelu", batch_first=True)
            for _ in range(config.num_hidden_layers)
        )

    def forward(self, ids: Tensor, real: Tensor, types: Tensor, output_hidden_states: bool = False) -> BaseModelOutput:
        voice = voices_of(self.scheme, ids)
        accompanies = voice == ACCOMPANIMENT
        encoded, decoded = real & ~accompanies, real & (accompanies | (voice == _FRAME))
        context, hidden = self.bert(ids, encoded, types).last_hidden_state, self.bert.embeddings(ids, types)
        for layer in self.layers:
            hidden = layer(hidden, context, tgt_key_padding_mask=~decoded, memory_key_padding_mask=~encoded)
        return BaseModelOutput(last_hidden_state=torch.where(accompanies[..., None], hidden, context))


def voices_of(scheme: Scheme, ids: Tensor) -> Tensor:
    """Return the voice of each of [batch, tokens] `ids`, or `VOICES` for a token outside the beats."""
    is_marker = torch.isin(ids, ids.new_tensor([*(scheme.voice_markers or [scheme.end]), scheme.empty]))
    slot = is_marker.cumsum(1) - (1 if scheme.voice_markers else is_marker.long())
    return torch.where(is_marker | (ids < scheme.music_size) | (ids == scheme.mask), slot % VOICES, _FRAME)


VARIANTS = {"track-bias": TrackBias, "encoder-decoder": EncoderDecoder}
