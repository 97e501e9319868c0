"""Corruptions, data sets, collators, recipes and model cards.

The names are imported when first used, so that the corruptions can be had without `datasets` and `Trainer`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from beatedit_hf.training.data.pieces import load_pieces as load_pieces
    from beatedit_hf.training.drafts.collators import DraftCollator as DraftCollator
    from beatedit_hf.training.drafts.collators import MaskingCollator as MaskingCollator
    from beatedit_hf.training.drafts.dataset import DraftDataset as DraftDataset
    from beatedit_hf.training.drafts.dataset import DraftStream as DraftStream
    from beatedit_hf.training.drafts.examples import Mix as Mix
    from beatedit_hf.training.hub.credits import CREDITS as CREDITS
    from beatedit_hf.training.hub.model_card import write_model_card as write_model_card
    from beatedit_hf.training.hub.publishing import publish as publish
    from beatedit_hf.training.loop.metrics import compute_metrics as compute_metrics
    from beatedit_hf.training.loop.optimizer import MuonAdamW as MuonAdamW
    from beatedit_hf.training.loop.recipes import RECIPES as RECIPES
    from beatedit_hf.training.loop.recipes import Recipe as Recipe
    from beatedit_hf.training.loop.run import train as train
    from beatedit_hf.training.loop.soap import AveragedSoap as AveragedSoap
    from beatedit_hf.training.loop.trainer import BeatEditTrainer as BeatEditTrainer

_MODULE_OF = {
    "AveragedSoap": "loop.soap",
    "BeatEditTrainer": "loop.trainer",
    "CREDITS": "hub.credits",
    "DraftCollator": "drafts.collators",
    "DraftDataset": "drafts.dataset",
    "DraftStream": "drafts.dataset",
    "MaskingCollator": "drafts.collators",
    "Mix": "drafts.examples",
    "MuonAdamW": "loop.optimizer",
    "RECIPES": "loop.recipes",
    "Recipe": "loop.recipes",
    "compute_metrics": "loop.metrics",
    "load_pieces": "data.pieces",
    "publish": "hub.publishing",
    "train": "loop.run",
    "write_model_card": "hub.model_card",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
