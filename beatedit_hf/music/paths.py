"""The best row of choices, when each depends on the one before."""

from collections.abc import Iterable, Sequence

import numpy as np


def best_path(merits: Sequence[np.ndarray], transitions: Iterable[np.ndarray]) -> list[int]:
    """Return one choice for each of `merits`, with the best sum of them and of the [before, after] `transitions`."""
    best, came_from = merits[0], []
    for merit, transition in zip(merits[1:], transitions, strict=True):
        total = best[:, None] + transition
        came_from.append(total.argmax(0))
        best = total.max(0) + merit
    path = [int(best.argmax())]
    for pointers in reversed(came_from):
        path.append(int(pointers[path[-1]]))
    return path[::-1]
