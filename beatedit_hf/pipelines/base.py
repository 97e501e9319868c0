"""What the three pipelines share: inputs, options, the call to the model, and the result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, cast

import numpy as np
from transformers import Pipeline

from beatedit_hf.editor.differences import Differences, cell_of, compare, notes_in
from beatedit_hf.editor.fills.chords import with_chords
from beatedit_hf.editor.options import READING_OPTIONS, Options, reading_options
from beatedit_hf.editor.scoring.calibrator import CAREFUL, Calibrator
from beatedit_hf.editor.scoring.candidates import Candidates
from beatedit_hf.editor.scoring.choosing import CAREFUL_THRESHOLD, THRESHOLD, Ranking, shown
from beatedit_hf.editor.scoring.file_cues import judge_file
from beatedit_hf.editor.scoring.tags import tag_candidates
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.decoding.rounds import PreparedWindows, Revision
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import EditedFile, edit_file
from beatedit_hf.music.errors import CheckpointError, OptionError
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import VOICES, Roll
from beatedit_hf.music.voices.assignment import UNREAD
from beatedit_hf.tokenization.tokenizer import BeatTokenizer

Result = dict[str, Any]  # "midi", "file", "format", "edits", "suggestions" and "warnings"
FEWEST_NOTES = 12
_MUSIC_COLUMNS = ("midi", "bytes", "path")
_LEAST_VARIETY = 0.1
_HOTTEST = 3.0


@dataclass(frozen=True, eq=False)
class Job:
    """One piece on its way through a pipeline."""

    piece: Piece
    options: Options
    draft: Roll
    editable: np.ndarray  # [beats, VOICES]
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # for the model's `edit`
    source: str | None = None  # what correction takes the piece for
    prepared: PreparedWindows | None = None  # the features of the draft's first windows


class BeatEditPipeline(Pipeline):
    """Maps a path, bytes or a `symusic.Score` to a dict of "midi", "file", "format", "edits" and "warnings"."""

    _load_tokenizer: Any = None  # if there is one; it is only checked and saved
    _load_processor = _load_image_processor = _load_video_processor = _load_feature_extractor = False  # type: ignore[assignment]

    model: BeatEditPreTrainedModel
    model_class: ClassVar[type[BeatEditPreTrainedModel]]
    option_names: ClassVar[tuple[str, ...]]
    rewrites: ClassVar[bool] = False  # whether the model's lengths replace those of the notes that it writes again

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

    def save_pretrained(self, *args: Any, **kwargs: Any) -> None:
        """Save the model and its tokenizer, which is made now if the pipeline was given none."""
        if self.tokenizer is None:
            self.tokenizer = cast(Any, BeatTokenizer(scheme=self.model.config.scheme))
        super().save_pretrained(*args, **kwargs)

    @property
    def default_threshold(self) -> float:
        """The least score of an edit that is made in a faulty file when no `threshold` is given."""
        return self.threshold_for(None)

    def threshold_for(self, source: str | None) -> float:
        """Return the `default_threshold` for a file from this source."""
        thresholds = self.model.config.thresholds
        return thresholds.get(self.edit_task, thresholds.get(str(source), THRESHOLD))

    def __call__(  # type: ignore[override]
        self, inputs: Any, *, batch_size: int | None = None, num_workers: int | None = None, **options: Any
    ) -> Any:
        """Return a result for one piece, a list for a list, and an iterator for a generator or a data set.

        `batch_size` and `num_workers` change nothing: the beats of one piece already fill a batch.
        """
        parameters = self._preprocess_params | self._sanitize_parameters(**options)[0]
        if isinstance(inputs, str | bytes | bytearray | memoryview | Mapping) or not _is_collection(inputs):
            return self.run_single(inputs, parameters, {}, {})
        results = (self.run_single(source, parameters, {}, {}) for source in inputs)
        return list(results) if isinstance(inputs, list | tuple) else results

    def read(self, source: Any, **options: Any) -> Piece:
        """Return the piece as this pipeline would read it with these options. A `Piece` has been read already."""
        if isinstance(source, Mapping):  # a row of a data set
            source = next((source[name] for name in _MUSIC_COLUMNS if source.get(name) is not None), source)
        options = self._preprocess_params | options
        return (
            source
            if isinstance(source, Piece)
            else read_piece(source, **{name: options.get(name) for name in READING_OPTIONS})
        )

    def variations(self, source: Any, count: int, seed: int = 0, **options: Any) -> list[Result]:
        """Return `count` different results, the same for the same seed. The temperature rises until they differ.

        There are fewer, with a warning, if the model finds no more to say.
        """
        if not isinstance(count, int) or count < 1:
            raise OptionError(f"The number of variations must be a whole number from 1, not {count!r}.")
        temperature = options.pop("temperature", None) or 0.4
        piece, rng = self.read(source, **options), Options(seed=seed).rng()
        results: list[Result] = []
        for attempt_seed in rng.integers(2**31, size=2 * count + 16).tolist():
            result = self(piece, seed=attempt_seed, temperature=temperature, **options)
            least = _LEAST_VARIETY if temperature < _HOTTEST else 0.0
            if all(_variety(result["edits"], other["edits"]) > least for other in results):
                results.append(result)
            else:
                temperature = max(temperature, min(1.3 * temperature, _HOTTEST))
            if len(results) == count:
                return results
        note = f"{piece.name} gave only {len(results)} of {count} variations; the others came out the same."
        return [result | {"warnings": [*result["warnings"], note]} for result in results]

    def _sanitize_parameters(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        known = ("bars", *READING_OPTIONS, *self.option_names)
        given = {name: value for name, value in options.items() if value is not None}
        if unknown := sorted(given.keys() - known):
            raise OptionError(f"{self.edit_task.title()} has no option {unknown[0]!r}; it takes {', '.join(known)}.")
        Options(**given)
        return given, {}, {}

    def preprocess(self, input_: Any, **given: Any) -> Job:  # type: ignore[override]
        options = Options(**given)
        piece = self.read(input_, **reading_options(given))
        notes, follows_chords = np.count_nonzero(piece.voice != UNREAD), "chords" in self.option_names
        if follows_chords:
            piece = with_chords(piece, options)
            if piece.chords is not None and not self.model.config.chord_inputs:
                unheeded = f"This model has not learned to read chords, so it does not follow those of {piece.name}."
                piece = replace(piece, warnings=[*piece.warnings, unheeded])
        if notes >= FEWEST_NOTES or (notes and follows_chords and piece.chords is not None):
            return self._with_features(self._plan(piece, options))
        too_few = [f"{piece.name} has too few notes to judge, so it is left as it is."] if notes else []
        return Job(piece, options, piece.roll, np.zeros((len(piece.roll), VOICES), bool), too_few)

    def _forward(self, job: Job) -> tuple[Job, Candidates]:  # type: ignore[override]
        return job, self.examine(job)

    def postprocess(self, model_outputs: tuple[Job, Candidates]) -> Result:  # type: ignore[override]
        job, candidates = model_outputs
        calibrator, threshold = self.calibrator(job), job.options.threshold
        if threshold is None:
            spared = not job.options.asks_for_change and calibrator.believes(CAREFUL, candidates)
            threshold = max(self.threshold_for(job.source), spared * CAREFUL_THRESHOLD)
        ranking = Ranking(job.piece, candidates, calibrator.scores(candidates))
        edits = self._choose(job, ranking, threshold)
        suggestions = ranking.suggestions(edits, job.options.suggestions)
        return self._result(job, edits, suggestions) | {"threshold": threshold}

    def examine(self, job: Job) -> Candidates:
        """Run the model, and return every edit that it considers, with the cues for its score."""
        settings: dict[str, Any] = job.settings | {"prepared": job.prepared}
        revision = self.model.edit(job.draft, self.edit_task, job.editable, self.mechanism, **settings)
        differences = compare(job.piece, revision, job.editable, job.options.keys, self.rewrites)
        return judge_file(job.piece, self._candidates(job, revision, differences))

    def calibrator(self, job: Job) -> Calibrator:
        """Return the checkpoint's weights for the task, with those for the job's source over them."""
        calibration = self.model.config.calibration
        return Calibrator(calibration.get(self.edit_task, {}) | calibration.get(str(job.source), {}))

    def _with_features(self, job: Job) -> Job:
        piece = Excerpt(job.draft, slice(None), job.editable, self.edit_task, job.settings.get("source"))
        return replace(job, prepared=PreparedWindows(self.model.config, piece))

    def _plan(self, piece: Piece, options: Options) -> Job:
        """Decide what the model sees and what it may change."""
        raise NotImplementedError

    def _candidates(self, job: Job, revision: Revision, differences: Differences) -> Candidates:
        notes = notes_in(job.piece, job.editable)
        return tag_candidates(job.piece, notes, revision.doubt[cell_of(job.piece.grid_notes[notes])], differences)

    def _choose(self, job: Job, ranking: Ranking, threshold: float) -> list[Edit]:
        return ranking.edits(shown(ranking.scores) >= threshold)

    def _result(self, job: Job, edits: list[Edit], suggestions: list[Edit]) -> Result:
        midi = edit_file(job.piece, edits, keep_format=False).data
        file = edit_file(job.piece, edits) if job.piece.musicxml else EditedFile(midi, "midi", [])
        return {
            "midi": midi,
            "file": file.data,
            "format": file.format,
            "edits": edits,
            "suggestions": suggestions,
            "warnings": job.piece.warnings + job.warnings + file.warnings,
        }


def _is_collection(inputs: object) -> bool:
    return isinstance(inputs, Iterable) or (hasattr(inputs, "__getitem__") and hasattr(inputs, "__len__"))


def _variety(first: list[Edit], second: list[Edit]) -> float:
    """Return the share of the edits that only one of two results makes."""
    ones, others = ({(e["op"], e["tick"], e["pitch"], str(e.get("to"))) for e in edits} for edits in (first, second))
    return len(ones ^ others) / max(len(ones | others), 1)
