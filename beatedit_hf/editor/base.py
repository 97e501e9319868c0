"""What the three tasks share: inputs, options, the call to the network, and the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from beatedit_hf.editor.differences import Differences, cell_of, compare, notes_in
from beatedit_hf.editor.fills.chords import with_chords
from beatedit_hf.editor.fills.writing import Arrangement
from beatedit_hf.editor.options import READING_OPTIONS, Options, reading_options
from beatedit_hf.editor.reference.comparison import Comparison
from beatedit_hf.editor.scoring.calibrator import CAREFUL, Calibrator
from beatedit_hf.editor.scoring.candidates import Candidates
from beatedit_hf.editor.scoring.choosing import CAREFUL_THRESHOLD, THRESHOLD, Ranking, shown
from beatedit_hf.editor.scoring.file_cues import judge_file
from beatedit_hf.editor.scoring.tags import tag_candidates
from beatedit_hf.modeling.decoding.edit import edit_roll
from beatedit_hf.modeling.decoding.rounds import PreparedWindows, Revision
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.network import Network
from beatedit_hf.modeling.tasks import MECHANISMS_OF
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import EditedFile, edit_file
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import VOICES, Roll
from beatedit_hf.music.voices.assignment import UNREAD

Result = dict[str, Any]  # "midi", "file", "format", "edits", "suggestions" and "warnings"
FEWEST_NOTES = 12
_MUSIC_COLUMNS = ("midi", "bytes", "path")
_LEAST_VARIETY = 0.1
_HOTTEST = 3.0


@dataclass(frozen=True, eq=False)
class Job:
    """One piece on its way through an editor."""

    piece: Piece
    options: Options
    draft: Roll
    editable: np.ndarray  # [beats, VOICES]
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # fields of `Decoding`
    source: str | None = None  # what correction takes the piece for
    prepared: PreparedWindows | None = None  # the features of the draft's first windows
    arrangement: Arrangement | None = None  # in place of the model's candidates, where a figure is played
    comparison: Comparison | None = None  # with the reference, if correction was given one


class Editor:
    """Maps a path, bytes or a `symusic.Score` to a result, by `prepare`, `judge` and `finish`.

    Args:
        network: a BeatEdit model in eval mode, or its graphs.
        mechanism: by default the task's own, or else another that the checkpoint was trained for.
    """

    task: ClassVar[str]
    option_names: ClassVar[tuple[str, ...]]
    rewrites: ClassVar[bool] = False  # whether the model's lengths replace those of the notes that it writes again

    def __init__(self, network: Network, mechanism: str | None = None) -> None:
        self.network, self.config = network, network.config
        own = MECHANISMS_OF[self.task][0]
        self.mechanism = self.config.mechanism_for(self.task, mechanism, own, network.name_or_path)

    @property
    def default_threshold(self) -> float:
        """The least score of an edit that is made in a faulty file when no `threshold` is given."""
        return self.threshold_for(None)

    def threshold_for(self, source: str | None) -> float:
        """Return the `default_threshold` for a file from this source."""
        thresholds = self.config.thresholds
        return thresholds.get(self.task, thresholds.get(str(source), THRESHOLD))

    def __call__(self, music: Any, /, **options: Any) -> Result:
        """Return the result for one piece. docs/pipelines.md describes it, and the `options`."""
        return self.finish(*self.judge(self.prepare(music, **options)))

    def read(self, music: Any, /, **options: Any) -> Piece:
        """Return the piece as this editor would read it with these options. A `Piece` has been read already."""
        if isinstance(music, Mapping):  # a row of a data set
            music = next((music[name] for name in _MUSIC_COLUMNS if music.get(name) is not None), music)
        return (
            music
            if isinstance(music, Piece)
            else read_piece(music, **{name: options.get(name) for name in READING_OPTIONS})
        )

    def variations(self, music: Any, /, count: int, seed: int = 0, **options: Any) -> list[Result]:
        """Return `count` different results, the same for the same seed. The temperature rises until they differ.

        There are fewer, with a warning, if the model finds no more to say.
        """
        if not isinstance(count, int) or count < 1:
            raise OptionError(f"The number of variations must be a whole number from 1, not {count!r}.")
        temperature = options.pop("temperature", None) or 0.4
        piece, rng = self.read(music, **options), Options(seed=seed).rng()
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

    @classmethod
    def checked(cls, **options: Any) -> dict[str, Any]:
        """Return the `options` that are not None. One that is unknown or has a bad value raises `OptionError`."""
        known = ("bars", *READING_OPTIONS, *cls.option_names)
        given = {name: value for name, value in options.items() if value is not None}
        if unknown := sorted(given.keys() - known):
            raise OptionError(f"{cls.task.title()} has no option {unknown[0]!r}; it takes {', '.join(known)}.")
        Options(**given)
        return given

    def prepare(self, music: Any, /, **given: Any) -> Job:
        """Read the piece, decide what may change in it, and compute the first features."""
        options = Options(**self.checked(**given))
        piece = self.read(music, **reading_options(given))
        notes, follows_chords = np.count_nonzero(piece.voice != UNREAD), "chords" in self.option_names
        if follows_chords:
            piece = with_chords(piece, options)
            if piece.chords is not None and not self.config.chord_inputs:
                unheeded = f"This model has not learned to read chords, so it does not follow those of {piece.name}."
                piece = replace(piece, warnings=[*piece.warnings, unheeded])
        if notes >= FEWEST_NOTES or (
            notes and follows_chords and (piece.chords is not None or options.asks_for_figure)
        ):
            return self._with_features(self._plan(piece, options))
        too_few = [f"{piece.name} has too few notes to judge, so it is left as it is."] if notes else []
        return Job(piece, options, piece.roll, np.zeros((len(piece.roll), VOICES), bool), too_few)

    def judge(self, job: Job) -> tuple[Job, Candidates]:
        """Return the job as it turned out to be, and its table of candidates."""
        return job, self.examine(job)

    def finish(self, job: Job, candidates: Candidates) -> Result:
        """Score the candidates, choose among them, and patch the file."""
        calibrator, threshold = self.calibrator(job), job.options.threshold
        if threshold is None:
            spared = self._may_be_careful(job) and calibrator.believes(CAREFUL, candidates)
            threshold = max(self.threshold_for(job.source), spared * CAREFUL_THRESHOLD)
        ranking = Ranking(job.piece, candidates, calibrator.scores(candidates))
        edits = self._choose(job, ranking, threshold)
        suggestions = ranking.suggestions(edits, job.options.suggestions)
        return self._result(job, edits, suggestions) | {"threshold": threshold}

    def examine(self, job: Job) -> Candidates:
        """Run the model, and return every edit that it considers, with the cues for its score."""
        return self._table(job, self._revise(job))

    def calibrator(self, job: Job) -> Calibrator:
        """Return the checkpoint's weights for the task, with those for the job's source over them."""
        calibration = self.config.calibration
        return Calibrator(calibration.get(self.task, {}) | calibration.get(str(job.source), {}))

    def _may_be_careful(self, job: Job) -> bool:
        return not job.options.asks_for_change

    def _with_features(self, job: Job) -> Job:
        return replace(job, prepared=PreparedWindows(self.config, self._excerpt(job)))

    def _revise(self, job: Job) -> Revision:
        return edit_roll(self.network, self._excerpt(job), self.mechanism, job.prepared, **job.settings)

    def _table(self, job: Job, revision: Revision) -> Candidates:
        differences = compare(job.piece, revision, job.editable, job.options.keys, self.rewrites)
        return judge_file(job.piece, self._candidates(job, revision, differences))

    def _excerpt(self, job: Job) -> Excerpt:
        return Excerpt(job.draft, slice(None), job.editable, self.task, job.source)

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


def _variety(first: list[Edit], second: list[Edit]) -> float:
    """Return the share of the edits that only one of two results makes."""
    ones, others = ({(e["op"], e["tick"], e["pitch"], str(e.get("to"))) for e in edits} for edits in (first, second))
    return len(ones ^ others) / max(len(ones | others), 1)
