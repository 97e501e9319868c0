"""The training examples. Models that have the same tasks and recipe see the same ones."""

from collections.abc import Sequence
from dataclasses import replace

import datasets
import numpy as np
from torch.utils.data import Dataset

from beatedit_hf import BeatEditConfig
from beatedit_hf.music.roll import Roll, draw_cells, trace_notes
from beatedit_hf.training import DraftDataset, Recipe
from beatedit_hf.training.drafts import corruptions
from beatedit_hf.training.drafts.corruptions import SlotNotes
from beatedit_hf.training.drafts.examples import Example

WRONG_NOTES = "wrong-notes"  # correction, with the paper's faults made in whole notes


class Examples(Dataset[Example]):
    """`count` examples of some `tasks`. These take turns by the batch, since each task in a batch costs a pass."""

    def __init__(
        self, pieces: datasets.Dataset, config: BeatEditConfig, tasks: Sequence[str], recipe: Recipe, count: int
    ) -> None:
        self.tasks, self.count = tasks, count
        self.turn = max(min(recipe.batch_size, count // len(tasks)), 1)  # a run of a step or two still meets each
        self.drafts = {
            task: DraftDataset(
                pieces,
                config,
                "correction" if task == WRONG_NOTES else task,
                examples=count,
                window=recipe.window,
                mix=recipe.mix,
                seed=int(tasks != ["pretraining"]),  # so that later training does not repeat the backbone's windows
            )
            for task in tasks
        }

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> Example:
        task = self.tasks[index // self.turn % len(self.tasks)]
        example = self.drafts[task][index]
        if task != WRONG_NOTES:
            return example
        draft, target = with_wrong_notes(example.target, np.random.default_rng(index))
        return Example(replace(example.draft, roll=draft), target)


def with_wrong_notes(roll: Roll, rng: np.random.Generator) -> tuple[Roll, Roll]:
    """Return a draft and its target that every encoding can spell, unlike a corrupted cell with a tie from nowhere.

    The faults have the kinds and rates of correction. Notes that are held into the first beat are left out of both.
    """
    notes = trace_notes(roll.cells)
    rows = SlotNotes.of_notes(notes, len(roll))
    wrong = corruptions.edit_one_note(rows, corruptions.correction_kinds(rows.slots, rng), rng).notes()
    return roll.with_cells(draw_cells(wrong, len(roll))), roll.with_cells(draw_cells(notes, len(roll)))
