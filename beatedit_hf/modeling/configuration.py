"""`BeatEditConfig`, its presets, and what a saved folder needs in order to open anywhere."""

import json
import os
from pathlib import Path
from typing import Any

from transformers import PreTrainedConfig

from beatedit_hf.modeling.spec import ModelSpec
from beatedit_hf.music.errors import OptionError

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


class BeatEditConfig(ModelSpec, PreTrainedConfig):
    __doc__ = ModelSpec.__doc__

    model_type = "beatedit"
    keys_to_ignore_at_inference = ["hidden_states"]  # noqa: RUF012

    def __post_init__(self, **kwargs: Any) -> None:
        self.upgrade(kwargs)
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

    def save_pretrained(self, save_directory: str | os.PathLike[str], push_to_hub: bool = False, **kwargs: Any) -> None:
        """Save the config beside a short module, through which `trust_remote_code` imports the package."""
        Path(save_directory).mkdir(parents=True, exist_ok=True)
        write_loader(Path(save_directory))
        self.auto_map = {"AutoConfig": f"{_LOADER}.BeatEditConfig"}
        super().save_pretrained(save_directory, push_to_hub, **kwargs)

    @classmethod
    def register_for_auto_class(cls, auto_class: Any = "AutoConfig") -> None:
        """Do nothing: a saved folder imports the installed package and holds no copy of it."""
