"""A pipeline whose edits are known, so that tests of the page do not depend on any weights."""

import numpy as np

from beatedit_hf.music.edits.format import addition, change, in_musical_order, removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.roll import ACCOMPANIMENT


class StandIn:
    """Moves, removes and adds a note in the first bars' accompaniment. It suggests a fourth edit, and another move."""

    default_threshold = 0.6

    def __init__(self):
        self.calls = []

    def __call__(self, piece, *, bars=None, threshold=default_threshold, seed=0, **options):
        self.calls.append({"piece": piece, "bars": bars, "threshold": threshold, "seed": seed, **options})
        found = self.edits(piece, bars, seed)
        edits = [edit for edit in found if edit["score"] >= threshold]
        suggestions = [edit for edit in found if edit not in edits]
        if found and found[0] in edits:
            suggestions.append(self.alternative(found[0]))
        midi = apply_edits(piece, edits)
        result = {"midi": midi, "edits": edits, "suggestions": suggestions, "warnings": piece.warnings}
        return result | {"threshold": threshold}

    def variations(self, piece, count, seed=0, **options):
        return [self(piece, seed=seed + number, **options) for number in range(count)]

    @staticmethod
    def alternative(move):
        return move | {"to": {"pitch": move["pitch"] - 1}, "score": 0.05, "alternative": True}

    @staticmethod
    def edits(piece, bars=None, seed=0):
        notes = piece.notes
        later = piece.grid.locate(notes.tick)[0] >= (bars[0] if bars else 2)
        rows = np.flatnonzero((piece.voice == ACCOMPANIMENT) & later)[::8]
        if len(rows) < 4:
            return []
        moved, removed, doubled, doubtful = rows[:4]
        model = {
            field: getattr(notes, field)[doubled] for field in ("track", "channel", "tick", "duration", "velocity")
        }
        lowest = notes.pitch[notes.tick == model["tick"]].min()  # like a real editor, it adds no note twice
        return in_musical_order(
            [
                change(piece, moved, 0.95, pitch=notes.pitch[moved] + 1 + seed),
                removal(piece, removed, 0.85),
                addition(piece, 0.75, pitch=max(lowest - 12, 0), **model),
                removal(piece, doubtful, 0.4),
            ]
        )
