"""The logistic regression behind every score."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.editor.scoring.calibrator import Weights
from beatedit_hf.editor.scoring.candidates import sigmoid


def logistic_regression(
    cues: Mapping[str, np.ndarray], targets: np.ndarray, prior: Weights, importance: ArrayLike = 1.0
) -> dict[str, float]:
    """Return a weight for each of the `cues`, by Newton's method.

    A ridge holds a weight on which the rows say little at its `prior`, or at 0. `importance` is each row's weight.
    """
    inputs, centre = np.column_stack(list(cues.values())), np.array([prior.get(name, 0.0) for name in cues])
    weighted, weights = inputs.T * importance, np.zeros(len(cues))
    for _ in range(25):
        probability = sigmoid(inputs @ weights)
        slope = weighted @ (probability - targets) + weights - centre
        curvature = (weighted * probability * (1 - probability)) @ inputs + np.eye(len(weights))
        weights -= np.linalg.solve(curvature, slope)
    return dict(zip(cues, weights.round(4).tolist(), strict=True))
