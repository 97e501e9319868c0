"""Ask a pipeline once for every edit that a visitor might want."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from beatedit_hf.demo.tasks import Task
from beatedit_hf.music.edits.edit_list import fingerprint
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import Piece

LOWEST_THRESHOLD = 0.2


@dataclass(frozen=True)
class Proposal:
    """The edits on offer for one piece, including those that the strictness slider hides at first."""

    task: Task
    piece: Piece
    edits: list[Edit]
    warnings: list[str]
    lowest_threshold: float  # the left end of the strictness slider
    threshold: float  # where the slider starts

    def fingerprint(self) -> str:
        """Identify the music that the visitor first hears."""
        return fingerprint(apply_edits(self.piece, [edit for edit in self.edits if edit["score"] >= self.threshold]))


class Shown(NamedTuple):
    """The last result that a visitor saw."""

    variation: int  # 0 for the pipeline's own result
    fingerprint: str


def propose(
    task: Task, pipeline: Any, piece: Piece, bars: tuple[int, int] | None = None, density: float | None = None
) -> Proposal:
    """Run the task's `pipeline` on `piece`, down to the lowest threshold of the slider.

    `bars` and `density` are the pipeline's options. A density admits edits of any score, which the slider would hide
    again, so the slider then starts at 0.
    """
    if density is not None or not task.has_threshold:
        result = pipeline(piece, bars=bars, density=density)
        return Proposal(task, piece, result["edits"], result["warnings"], 0, 0)
    lowest = min(pipeline.default_threshold, LOWEST_THRESHOLD)
    result = pipeline(piece, bars=bars, threshold=lowest)
    usual = pipeline.threshold_for(result["source"]) if "source" in result else pipeline.default_threshold
    return Proposal(task, piece, result["edits"], result["warnings"], lowest, usual)


def vary(
    task: Task, pipeline: Any, piece: Piece, bars: tuple[int, int] | None, density: float | None, last: Shown
) -> Proposal:
    """Like `propose`, but return a variation that differs from the `last` one shown, if the model has one."""
    # Of two different variations, at least one is unlike the last result.
    results = pipeline.variations(piece, 2, seed=last.variation, bars=bars, density=density)
    result = min(results, key=lambda result: fingerprint(result["midi"]) == last.fingerprint)
    return Proposal(task, piece, result["edits"], result["warnings"], 0, 0)


def bar_range(piece: Piece, first: str | None, last: str | None) -> tuple[int, int] | None:
    """Read two bar numbers as a visitor types them. One that is left out is the piece's own first or last."""
    first, last = (first or "").strip(), (last or "").strip()
    if not first and not last:
        return None
    try:
        return int(first or piece.grid.first_bar), int(last or piece.grid.bars)
    except ValueError:
        raise OptionError(f"The bars of {piece.name} must be given as whole numbers, such as 17 to 20.") from None
