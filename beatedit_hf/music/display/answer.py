"""Answer a JSON score with an edit list that a plug-in can show and carry out."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.edits.edit_list import dump_edit_list
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.steps import Steps
from beatedit_hf.music.piece import Piece


def dump_answer(piece: Piece, edits: Sequence[Edit], warnings: Iterable[str], suggestions: Sequence[Edit]) -> str:
    """Return what `dump_edit_list` does for a `piece` that was read from a JSON score, with more fields.

    Each edit and suggestion gains its `text`, the `ids` of its note and its own `steps`. The list's `steps` make all
    the edits together.
    """
    steps, both = Steps(piece), [*edits, *suggestions]
    told: list[Any] = [
        {**edit, "text": describe(piece, edit), "ids": steps.ids(edit), "steps": own}
        for edit, own in zip(both, steps.apart(both), strict=True)
    ]
    listed = dump_edit_list(piece, told[: len(edits)], warnings, told[len(edits) :]).removesuffix("\n}\n")
    return f'{listed},\n  "steps": {json.dumps(steps.together(edits))}\n}}\n'
