"""The fields of `BeatEditConfig`, for code that does not import `transformers`."""

from dataclasses import dataclass, field, fields
from typing import Any

from beatedit_hf.modeling.tasks import TASKS, task_id
from beatedit_hf.modeling.upgrade import FORMAT_VERSION, upgrade_config
from beatedit_hf.music.errors import CheckpointError
from beatedit_hf.tokenization.schemes import WHOLE_NOTES, Scheme, get_scheme


@dataclass(kw_only=True, repr=False, eq=False)
class ModelSpec:
    """The shape of a model and what it was trained for. The defaults are the sizes of the `compact` preset.

    Args:
        scheme: "A" to "D".
        encoder: "grid", or "bert" as in the paper.
        head: "pointer", which needs the grid encoder, or "linear" as in the paper.
        window_tokens: the most tokens that the encoder reads at once.
        context_beats: how far on either side of a window the grid encoder looks for repeats.
        block_size: the notes and markers that attend to one another in a layer of the grid encoder.
        cell_size: the width of the vector that the grid encoder gives each cell.
        echo_heads: the heads with which the grid encoder weighs echoes. With 0 it finds none at another pitch.
        notation_inputs: whether the grid encoder reads key signatures, staves and the source, when it is given them.
        chord_inputs: whether the grid encoder reads chord symbols, when it is given them.
        repair_head: whether SeqTag also ranks the pitches that each note may have been meant as. It needs the pointer.
        transcription_size: the width of the network that cleans up transcriptions, or 0 for a model without one.
        beat_ranker_size: the width of the network that ranks whole beats in completion, or 0 for a model without one.
        note_labels: whether an edit label stands for a whole note, as in Scheme D, whatever the scheme of the ids.
            Both tokens of a note then share one state, and the weights suit every scheme. It needs the pointer.
        token_edits: whether BERT edits as the paper's algorithms do. IterEdit and TagFill then work on single tokens
            and not on whole notes, and a piece that fits the positions is read whole.
        marks_gaps: whether BERT is told by a second token type which beats lie in a gap.
        head_dropout: the dropout between BERT and the heads.
        cross_tasks: whether `BeatEditForAllTasks` also trains each mechanism on the tasks of the others.
        mechanisms: the mechanisms whose heads the checkpoint holds.
        trained: for each task, the mechanisms that were trained on it. Training keeps this up to date.
        stale: those of them that later training left as they were, while it moved the encoder under them.
        trained_tokens: the longest sequence that the BERT encoder has been trained on, or 0 if that is not known.
        credits, license: the corpora that the weights have learned from and the weights' licence, as the card of the
            checkpoint that was loaded gave them. They pass from there to whatever is saved.
        decoding: for each task, the fields of `Decoding` that differ from the paper's.
        calibration: for each task or source, and each kind of edit or question about a file, the weight of each cue.
        thresholds: for a task or a source, the least score of an edit that is made by default in a faulty file, if
            it is not 0.5. A task's comes first.
    """

    format_version: int = FORMAT_VERSION
    scheme: str = "D"
    encoder: str = "grid"
    head: str = "pointer"
    hidden_size: int = 128
    num_hidden_layers: int = 4
    num_attention_heads: int = 4
    intermediate_size: int = 256
    dropout: float = 0.0
    window_tokens: int = 8192
    context_beats: int = 384
    block_size: int = 128
    cell_size: int = 32
    echo_heads: int = 4
    notation_inputs: bool = False
    repair_head: bool = False
    transcription_size: int = 0
    note_labels: bool = False
    chord_inputs: bool = False
    beat_ranker_size: int = 0

    keep_weight: float = 1.0
    detection_weight: float = 0.5
    focal_gamma: float = 2.0
    label_smoothing: float = 0.01
    cross_tasks: bool = False

    token_edits: bool = False
    marks_gaps: bool = True
    head_dropout: float = 0.0

    mechanisms: list[str] = field(default_factory=list)
    trained: dict[str, list[str]] = field(default_factory=dict)
    stale: dict[str, list[str]] = field(default_factory=dict)
    trained_tokens: int = 0
    credits: list[str] = field(default_factory=list)
    license: str | None = None
    decoding: dict[str, dict[str, Any]] = field(default_factory=dict)
    calibration: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)
    thresholds: dict[str, float] = field(default_factory=dict)

    @staticmethod
    def read(stored: dict[str, Any]) -> "ModelSpec":
        """Return the spec in the content of a `config.json`."""
        spec = ModelSpec(**{each.name: stored[each.name] for each in fields(ModelSpec) if each.name in stored})
        spec.upgrade(dict(stored))
        return spec

    def upgrade(self, kwargs: dict[str, Any]) -> None:
        """Bring the fields up to today's format. Those that it no longer has are taken out of `kwargs`."""
        if self.format_version > FORMAT_VERSION:
            raise CheckpointError(
                f"This checkpoint has format {self.format_version} and this release reads up to {FORMAT_VERSION}; "
                "upgrade BeatEdit."
            )
        vars(self).update(upgrade_config(self.format_version, self.calibration, kwargs.pop("touch", None)))

    @property
    def tokens(self) -> Scheme:
        """The scheme of the ids that the model takes."""
        return get_scheme(self.scheme)

    @property
    def label_tokens(self) -> Scheme:
        """The scheme on whose tokens the heads decide."""
        return WHOLE_NOTES if self.note_labels else self.tokens

    @property
    def edits_tokens(self) -> bool:
        """Whether `token_edits` applies. The grid encoder reads nothing but whole notes."""
        return self.token_edits and self.encoder == "bert"

    @property
    def ranks_repairs(self) -> bool:
        """Whether `repair_head` applies."""
        return self.repair_head and self.head == "pointer"

    @property
    def suits_any_scheme(self) -> bool:
        """Whether the weights know whole notes and no ids, so that `note_labels` lets them read any scheme."""
        return self.head == "pointer" and self.label_tokens == WHOLE_NOTES

    @property
    def inference_tokens(self) -> int:
        """The most tokens that are read at once outside training, so that BERT uses no position that it never saw."""
        return min(self.trained_tokens or self.window_tokens, self.window_tokens)

    def mechanism_for(self, task: str, wanted: str | None, preferred: str | None, checkpoint: str | None) -> str:
        """Return the `wanted` mechanism, else the `preferred` one or another, as long as it was trained for `task`."""
        trained = self.trained.get(TASKS[task_id(task)], [])
        if not trained or (wanted and wanted not in trained):
            raise CheckpointError(
                f"{checkpoint or 'This checkpoint'} has no trained {wanted + ' ' if wanted else ''}head for "
                f"{task}; it was trained for {' and '.join(self.trained) or 'nothing yet'}."
            )
        return wanted or (preferred if preferred and preferred in trained else trained[0])
