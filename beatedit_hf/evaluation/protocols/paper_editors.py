"""What the paper protocol scores: a model, and the paper's baselines."""

from collections.abc import Callable

import numpy as np

from beatedit_hf.evaluation.protocols.paper_drafts import Trial
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.music.roll import VOICES, Roll

Editor = Callable[[Trial], Roll]


def model_editor(model: BeatEditPreTrainedModel, mechanism: str | None = None) -> Editor:
    """Return an editor that runs `model`, which sees the draft and what may change, and nothing of the target.

    `mechanism` is by default the one that the model was trained with for the trial's task.
    """
    return lambda trial: model.edit(trial.draft, trial.task, trial.editable, mechanism).roll


def no_edit(trial: Trial) -> Roll:
    """No-Edit: return the draft."""
    return trial.draft


def copy_context(trial: Trial) -> Roll:
    """Copy-Ctx: put a random right beat of the same voice in place of each wrong one. It is told which those are."""
    cells, corrupted, rng = trial.draft.cells.copy(), trial.corrupted, trial.sample.rng()
    for voice in range(VOICES):
        wrong = corrupted[:, voice]
        sources = np.flatnonzero(~wrong & cells[:, voice].any(1))
        if len(sources):
            cells[wrong, voice] = cells[rng.choice(sources, wrong.sum()), voice]
    return trial.draft.with_cells(cells)


def masked_editor(model: BeatEditPreTrainedModel) -> Editor:
    """BERT-CMLM: hide every editable note in turn, and write what the pre-training head predicts for it."""
    mechanism = model.mechanism_for("pretraining")
    return lambda trial: model.edit(trial.draft, "pretraining", trial.editable, mechanism).roll
