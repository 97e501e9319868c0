"""Build a recipe's optimizer, its learning rates over time, and its frozen start."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import torch
from torch.optim.lr_scheduler import LambdaLR
from transformers import PreTrainedModel, TrainerCallback, TrainerControl, TrainerState, TrainingArguments

from beatedit_hf.music.errors import OptionError
from beatedit_hf.training.loop.optimizer import MuonAdamW
from beatedit_hf.training.loop.recipes import Recipe
from beatedit_hf.training.loop.soap import AveragedSoap


def build_optimizers(model: PreTrainedModel, recipe: Recipe) -> tuple[torch.optim.Optimizer, LambdaLR]:
    """Return the `optimizers` argument of a `Trainer`. The recipe must state its `steps`."""
    optimizer: torch.optim.Optimizer
    if recipe.soap_rate:
        optimizer = AveragedSoap(model, recipe.soap_rate, recipe.weight_decay, recipe.averaged_steps)
    elif recipe.muon_rate:
        optimizer = MuonAdamW(model, recipe.muon_rate, recipe.learning_rate, recipe.weight_decay, recipe.averaged_steps)
    else:
        shared = dict.fromkeys(model.base_model.parameters())
        heads = [weight for weight in model.parameters() if weight not in shared]
        backbone = {"params": list(shared), "lr": recipe.backbone_rate or recipe.learning_rate}
        groups: list[dict[str, Any]] = [{"params": heads}, backbone]
        optimizer = torch.optim.AdamW(groups, recipe.learning_rate, weight_decay=recipe.weight_decay, fused=True)
    return optimizer, LambdaLR(optimizer, partial(rate_factor, recipe))


def rate_factor(recipe: Recipe, step: int) -> float:
    """Return what the recipe's rates are multiplied by at `step`, counted from 0."""
    steps = recipe.steps or 1
    warmup = min(int(recipe.warmup * steps), recipe.most_warmup_steps or steps)
    decay = int(recipe.decay * steps)
    if step < frozen_steps(recipe):
        return recipe.frozen_rate / recipe.learning_rate
    if step < warmup:
        return step / warmup
    progress = max(step - (steps - decay), 0) / max(decay, 1)
    return 0.5 * (1 + math.cos(math.pi * progress)) if recipe.cosine else 1 - progress


def starts_alike(recipe: Recipe, steps: int, done: int) -> bool:
    """Return whether a run of `steps` has been the same as `recipe`'s up to step `done`, and neither has ended."""
    other = replace(recipe, steps=steps)
    return done < min(steps, recipe.steps or 0) and all(
        (rate_factor(recipe, step), step < frozen_steps(recipe))
        == (rate_factor(other, step), step < frozen_steps(other))
        for step in range(done + 1)
    )


def frozen_steps(recipe: Recipe) -> int:
    """Return for how many of its first steps `recipe` holds the backbone still."""
    return round(recipe.frozen * (recipe.steps or 0))


def train_only(model: PreTrainedModel, part: str) -> None:
    """Freeze every weight of `model` but those of the module named `part`."""
    try:
        module = model.get_submodule(part)
    except AttributeError:
        raise OptionError(f"The model has no {part} to train; add it with --set.") from None
    model.requires_grad_(False)
    module.requires_grad_(True)


@dataclass
class FreezeBackbone(TrainerCallback):
    """Holds the backbone still for the first `steps`."""

    steps: int

    def on_step_begin(
        self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **kwargs: Any
    ) -> None:
        # Not before the first step: distributed training only ever averages what was trainable when it began.
        kwargs["model"].base_model.requires_grad_(state.global_step >= self.steps)
