"""The network as a function from arrays to arrays. Whatever calls it does not know if torch runs it."""

from typing import Protocol

from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.spec import ModelSpec


class Network(Protocol):
    """A checkpoint that can be run: a torch model, or its weights in `graphs.GraphNetwork`."""

    @property
    def name_or_path(self) -> str | None:
        """The checkpoint, as a message names it."""

    @property
    def device(self) -> object:
        """Where it runs. As a string, that is "cpu" or a device of torch."""

    @property
    def config(self) -> ModelSpec:
        """The checkpoint's shape, decoding settings and calibration."""

    def run(self, function: str, inputs: Arrays) -> Arrays:
        """Return the float32 outputs of one of `functions.FUNCTIONS`. Inputs that it does not read are ignored."""

    def use_threads(self, count: int) -> None:
        """Run on this many threads. A forked process must ask for one before it runs anything."""
