"""Edit music instead of regenerating it. Importing the package registers its models and pipelines."""

from transformers import AutoConfig, AutoModel, AutoTokenizer
from transformers.pipelines import PIPELINE_REGISTRY

from beatedit_hf import _aliases  # noqa: F401  (first, since it watches the imports that follow)
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.models import (
    MODEL_CLASSES,
    BeatEditForAllTasks,
    BeatEditForIterativeRefinement,
    BeatEditForMaskedLM,
    BeatEditForTagging,
    BeatEditForTagThenFill,
)
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.piece import read_piece
from beatedit_hf.pipelines import PIPELINES, CompletionPipeline, CorrectionPipeline, EditingPipeline
from beatedit_hf.tokenization.tokenizer import BeatTokenizer

__version__ = "0.1.0"
__all__ = [
    "BeatEditConfig",
    "BeatEditError",
    "BeatEditForAllTasks",
    "BeatEditForIterativeRefinement",
    "BeatEditForMaskedLM",
    "BeatEditForTagThenFill",
    "BeatEditForTagging",
    "BeatTokenizer",
    "CompletionPipeline",
    "CorrectionPipeline",
    "EditingPipeline",
    "apply_edits",
    "read_piece",
]


def _register() -> None:
    AutoConfig.register(BeatEditConfig.model_type, BeatEditConfig, exist_ok=True)
    AutoModel.register(BeatEditConfig, MODEL_CLASSES, exist_ok=True)
    AutoTokenizer.register(BeatEditConfig, BeatTokenizer, exist_ok=True)
    for task, pipeline in PIPELINES.items():
        default = {"model": (str(BUNDLED), None)}
        PIPELINE_REGISTRY.register_pipeline(f"beatedit-{task}", pipeline, pipeline.model_class, default)
        delattr(pipeline, "_registered_impl")  # with it, `save_pretrained` copies source files and local paths


_register()
