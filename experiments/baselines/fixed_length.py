"""What BERT-CMLM and diffusion share. They change tokens, and never how many there are."""

import numpy as np

from beatedit_hf.evaluation.protocols.paper_drafts import Trial
from beatedit_hf.modeling.networks.tag_heads import editable_tokens
from beatedit_hf.music.roll import ACCOMPANIMENT, Roll
from beatedit_hf.tokenization.codec import lay_out
from beatedit_hf.tokenization.schemes import Scheme


def open_tokens(scheme: Scheme, roll: Roll, editable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the ids of `roll`, and where the music tokens of its `editable` [beats, VOICES] stand."""
    layout = lay_out(scheme, [roll])
    at = editable_tokens(layout, editable.ravel())
    return layout.ids, at[layout.ids[at] < scheme.music_size]


def starting_point(trial: Trial) -> Roll:
    """Return the draft. In completion, each beat of the gap copies the nearest accompaniment that sounds.

    That gives the gap a number of tokens without telling the model the true one.
    """
    cells = trial.draft.cells.copy()
    gap, sounding = np.flatnonzero(trial.editable[:, ACCOMPANIMENT]), np.flatnonzero(cells[:, ACCOMPANIMENT].any(1))
    if trial.task == "completion" and len(sounding):
        cells[gap, ACCOMPANIMENT] = cells[sounding[np.abs(gap[:, None] - sounding).argmin(1)], ACCOMPANIMENT]
    return trial.draft.with_cells(cells)
