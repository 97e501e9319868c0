"""A file in, whole-note edits and the patched file out, for each of the three tasks."""

from beatedit_hf.pipelines.base import BeatEditPipeline
from beatedit_hf.pipelines.completion import CompletionPipeline
from beatedit_hf.pipelines.correction import CorrectionPipeline
from beatedit_hf.pipelines.editing import EditingPipeline

__all__ = ["PIPELINES", "BeatEditPipeline", "CompletionPipeline", "CorrectionPipeline", "EditingPipeline"]

PIPELINES: dict[str, type[BeatEditPipeline]] = {
    pipeline.model_class.default_task: pipeline
    for pipeline in (CorrectionPipeline, EditingPipeline, CompletionPipeline)
}
