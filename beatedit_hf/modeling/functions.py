"""A torch model as the functions from named tensors to named tensors that `Network.run` calls.

Each is torch alone, so `export` can make a graph of it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from beatedit_hf.modeling.networks.grid_encoder import GridStates
from beatedit_hf.modeling.networks.tensors import Tensors

_LINEAR_HEADS = {
    "detector": "heads.tagging.detector",
    "operation": "heads.tagging.tagger.operation",
    "labels": "heads.tagging.tagger.out",
    "deletion": "heads.refinement.deletion",
    "insertion": "heads.refinement.insertion",
    "fill_tags": "heads.tag_then_fill.tagger",
    "tokens": "token_head.out",
}


def _encoder(model: Any, features: Tensors) -> Tensors:
    return encoder_outputs(model, model.encoder(features))


def encoder_outputs(model: Any, states: Any) -> Tensors:
    """Return the states of the tokens, and for pointer heads also those of the cells and which of them lack a note."""
    if model.config.head != "pointer":
        return {"hidden": states.hidden}
    outputs = {"hidden": states.hidden, "cell_states": states.cells, "presence": model.token_head.presence(states)}
    return outputs if states.trust is None else outputs | {"trust": states.trust}


def _revision(model: Any, inputs: Tensors) -> Tensors:
    draft = inputs["hidden"].to(model.dtype) if "hidden" in inputs else None
    return {"revised": model.encoder.read_revision(inputs, draft)}


def _linear(path: str, model: Any, inputs: Tensors) -> Tensors:
    return {"logits": model.get_submodule(path)(inputs["hidden"].to(model.dtype))}


def _patterns(model: Any, inputs: Tensors) -> Tensors:
    return {"logits": model.token_head.patterns(_grid_states(model, inputs), inputs["slot"], inputs["key"])}


def _repairs(model: Any, inputs: Tensors) -> Tensors:
    head, states = model.heads["tagging"].repair, _grid_states(model, inputs)
    return {"logits": head.logits(states, model.token_head, inputs["note"], inputs["step"])}


def _grid_states(model: Any, inputs: Tensors) -> GridStates:
    """Put together again what `_encoder` returned."""
    hidden, cells = inputs["hidden"].to(model.dtype), inputs["cell_states"].to(model.dtype)
    trust = inputs["trust"].to(model.dtype) if "trust" in inputs else None
    return GridStates(model.encoder, inputs, hidden, (), {"presence": inputs["presence"]}, cells, trust)


FUNCTIONS: dict[str, Callable[[Any, Tensors], Tensors]] = {
    "encoder": _encoder,
    "chord_encoder": _encoder,  # a graph has no optional inputs, so drafts with chords need one of their own
    "revision": _revision,
    "patterns": _patterns,
    "repairs": _repairs,
    "beats": lambda model, features: {"logits": model.beat_ranker(features)},
    "take": lambda model, features: {"logits": model.transcription_network(features)},
    **{name: partial(_linear, path) for name, path in _LINEAR_HEADS.items()},
}
