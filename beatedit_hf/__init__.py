"""Edit music instead of regenerating it. Importing the package registers its models and pipelines.

Its names are imported when first used, so that the command starts without waiting for torch.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from beatedit_hf._registration import register_with_transformers

if TYPE_CHECKING:
    from beatedit_hf.loading import load_editor as load_editor
    from beatedit_hf.modeling.base_model import BeatEditModel as BeatEditModel
    from beatedit_hf.modeling.configuration import BeatEditConfig as BeatEditConfig
    from beatedit_hf.modeling.models import BeatEditForAllTasks as BeatEditForAllTasks
    from beatedit_hf.modeling.models import BeatEditForIterativeRefinement as BeatEditForIterativeRefinement
    from beatedit_hf.modeling.models import BeatEditForMaskedLM as BeatEditForMaskedLM
    from beatedit_hf.modeling.models import BeatEditForTagging as BeatEditForTagging
    from beatedit_hf.modeling.models import BeatEditForTagThenFill as BeatEditForTagThenFill
    from beatedit_hf.music.edits.patching import apply_edits as apply_edits
    from beatedit_hf.music.errors import BeatEditError as BeatEditError
    from beatedit_hf.music.piece import read_piece as read_piece
    from beatedit_hf.pipelines import CompletionPipeline as CompletionPipeline
    from beatedit_hf.pipelines import CorrectionPipeline as CorrectionPipeline
    from beatedit_hf.pipelines import EditingPipeline as EditingPipeline
    from beatedit_hf.tokenization.tokenizer import BeatTokenizer as BeatTokenizer

__version__ = "0.3.0"
_MODULE_OF = {
    "BeatEditConfig": "modeling.configuration",
    "BeatEditError": "music.errors",
    "BeatEditForAllTasks": "modeling.models",
    "BeatEditForIterativeRefinement": "modeling.models",
    "BeatEditForMaskedLM": "modeling.models",
    "BeatEditForTagThenFill": "modeling.models",
    "BeatEditForTagging": "modeling.models",
    "BeatEditModel": "modeling.base_model",
    "BeatTokenizer": "tokenization.tokenizer",
    "CompletionPipeline": "pipelines",
    "CorrectionPipeline": "pipelines",
    "EditingPipeline": "pipelines",
    "apply_edits": "music.edits.patching",
    "load_editor": "loading",
    "read_piece": "music.piece",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if module := _MODULE_OF.get(name):
        return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULE_OF})


register_with_transformers()
