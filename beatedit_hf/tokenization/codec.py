"""Rolls to token ids and back. Reading is lenient, so reading and writing again is decode-filter-reencode."""

from collections.abc import Sequence

import numpy as np

from beatedit_hf.music.roll import PATTERNS, PITCHES, VOICES, Roll
from beatedit_hf.tokenization.layout import Frame, Holes, Layout, occupied, rank_in_group
from beatedit_hf.tokenization.schemes import METERS, TEMPOS, Scheme


def lay_out(scheme: Scheme, rolls: Sequence[Roll]) -> Layout:
    """Write `rolls` as token sequences that stand end to end, each from its BOS to its EOS."""
    ids, before_slot, first = [], [], 0
    for roll in rolls:
        bars = (first + VOICES * np.flatnonzero(roll.bar_starts)).tolist()
        ids += [scheme.bos, scheme.meter_id(roll.meter), scheme.tempo_id(roll.tempo), *[scheme.bar] * len(bars)]
        before_slot += [first, first, first, *bars]
        first += VOICES * len(roll)
        ids.append(scheme.eos)
        before_slot.append(first)
    return Layout(scheme, np.concatenate([roll.cells for roll in rolls]), Frame(np.array(ids), np.array(before_slot)))


def encode(scheme: Scheme, roll: Roll) -> np.ndarray:
    """Return the token ids of one roll, from BOS to EOS."""
    return lay_out(scheme, [roll]).ids


def encode_each(scheme: Scheme, rolls: Sequence[Roll]) -> list[np.ndarray]:
    """Return the token ids of each of many rolls, faster than `encode` would."""
    ids = lay_out(scheme, rolls).ids
    return np.split(ids, np.flatnonzero(ids == scheme.bos)[1:])


def decode(scheme: Scheme, ids: np.ndarray) -> Roll:
    """Return the roll that one sequence of `ids` spells. Padding, placeholders and broken notes are dropped."""
    cells, frame = _read(scheme, ids)
    bar_starts = np.zeros(len(cells) // VOICES + 1, bool)
    bar_starts[frame.before_slot[frame.ids == scheme.bar] // VOICES] = True
    meters = [meter for i, meter in enumerate(METERS) if scheme.first_meter + i in frame.ids[:3]]
    tempos = [tempo for i, tempo in enumerate(TEMPOS.values()) if scheme.first_tempo + i in frame.ids[:3]]
    return Roll(cells.reshape(-1, VOICES, PITCHES), bar_starts[:-1], (*meters, METERS[0])[0], (*tempos, None)[0])


def decode_filter_reencode(scheme: Scheme, ids: np.ndarray) -> Layout:
    """Drop half notes, repeated pitches and pitches off the keyboard, and put the rest in order."""
    return Layout(scheme, *_read(scheme, ids))


def read_masks(scheme: Scheme, ids: np.ndarray) -> tuple[np.ndarray, Holes]:
    """Return one sequence without the notes that have a MASK for any of their tokens, and a hole for each of those."""
    ids = ids[ids != scheme.pad]
    if scheme.mask not in ids:
        return ids, Holes()
    at = np.flatnonzero((ids < scheme.music_size) | (ids == scheme.mask))
    slot = np.cumsum(_is_marker(scheme, ids))[at] - (1 if scheme.voice_markers else 0)
    starts = rank_in_group(slot) % scheme.note_width == 0
    note, slot = np.cumsum(starts) - 1, slot[starts]
    masked = np.bincount(note, ids[at] == scheme.mask) > 0
    ids = np.delete(ids, at[masked[note]])

    # A hole stands above as many notes of its slot as came before it and are not masked.
    cells = _read(scheme, ids)[0]
    shown_slot, shown_key = occupied(cells)
    below, slot = (rank_in_group(slot)[masked] - rank_in_group(slot[masked])), slot[masked]
    top = np.minimum(np.searchsorted(shown_slot, slot) + below, np.searchsorted(shown_slot, slot, side="right")) - 1
    floor = np.where(np.append(shown_slot, -1)[top] == slot, np.append(shown_key, -1)[top], -1)
    inside = (slot >= 0) & (slot < len(cells))
    return ids, Holes(slot[inside], floor[inside])


def keys_of(scheme: Scheme, slot: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Return the pitch index of each note from its `slot` and the `position` that the scheme wrote, in token order."""
    if not scheme.relative:
        return position
    # A running sum of the intervals, restarted at the first note of each slot.
    total = np.cumsum(position)
    return total - (total - position)[np.searchsorted(slot, slot)]


def _is_marker(scheme: Scheme, ids: np.ndarray) -> np.ndarray:
    first, second = scheme.voice_markers or (scheme.end, scheme.end)
    return (ids == first) | (ids == second) | (ids == scheme.empty)


def _read(scheme: Scheme, ids: np.ndarray) -> tuple[np.ndarray, Frame]:
    ids = np.asarray(ids, np.int64)
    ids = ids[(ids >= 0) & (ids != scheme.pad) & (ids != scheme.mask)]
    is_marker = _is_marker(scheme, ids)
    markers_so_far = np.cumsum(is_marker)
    # Rounded up to whole beats.
    slots = -(-int(is_marker.sum()) // VOICES) * VOICES

    if scheme.bundled:
        at = np.flatnonzero(ids < scheme.music_size)
    else:
        # A note is a position token directly followed by a pattern token.
        at = np.flatnonzero((ids[:-1] >= PATTERNS) & (ids[:-1] < scheme.music_size) & (ids[1:] < PATTERNS))
    position, pattern = scheme.split_note_ids(ids[at[:, None] + np.arange(scheme.note_width)])
    # A voice marker opens its slot, whereas END closes one.
    slot = markers_so_far[at] - (1 if scheme.voice_markers else 0)
    key = keys_of(scheme, slot, position)
    valid = np.flatnonzero((slot >= 0) & (slot < slots) & (key < PITCHES) & (pattern > 0))[::-1]

    cells = np.zeros((slots, PITCHES), np.uint8)
    cells[slot[valid], key[valid]] = pattern[valid]  # written backwards, so the first of two equal pitches stays
    in_frame = (ids >= scheme.music_size) & ~is_marker
    return cells, Frame(ids[in_frame], markers_so_far[in_frame])
