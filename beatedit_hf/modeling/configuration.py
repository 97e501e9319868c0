"""`BeatEditConfig`, its presets, and what a saved folder needs in order to open anywhere."""

import json
import os
from dataclasses import field
from pathlib import Path
from typing import Any

from transformers import PreTrainedConfig

from beatedit_hf.modeling.upgrade import FORMAT_VERSION, upgrade_config
from beatedit_hf.music.errors import CheckpointError, OptionError
from beatedit_hf.tokenization.schemes import WHOLE_NOTES, Scheme, get_scheme

_LOADER = "beatedit_loader"
# Outside a `try`, `transformers` would advise installing whatever an index has under the package's name.
_LOADER_SOURCE = """try:
    from beatedit_hf import BeatEditConfig  # noqa: F401
except ModuleNotFoundError as error:
    raise ImportError({message}) from error
"""

_COMPACT = {"notation_inputs": True, "chord_inputs": True, "repair_head": True}
_PAPER = {
    "encoder": "bert",
    "head": "linear",
    "hidden_size": 512,
    "num_hidden_layers": 8,
    "num_attention_heads": 8,
    "intermediate_size": 2048,
    "dropout": 0.1,
    "window_tokens": 2048,
    "context_beats": 0,
    "echo_heads": 0,
    "keep_weight": 0.15,
    "label_smoothing": 0.1,
    "token_edits": True,
    "marks_gaps": False,
    "head_dropout": 0.1,
}
PRESETS: dict[str, dict[str, Any]] = {"compact": _COMPACT, "paper": _PAPER}


def write_loader(folder: Path, advice: str = "Install it from its source.") -> None:
    """Write the module that imports the package for a checkpoint in `folder`, and gives this `advice` if it cannot."""
    message = json.dumps(f"This model needs BeatEdit, which is not on PyPI. {advice}")
    (folder / f"{_LOADER}.py").write_text(_LOADER_SOURCE.format(message=message))


class BeatEditConfig(PreTrainedConfig):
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

    model_type = "beatedit"
    keys_to_ignore_at_inference = ["hidden_states"]  # noqa: RUF012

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

    def __post_init__(self, **kwargs: Any) -> None:
        if self.format_version > FORMAT_VERSION:
            raise CheckpointError(
                f"This checkpoint has format {self.format_version} and this release reads up to {FORMAT_VERSION}; "
                "upgrade BeatEdit."
            )
        vars(self).update(upgrade_config(self.format_version, self.calibration, kwargs.pop("touch", None)))
        self.architectures = self.architectures or []  # `AutoModel` searches them, and fails on None
        if (self.encoder, self.head) not in {("grid", "pointer"), ("grid", "linear"), ("bert", "linear")}:
            raise OptionError(f"There is no {self.encoder!r} encoder with {self.head!r} heads.")
        if self.encoder == "grid" and self.hidden_size != 32 * self.num_attention_heads:
            raise OptionError("The grid encoder needs a hidden_size of 32 for each attention head.")
        if self.note_labels and self.head != "pointer":
            raise OptionError("note_labels needs pointer heads.")
        tokens = self.tokens
        ids = {"pad_token_id": tokens.pad, "bos_token_id": tokens.bos, "eos_token_id": tokens.eos}
        super().__post_init__(**(kwargs | ids | {"vocab_size": tokens.vocab_size}))

    @classmethod
    def from_preset(cls, preset: str, **changes: Any) -> "BeatEditConfig":
        """Return the `compact` or the `paper` architecture, with any fields changed."""
        if preset not in PRESETS:
            raise OptionError(f"There is no preset {preset!r}; choose from {', '.join(PRESETS)}.")
        return cls(**(PRESETS[preset] | changes))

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
    def suits_any_scheme(self) -> bool:
        """Whether the weights know whole notes and no ids, so that `note_labels` lets them read any scheme."""
        return self.head == "pointer" and self.label_tokens == WHOLE_NOTES

    @property
    def inference_tokens(self) -> int:
        """The most tokens that are read at once outside training, so that BERT uses no position that it never saw."""
        return min(self.trained_tokens or self.window_tokens, self.window_tokens)

    def save_pretrained(self, save_directory: str | os.PathLike[str], push_to_hub: bool = False, **kwargs: Any) -> None:
        """Save the config beside a short module, through which `trust_remote_code` imports the package."""
        Path(save_directory).mkdir(parents=True, exist_ok=True)
        write_loader(Path(save_directory))
        self.auto_map = {"AutoConfig": f"{_LOADER}.BeatEditConfig"}
        super().save_pretrained(save_directory, push_to_hub, **kwargs)

    @classmethod
    def register_for_auto_class(cls, auto_class: Any = "AutoConfig") -> None:
        """Do nothing: a saved folder imports the installed package and holds no copy of it."""
