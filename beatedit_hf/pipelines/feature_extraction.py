"""Make `pipeline("feature-extraction")` give hidden states for a BeatEdit checkpoint.

That pipeline returns the first output of `AutoModel`, which opens a checkpoint with its heads and so gives logits.
"""

import logging
from typing import Any

from transformers.pipelines import PIPELINE_REGISTRY
from transformers.pipelines.feature_extraction import FeatureExtractionPipeline

from beatedit_hf.modeling.base import BeatEditPreTrainedModel


class _WithBaseModel(FeatureExtractionPipeline):
    """Builds the stock pipeline, and gives it the base model of a BeatEdit class. Other models pass untouched."""

    def __new__(cls, model: Any, **kwargs: Any) -> Any:
        ours = isinstance(model, BeatEditPreTrainedModel)
        return FeatureExtractionPipeline(model.base_model.eval() if ours else model, **kwargs)


def extract_with_base_model() -> None:
    """Put `_WithBaseModel` in the stock pipeline's place, unless another library has already taken it."""
    name, task, _ = PIPELINE_REGISTRY.check_task("feature-extraction")
    stock, logger = FeatureExtractionPipeline, logging.getLogger("transformers.pipelines.base")
    if task["impl"] in (stock, f"{stock.__module__}.{stock.__name__}"):
        logger.addFilter(lambda record: not str(record.msg).startswith(f"{name} is already registered"))
        PIPELINE_REGISTRY.register_pipeline(name, _WithBaseModel, task["pt"], task["default"], task["type"])
