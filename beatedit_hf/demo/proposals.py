"""Ask a pipeline for its edits. The page shows exactly what the pipeline makes with the visitor's options."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from beatedit_hf.demo.songs import Song
from beatedit_hf.demo.tasks import Task
from beatedit_hf.music.edits.edit_list import fingerprint
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import Piece

LOWEST_THRESHOLD = 0.2
MOST_EMPTY_BARS = 64  # that are shown at the end of a score


@dataclass(frozen=True)
class Proposal:
    """The edits that a pipeline made to one piece, and those that it only suggests."""

    task: Task
    piece: Piece
    edits: list[Edit]
    warnings: list[str]
    lowest_threshold: float  # the left end of the strictness slider
    threshold: float  # the least score of an edit, or 0 if there is none
    suggestions: list[Edit] = field(default_factory=list)
    bars: tuple[int, int] | None = None  # those that the visitor chose
    source: str | None = None  # what correction took the piece for
    tune: Song | None = None  # the ABC that an earlier step turned into this MIDI file, for its chord symbols

    @property
    def offered(self) -> list[Edit]:
        """The edits and then the suggestions. The page knows each by its place in this list."""
        return [*self.edits, *self.suggestions]

    @cached_property
    def whole_piece(self) -> Piece:
        """The piece with the bars after its last note that are written, or have chords or edits."""
        piece = self.piece.through_last_symbol()
        written = min(piece.musicxml.last_bar, piece.grid.bars + MOST_EMPTY_BARS) if piece.musicxml else 0
        return piece.through_bar(max([written, *(edit["bar"] for edit in self.offered)]))

    def fingerprint(self) -> str:
        """Identify the music that the visitor first hears."""
        return fingerprint(apply_edits(self.piece, self.edits))


class Shown(NamedTuple):
    """The last result that a visitor saw."""

    variation: int  # 0 for the pipeline's own result
    fingerprint: str


def propose(
    task: Task,
    pipeline: Any,
    piece: Piece,
    bars: tuple[int, int] | None = None,
    density: float | None = None,
    **options: Any,
) -> Proposal:
    """Run the task's `pipeline` on `piece`. `bars`, `density` and `options` are the pipeline's own."""
    result = pipeline(piece, bars=bars, density=density, **options)
    # A density admits edits of any score.
    threshold = result.get("threshold", 0) if density is None else options.get("threshold", 0)
    return _proposal(task, piece, bars, result, threshold)


def vary(
    task: Task,
    pipeline: Any,
    piece: Piece,
    bars: tuple[int, int] | None,
    density: float | None,
    last: Shown,
    earlier: Collection[str] = (),
    **options: Any,
) -> Proposal:
    """Like `propose`, but return a variation unlike the `last` one and the `earlier` fingerprints, if there is one."""

    def staleness(result: dict[str, Any]) -> tuple[bool, bool]:
        music = fingerprint(result["midi"])
        return music == last.fingerprint, music in earlier

    # Of two different variations, at least one is unlike the last result.
    results = pipeline.variations(piece, 2, seed=last.variation, bars=bars, density=density, **options)
    return _proposal(task, piece, bars, min(results, key=staleness), options.get("threshold", 0))


def _proposal(
    task: Task, piece: Piece, bars: tuple[int, int] | None, result: dict[str, Any], threshold: float
) -> Proposal:
    lowest = min(threshold or 1, LOWEST_THRESHOLD)
    edits, suggestions = result["edits"], result.get("suggestions", []) if task.has_threshold else []
    return Proposal(task, piece, edits, result["warnings"], lowest, threshold, suggestions, bars, result.get("source"))


def bar_range(piece: Piece, first: str | None, last: str | None) -> tuple[int, int] | None:
    """Read two bar numbers as a visitor types them. One that is left out is the piece's own first or last."""
    first, last = (first or "").strip(), (last or "").strip()
    if not first and not last:
        return None
    try:
        return int(first or piece.grid.first_bar), int(last or piece.grid.bars)
    except ValueError:
        raise OptionError(f"The bars of {piece.name} must be given as whole numbers, such as 17 to 20.") from None
