"""Ask a pipeline once for every edit that a visitor might want."""

from dataclasses import dataclass
from typing import Any

from beatedit_demo.tasks import Task
from beatedit_hf.music.edits import Edit
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import Piece

LOWEST_THRESHOLD = 0.2


@dataclass(frozen=True)
class Proposal:
    task: Task
    piece: Piece
    edits: list[Edit]
    warnings: list[str]
    lowest_threshold: float  # the left end of the strictness slider
    threshold: float  # where the slider starts


def propose(
    task: Task,
    pipeline: Any,
    piece: Piece,
    bars: tuple[int, int] | None = None,
    density: float | None = None,
    variation: int = 0,
) -> Proposal:
    """Variation 0 is the pipeline's own result. Each other number always gives the same variation."""
    threshold = pipeline.default_threshold if task.has_threshold else 0.0
    lowest = min(threshold, LOWEST_THRESHOLD)
    given = {"bars": bars, "density": density, "threshold": lowest if task.has_threshold else None}
    options = {name: value for name, value in given.items() if value is not None}
    result = pipeline.variations(piece, 1, seed=variation, **options)[0] if variation else pipeline(piece, **options)
    return Proposal(task, piece, result["edits"], result["warnings"], lowest, threshold)


def bar_range(piece: Piece, first: str | None, last: str | None) -> tuple[int, int] | None:
    """Read two bar numbers as a visitor types them. One that is left out is the piece's own first or last."""
    first, last = (first or "").strip(), (last or "").strip()
    if not first and not last:
        return None
    try:
        return int(first or piece.grid.first_bar), int(last or piece.grid.bars)
    except ValueError:
        raise OptionError(f"The bars of {piece.name} must be given as whole numbers, such as 17 to 20.") from None
