"""The music that a model is to read, before it is turned into features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.music.roll import PITCHES, VOICES, Roll
from beatedit_hf.tokenization.codec import lay_out
from beatedit_hf.tokenization.schemes import Scheme


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A window of beats to read, inside the music around it."""

    roll: Roll
    window: slice
    editable: np.ndarray  # [beats of the roll, VOICES] bool
    task: str
    source: str | None = None  # one of `SOURCES`, where it is known

    @property
    def gap(self) -> np.ndarray:
        """[beats, VOICES] the slots whose music is known to be missing."""
        return self.editable & (self.task == "completion")


class Drafts:
    """A batch of excerpts, whose windows stand end to end in one layout.

    Attributes:
        windows: the roll of each excerpt's window.
        example, editable, gap: [slots] the excerpt that each slot belongs to, and that excerpt's flags for it.
        features: the encoder's inputs, if they were computed ahead.
    """

    def __init__(self, scheme: Scheme, excerpts: Sequence[Excerpt]) -> None:
        self.excerpts = excerpts
        self.windows = [excerpt.roll[excerpt.window] for excerpt in excerpts]
        self.layout = lay_out(scheme, self.windows)
        self.example = np.arange(len(excerpts)).repeat([VOICES * len(window) for window in self.windows])
        self.editable = np.concatenate([excerpt.editable[excerpt.window].ravel() for excerpt in excerpts])
        self.gap = np.concatenate([excerpt.gap[excerpt.window].ravel() for excerpt in excerpts])
        self.features: Arrays | None = None

    def with_cells(self, cells: np.ndarray) -> "Drafts":
        """Return the batch with other [slots, PITCHES] cells in its windows."""
        excerpts = []
        for example, excerpt in enumerate(self.excerpts):
            whole = excerpt.roll.cells.copy()
            whole[excerpt.window] = cells[self.example == example].reshape(-1, VOICES, PITCHES)
            excerpts.append(replace(excerpt, roll=excerpt.roll.with_cells(whole)))
        return Drafts(self.layout.scheme, excerpts)

    def by_task(self) -> dict[str, np.ndarray]:
        """Return, for each task of the batch, [batch] flags of its excerpts."""
        tasks = np.array([excerpt.task for excerpt in self.excerpts])
        return {task: tasks == task for task in sorted({excerpt.task for excerpt in self.excerpts})}
