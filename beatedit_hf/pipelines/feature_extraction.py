"""Make `pipeline("feature-extraction")` give hidden states for a BeatEdit checkpoint.

That pipeline returns the first output of `AutoModel`, which opens a checkpoint with its heads and so gives logits.
"""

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
    task = PIPELINE_REGISTRY.supported_tasks["feature-extraction"]
    stock = FeatureExtractionPipeline
    if task["impl"] in (stock, f"{stock.__module__}.{stock.__name__}"):
        task["impl"] = _WithBaseModel
