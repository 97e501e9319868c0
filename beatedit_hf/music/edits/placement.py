"""Fit new and changed notes in among the others."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.music.edits.choose_track import busy_cost, candidate_parts, part_cost
from beatedit_hf.music.edits.format import Edit, addition, change, removal
from beatedit_hf.music.edits.humanize import FigureNotes, humanize, humanize_new_voice, with_own_touch
from beatedit_hf.music.edits.note_lookup import NoteLookup, Span, find_notes, resulting_note
from beatedit_hf.music.edits.score_patching import ScoreNames
from beatedit_hf.music.limits import MAX_TICK
from beatedit_hf.music.midi.events import CHANNELS
from beatedit_hf.music.midi.notes import lane_of
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES, GridNotes

PLACED = -1  # in place of the index of a note, for one that an edit has put there
_OWN_PART = 100.0  # what a copied note gains by staying in the part of its original


def additions(piece: Piece, new: GridNotes, scores: ArrayLike, edits: Iterable[Edit] = ()) -> list[Edit]:
    """Return the edits that add the `new` notes, each with a track, timing and velocity like its neighbours'.

    A note is shortened where it would run into another of its pitch, and left out where its key is already down. It
    is cut to what a score's short first or last bar holds, and where its part is closed to new notes.

    Args:
        scores: one for each new note.
        edits: the removals and changes that are made with them, which free or take keys.
    """
    wanted = piece.grid.exists(new.start) & (new.key >= 0) & (new.key < PITCHES) & (new.end > new.start)
    if not wanted.any() or not piece.track_names:
        return []
    edits = [edit for edit in edits if edit["op"] != "add"]
    named = find_notes(piece.notes, edits, piece.name)
    occupancy = _Occupancy(piece, named)
    staying = np.ones(len(piece.notes), bool)
    for edit, index in zip(edits, named, strict=True):
        if edit["op"] == "change":
            occupancy.take(*resulting_note(edit))
        else:
            staying[index] = False

    order = np.lexsort((-new.key, new.start))
    added = []
    for voice in np.unique(new.voice[wanted]).tolist():
        rows = order[(wanted & (new.voice == voice))[order]]
        added += _add_to_voice(piece, voice, new[rows], np.asarray(scores)[rows], staying, occupancy)
    if piece.musicxml and added:
        ScoreNames(piece.musicxml, piece.notes, piece.name).settle(added)
    return added


def without_collisions(piece: Piece, edits: Iterable[Edit], editable: np.ndarray | None = None) -> list[Edit]:
    """Return `edits`, amended so that no changed note overlaps another of its new pitch in its part.

    A changed note keeps its onset and velocity, and ends early only if it would run into a later note. If it lands
    on a note of the same step, it is removed instead. If it lands on the last step of an earlier note, that one is
    shortened, provided that the mask `editable` allows it. If it lands deeper inside, the change is given up.
    """
    edits = list(edits)
    naming = [edit for edit in edits if edit["op"] != "add"]
    pending = dict(zip(find_notes(piece.notes, naming, piece.name), naming, strict=True))
    editable = piece.editable if editable is None else editable
    while True:
        settled = _settle(piece, pending, editable)
        if pending.keys() <= settled.keys():
            return [*settled.values(), *(edit for edit in edits if edit["op"] == "add")]
        # A note whose change was given up stays where it was, and may be in the way of others.
        pending = {index: edit for index, edit in pending.items() if index in settled}


class _Occupancy:
    """What sounds in each lane once the notes `gone` have left and others have been put there."""

    def __init__(self, piece: Piece, gone: Iterable[int]) -> None:
        self._staying = NoteLookup(piece.notes, without=gone)
        self._placed: dict[int, list[Span]] = defaultdict(list)

    def take(self, lane: int, tick: int, end: int, note: int = PLACED) -> None:
        insort(self._placed[lane], Span(tick, end, note))

    def overlapping(self, lane: int, tick: int, end: int) -> list[Span]:
        placed = self._placed[lane]
        nearby = placed[max(bisect_left(placed, (tick,)) - 1, 0) : bisect_left(placed, (end,))]
        others = sorted(self._staying.touching(lane, tick, end) + nearby)
        return [other for other in others if other.tick < end and other.end > tick]


def _add_to_voice(
    piece: Piece, voice: int, new: GridNotes, scores: np.ndarray, staying: np.ndarray, occupancy: _Occupancy
) -> list[Edit]:
    parts, part_of = candidate_parts(piece, voice).tolist(), piece.notes.part
    owns = [np.flatnonzero((part_of == part) & (piece.voice == voice)) for part in parts]
    humanized = [humanize(piece, new, own) if len(own) else humanize_new_voice(piece, new) for own in owns]
    # [parts, new]
    costs = np.array([part_cost(piece, new, own, staying) if len(parts) > 1 else np.zeros(len(new)) for own in owns])
    if isinstance(new, FigureNotes):
        humanized = [with_own_touch(piece, new, played) for played in humanized]
        costs -= _OWN_PART * (np.array(parts)[:, None] == np.append(part_of, -1)[new.origin])
    busy_costs, busy_until = np.array([busy_cost(piece, own) for own in owns]), np.zeros(len(parts))

    first, last = piece.written_span
    if piece.musicxml and piece.grid.bars > piece.musicxml.last_bar:  # the score is to gain bars
        last = MAX_TICK

    added = []
    for row, (key, start) in enumerate(zip(new.key.tolist(), new.start.tolist(), strict=True)):
        cost = costs[:, row] + busy_costs * (busy_until > start)
        choice = int(cost.argmin())
        (track, channel), pitch, played = divmod(parts[choice], CHANNELS), key + LOWEST_PITCH, humanized[choice]
        lane = lane_of(track, channel, pitch)
        tick, end = max(int(played.tick[row]), first), min(int(played.end[row]), last)
        end = piece.meanings.room(parts[choice], tick, end)
        if span := _free_span(piece, occupancy, lane, start, tick, end):
            occupancy.take(lane, *span)
            busy_until[choice] = max(busy_until[choice], new.end[row])
            note = {"tick": span[0], "duration": span[1] - span[0], "velocity": played.velocity[row]}
            added.append(addition(piece, scores[row], track=track, channel=channel, pitch=pitch, **note))
    return added


def _free_span(
    piece: Piece, occupancy: _Occupancy, lane: int, step: int, tick: int, end: int
) -> tuple[int, int] | None:
    """Wait for an earlier note to end while that stays on the step, and stop at the next."""
    for other in occupancy.overlapping(lane, tick, end):
        if _step_of(piece, other.tick) > step:
            end = min(end, other.tick)
        elif _step_of(piece, other.tick) < step == _step_of(piece, other.end):
            tick = max(tick, other.end)
        else:
            return None
    return (tick, end) if tick < end else None


def _settle(piece: Piece, edits: dict[int, Edit], editable: np.ndarray) -> dict[int, Edit]:
    """Place the changed notes, by the index of the note that each edit names. Those that keep their key go first."""
    settled = {index: edit for index, edit in edits.items() if edit["op"] == "remove"}
    changes = sorted(edits.keys() - settled.keys())
    moving = {index for index in changes if edits[index]["to"].get("pitch") not in (None, edits[index]["pitch"])}
    occupancy = _Occupancy(piece, edits)
    for index in reversed(changes):  # from the back, so that each finds the next of its pitch in place
        if index not in moving:
            lane, tick, end = resulting_note(edits[index])
            others = occupancy.overlapping(lane, tick, end)
            if all(other.tick > tick for other in others):
                settled[index] = _ending_by(edits[index], others[0].tick if others else end)
                occupancy.take(*resulting_note(settled[index]), index)

    for index in sorted(moving):
        edit, step = edits[index], piece.grid_notes.start[index]
        lane, tick, end = resulting_note(edit)
        others = occupancy.overlapping(lane, tick, end)
        if any(piece.grid_notes.start[other.note] == step for other in others):
            settled[index] = removal(piece, index, edit["score"])
            continue
        earlier = [other for other in others if other.tick <= tick]
        if not all(other.note in edits or _can_yield(piece, other, index, editable) for other in earlier):
            continue
        for other in earlier:
            yielding = settled.get(other.note) or change(piece, other.note, edit["score"])
            settled[other.note] = _ending_by(yielding, tick)
        settled[index] = _ending_by(edit, min((other.tick for other in others if other.tick > tick), default=end))
        occupancy.take(*resulting_note(settled[index]), index)
    return {index: edit for index, edit in settled.items() if edit["op"] == "remove" or edit["to"]}


def _can_yield(piece: Piece, other: Span, index: int, editable: np.ndarray) -> bool:
    only_its_tail = other.end <= piece.grid.tick_at(piece.onset[index] + 1)
    return bool(only_its_tail and editable[other.note] and piece.voice[other.note] == piece.voice[index])


def _ending_by(edit: Edit, tick: int) -> Edit:
    """Return a change that ends its note by `tick`, and that states only what it changes."""
    target = {
        "pitch": edit["to"].get("pitch", edit["pitch"]),
        "duration": min(resulting_note(edit)[2], tick) - edit["tick"],
    }
    return cast(Edit, edit | {"to": {field: value for field, value in target.items() if value != edit.get(field)}})


def _step_of(piece: Piece, tick: int) -> int:
    return int(piece.grid.nearest_step(piece.grid.steps_at(tick)))
