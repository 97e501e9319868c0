"""The tasks, and the mechanisms that the paper runs on each."""

import numpy as np

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.roll import ACCOMPANIMENT, VOICES

TASKS = ("correction", "editing", "completion", "pretraining")  # a task's id is its place here
MECHANISMS_OF = {  # the default comes first
    "correction": ("tagging", "refinement", "tag_then_fill"),
    "editing": ("refinement", "tagging", "tag_then_fill"),
    "completion": ("tag_then_fill", "refinement"),
    "pretraining": ("masked_lm",),
}


def task_id(task: str) -> int:
    """Return the place of `task` in `TASKS`, which is what `task_ids` holds. An unknown task raises `OptionError`."""
    if task not in TASKS:
        raise OptionError(f"There is no task {task!r}; choose from {', '.join(TASKS)}.")
    return TASKS.index(task)


def default_editable(cells: np.ndarray, task: str) -> np.ndarray:
    """Return the [beats, VOICES] flags of what a task may change when nothing else is said."""
    editable = np.ones((len(cells), VOICES), bool)
    if task in ("editing", "completion"):
        editable &= np.arange(VOICES) == ACCOMPANIMENT
    if task == "completion":
        editable &= ~cells.any(-1)
    return editable
