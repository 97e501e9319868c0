"""Examples as the paper makes them: a window is cut first and then corrupted, since its BERT reads nothing else."""

import numpy as np

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.tasks import default_editable
from beatedit_hf.music.roll import ACCOMPANIMENT, PITCHES, STEPS, VOICES
from beatedit_hf.training.drafts import corruptions
from beatedit_hf.training.drafts.augment import Passage
from beatedit_hf.training.drafts.corruptions import SlotNotes
from beatedit_hf.training.drafts.examples import Example, Mix, window_around

_TRANSPOSED, _WIDEST = 0.7, 5  # the share of the examples, and semitones either way


def paper_example(
    piece: Passage, task: str, config: BeatEditConfig, size: int, mix: Mix, rng: np.random.Generator
) -> Example:
    """Return an example of `task` from a random place in `piece`. The arguments are those of `make_example`."""
    beat, side = int(rng.choice(piece.onset) // STEPS), size // VOICES
    passage = piece.cut(beat - side, beat + side + 1)
    if mix.vary and rng.random() < _TRANSPOSED:
        lowest, highest = passage.key.min(initial=PITCHES // 2), passage.key.max(initial=PITCHES // 2)
        passage = passage.moved(int(rng.integers(max(-_WIDEST, -lowest), min(_WIDEST, PITCHES - 1 - highest) + 1)))
    whole = passage.roll(passage.notes())
    target = whole[window_around(whole, whole, int(np.clip(beat, 0, min(side, passage.beats - 1))), size, config)]

    notes, editable = SlotNotes.of_cells(target.cells), default_editable(target.cells, task)
    if task == "completion":
        editable = np.zeros_like(editable)
        editable[corruptions.draw_gap(len(target), rng), ACCOMPANIMENT] = True
        notes = notes[~editable.ravel()[notes.slot]]
    elif task == "pretraining":
        notes = corruptions.masked(notes, rng)
    elif rng.random() >= mix.clean:
        notes = _corrupted(notes, task, mix, rng)
    return Example(Excerpt(target.with_cells(notes.cells()), slice(None), editable, task), target)


def _corrupted(notes: SlotNotes, task: str, mix: Mix, rng: np.random.Generator) -> SlotNotes:
    if task == "correction":
        return corruptions.edit_one_note(notes, corruptions.correction_kinds(notes.slots, rng), rng)
    if rng.random() < mix.intermediate:
        return corruptions.intermediate_state(notes, rng)
    return corruptions.roughen(notes, corruptions.draw_level(rng), rng, erase=False)
