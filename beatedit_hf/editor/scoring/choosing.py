"""The one rule that makes edits and suggestions of scored candidates."""

from collections.abc import Sequence

import numpy as np

from beatedit_hf.editor.scoring.candidates import ADD, CHANGE, JOIN, Candidates
from beatedit_hf.music.edits.format import Edit, change, in_musical_order, removal
from beatedit_hf.music.edits.note_lookup import find_notes
from beatedit_hf.music.edits.placement import additions, without_collisions
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH

THRESHOLD = 0.5  # an edit is made if it is more likely right than wrong,
CAREFUL_THRESHOLD = 0.9  # but in a careful file only if nine in ten such edits are right
FAINTEST = 0.0055  # a lower score is shown as 0%, and is made at no threshold
_FAINTEST_ADDITION = 0.1  # a faint doubt still points to a note to check, and a faint addition points to nothing
_FAINTEST_ALTERNATIVE = 0.05
_NOTES_A_SUGGESTION, _FEWEST_SUGGESTIONS = 100, 3
_SPARE = 8  # more are tried than are wanted, since a suggestion that collides with a note is dropped


class Ranking:
    """The `candidates` of a `piece` with their `scores`, and the one that stands for each doubt.

    A note is given its likeliest pitch, unless that is unsure and its removal is both sure and allowed. A note that
    might have replaced it is then an addition of its own. No threshold enters into this, so a stricter one only ever
    drops edits.
    """

    def __init__(self, piece: Piece, candidates: Candidates, scores: np.ndarray) -> None:
        self.piece, self.candidates, self.scores = piece, candidates, scores
        kind, note, out = candidates.kind, candidates.note, candidates.takes_out
        # Arrays by note have a last entry for `NO_NOTE`.
        self._wrong = np.zeros(len(piece.notes) + 1)
        self._wrong[note[out]] = scores[out]
        goes, moves = np.zeros((2, len(self._wrong)), bool)
        goes[note[out]] = (candidates.allowed & (scores >= THRESHOLD))[out]

        changes = np.flatnonzero(kind == CHANGE)
        changes = changes[np.argsort(-scores[changes], kind="stable")]
        best = changes[np.unique(note[changes], return_index=True)[1]]
        best = best[(scores[best] >= THRESHOLD) | ~goes[note[best]]]
        moves[note[best]] = True
        self.stands = candidates.allowed & (kind != CHANGE) & ~moves[note]
        self.stands[best] = True

    def edits(self, accepted: np.ndarray) -> list[Edit]:
        """Return, in musical order, the edits of the rows that are `accepted` and stand for their doubt."""
        piece, candidates = self.piece, self.candidates
        rows = np.flatnonzero(accepted & self.stands & (self.scores >= FAINTEST))
        kind = candidates.kind[rows]
        edits = {int(candidates.note[row]): self._edit(row) for row in rows[(kind != ADD) & (kind != JOIN)]}
        self._join(rows[kind == JOIN], edits)
        editable = np.isin(np.arange(len(piece.notes)), candidates.note)
        settled = without_collisions(piece, edits.values(), editable)
        return in_musical_order(settled + self._additions(rows[kind == ADD], settled))

    def suggestions(self, edits: Sequence[Edit], count: int | None = None) -> list[Edit]:
        """Return the next best edits after those that were made, the surest first.

        Each can be applied alone or with any of `edits`. A note earns its place by the chance that it is wrong, since
        it needs a look even if its right pitch is unsure.

        Args:
            count: the most to return. By default it is the `usual_count`, less those that would be shown as 0%.
        """
        piece, candidates, scores = self.piece, self.candidates, self.scores
        kind, note = candidates.kind, candidates.note
        made = find_notes(piece.notes, [edit for edit in edits if edit["op"] != "add"], piece.name)
        is_made = np.isin(note, made)
        count, faintest = (usual_count(piece), FAINTEST) if count is None else (count, 0.0)

        def best(flags: np.ndarray, merit: np.ndarray, most: int) -> np.ndarray:
            rows = np.flatnonzero(flags & (scores >= faintest))
            return rows[np.argsort(-merit[rows], kind="stable")[:most]]

        merit = np.maximum(scores, self._wrong[note])
        doubted = best(self.stands & ~is_made & (kind != ADD) & (kind != JOIN), merit, count + _SPARE)
        merit_of = dict(zip(note[doubted].tolist(), merit[doubted], strict=True))
        settled = without_collisions(piece, map(self._edit, doubted), np.zeros(len(piece.notes), bool))
        ranked = [
            (merit_of[index], edit)
            for index, edit in zip(find_notes(piece.notes, settled, piece.name), settled, strict=True)
        ]

        missing = best(
            self.stands & (kind == ADD) & (scores >= _FAINTEST_ADDITION), scores, count + _SPARE + len(edits)
        )
        taken = {_place(edit) for edit in edits if edit["op"] == "add"}
        others = [edit for edit in self._additions(missing, edits) if _place(edit) not in taken]
        changed = is_made & np.isin(note, note[self.stands & (kind == CHANGE)])
        for row in best(changed & (kind == CHANGE) & ~self.stands & (scores >= _FAINTEST_ALTERNATIVE), scores, count):
            others.append(self._edit(row))
            others[-1]["alternative"] = True
        ranked += [(edit["score"], edit) for edit in others]
        chosen = [edit for _, edit in sorted(ranked, key=lambda entry: -entry[0])[:count]]
        return sorted(chosen, key=lambda edit: -edit["score"])

    def _edit(self, row: int) -> Edit:
        candidates, score = self.candidates, float(shown(self.scores[row]))
        if candidates.kind[row] == CHANGE:
            return change(self.piece, candidates.note[row], score, pitch=candidates.new.key[row] + LOWEST_PITCH)
        return removal(self.piece, candidates.note[row], score)

    def _additions(self, rows: np.ndarray, edits: Sequence[Edit]) -> list[Edit]:
        return additions(self.piece, self.candidates.new[rows], shown(self.scores[rows]), edits)

    def _join(self, rows: np.ndarray, edits: dict[int, Edit]) -> None:
        """Mend split notes in the `edits` of each note: the later pieces go, and the first lasts to their end.

        That is as sure as the least sure of them. If the first piece goes too, nothing is left; if it moves, the others
        are no part of it, and stay.
        """
        piece, first_of = self.piece, dict[int, int]()
        for row in rows:  # in order of time
            tail, head = int(self.candidates.note[row]), int(self.candidates.head[row])
            first = first_of.get(head, head)
            earlier = edits.get(first)
            if earlier and "pitch" in earlier.get("to", {}):
                continue
            first_of[tail], edits[tail] = first, self._edit(row)
            if piece.notes.end[tail] > piece.notes.end[first] and not (earlier and earlier["op"] == "remove"):
                score = min(edits[tail]["score"], earlier["score"] if earlier else 1)
                edits[first] = change(piece, first, score, end_step=piece.offset[tail])


def usual_count(piece: Piece) -> int:
    """Return how many suggestions a piece gets at most by default."""
    return max(len(piece.notes) // _NOTES_A_SUGGESTION, _FEWEST_SUGGESTIONS)


def shown(scores: np.ndarray) -> np.ndarray:
    """Return scores as an edit states them, which is what a threshold is held against."""
    return scores.round(3)


def _place(edit: Edit) -> tuple[int, float, int]:
    return edit["bar"], edit["beat"], edit["pitch"]
