"""What a run inherits from the checkpoint that it starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from transformers.utils import cached_file

from beatedit_hf.checkpoints import BUNDLED, PROOFREADER
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.tasks import TASKS
from beatedit_hf.training.data.pieces import digest
from beatedit_hf.training.data.rows import read_row
from beatedit_hf.training.hub.record import RECORD, Record


def is_bundled(checkpoint: str | Path) -> bool:
    """Return whether `checkpoint` is a folder of the weights inside the package."""
    return Path(checkpoint).resolve() in (BUNDLED.resolve(), PROOFREADER.resolve())


def public_name(source: str | Path) -> str:
    """Return a Hub id as it is, and of a local folder its name alone."""
    return Path(source).resolve().name if Path(source).exists() else str(source)


def name_of(base: str | Path | None) -> str | None:
    """Return what a model card calls the checkpoint `base`, or None for a run that started from new weights."""
    if base is None:
        return None
    return "the weights bundled with `beatedit-hf`" if is_bundled(base) else f"`{public_name(base)}`"


def record_of(base: str | Path | None, revision: str | None = None) -> Record:
    """Return the training record of a folder, or of a `revision` of a model on the Hub, or else an empty one."""
    if base is None:
        return Record()
    try:
        found = cached_file(base, RECORD, revision=revision)
    except (OSError, ValueError):  # it has none, or it has been moved or cannot be reached
        return Record()
    return Record.load(Path(found).parent) if found else Record()


@dataclass
class Unseen:
    """Tells the files that a checkpoint was not trained on, from the `digests` of its record, and counts the others."""

    digests: set[int]
    left_out: set[Path] = field(default_factory=set)

    def __call__(self, file: Path) -> bool:
        if self.digests and (row := read_row(file, file.name, ""))["notes"] and digest(row["key"]) in self.digests:
            self.left_out.add(file)
        return file not in self.left_out


def is_trained(model: BeatEditPreTrainedModel, task: str) -> bool:
    """Return whether every head that a run for `task` trains has been trained for it before."""
    return all(head in model.config.trained.get(name, []) for name, head in _heads_to_train(model, task))


def stale_heads(model: BeatEditPreTrainedModel, task: str) -> list[str]:
    """Name the trained heads that a run for `task` leaves as they are, while it moves the backbone under them."""
    fresh = _heads_to_train(model, task)
    left = {name: [head for head in heads if (name, head) not in fresh] for name, heads in model.config.trained.items()}
    return name_heads(left, model.config.trained, task)


def name_heads(heads: Mapping[str, list[str]], trained: Mapping[str, list[str]], run: str | None = None) -> list[str]:
    """Name some `heads` by their task, and by their mechanism where that task has others or is that of the `run`."""
    return [
        task if len(trained.get(task, [])) == 1 and task != run else f"{task} by {head}"
        for task in TASKS
        for head in heads.get(task, [])
        if task != "pretraining"
    ]


def _heads_to_train(model: BeatEditPreTrainedModel, task: str) -> set[tuple[str, str]]:
    return {(name, head) for name in (TASKS if task == "all" else [task]) for head in model._mechanisms_to_train(name)}
