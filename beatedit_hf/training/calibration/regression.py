"""The logistic regression behind scores and touch."""

import numpy as np

from beatedit_hf.pipelines.scores import sigmoid


def logistic_regression(
    inputs: np.ndarray, targets: np.ndarray, prior: np.ndarray | None = None, offset: np.ndarray | float = 0.0
) -> np.ndarray:
    """Fit by Newton's method. A ridge holds the weight of a cue that never occurs at its `prior`, or at 0.

    `offset` is the part of each row's log odds that is settled already.
    """
    prior = np.zeros(inputs.shape[1]) if prior is None else prior
    weights = np.zeros(inputs.shape[1])
    for _ in range(25):
        probability = sigmoid(offset + inputs @ weights)
        slope = inputs.T @ (probability - targets) + weights - prior
        curvature = (inputs.T * probability * (1 - probability)) @ inputs + np.eye(len(weights))
        weights -= np.linalg.solve(curvature, slope)
    return weights
