"""Cut examples from a real draft and its final version."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.encoder import Excerpt
from beatedit_hf.modeling.tasks import default_editable
from beatedit_hf.music.roll import PITCHES, Roll
from beatedit_hf.training.data.rows import NOTE_COLUMNS
from beatedit_hf.training.drafts.augment import Passage
from beatedit_hf.training.drafts.examples import Example, window_around


def pair_example(
    pair: Mapping[str, Any], task: str, config: BeatEditConfig, size: int, transpose: bool, rng: np.random.Generator
) -> Example | None:
    """Return a window of the pair, or None if it cannot teach `task`, as a draft without a gap cannot completion."""
    if task == "pretraining":
        return None
    sides = Passage.of_row({**pair, **{name: pair[f"draft_{name}"] for name in NOTE_COLUMNS}}), Passage.of_row(pair)
    keys = np.concatenate([side.key for side in sides])
    shift = rng.integers(max(-5, -keys.min()), min(6, PITCHES - 1 - keys.max()) + 1) if transpose else 0
    draft, target = (side.roll(replace(side, key=side.key + shift).notes()) for side in sides)

    editable = _empty_bars(draft) if task == "completion" else default_editable(draft.cells, task)
    beats = np.flatnonzero((editable & target.cells.any(-1)).any(1))
    if not len(beats):
        return None
    window = window_around(draft, target, int(rng.choice(beats)), size)
    around = slice(max(window.start - config.context_beats, 0), window.stop + config.context_beats)
    inside = slice(window.start - around.start, window.stop - around.start)
    return Example(Excerpt(draft[around], inside, editable[around], task), target[window])


def _empty_bars(draft: Roll) -> np.ndarray:
    """Flag the accompaniment of the bars that have none, as [beats, VOICES]."""
    empty, bar = default_editable(draft.cells, "completion"), np.cumsum(draft.bar_starts)
    sounding = np.bincount(bar, ~empty.any(1)) > 0
    return empty & ~sounding[bar, None]
