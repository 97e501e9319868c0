"""List the next best edits: those that were not sure enough to make, and second choices for those that were."""

from collections.abc import Sequence

import numpy as np

from beatedit_hf.music.edits.format import Edit, change, removal
from beatedit_hf.music.edits.note_lookup import find_notes
from beatedit_hf.music.edits.placement import additions, without_collisions
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH
from beatedit_hf.pipelines.selection import ScoredDifferences, moved_notes

NOTES_A_SUGGESTION, FEWEST_SUGGESTIONS = 100, 3
_FAINTEST_ADDITION = 0.1  # a faint doubt still points to a note to check, and a faint addition points to nothing
_SPARE = 8  # more are tried than are wanted, since a suggestion that collides with a note is dropped


def usual_count(piece: Piece) -> int:
    """Return how many suggestions a piece gets by default."""
    return max(len(piece.notes) // NOTES_A_SUGGESTION, FEWEST_SUGGESTIONS)


def suggest(
    piece: Piece, scored: ScoredDifferences, edits: Sequence[Edit], count: int, usual_threshold: float
) -> list[Edit]:
    """Return at most `count` edits beyond those that were made, the surest first.

    Each can be applied alone or with any of `edits`. `usual_threshold` is as for `choose_edits`. With a repair head,
    a note earns its place by the chance that it is wrong, since it needs a look even if its right pitch is unsure.
    """
    if not count:
        return []
    differences, scores, tried = scored.differences, scored.scores, count + _SPARE
    gone, meant, new = differences.gone, differences.meant, differences.new
    naming = [edit for edit in edits if edit["op"] != "add"]
    made = find_notes(piece.notes, naming, piece.name)
    moved, is_made = moved_notes(scored, usual_threshold), np.isin(gone, made)
    score = np.where(moved, scores["change"], scores["remove"])
    merit = np.maximum(score, scores["remove"]) if scored.ranked else score

    open_rows = np.flatnonzero(~is_made & (differences.joins < 0))
    rows = open_rows[np.lexsort((-differences.gone_confidence[open_rows], -merit[open_rows]))[:tried]]
    wanted = [
        change(piece, gone[row], score[row], pitch=new.key[meant[row]] + LOWEST_PITCH)
        if moved[row]
        else removal(piece, gone[row], score[row])
        for row in rows
    ]
    rank = {note: place for place, note in enumerate(gone[rows].tolist())}
    settled = without_collisions(piece, wanted, np.zeros(len(piece.notes), bool))
    places = [rank[note] for note in find_notes(piece.notes, settled, piece.name)]
    candidates = [(merit[rows[places[index]]], settled[index]) for index in np.argsort(places)]

    unused = np.flatnonzero(~np.isin(np.arange(len(new)), meant[moved]) & (scores["add"] >= _FAINTEST_ADDITION))
    unused = unused[np.argsort(-scores["add"][unused], kind="stable")][: tried + len(edits) - len(naming)]
    others = _not_made(additions(piece, new[unused], scores["add"][unused], edits), edits)
    others += _second_choices(piece, scored, np.flatnonzero(is_made & moved))
    candidates += [(edit["score"], edit) for edit in others]
    chosen = [edit for _, edit in sorted(candidates, key=lambda candidate: -candidate[0])[:count]]
    return sorted(chosen, key=lambda edit: -edit["score"])


def _not_made(added: list[Edit], edits: Sequence[Edit]) -> list[Edit]:
    """Return the `added` notes that `edits` does not add already."""

    def place(edit: Edit) -> tuple[int, float, int]:
        return edit["bar"], edit["beat"], edit["pitch"]

    taken = {place(edit) for edit in edits if edit["op"] == "add"}
    return [edit for edit in added if place(edit) not in taken]


def _second_choices(piece: Piece, scored: ScoredDifferences, rows: np.ndarray) -> list[Edit]:
    """Return the next best pitch for the notes at `rows`, which were changed, where it has a real chance."""
    if scored.ranked is None:
        return []
    ranked = len(scored.ranked.next_best)  # the slips that only touch found come after these
    first, notes = scored.scores["change"][:ranked], scored.differences.gone
    second = np.minimum(first * scored.ranked.next_best_odds, 1 - first).round(3)
    choices = [
        change(piece, notes[row], second[row], pitch=scored.ranked.next_best[row]) for row in rows[second[rows] >= 0.05]
    ]
    for choice in choices:
        choice["alternative"] = True
    return choices
