"""Corruptions, data sets, collators, recipes and model cards.

The names are imported when first used, so that the corruptions can be had without `datasets` and `Trainer`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from beatedit_hf.training.collators import DraftCollator as DraftCollator
    from beatedit_hf.training.collators import MaskingCollator as MaskingCollator
    from beatedit_hf.training.credits import CREDITS as CREDITS
    from beatedit_hf.training.dataset import DraftDataset as DraftDataset
    from beatedit_hf.training.dataset import DraftStream as DraftStream
    from beatedit_hf.training.examples import Mix as Mix
    from beatedit_hf.training.metrics import compute_metrics as compute_metrics
    from beatedit_hf.training.model_card import write_model_card as write_model_card
    from beatedit_hf.training.optimizer import MuonAdamW as MuonAdamW
    from beatedit_hf.training.pieces import load_pieces as load_pieces
    from beatedit_hf.training.publishing import publish as publish
    from beatedit_hf.training.recipes import RECIPES as RECIPES
    from beatedit_hf.training.recipes import Recipe as Recipe
    from beatedit_hf.training.run import train as train
    from beatedit_hf.training.trainer import BeatEditTrainer as BeatEditTrainer

_MODULE_OF = {
    "BeatEditTrainer": "trainer",
    "CREDITS": "credits",
    "DraftCollator": "collators",
    "DraftDataset": "dataset",
    "DraftStream": "dataset",
    "MaskingCollator": "collators",
    "Mix": "examples",
    "MuonAdamW": "optimizer",
    "RECIPES": "recipes",
    "Recipe": "recipes",
    "compute_metrics": "metrics",
    "load_pieces": "pieces",
    "publish": "publishing",
    "train": "run",
    "write_model_card": "model_card",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
