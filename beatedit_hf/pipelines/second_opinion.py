"""Combine what two models say of a score: one that finds slips well, and a proofreader that knows real misprints."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece
from beatedit_hf.pipelines.repairs import is_alone
from beatedit_hf.pipelines.selection import ScoredDifferences

_LIKELY_PITCH = 0.6


def with_repairs(piece: Piece, own: ScoredDifferences, second: ScoredDifferences) -> ScoredDifferences:
    """Return `own` with a change of pitch in place of each removal of a note that `second` takes for no extra one.

    A note keeps the pitch that `own` has for it, if it has one. A note of a chord may still be removed when no pitch
    is likely, since that leaves no silence. `second` must list every note that `own` doubts.
    """
    mine, theirs, scores = own.differences, second.differences, own.scores
    rows = np.searchsorted(theirs.gone, mine.gone)
    best = theirs.meant[rows]
    repaired = (best >= 0) & (mine.joins < 0)
    if not repaired.any():
        return own
    pitch_chance = theirs.new_confidence[best] / theirs.gone_confidence[rows].clip(1e-9)  # if the note is wrong
    repaired &= (pitch_chance >= _LIKELY_PITCH) | is_alone(piece, own.notes)[np.searchsorted(own.notes, mine.gone)]
    agreed = (mine.meant < 0) | (np.append(mine.new.key, -1)[mine.meant] == theirs.new.key[best])
    change = np.where(mine.meant < 0, 0, scores["change"])
    change = np.where(repaired & agreed, np.maximum(change, scores["remove"] * pitch_chance.clip(max=1)), change)

    borrowed = np.flatnonzero(repaired & (mine.meant < 0))
    meant = mine.meant.copy()
    meant[borrowed] = len(mine.new) + np.arange(len(borrowed))
    differences = replace(
        mine,
        meant=meant,
        new=mine.new + theirs.new[best[borrowed]],
        new_confidence=np.r_[mine.new_confidence, theirs.new_confidence[best[borrowed]]],
    )
    revised = {
        "change": change.round(3),
        "remove": np.where(repaired, 0, scores["remove"]),
        "add": np.r_[scores["add"], np.full(len(borrowed), -1)],  # a repair is never offered as a note of its own
    }
    return replace(own, differences=differences, scores=scores | revised)


def merged(suggestions: Sequence[Edit], edits: Sequence[Edit], count: int) -> list[Edit]:
    """Return the `count` surest `suggestions`: one for each note, and none that only repeats one of `edits`."""

    def note(edit: Edit) -> tuple[int, int, int, int]:
        return edit["track"], edit["channel"], edit["tick"], edit["pitch"]

    made = {note(edit): edit.get("to") for edit in edits}
    surest: dict[tuple[int, int, int, int], Edit] = {}
    for edit in sorted(suggestions, key=lambda edit: -edit["score"]):
        if note(edit) not in made or made[note(edit)] != edit.get("to"):
            surest.setdefault(note(edit), edit)
    return list(surest.values())[:count]
