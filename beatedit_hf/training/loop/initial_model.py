"""The model that a run starts from: a new one, or a checkpoint carried into the class and scheme wanted."""

from collections.abc import Mapping
from typing import Any

import torch

from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.models import MODEL_CLASSES, BeatEditForAllTasks
from beatedit_hf.modeling.spec import ModelSpec
from beatedit_hf.modeling.tasks import MECHANISMS_OF, TASKS, task_id
from beatedit_hf.music.errors import OptionError

ModelClass = type[BeatEditPreTrainedModel]

_RECORDED = (
    "format_version",
    "mechanisms",
    "trained",
    "stale",
    "trained_tokens",
    "credits",
    "license",
)  # by training itself
_SETTABLE = [name for name in ModelSpec.__annotations__ if name not in _RECORDED]
_MAY_BE_ZERO = ("context_beats", "echo_heads", "transcription_size", "beat_ranker_size")
_ADDING_NOTHING = ("beatedit.encoder.notation.", "beatedit.encoder.chords.")  # until they are trained
_USE_OF_WEIGHTS = ("num_attention_heads", "edits_tokens", "marks_gaps")
_BY_VOCABULARY = ("word_embeddings.", "token_head.out.", "tagger.out.")


def class_for(task: str, mechanism: str | None = None) -> ModelClass:
    """Return the class that trains `mechanism` on `task`, or every task's own mechanism for "all"."""
    if task == "all":
        if mechanism:
            raise OptionError(f"The mechanism {mechanism} trains on one task at a time, not on all.")
        return BeatEditForAllTasks
    able = MECHANISMS_OF[TASKS[task_id(task)]]
    if mechanism and mechanism not in able:
        raise OptionError(f"The mechanism {mechanism} cannot be trained for {task}; choose from {', '.join(able)}.")
    return next(cls for cls in MODEL_CLASSES if cls.mechanism == (mechanism or able[0]))


def new_model(model_class: ModelClass, preset: str, changes: Mapping[str, Any]) -> BeatEditPreTrainedModel:
    """Return an untrained model of a `preset`, with `changes` to the fields of its config.

    Pointer heads get the bundled model's decoding, as the paper's does not suit them.
    """
    config = _changed(BeatEditConfig.from_preset(preset), changes)
    if config.head == "pointer" and not config.decoding:
        config.decoding = BeatEditConfig.from_pretrained(BUNDLED).decoding
    return model_class(config)


def from_checkpoint(
    source: BeatEditPreTrainedModel, model_class: ModelClass, changes: Mapping[str, Any]
) -> BeatEditPreTrainedModel:
    """Return a model with `changes` to its config and every weight of `source` that still means the same.

    It counts as trained for what `source` was only if it computes what `source` did.
    """
    before = source.config
    if changes.get("head", before.head) != "pointer":
        changes = {"note_labels": False} | dict(changes)
    elif before.suits_any_scheme and not _changed(before, changes).tokens.bundled:
        changes = {"note_labels": True} | dict(changes)  # with which the weights go on computing the same
    config = _changed(before, changes)
    if config.head != before.head:
        config = _changed(config, {"decoding": {}, "calibration": {}, "thresholds": {}} | dict(changes))
    model = model_class(config)
    weights, wanted = source.state_dict(), model.state_dict()
    if config.scheme != before.scheme:
        weights = {name: weight for name, weight in weights.items() if not any(x in name for x in _BY_VOCABULARY)}
    fitting = {
        name: weight for name, weight in weights.items() if name in wanted and weight.shape == wanted[name].shape
    }
    resized = [name for name in weights if name in wanted and name not in fitting]
    if config.encoder != before.encoder or resized:
        raise OptionError("The starting model's weights do not fit that encoder or size; start anew with --preset.")
    model.load_state_dict(fitting, strict=False)

    second_token = getattr(model.encoder, "second_token", None)
    if (
        second_token is not None and before.label_tokens.bundled
    ):  # both tokens of a note start with the state that one had
        torch.nn.init.eye_(second_token.weight)
    outside_heads = {name for name in wanted if not name.startswith(("heads.", *_ADDING_NOTHING))}
    same_use = all(getattr(config, name) == getattr(before, name) for name in _USE_OF_WEIGHTS)
    if not (same_use and len(fitting) == len(source.state_dict()) and outside_heads <= fitting.keys()):
        config.trained, config.stale = {}, {}
    return model


def _changed(config: BeatEditConfig, changes: Mapping[str, Any]) -> BeatEditConfig:
    values = {name: value for name, value in config.to_dict().items() if name in (*_SETTABLE, *_RECORDED)}
    for name, value in changes.items():
        if name not in _SETTABLE:
            raise OptionError(f"The config has no field {name!r} to set; choose from {', '.join(_SETTABLE)}.")
        kind = type(values[name])
        values[name] = value = float(value) if kind is float and type(value) is int else value
        if type(value) is not kind:
            raise OptionError(f"{name} must be of type {kind.__name__}, not {value!r}.")
        if kind in (int, float) and not value >= (kind is int and name not in _MAY_BE_ZERO):
            raise OptionError(f"{name} cannot be {value}.")
    if max(values["dropout"], values["head_dropout"]) >= 1 or values["hidden_size"] % values["num_attention_heads"]:
        raise OptionError("dropout must be below 1, and hidden_size a multiple of num_attention_heads.")
    return BeatEditConfig(**values)
