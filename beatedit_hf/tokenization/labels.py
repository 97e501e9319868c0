"""SeqTag's edit labels: one for each token of a draft.

KEEP is 0 and DELETE is 1. REPLACE and then APPEND follow for each music token. The separated schemes end with
SHIFT by +1 to +5 and by -1 to -5.
"""

import numpy as np

from beatedit_hf.music.roll import PATTERNS, PITCHES
from beatedit_hf.tokenization.codec import decode_filter_reencode
from beatedit_hf.tokenization.layout import Frame, Layout, occupied, positions, rank_in_group
from beatedit_hf.tokenization.schemes import MAX_SHIFT, WHOLE_NOTES, Scheme

KEEP, DELETE, REPLACE = 0, 1, 2
_NO_FRAME = Frame(np.zeros(0, np.int64), np.zeros(0, np.int64))


def first_append(scheme: Scheme) -> int:
    """Return the label that appends token 0. Adding a music token's id gives the label that appends it."""
    return REPLACE + scheme.music_size


def first_shift(scheme: Scheme) -> int:
    """Return the label SHIFT +1, which the other shifts follow."""
    return REPLACE + 2 * scheme.music_size


def label_name(scheme: Scheme, label: int) -> str:
    """Return a name such as `APPEND_84` or `SHIFT_-2`."""
    if label >= first_shift(scheme):
        return f"SHIFT_{int(_shift_size(scheme, np.array(label))):+d}"
    if label >= first_append(scheme):
        return f"APPEND_{label - first_append(scheme)}"
    return ("KEEP", "DELETE")[label] if label < REPLACE else f"REPLACE_{label - REPLACE}"


def apply_labels(scheme: Scheme, ids: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return `ids` edited by their `labels`, one for each token. Control tokens always stay.

    The result may hold broken notes, which `decode_filter_reencode` drops.
    """
    ids, labels = np.asarray(ids), np.asarray(labels)
    is_music = ids < scheme.music_size
    replaced = is_music & (labels >= REPLACE) & (labels < first_append(scheme))
    appended = (labels >= first_append(scheme)) & (labels < first_shift(scheme))
    shifted = ids + _shift_size(scheme, labels)
    shifts = is_music & (labels >= first_shift(scheme)) & (np.minimum(ids, shifted) >= PATTERNS)
    shifts &= shifted < scheme.music_size

    own = np.select([replaced, shifts], [labels - REPLACE, shifted], ids)
    stays = ~(is_music & (labels == DELETE))
    # [tokens, 2] each token and the one appended to it, read row by row where they exist
    return np.stack([own, labels - first_append(scheme)], axis=1)[np.stack([stays, appended], axis=1)]


def extract_labels(draft: Layout, target: np.ndarray) -> np.ndarray:
    """Return the labels that take the draft as far towards the `target` cells as one round can.

    A token has one label, so a second new note on one anchor waits for the next round. In a separated scheme a
    new note needs two tokens: its position is appended, as in the paper, and the filter then drops it.
    """
    scheme, target = draft.scheme, target.reshape(draft.cells.shape)
    surplus, missing = (draft.cells != 0) & (target == 0), (draft.cells == 0) & (target != 0)
    # A surplus and a missing note of one slot count as one note that moved, which takes one label.
    moved_from, moved_to = _nearest(surplus, missing), _nearest(missing, surplus)
    survives = ~(surplus & ~moved_from)[draft.note_slot, draft.note_key]
    reached = np.where(missing & ~moved_to, 0, target)

    # The surviving notes become the reached ones in order of pitch, and the others are appended to them.
    source_at = draft.note_at[survives]
    slot, key = occupied(reached)
    new_slot, new_key = occupied(missing & ~moved_to)
    below = draft.rewrite(reached).note_below(new_slot, new_key)
    anchor = np.where(below >= 0, np.append(source_at[:, -1], -1)[below], draft.marker_at[new_slot])
    # Only the first new note on an anchor can be appended, and only a marker that opens its slot is an anchor.
    free = (np.diff(anchor, prepend=-1) != 0) & ((below >= 0) | (scheme.voice_markers is not None))

    while True:  # under relative positions, an append can take away the anchor above it
        written = reached.copy()
        written[new_slot[free], new_key[free]] = target[new_slot[free], new_key[free]]
        labels = np.zeros(len(draft), np.int64)
        labels[draft.note_at[~survives]] = DELETE
        wanted = _tokens(scheme, written if scheme.bundled else reached, slot, key)
        labels[source_at] = _rewrite_labels(scheme, draft.ids[source_at], wanted)
        taken = free & (labels[anchor] != KEEP)
        if not taken.any():
            labels[anchor[free]] = first_append(scheme) + _tokens(scheme, written, new_slot[free], new_key[free])[:, 0]
            return labels
        free &= ~taken


def after_one_round(draft: Layout, target: np.ndarray) -> np.ndarray:
    """Return the [slots, PITCHES] cells that one label for each note takes the draft to, on the way to `target`.

    In a separated scheme this departs from the paper, whose APPEND adds half a note: the labels are those of whole
    notes, so a missing note can be restored.
    """
    cells, changed = draft.cells.copy(), np.flatnonzero((draft.cells != target.reshape(draft.cells.shape)).any(1))
    if len(changed):  # no label reaches beyond its slot, so the others are left out; a beat's two stay together
        slots = np.union1d(changed, changed ^ 1)
        notes = Layout(draft.scheme if draft.scheme.bundled else WHOLE_NOTES, cells[slots], _NO_FRAME)
        labels = extract_labels(notes, target.reshape(cells.shape)[slots])
        cells[slots] = decode_filter_reencode(notes.scheme, apply_labels(notes.scheme, notes.ids, labels)).cells
    return cells


def _shift_size(scheme: Scheme, labels: np.ndarray) -> np.ndarray:
    size = labels - first_shift(scheme) + 1
    return np.where(size <= MAX_SHIFT, size, MAX_SHIFT - size)


def _nearest(candidates: np.ndarray, others: np.ndarray) -> np.ndarray:
    """In each slot, keep as many `candidates` as there are `others`, the nearest in pitch first."""
    slot, key = occupied(candidates)
    distance = np.where(others[slot], np.abs(np.arange(PITCHES) - key[:, None]), PITCHES).min(1, initial=PITCHES)
    order = np.lexsort((distance, slot))
    chosen = order[rank_in_group(slot) < others[slot].sum(1)]
    nearest = np.zeros_like(candidates)
    nearest[slot[chosen], key[chosen]] = True
    return nearest


def _tokens(scheme: Scheme, cells: np.ndarray, slot: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Return the tokens that the given notes have when `cells` are written."""
    all_slots, all_keys = occupied(cells)
    note = np.searchsorted(all_slots * PITCHES + all_keys, slot * PITCHES + key)
    return scheme.note_ids(positions(scheme, all_slots, all_keys)[note], cells[slot, key].astype(np.int64))


def _rewrite_labels(scheme: Scheme, ids: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    step = wanted - ids
    shifts = (ids >= PATTERNS) & (np.abs(step) <= MAX_SHIFT) & (not scheme.bundled)
    shift_labels = first_shift(scheme) - 1 + np.where(step > 0, step, MAX_SHIFT - step)
    return np.select([step == 0, shifts], [KEEP, shift_labels], REPLACE + wanted)
