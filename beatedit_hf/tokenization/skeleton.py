"""Labels and skeletons for the two mechanisms that make room for notes before they choose them.

Both work on whole notes: a note goes with all its tokens, and a hole is one mask for each token of a note. The
kept notes are then written afresh, so under relative positions they keep their pitch.
"""

import numpy as np

from beatedit_hf.music.roll import PITCHES
from beatedit_hf.tokenization.codec import keys_of
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE
from beatedit_hf.tokenization.layout import Holes, Layout, occupied, rank_in_group

MAX_PLACEHOLDERS = 20
MAX_MASKS = 8
FILL_TAGS = REPLACE + 1 + MAX_MASKS  # KEEP, DELETE, REPLACE by a mask, and APPEND k masks as REPLACE + k


def kept_cells(draft: Layout, target: np.ndarray) -> np.ndarray:
    """Return the draft's [slots, PITCHES] cells with only those left that `target` has too."""
    return np.where(draft.cells == target, draft.cells, 0)


def missing_holes(kept: np.ndarray, target: np.ndarray) -> Holes:
    """Return a hole for each note of `target` that `kept` lacks."""
    slot, key = occupied((target != 0) & (kept == 0))
    return Holes(slot, key - 1)


def insertion_counts(kept: Layout, target: np.ndarray) -> np.ndarray:
    """Return IterEdit's label for each token: the placeholders that hang from it."""
    holes = missing_holes(kept.cells, target)
    notes = np.bincount(kept.anchor_at(holes.slot, holes.floor + 1), minlength=len(kept))
    return np.minimum(notes * kept.scheme.note_width, MAX_PLACEHOLDERS)


def fill_tags(draft: Layout, target: np.ndarray) -> np.ndarray:
    """Return TagFill's tag for each token. Between two kept notes, wrong notes give their place to missing ones."""
    kept = draft.rewrite(kept_cells(draft, target))
    is_kept = kept.cells[draft.note_slot, draft.note_key] != 0
    in_draft = np.zeros(len(kept), np.int64)  # [kept tokens] where each stands in the draft
    in_draft[kept.marker_at], in_draft[kept.note_at] = draft.marker_at, draft.note_at[is_kept]

    holes = missing_holes(kept.cells, target)
    # [draft tokens] the missing notes that hang from each
    wanted = np.bincount(in_draft[kept.anchor_at(holes.slot, holes.floor + 1)], minlength=len(draft))
    # Wrong notes that hang from the same token are replaced, as many as are wanted there, and the rest deleted.
    anchor = in_draft[kept.anchor_at(draft.note_slot[~is_kept], draft.note_key[~is_kept])]
    order = np.argsort(anchor, kind="stable")
    replaced = np.empty(len(anchor), bool)
    replaced[order] = rank_in_group(anchor[order]) < wanted[anchor[order]]

    masks = (wanted - np.bincount(anchor[replaced], minlength=len(draft))) * draft.scheme.note_width
    tags = np.where(masks > 0, REPLACE + np.minimum(masks, MAX_MASKS), KEEP)
    tags[draft.note_at[~is_kept]] = np.where(replaced, REPLACE, DELETE)[:, None]
    return tags


def holes_after(layout: Layout, notes: np.ndarray) -> Holes:
    """Return `notes[i]` holes above each token `i`, which is a marker or part of a note."""
    floor = np.full(len(layout), -1)
    floor[layout.note_at] = layout.note_key[:, None]
    at = np.arange(len(layout)).repeat(notes)
    at = at[np.lexsort((floor[at], layout.slot[at]))]
    return Holes(layout.slot[at], floor[at])


def read_holes(skeleton: Layout, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pitch index and pattern that [holes, note_width] ids spell. The index may be off the keyboard."""
    holes = skeleton.holes
    position, pattern = skeleton.scheme.split_note_ids(ids)
    if not skeleton.scheme.relative:
        return position, pattern
    below = skeleton.note_below(holes.slot, holes.floor + 1)
    base = np.append(skeleton.note_key, 0)[below]
    # The holes above one kept note form a group, whose intervals add up from that note.
    return base + keys_of(skeleton.scheme, holes.slot * (PITCHES + 1) + base + (below >= 0), position), pattern
