"""The drafts of the paper protocol: a passage with its cells corrupted."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beatedit_hf.evaluation.protocols.samples import Sample
from beatedit_hf.modeling.tasks import default_editable
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, Roll
from beatedit_hf.training.drafts import corruptions
from beatedit_hf.training.drafts.corruptions import LEVEL_SHARES, SlotNotes

_GOLDEN = (5**0.5 - 1) / 2
_GAP_QUARTILES = np.linspace(0.125, 0.5, 5)[1:-1]


@dataclass(frozen=True, eq=False)
class Trial:
    """One item of the paper protocol: a corrupted `draft`, the `target` that it came from, and what may change."""

    sample: Sample
    task: str
    draft: Roll
    target: Roll
    editable: np.ndarray  # [beats, VOICES]
    levels: np.ndarray  # [beats] the difficulty, from 1 to 4
    voice: int = ACCOMPANIMENT  # the one that is scored

    @property
    def corrupted(self) -> np.ndarray:
        """[beats, VOICES] where the draft differs from the target."""
        return (self.draft.cells != self.target.cells).any(-1)


def make_trials(samples: Sequence[Sample], task: str, erase: bool = True) -> list[Trial]:
    """Return a trial for each sample that has the voice which the task needs. `erase` is as for `roughen`."""
    if task == "correction":
        return [_for_correction(sample) for sample in samples]
    accompanied = [sample for sample in samples if sample.roll.cells[:, ACCOMPANIMENT].any()]
    if task == "editing":
        return [_for_editing(sample, level_in_turn(turn), erase) for turn, sample in enumerate(accompanied)]
    return [_for_completion(sample) for sample in accompanied]


def gap_trial(sample: Sample, target: Roll, gap: slice, level: int = 1) -> Trial:
    """Return the trial of filling the accompaniment of `target` in the beats `gap`."""
    editable = np.zeros(target.cells.shape[:2], bool)
    editable[gap, ACCOMPANIMENT] = True
    draft = target.with_cells(target.cells * ~editable[..., None])
    return Trial(sample, "completion", draft, target, editable, np.full(len(target), level))


def level_in_turn(turn: int) -> int:
    """Return the editing level, 1 to 4, of piece number `turn`. Even a few pieces get about the paper's shares."""
    return 1 + int(np.searchsorted(np.cumsum(list(LEVEL_SHARES.values())), turn * _GOLDEN % 1))


def fingerprint(trials: Sequence[Trial]) -> str:
    """Return a name for these very drafts, by which two reports are known to be paired."""
    digest = hashlib.sha256()
    for trial in trials:
        digest.update(trial.draft.cells.tobytes() + trial.target.cells.tobytes())
    return digest.hexdigest()[:16]


def _for_correction(sample: Sample) -> Trial:
    """A beat's level rises with the other faults within a beat of it. A lone melody is scored as it is."""
    target, rng = sample.roll, sample.rng()
    notes = SlotNotes.of_cells(target.cells)
    kinds = corruptions.correction_kinds(notes.slots, rng)
    draft = target.with_cells(corruptions.edit_one_note(notes, kinds, rng).cells())
    faults = np.convolve((draft.cells != target.cells).any(-1).sum(1), [1, 1, 1])[1:-1]
    voice = ACCOMPANIMENT if target.cells[:, ACCOMPANIMENT].any() else MELODY
    editable = default_editable(draft.cells, "correction")
    return Trial(sample, "correction", draft, target, editable, faults.clip(1, 4), voice)


def _for_editing(sample: Sample, level: int, erase: bool) -> Trial:
    target = sample.roll
    rough = corruptions.roughen(SlotNotes.of_cells(target.cells), level, sample.rng(), erase=erase)
    draft = target.with_cells(rough.cells())
    editable = default_editable(draft.cells, "editing")
    return Trial(sample, "editing", draft, target, editable, np.full(len(target), level))


def _for_completion(sample: Sample) -> Trial:
    """The level is the quarter of the range of gap lengths in which this one lies."""
    target = sample.roll
    gap = corruptions.draw_gap(len(target), sample.rng())
    return gap_trial(
        sample, target, gap, 1 + int(np.searchsorted(_GAP_QUARTILES, (gap.stop - gap.start) / len(target)))
    )
