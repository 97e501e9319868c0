"""Ask a editor for its edits. This is the page's only call of a model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from beatedit_hf.demo.tasks import COMPLETION, Task
from beatedit_hf.music.display.lesson import lesson_notes
from beatedit_hf.music.edits.edit_list import fingerprint
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece

REWRITING = {"chords", "density", "style", "like"}  # the options that ask for other bars, and not for repairs


@dataclass(frozen=True)
class Proposal:
    """What one run offers. The page holds it as JSON, and it knows nothing of what the visitor has decided."""

    edits: list[Edit]
    suggestions: list[Edit] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    bars: tuple[int, int] | None = None  # those that the visitor chose
    by_bar: bool = False  # whole bars are written, so it is bars that are accepted or rejected, and not notes
    threshold: float = 0  # the least score of an edit
    source: str | None = None  # what correction took the piece for
    chords: str | None = None  # that the bars were written on, as one types them
    remarks: list[str] = field(default_factory=list)  # a teacher's, on a take that was checked against its score
    fingerprint: str = ""  # of the music with all the edits


def propose(task: Task, editor: Any, piece: Piece, seen: Sequence[str] = (), seed: int = 0, **options: Any) -> Proposal:
    """Run the task's `editor` on `piece`, with `options` that are the editor's own.

    Given the fingerprints of the results `seen`, return a variation that is unlike them, if there is one.
    """
    by_bar = task is COMPLETION or not REWRITING.isdisjoint(options)
    if by_bar:
        options.pop("threshold", None)
    results = editor.variations(piece, 2, seed=seed, **options) if seen else [editor(piece, **options)]
    result = min(results, key=lambda result: fingerprint(result["midi"]) in seen)
    return Proposal(
        edits=result["edits"],
        suggestions=[] if by_bar else result["suggestions"],
        warnings=result["warnings"],
        bars=options.get("bars"),
        by_bar=by_bar,
        threshold=result.get("threshold") or 0,
        source=result.get("source"),
        chords=result.get("chords"),
        remarks=lesson_notes(result) if "passages" in result else [],
        fingerprint=fingerprint(result["midi"]),
    )
