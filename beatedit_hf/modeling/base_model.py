"""`BeatEditModel`: the encoder without a head."""

from typing import Any

import torch
from torch import Tensor, nn
from transformers.modeling_outputs import BaseModelOutput
from transformers.utils import can_return_tuple

from beatedit_hf.modeling.batches import unpack
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.networks.encoder import Encoder, States
from beatedit_hf.modeling.networks.grid_encoder import GridEncoder
from beatedit_hf.modeling.networks.tensors import Tensors, rows
from beatedit_hf.modeling.pretrained import DRAFT_ARGUMENTS, BeatEditBase, refuse_tracing


class BeatEditModel(BeatEditBase):
    """Gives a hidden state for each token. It opens any BeatEdit checkpoint, and leaves the heads behind.

    The grid encoder has no state for BOS, meter, tempo, BAR and EOS, and gives them zeros, as it does padding.
    """

    _keys_to_ignore_on_load_unexpected = [r"^(heads|token_head|transcription_network|beat_ranker)\."]  # noqa: RUF012

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        self.encoder = _build_encoder(config)
        self.post_init()

    @classmethod
    def from_pretrained(cls, *args: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Load the encoder of a checkpoint. Its config no longer claims any head."""
        loaded = super().from_pretrained(*args, **kwargs)
        config = (loaded[0] if isinstance(loaded, tuple) else loaded).config
        config.mechanisms, config.trained, config.stale, config.transcription_size = [], {}, {}, 0
        config.beat_ranker_size = 0
        return loaded

    def get_input_embeddings(self) -> nn.Module:
        """Return BERT's table of tokens, or the grid encoder's of pitches and patterns, which no id indexes."""
        return getattr(*self.encoder.embedding_owner())

    def set_input_embeddings(self, value: nn.Module) -> None:
        """Put `value` in the place of what `get_input_embeddings` returns."""
        setattr(*self.encoder.embedding_owner(), value)

    @can_return_tuple
    def forward(
        self,
        input_ids: Tensor,
        attention_mask: Tensor | None = None,
        task_ids: Tensor | None = None,
        window: Tensor | None = None,
        editable: Tensor | None = None,
        key_signatures: Tensor | None = None,
        staves: Tensor | None = None,
        source_ids: Tensor | None = None,
        output_hidden_states: bool | None = None,
        chords: Tensor | None = None,
        **prepared: Tensor,
    ) -> BaseModelOutput:
        """Return `last_hidden_state` as [batch, tokens, hidden_size], and if asked for, that of every layer.

        The arguments are those of `BeatEditPreTrainedModel.forward`. The `labels` of a collator's batch are ignored.
        """
        prepared.pop("labels", None)
        drafts = task_ids, window, editable, key_signatures, staves, source_ids, chords
        if self.config.encoder == "bert" and task_ids is None and window is None and not unpack(self.config, prepared):
            features = self.features_of_plain_ids(input_ids, attention_mask, self.training)
        else:
            given = {"input_ids": input_ids, "attention_mask": attention_mask}
            features = self._features(given | dict(zip(DRAFT_ARGUMENTS, drafts, strict=True)), prepared)
        states = self.encode(features, output_hidden_states)
        return BaseModelOutput(
            last_hidden_state=padded(by_id(states.hidden, features), features["token_rows"]),  # type: ignore[arg-type]
            hidden_states=padded_layers(states, features["token_rows"]),  # type: ignore[arg-type]
        )

    def encode(self, features: Tensors, output_hidden_states: bool | None = None) -> States:
        """Run the encoder on unpacked `features`, and return its states end to end, as the heads take them."""
        wanted = self.config.output_hidden_states if output_hidden_states is None else output_hidden_states
        return self.encoder(features, bool(wanted))

    def features_of_plain_ids(self, input_ids: Tensor, attention_mask: Tensor | None, training: bool) -> Tensors:
        """Return the BERT encoder's features for ids that it is to read as they are. This needs torch alone."""
        refuse_tracing()
        real = input_ids != self.config.tokens.pad if attention_mask is None else attention_mask.bool()
        longest = self.config.window_tokens if training else self.config.inference_tokens
        return self.encoder.inputs_of_ids(input_ids, real, longest)  # type: ignore[operator]


def by_id(values: Tensor, features: Tensors) -> Tensor:
    """Return the row of `values`, which are for the tokens that the encoder ran, that goes with each id."""
    return rows(values, features["id_source"]) if "id_source" in features else values


def padded(values: Tensor, token_rows: Tensor) -> Tensor:
    """Turn [tokens, width] values that stand end to end into a batch, with zeros where `token_rows` is -1."""
    return torch.where(token_rows[..., None] >= 0, rows(values, token_rows.clamp(min=0)), 0)


def padded_layers(states: States, token_rows: Tensor) -> tuple[Tensor, ...] | None:
    """Return the `hidden_states` of an output, or None if they were not asked for."""
    return tuple(padded(by_id(layer, states.features), token_rows) for layer in states.layers) or None


def _build_encoder(config: BeatEditConfig) -> Encoder:
    if config.encoder == "grid":
        return GridEncoder(config)
    from beatedit_hf.modeling.paper.bert_encoder import (
        BertEncoder,  # slow to import, and the bundled model has no use for it
    )

    return BertEncoder(config)
