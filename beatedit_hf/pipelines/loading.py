"""Open a checkpoint for a command, with one sentence for whatever is wrong with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from safetensors import SafetensorError
from transformers import AutoModel, pipeline

from beatedit_hf.checkpoints import BUNDLED, default_checkpoint
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.base_model import BeatEditModel
from beatedit_hf.music.errors import BeatEditError, CheckpointError, OptionError
from beatedit_hf.pipelines import BeatEditPipeline


def load_pipeline(
    task: str, model: str | Path | None = None, *, revision: str | None = None, **kwargs: Any
) -> BeatEditPipeline:
    """Return the pipeline for "correction", "editing" or "completion".

    Args:
        model: a folder or a Hub id; by default, the bundled weights for that task.
        revision: the branch, tag or commit of a model on the Hub.
        kwargs: for `transformers.pipeline`, such as `device`.
    """
    with _opening(model, revision, default_checkpoint(task)) as name:
        return pipeline(f"beatedit-{task}", model=name, revision=revision, trust_remote_code=False, **kwargs)  # type: ignore[call-overload]


def load_model(model: str | Path | None = None, revision: str | None = None) -> BeatEditPreTrainedModel:
    """Return a checkpoint as the class that saved it, by default `BUNDLED`. See `load_pipeline` for the arguments."""
    with _opening(model, revision, BUNDLED) as name:
        loaded = AutoModel.from_pretrained(name, revision=revision, trust_remote_code=False)
    if isinstance(loaded, BeatEditModel):
        raise CheckpointError(f"{name} holds an encoder without any heads.")
    if not isinstance(loaded, BeatEditPreTrainedModel):
        raise CheckpointError(f"{name} is not a BeatEdit model.")
    loaded.require_weights()
    return loaded


@contextmanager
def _opening(model: str | Path | None, revision: str | None, default: Path) -> Iterator[str]:
    name = str(model or default)
    looks_local = Path(name).exists() or name.startswith((".", "/", "~")) or name.count("/") > 1
    if looks_local and revision:
        raise OptionError(f"{model or 'The bundled model'} has no revision {revision!r}; only a model on the Hub has.")
    if looks_local and not Path(name, "config.json").is_file():
        raise CheckpointError(f"{name} is not a checkpoint folder: it has no config.json.")
    try:
        yield name
    except BeatEditError:
        raise
    except (OSError, ValueError, RuntimeError, SafetensorError) as cause:
        lines = str(cause).strip().splitlines() or [type(cause).__name__]
        reason = lines[-1] if lines[0].startswith("Could not load model") else lines[0]
        raise CheckpointError(f"The model {name} cannot be loaded: {reason}") from cause
