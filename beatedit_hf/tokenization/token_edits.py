"""Delete and insert single tokens, as the paper's IterEdit and TagFill do.

Nothing is encoded again between two edits. So a note can be left with half of its tokens, and under relative
positions an edit moves every note above it in the beat.
"""

from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache

import numpy as np

from beatedit_hf.tokenization.codec import decode_filter_reencode
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE
from beatedit_hf.tokenization.layout import Layout, rank_in_group, slot_markers
from beatedit_hf.tokenization.skeleton import MAX_MASKS


class TokenSequence:
    """The frame and markers of a layout, around any music tokens and masks.

    An *anchor* is a token after which others can be inserted: the one before a slot's tokens, and each of those.

    Attributes:
        tokens, token_slot, token_at: [tokens] the music tokens and masks, their slots, and where they stand in `ids`.
        ids, slot: the whole sequence, as in `Layout`.
        anchor_at, anchor_slot: [slots + tokens] where each anchor stands, and the slot that it inserts into.
    """

    def __init__(self, layout: Layout, tokens: np.ndarray, token_slot: np.ndarray) -> None:
        self.layout, self.scheme, self.tokens, self.token_slot = layout, layout.scheme, tokens, token_slot
        slots = np.arange(len(layout.cells))
        counts, opens = np.bincount(token_slot, minlength=len(slots)), self.scheme.voice_markers is not None
        markers, silent = slot_markers(self.scheme, counts == 0)
        parts = [  # ids, slot, place in the slot
            (layout.frame.ids, layout.frame.before_slot, 0),
            (markers, slots, 1 if opens else 3),
            (tokens, token_slot, 2),
            (np.zeros_like(silent), silent, 2),
        ]
        order = np.argsort(np.concatenate([4 * slot + place for _, slot, place in parts]), kind="stable")
        self.ids, self.slot = (np.concatenate([part[column] for part in parts])[order] for column in (0, 1))
        frame_at, marker_at, self.token_at, _ = np.split(order.argsort(), np.cumsum([len(p[0]) for p in parts[:-1]]))
        self.slot[frame_at] = -1
        self.anchor_at = np.sort(np.r_[marker_at if opens else marker_at - counts - 1, self.token_at])
        self.anchor_slot = slots.repeat(counts + 1)

    @staticmethod
    def of(layout: Layout) -> "TokenSequence":
        """Return the tokens of the notes of `layout`."""
        slot = layout.note_slot.repeat(layout.scheme.note_width)
        return TokenSequence(layout, layout.ids[layout.note_at.ravel()], slot)

    @property
    def token_anchor(self) -> np.ndarray:
        """[tokens] the number of each token among the anchors."""
        return self.token_slot + np.arange(len(self.tokens)) + 1

    @property
    def cells(self) -> np.ndarray:
        """[slots, PITCHES] the notes that the tokens spell. Masks and broken notes are dropped."""
        return decode_filter_reencode(self.scheme, self.ids).cells

    def only(self, kept: np.ndarray) -> "TokenSequence":
        """Return the sequence with just the [tokens] that are flagged."""
        return TokenSequence(self.layout, self.tokens[kept], self.token_slot[kept])

    def with_tokens(self, chosen: np.ndarray, ids: np.ndarray | int) -> "TokenSequence":
        """Return the sequence with `ids` in the place of the `chosen` tokens, which are flags or indices."""
        tokens = self.tokens.copy()
        tokens[chosen] = ids
        return TokenSequence(self.layout, tokens, self.token_slot)

    def with_masks(self, counts: np.ndarray) -> "TokenSequence":
        """Return the sequence with so many masks after each of its [anchors]."""
        before = (np.arange(len(counts)) - self.anchor_slot).repeat(counts)
        slot = np.sort(np.r_[self.token_slot, self.anchor_slot.repeat(counts)])
        return TokenSequence(self.layout, np.insert(self.tokens, before, self.scheme.mask), slot)

    def tagged(self, tags: np.ndarray) -> "TokenSequence":
        """Return TagFill's skeleton for a tag on each of the [anchors]. A marker is never deleted or replaced."""
        own, stays = tags[self.token_anchor], np.ones(len(tags), bool)
        stays[self.token_anchor] = own != DELETE
        masked = self.with_tokens(own == REPLACE, self.scheme.mask)
        return masked.only(own != DELETE).with_masks((tags - REPLACE).clip(0)[stays])


class Alignment:
    """The tokens that a draft shares with its [slots, PITCHES] `target` cells, matched slot by slot.

    Attributes:
        kept: [draft tokens] flags of those that the target has too.
        present: [target tokens] flags of those that the draft has.
    """

    def __init__(self, draft: Layout, target: np.ndarray) -> None:
        self.draft, self.target = TokenSequence.of(draft), TokenSequence.of(draft.rewrite(target))
        self.kept, self.present = np.ones(len(self.draft.tokens), bool), np.ones(len(self.target.tokens), bool)
        changed = np.flatnonzero((draft.cells != self.target.layout.cells).any(1))
        for mine, theirs in zip(_spans(self.draft, changed), _spans(self.target, changed), strict=True):
            pair = tuple(self.draft.tokens[mine].tolist()), tuple(self.target.tokens[theirs].tolist())
            self.kept[mine], self.present[theirs] = _shared(*pair)

    def skeleton(self) -> TokenSequence:
        """Return the target with a mask for each token that the draft lacks."""
        return self.target.with_tokens(~self.present, self.target.scheme.mask)

    def insertions(self) -> np.ndarray:
        """Return how many tokens are missing after each anchor of the draft's kept tokens."""
        anchors = len(self.draft.layout.cells) + self.kept.sum()
        return np.bincount(_anchors_of_others(self.target, self.present), minlength=anchors)

    def fill_tags(self) -> np.ndarray:
        """Return TagFill's tag for each anchor of the draft. Wrong tokens give their places to missing ones."""
        wanted, anchor = self.insertions(), _anchors_of_others(self.draft, self.kept)
        replaced = rank_in_group(anchor) < wanted[anchor]
        masks = wanted - np.bincount(anchor[replaced], minlength=len(wanted))
        tags, wrong = np.full(len(self.draft.anchor_at), KEEP), self.draft.token_anchor[~self.kept]
        tags[wrong] = np.where(replaced, REPLACE, DELETE)
        tags[tags == KEEP] = np.where(masks > 0, REPLACE + np.minimum(masks, MAX_MASKS), KEEP)
        return tags


def _spans(sequence: TokenSequence, slots: np.ndarray) -> list[slice]:
    return [slice(*ends) for ends in np.searchsorted(sequence.token_slot, slots[:, None] + np.arange(2)).tolist()]


@lru_cache(maxsize=4096)  # each mechanism asks about the same batch
def _shared(first: Sequence[int], second: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    in_first, in_second = np.zeros(len(first), bool), np.zeros(len(second), bool)
    for mine, theirs, length in SequenceMatcher(None, first, second, autojunk=False).get_matching_blocks():
        in_first[mine : mine + length] = in_second[theirs : theirs + length] = True
    return in_first, in_second


def _anchors_of_others(sequence: TokenSequence, shared: np.ndarray) -> np.ndarray:
    """Return the anchor, among those of the `shared` tokens alone, that each other token follows."""
    return (sequence.token_slot + np.cumsum(shared))[~shared]
