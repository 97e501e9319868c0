"""Open a pipeline for a command, with one sentence for whatever is wrong with the checkpoint."""

from pathlib import Path
from typing import Any, cast

from safetensors import SafetensorError
from transformers import pipeline

from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.music.errors import BeatEditError, CheckpointError
from beatedit_hf.pipelines.base import BeatEditPipeline


def load_pipeline(task: str, model: str | Path | None = None, **kwargs: Any) -> BeatEditPipeline:
    """Return the pipeline for "correction", "editing" or "completion". `model` is a folder or a Hub id."""
    model = str(model or BUNDLED)
    looks_local = Path(model).exists() or model.startswith((".", "/", "~")) or model.count("/") > 1
    if looks_local and not Path(model, "config.json").is_file():
        raise CheckpointError(f"{model} is not a checkpoint folder: it has no config.json.")
    try:
        return cast(BeatEditPipeline, pipeline(f"beatedit-{task}", model=model, trust_remote_code=False, **kwargs))  # type: ignore[call-overload]
    except BeatEditError:
        raise
    except (OSError, ValueError, RuntimeError, SafetensorError) as cause:
        lines = str(cause).strip().splitlines() or [type(cause).__name__]
        reason = lines[-1] if lines[0].startswith("Could not load model") else lines[0]
        raise CheckpointError(f"The model {model} cannot be loaded: {reason}") from cause
