"""What a run inherits from the checkpoint that it starts from."""

from pathlib import Path

from transformers.utils import cached_file

from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.tasks import TASKS
from beatedit_hf.training.hub.credits import CREDITS
from beatedit_hf.training.hub.record import RECORD, Record


def is_bundled(checkpoint: str | Path) -> bool:
    """Return whether `checkpoint` is the folder of the weights inside the package."""
    return Path(checkpoint).resolve() == BUNDLED.resolve()


def public_name(source: str | Path) -> str:
    """Return a Hub id as it is, and of a local folder its name alone."""
    return Path(source).resolve().name if Path(source).exists() else str(source)


def name_of(base: str | Path | None) -> str | None:
    """Return what a model card calls the checkpoint `base`, or None for a run that started from new weights."""
    if base is None:
        return None
    return "the weights bundled with `beatedit-hf`" if is_bundled(base) else f"`{public_name(base)}`"


def record_of(base: str | Path | None) -> Record:
    """Return the training record of a folder or a model on the Hub, or an empty one."""
    if base is None:
        return Record()
    if is_bundled(base):
        return Record(credits=list(CREDITS))
    found = cached_file(
        base, RECORD, _raise_exceptions_for_missing_entries=False, _raise_exceptions_for_connection_errors=False
    )
    return Record.load(Path(found).parent) if found else Record()


def is_trained(model: BeatEditPreTrainedModel, task: str) -> bool:
    """Return whether every head that a run for `task` trains has been trained for it before."""
    return all(head in model.config.trained.get(name, []) for name, head in _heads_to_train(model, task))


def stale_heads(model: BeatEditPreTrainedModel, task: str) -> list[str]:
    """Name the trained heads that a run for `task` leaves as they are, while it moves the backbone under them."""
    trained, fresh = model.config.trained, _heads_to_train(model, task)
    return [
        name if len(trained[name]) == 1 and name != task else f"{name} by {head}"
        for name in TASKS
        for head in trained.get(name, [])
        if name != "pretraining" and (name, head) not in fresh
    ]


def _heads_to_train(model: BeatEditPreTrainedModel, task: str) -> set[tuple[str, str]]:
    return {(name, head) for name in (TASKS if task == "all" else [task]) for head in model._mechanisms_to_train(name)}
