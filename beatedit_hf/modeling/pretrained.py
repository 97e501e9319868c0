"""What the base model and the task classes share: initialisation, loading, and the step from ids to tensors."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import torch
from torch import Tensor, nn
from transformers import PreTrainedModel
from transformers import initialization as init

from beatedit_hf.modeling.batches import prepare_batch, read_drafts, read_targets, unpack
from beatedit_hf.modeling.card_credits import read_credits
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.networks.notation_inputs import ZeroEmbedding, ZeroLinear
from beatedit_hf.modeling.networks.tensors import Tensors
from beatedit_hf.modeling.packing import unpacked
from beatedit_hf.tokenization.layout import Holes

DRAFT_ARGUMENTS = ("task_ids", "window", "editable", "key_signatures", "staves", "source_ids", "chords")
_HUB_OPTIONS = ("cache_dir", "local_files_only", "revision", "subfolder", "token")


class BeatEditBase(PreTrainedModel):
    """The parent of every BeatEdit model."""

    config: BeatEditConfig
    config_class = BeatEditConfig
    base_model_prefix = "beatedit"
    accepts_loss_kwargs = False
    supports_gradient_checkpointing = True
    _supports_sdpa = True

    default_task = "correction"
    _missing_weights: frozenset[str] = frozenset()  # that loading left random, until they are trained

    @classmethod
    def from_pretrained(cls, *args: Any, output_loading_info: bool = False, **kwargs: Any) -> Any:  # type: ignore[override]
        """Load a checkpoint. If its file lacks weights, the model can be trained but does not edit with them."""
        model, report = cast(Any, super().from_pretrained(*args, output_loading_info=True, **kwargs))
        model._missing_weights = frozenset(name.removeprefix("beatedit.") for name in report["missing_keys"])
        if checkpoint := args[0] if args else kwargs.get("pretrained_model_name_or_path"):
            hub_options = {name: kwargs[name] for name in _HUB_OPTIONS if name in kwargs}
            credits, license = read_credits(model.name_or_path or checkpoint, **hub_options)
            model.config.credits = sorted({*model.config.credits, *credits})
            model.config.license = license or model.config.license
        return (model, report) if output_loading_info else model

    def prepare(
        self, input_ids: Tensor, attention_mask: Tensor | None = None, labels: Tensor | None = None, **drafts: Any
    ) -> Tensors:
        """Return the arguments of a `forward`, with the features and edit labels that make it torch alone.

        It takes what `forward` does, as in `model(**model.prepare(**tokenizer(piece, return_tensors="pt")))`. Prepare
        the arguments again after changing any of them.
        """
        if unknown := sorted(drafts.keys() - DRAFT_ARGUMENTS):
            raise TypeError(f"A BeatEdit model takes no argument {unknown[0]!r}.")
        given = {"input_ids": input_ids, "attention_mask": attention_mask, "labels": labels} | drafts
        arguments = {name: tensor for name, tensor in given.items() if tensor is not None}
        read, masks, target = self._read(arguments)
        real = input_ids != self.config.tokens.pad if attention_mask is None else attention_mask.bool()
        prepared = prepare_batch(self.config, read, real.cpu().numpy(), target, masks)
        return arguments | {name: tensor.to(input_ids.device) for name, tensor in prepared.items()}

    def _features(self, arguments: Mapping[str, Any], prepared: Mapping[str, Tensor]) -> Tensors:
        """Return the `prepared` tensors of a `forward`. If it was given none that serve, make them from its ids."""
        refuse_tracing()
        features = unpack(self.config, prepared)
        lacks_labels = arguments.get("labels") is not None and not any(name.endswith("_share") for name in features)
        if features and not lacks_labels:
            return features
        if is_exporting():
            raise RuntimeError("An exported graph cannot read ids. Export `model.prepare(...)` or a collator's batch.")
        return self._features_of_ids(arguments, prepared)

    @torch.compiler.disable
    def _features_of_ids(self, arguments: Mapping[str, Any], sent: Mapping[str, Tensor]) -> Tensors:
        arguments = {**arguments, **{name: tensor for name, tensor in unpacked(sent).items() if name in arguments}}
        prepared = self.prepare(**arguments)
        return unpack(self.config, {name: tensor for name, tensor in prepared.items() if name not in arguments})

    def _read(self, arguments: Mapping[str, Tensor | None]) -> tuple[Drafts, Holes, np.ndarray | None]:
        """Return the drafts that the arguments of a `forward` spell, their masks, and any target cells."""
        arrays = {name: tensor.cpu().numpy() for name, tensor in arguments.items() if tensor is not None}
        ids = np.where(arrays.pop("attention_mask", 1), arrays.pop("input_ids"), self.config.tokens.pad)
        labels = arrays.pop("labels", None)
        drafts, masks = read_drafts(self.config, ids, self.default_task, arrays)
        return drafts, masks, None if labels is None else read_targets(self.config, drafts, labels)

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, ZeroEmbedding | ZeroLinear):
            init.zeros_(module.weight)
        elif self.config.encoder == "grid" and isinstance(module, nn.Linear):
            init.normal_(module.weight, std=0.6 * module.in_features**-0.5)
            if module.bias is not None:
                init.zeros_(module.bias)
        elif self.config.encoder == "grid" and isinstance(module, nn.Embedding):
            init.normal_(module.weight, std=0.15)
        else:
            super()._init_weights(module)

    @classmethod
    def register_for_auto_class(cls, auto_class: Any = "AutoModel") -> None:
        """Do nothing: a saved folder imports the installed package and holds no copy of it."""


def is_exporting() -> bool:
    """Return whether `torch.export` is tracing the model. Torch 2.9's own answer is also yes under `torch.compile`."""
    return torch.compiler.is_exporting() and not torch.compiler.is_dynamo_compiling()


def refuse_tracing() -> None:
    """Raise an error inside `torch.jit.trace`, which would record one piece's sizes and features as constants."""
    if torch.jit.is_tracing():
        raise RuntimeError(
            "torch.jit.trace would give a graph that is right for this input alone. "
            "Use torch.export on `model.prepare(...)` or a collator's batch."
        )
