"""Open an editor the quickest way that its checkpoint allows."""

from collections.abc import Callable
from pathlib import Path

from beatedit_hf.checkpoints import default_checkpoint
from beatedit_hf.editor.base import Editor
from beatedit_hf.editor.tasks import EDITORS
from beatedit_hf.modeling.graphs import GraphNetwork
from beatedit_hf.music.errors import OptionError


def load_editor(
    task: str,
    model: str | Path | None = None,
    *,
    revision: str | None = None,
    device: str | None = None,
    before_torch: Callable[[], None] = lambda: None,
) -> Editor:
    """Return the editor for "correction", "editing" or "completion". Call it with one piece, as you would a pipeline.

    The bundled models, and any folder of their architecture, run under ONNX Runtime and import no torch. Any other
    checkpoint runs through torch.

    Args:
        model: a folder or a Hub id; by default, the bundled weights for that task.
        revision: the branch, tag or commit of a model on the Hub.
        device: such as "cpu" or "cuda:0".
        before_torch: called if torch must be imported, which takes seconds.
    """
    if task not in EDITORS:
        raise OptionError(f"There is no task {task!r}; choose from {', '.join(EDITORS)}.")
    if revision is None and device in (None, "cpu"):
        network = GraphNetwork.open(Path(model or default_checkpoint(task)))
        if network:
            return EDITORS[task](network)
    before_torch()
    from beatedit_hf.pipelines.loading import load_pipeline

    return load_pipeline(task, model, revision=revision, device=device).editor
