"""Validation figures for `Trainer`."""

import numpy as np
from torch import Tensor
from transformers import EvalPrediction

from beatedit_hf.modeling.base import COUNTS
from beatedit_hf.modeling.tasks import TASKS, task_id


def compute_metrics(prediction: EvalPrediction) -> dict[str, float]:
    """Say how one round of edits fared on the validation drafts, cell by cell. Several tasks get a prefix each.

    Pre-training has no figure but its loss.
    """
    outputs = prediction.predictions  # the logits and then the counts, or one of the two
    counts = np.asarray(outputs[-1] if isinstance(outputs, tuple | list) and len(outputs) else outputs)
    if counts.ndim != 2 or not counts.size:
        return {}
    tasks = np.unique(counts[:, 0])
    figures: dict[str, float] = {}
    for task in tasks[tasks != task_id("pretraining")]:
        total = dict(zip(COUNTS, counts[counts[:, 0] == task, 1:].sum(0).tolist(), strict=True))
        prefix = f"{TASKS[task]}_" if len(tasks) > 1 else ""
        figures |= {
            f"{prefix}recovery": (total["errors_before"] - total["errors_after"]) / max(total["errors_before"], 1),
            f"{prefix}beat_exact_match": total["restored_beats"] / max(total["corrupted_beats"], 1),
        }
        if TASKS[task] != "completion":  # a gap has no clean beats to spare
            figures[f"{prefix}clean_beats_changed"] = total["clean_beats_changed"] / max(total["clean_beats"], 1)
    return figures


def without_logits(outputs: Tensor | tuple[Tensor, ...], labels: Tensor) -> Tensor:
    """Keep only what `compute_metrics` needs. As `preprocess_logits_for_metrics`, it bounds a validation's memory."""
    return outputs[-1] if isinstance(outputs, tuple) else labels[:, :0]
