"""Turn cues into the chance that an edit is right, or that a file is of some kind.

Each question has a logistic regression, whose weights `beatedit calibrate` stores in the checkpoint by name.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from beatedit_hf.editor.scoring.candidates import KINDS, Candidates, logit, sigmoid

Weights = Mapping[str, float]  # for each cue, and for the `BIAS`
BIAS = "bias"
UNCALIBRATED: Weights = {"confidence": 1.0}
# The questions about a whole file.
CAREFUL = "careful"  # it has no faults, or only a few
SCAN = "scan"  # it was read from a page by a program
_LEAST = {CAREFUL: 0.25, SCAN: 0.7}  # chances; to spoil a correct piece is worse than to only suggest a repair


@dataclass(frozen=True)
class Calibrator:
    """The `weights` for each kind of edit, and for each question about a file."""

    weights: Mapping[str, Weights]

    def scores(self, candidates: Candidates) -> np.ndarray:
        """Return the chance that each row is right. A kind without weights gets the model's own confidence."""
        log_odds = np.zeros(len(candidates))
        for kind in KINDS:
            rows, weights = np.flatnonzero(candidates.kind == kind), self.weights.get(kind, UNCALIBRATED)
            own = sum(weights[name] * cue[rows] for name, cue in candidates.cues.items() if name in weights)
            log_odds[rows] = own + _of_file(weights, candidates)
        return sigmoid(log_odds)

    def believes(self, question: str, candidates: Candidates) -> bool:
        """Return whether the file is taken to be `CAREFUL`, or a `SCAN`. Without weights it is neither."""
        weights = self.weights.get(question)
        return bool(weights and _of_file(weights, candidates) > logit(_LEAST[question]))


def _of_file(weights: Weights, candidates: Candidates) -> float:
    return weights.get(BIAS, 0.0) + sum(weights.get(name, 0.0) * cue for name, cue in candidates.file_cues.items())
