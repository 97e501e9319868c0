"""Cut examples from a real draft and its final version."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.tasks import default_editable
from beatedit_hf.music.provenance import SOURCE_OF_CORPUS
from beatedit_hf.music.roll import PITCHES, Roll
from beatedit_hf.training.data.rows import NOTE_COLUMNS
from beatedit_hf.training.drafts.augment import Passage, transposed_signatures
from beatedit_hf.training.drafts.examples import Example, window_around


def pair_example(
    pair: Mapping[str, Any], task: str, config: BeatEditConfig, size: int, transpose: bool, rng: np.random.Generator
) -> Example | None:
    """Return a window of the pair, or None if it cannot teach `task`, as a draft without a gap cannot completion.

    Args:
        pair: a row of `load_pieces` that has the columns of a draft.
        config, size, rng: as for `make_example`.
        transpose: whether to move both versions to a random key.
    """
    if task == "pretraining":
        return None
    drafted = {name: pair[f"draft_{name}"] for name in NOTE_COLUMNS if name in pair}
    before, after = Passage.of_row({**pair, **drafted}), Passage.of_row(pair)
    source = SOURCE_OF_CORPUS.get(str(pair["corpus"])) if task == "correction" else None
    shift = _draw_shift(before, after, source is not None, rng) if transpose else 0
    before, after = before.moved(shift), after.moved(shift)
    draft = before.notated_roll(before.staff_notes()) if task == "correction" else before.roll(before.notes())
    target = after.roll(after.notes())

    editable = _empty_bars(draft) if task == "completion" else default_editable(draft.cells, task)
    beats = np.flatnonzero((editable & target.cells.any(-1)).any(1))
    if not len(beats):
        return None
    faulty = np.flatnonzero((draft.cells != target.cells).any((1, 2)))
    if source and len(faulty):  # real faults are too rare for a random window to hold one
        near = window_around(draft, target, int(rng.choice(faulty)), size * 3 // 4, config)
        beats = np.arange(len(draft))[near]
    window = window_around(draft, target, int(rng.choice(beats)), size, config)
    around = slice(max(window.start - config.context_beats, 0), window.stop + config.context_beats)
    inside = slice(window.start - around.start, window.stop - around.start)
    return Example(Excerpt(draft[around], inside, editable[around], task, source), target[window])


def _draw_shift(draft: Passage, final: Passage, keep_signs: bool, rng: np.random.Generator) -> int:
    """Return a transposition. With `keep_signs` a key with flats keeps flats, since a lost flat raises its notes."""
    keys, sharps = np.r_[draft.key, final.key], draft.key_signatures()[:1]
    shifts = range(max(-5, -keys.min()), min(6, PITCHES - 1 - keys.max()) + 1)
    return int(
        rng.choice([n for n in shifts if not keep_signs or sharps * transposed_signatures(sharps, n) >= 0] or [0])
    )


def _empty_bars(draft: Roll) -> np.ndarray:
    """Flag the accompaniment of the bars that have none, as [beats, VOICES]."""
    empty, bar = default_editable(draft.cells, "completion"), np.cumsum(draft.bar_starts)
    sounding = np.bincount(bar, ~empty.any(1)) > 0
    return empty & ~sounding[bar, None]
