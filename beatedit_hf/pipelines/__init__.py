"""The three editors as pipelines of `transformers`."""

import itertools
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, cast

from transformers import Pipeline

from beatedit_hf.editor.base import Editor, Job, Result
from beatedit_hf.editor.scoring.candidates import Candidates
from beatedit_hf.editor.tasks import EDITORS
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.models import BeatEditForIterativeRefinement, BeatEditForTagging, BeatEditForTagThenFill
from beatedit_hf.music.errors import BeatEditError, CheckpointError
from beatedit_hf.music.piece import Piece
from beatedit_hf.tokenization.tokenizer import BeatTokenizer

if TYPE_CHECKING:
    from datasets import Dataset


class BeatEditPipeline(Pipeline):
    """Maps a path, bytes or a `symusic.Score` to a dict of "midi", "file", "format", "edits" and "warnings"."""

    _load_tokenizer: Any = None  # if there is one; it is only checked and saved
    _load_processor = _load_image_processor = _load_video_processor = _load_feature_extractor = False  # type: ignore[assignment]

    model: BeatEditPreTrainedModel
    model_class: ClassVar[type[BeatEditPreTrainedModel]]

    def __init__(self, model: BeatEditPreTrainedModel, *, mechanism: str | None = None, **kwargs: Any) -> None:
        self.edit_task = self.model_class.default_task
        if hasattr(model, "get_base_model"):  # PEFT's wrapper; its adapters are inside the model
            model = cast(Any, model).get_base_model()
        if not isinstance(model, BeatEditPreTrainedModel):
            raise CheckpointError(f"{type(model).__name__} is not a BeatEdit model.")
        self.mechanism = model.mechanism_for(self.edit_task, mechanism)
        scheme = getattr(kwargs.get("tokenizer"), "scheme", model.config.scheme)
        if scheme != model.config.scheme:
            raise CheckpointError(
                f"{model.name_or_path or 'The model'} reads Scheme {model.config.scheme}, "
                f"but its tokenizer writes Scheme {scheme}."
            )
        for loading_option in ("local_files_only", "trust_remote_code"):
            kwargs.pop(loading_option, None)
        super().__init__(model.eval(), **kwargs)

    @property
    def editor(self) -> Editor:
        """What does the work, with this pipeline's model as its network."""
        return EDITORS[self.edit_task](self.model, self.mechanism)

    @property
    def option_names(self) -> tuple[str, ...]:
        """The options of the task, beside `bars` and those for reading a file."""
        return self.editor.option_names

    @property
    def default_threshold(self) -> float:
        """The least score of an edit that is made in a faulty file when no `threshold` is given."""
        return self.editor.default_threshold

    def threshold_for(self, source: str | None) -> float:
        """Return the `default_threshold` for a file from this source."""
        return self.editor.threshold_for(source)

    def __call__(  # type: ignore[override]
        self,
        inputs: Any,
        *,
        skip_errors: bool = False,
        batch_size: int | None = None,
        num_workers: int | None = None,
        **options: Any,
    ) -> Any:
        """Return a result for one piece, a list for a list, and an iterator for a generator or a data set.

        Among several pieces, an error names its row. With `skip_errors`, that row's result is `{"error": sentence}`.
        `batch_size` and `num_workers` change nothing: the beats of one piece already fill a batch.
        """
        parameters = self._with_defaults(options)
        if isinstance(inputs, str | bytes | bytearray | memoryview | Mapping) or not _is_collection(inputs):
            return self.run_single(inputs, parameters, {}, {})
        results = map(partial(self._run_row, parameters, skip_errors), inputs, itertools.count())
        return list(results) if isinstance(inputs, list | tuple) else results

    def map(self, dataset: "Dataset", *, skip_errors: bool = False, **options: Any) -> "Dataset":
        """Return `dataset` with each row's result in columns whose types do not depend on the results.

        They are "midi", "file", "format", "edits", "suggestions", "warnings", "error" and, for all else, "details".
        """
        from datasets import Features, Json, List, Value

        data, text, edits = Value("binary"), Value("string"), List(Json())
        columns = {"midi": data, "file": data, "format": text, "edits": edits, "suggestions": edits}
        columns |= {"warnings": List(text), "error": text}
        parameters = self._with_defaults(options)

        def run(row: Any, index: int) -> Result:
            result = self._run_row(parameters, skip_errors, row, index)
            return {name: result.pop(name, None) for name in columns} | {"details": result}

        features = Features({**dataset.features, **columns, "details": Json()})
        return dataset.map(run, with_indices=True, features=features, load_from_cache_file=False)  # files may change

    def read(self, source: Any, **options: Any) -> Piece:
        """Return the piece as this pipeline would read it with these options."""
        return self.editor.read(source, **(self._preprocess_params | options))

    def variations(self, source: Any, count: int, seed: int = 0, **options: Any) -> list[Result]:
        """Return `count` different results, the same for the same seed, or fewer with a warning."""
        return self.editor.variations(source, count, **(self._with_defaults(options) | {"seed": seed}))

    def save_pretrained(self, *args: Any, **kwargs: Any) -> None:
        """Save the model and its tokenizer, which is made now if the pipeline was given none."""
        if self.tokenizer is None:
            self.tokenizer = cast(Any, BeatTokenizer(scheme=self.model.config.scheme))
        super().save_pretrained(*args, **kwargs)

    def preprocess(self, input_: Any, **options: Any) -> Job:  # type: ignore[override]
        return self.editor.prepare(input_, **options)

    def _forward(self, job: Job) -> tuple[Job, Candidates]:  # type: ignore[override]
        return self.editor.judge(job)

    def postprocess(self, model_outputs: tuple[Job, Candidates]) -> Result:  # type: ignore[override]
        return self.editor.finish(*model_outputs)

    def _sanitize_parameters(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        return self.editor.checked(**options), {}, {}

    def _run_row(self, parameters: dict[str, Any], skip_errors: bool, row: Any, index: int) -> Result:
        try:
            return self.run_single(row, parameters, {}, {})
        except BeatEditError as error:
            name = f" ({row['name']})" if isinstance(row, Mapping) and row.get("name") else ""
            sentence = f"Row {index}{name}: {error}"
            if skip_errors:
                return {"error": sentence}
            raise type(error)(sentence) from error

    def _with_defaults(self, options: dict[str, Any]) -> dict[str, Any]:
        return self._preprocess_params | self.editor.checked(**options)


class CorrectionPipeline(BeatEditPipeline):
    """Fixes any pitched note, in the way that suits where the notes came from."""

    model_class = BeatEditForTagging


class EditingPipeline(BeatEditPipeline):
    """Reworks the accompaniment, and changes nothing else."""

    model_class = BeatEditForIterativeRefinement


class CompletionPipeline(BeatEditPipeline):
    """Writes one voice anew in `bars`, or in the bars where it is missing."""

    model_class = BeatEditForTagThenFill


PIPELINES: dict[str, type[BeatEditPipeline]] = {
    pipeline.model_class.default_task: pipeline
    for pipeline in (CorrectionPipeline, EditingPipeline, CompletionPipeline)
}


def _is_collection(inputs: object) -> bool:
    return isinstance(inputs, Iterable) or (hasattr(inputs, "__getitem__") and hasattr(inputs, "__len__"))
