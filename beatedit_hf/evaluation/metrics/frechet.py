"""Fréchet Music Distance."""

import math

import numpy as np


def frechet_music_distance(results: np.ndarray, targets: np.ndarray) -> float:
    """Return the squared Fréchet distance between Gaussians fitted to two sets of [pieces, size] embeddings.

    A set of fewer than two gives NaN. Distances from different encoders, or sets of other sizes, cannot be compared.
    """
    if min(len(results), len(targets)) < 2:
        return math.nan
    first, second = ledoit_wolf(results), ledoit_wolf(targets)
    # The trace of the matrix square root of the product is the sum of the roots of its eigenvalues.
    shared = np.sqrt(np.linalg.eigvals(first @ second).real.clip(0)).sum()
    apart = np.square(results.mean(0) - targets.mean(0)).sum()
    return max(float(apart + first.trace() + second.trace() - 2 * shared), 0.0)


def ledoit_wolf(samples: np.ndarray) -> np.ndarray:
    """Return the covariance of [count, size] `samples`, shrunk towards a sphere as far as their noise warrants."""
    count, size = samples.shape
    centred = samples - samples.mean(0, dtype=np.float64)
    covariance = centred.T @ centred / count
    sphere = np.eye(size) * covariance.trace() / size
    spread = np.square(covariance - sphere).sum()
    noise = (np.square(np.square(centred).sum(1)).mean() - np.square(covariance).sum()) / count
    shrinkage = min(noise / spread, 1) if spread else 0
    return (1 - shrinkage) * covariance + shrinkage * sphere
