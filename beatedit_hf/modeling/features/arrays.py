"""Named arrays, which are all that a network takes and gives, and the step from its logits to chances."""

from collections.abc import Mapping
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

Arrays = dict[str, np.ndarray]
Value = TypeVar("Value")  # an array or a tensor

# Once a block this large has been freed, glibc keeps up to twice as much for reuse. Otherwise it maps the arrays of
# each window afresh, and a fifth of the time goes to page faults.
np.empty(31 << 20, np.uint8)


def prefixed(prefix: str, values: Mapping[str, Value]) -> dict[str, Value]:
    """Return `values` with `prefix` and an underscore before each name. `section` undoes this."""
    return {f"{prefix}_{name}": value for name, value in values.items()}


def section(prefix: str, values: Mapping[str, Value]) -> dict[str, Value]:
    """Return those of `values` that `prefixed` gave this `prefix`, under their own names."""
    return {name[len(prefix) + 1 :]: value for name, value in values.items() if name.startswith(f"{prefix}_")}


def product(left: np.ndarray, right: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Return a large matrix product, on one thread. NumPy's others would go on spinning, and fight the network's."""
    with _thread_pools().limit(limits=1):
        return np.matmul(left, right, out=out)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def sigmoid(logits: np.ndarray) -> np.ndarray:
    """Return the chance for each of `logits`. It is exact also where it is tiny."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-logits))


def softmax(logits: np.ndarray) -> np.ndarray:
    """Return chances that add up to 1 along the last axis."""
    odds = np.exp(logits - logits.max(-1, keepdims=True))
    return odds / odds.sum(-1, keepdims=True)


def log_softmax(logits: np.ndarray) -> np.ndarray:
    """Return the log of `softmax`."""
    shifted = logits - logits.max(-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(-1, keepdims=True))
