"""The embedding behind our Fréchet Music Distance."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.modeling.decoding.encoded import EncodedDrafts
from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.modeling.models import BeatEditForAllTasks
from beatedit_hf.modeling.tasks import default_editable
from beatedit_hf.music.roll import Roll


def embed(rolls: Sequence[Roll], within: Sequence[np.ndarray] | None = None) -> np.ndarray:
    """Return [rolls, size] mean states of the general model, so that all checkpoints are measured by one rule.

    Args:
        within: for each roll, [beats, VOICES] flags of the part whose states count. The encoder still reads it all.
    """
    model, vectors = _bundled(), []
    for number, roll in enumerate(rolls):
        excerpt = Excerpt(roll, slice(None), default_editable(roll.cells, "correction"), "correction")
        drafts = Drafts(model.config.tokens, [excerpt])
        hidden = EncodedDrafts(model, drafts).hidden()
        at = np.r_[drafts.layout.marker_at, drafts.layout.note_at[:, 0]]
        vectors.append(hidden[at if within is None else at[within[number].ravel()[drafts.layout.slot[at]]]].mean(0))
    return np.array(vectors, np.float64)


@cache
def _bundled() -> BeatEditForAllTasks:
    return BeatEditForAllTasks.from_pretrained(BUNDLED)
