"""The arrays that the grid encoder and the pointer heads read: features, and the indices that arrange them."""

import math

import numpy as np

from beatedit_hf.modeling.features.arrays import Arrays, prefixed
from beatedit_hf.modeling.features.cells import FIRST_STEP, extract_features
from beatedit_hf.modeling.features.chords import chord_features
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.echo_candidates import Candidates, gather_candidates
from beatedit_hf.modeling.features.echoes import literal_echoes
from beatedit_hf.modeling.features.notation import notation_features
from beatedit_hf.modeling.features.strip import Strip
from beatedit_hf.modeling.spec import ModelSpec
from beatedit_hf.modeling.tasks import TASKS, task_id
from beatedit_hf.music.roll import ONSET, PATTERNS, PITCHES, RHYTHMS, STATES, STEPS, VOICES
from beatedit_hf.tokenization.layout import Layout, divide, occupied, rank_in_group

NEIGHBOURS = np.arange(-3, 4)  # a note is given the cell vectors of these pitches around it
_PLACES_IN_BAR = 8
SLOT_FACTS = (VOICES * 2, _PLACES_IN_BAR, len(TASKS))  # voice and gap, place in the bar, task
NOTE_FACTS = (PITCHES, 12, PATTERNS, PATTERNS, PATTERNS)  # pitch, class, and the pattern now, before and after
HOLE_RANKS = 8
VOTE_KINDS = 2 + STEPS  # the pitch sounds, it is struck just as here, and it is struck on each step
_BEAT_PERIODS = (1, 2, 3, 4, 8, 12, 16, 32, 128)
_PITCH_PERIODS = (12, 4, 3, 12 / 5, 20, 48, 160)  # the first four repeat at the octave
HEAD_SIZE = 2 * (len(_BEAT_PERIODS) + len(_PITCH_PERIODS))


def grid_inputs(config: ModelSpec, drafts: Drafts) -> Arrays:
    """Return what `GridEncoder.forward` takes, and what the pointer heads look up afterwards."""
    layout, strip = drafts.layout, Strip(drafts.excerpts)
    slot, key, slots = layout.note_slot, layout.note_key, np.arange(len(layout.cells))
    literal = literal_echoes(strip)
    echoes = echo_inputs(gather_candidates(strip, literal), layout.cells) if config.echo_heads else {}
    features = extract_features(strip, literal, echoes.get("voted_cells", slots[:0]))

    # The cell network runs the active cells, and then each pitch class of each slot, which serves its other cells.
    active, cell_class = np.flatnonzero(features.active), 12 * slots[:, None] + np.arange(PITCHES) % 12
    cell_rows = len(active) + cell_class
    cell_rows.ravel()[active] = np.arange(len(active))
    place = strip.place[strip.window].repeat(VOICES)
    task = np.array([task_id(excerpt.task) for excerpt in drafts.excerpts])[drafts.example]
    # The encoder's rows are a zero for the frame, the markers, the notes, and then any second tokens of the notes.
    token_source = np.zeros(len(layout), np.int64)
    token_source[np.r_[layout.marker_at, layout.note_at.T.ravel()]] = 1 + np.arange(len(slots) + layout.note_at.size)
    inputs = {
        "cell_features": features.cells,
        "active_classes": cell_class.take(active),
        "cell_rows": cell_rows,
        "class_features": features.classes,
        "note_features": features.notes,
        "slot_facts": np.column_stack([slots % VOICES + VOICES * drafts.gap, place % _PLACES_IN_BAR, task]),
        "note_facts": np.column_stack([key, key % 12, layout.note_pattern, features.reference_patterns[slot, :2, key]]),
        "note_slot": slot,
        "note_cells": slot[:, None] * PITCHES + (key[:, None] + NEIGHBOURS).clip(0, PITCHES - 1),
        "token_source": token_source,
    } | _block_inputs(drafts, config.block_size)
    if config.head == "pointer":
        inputs |= {
            "cells": layout.cells,
            "note_index": layout.note_index,
            "marker_at": layout.marker_at,
            "note_at": layout.note_at[:, 0],
            "reference_patterns": features.reference_patterns,
            "reference_weights": features.reference_weights,
        }
    if echoes:
        inputs |= prefixed("echo", echoes)
    if config.notation_inputs:
        inputs |= prefixed("notation", notation_features(drafts))
    if config.chord_inputs:
        inputs |= prefixed("chord", chord_features(drafts, strip))
    return inputs


def echo_inputs(candidates: Candidates, own: np.ndarray) -> Arrays:
    """Return what `EchoAttention.forward` takes, for the slots whose [slots, PITCHES] cells are `own`."""
    slot, (row, key) = np.nonzero(candidates.found)[0], occupied(candidates.cells)
    cell, pattern = slot[row] * PITCHES + key, candidates.cells.take(row * PITCHES + key)
    voted, mine = np.bincount(cell, minlength=own.size) > 0, own.ravel()[cell]
    alike = (RHYTHMS.take(pattern) == RHYTHMS.take(mine)) & (mine > 0)
    kinds = np.column_stack([pattern > 0, alike, (STATES == ONSET).take(pattern, 0)])  # [echoed notes, VOTE_KINDS]
    note, kind = divide(np.flatnonzero(kinds), VOTE_KINDS)
    voted_cells, voted_row = np.flatnonzero(voted), np.zeros(own.size, np.int64)
    voted_row[voted_cells] = np.arange(len(voted_cells))
    return {
        "evidence": candidates.evidence,
        "slot": slot,  # [candidates]
        "cells": np.pad(candidates.cells, ((1, 0), (0, 0))),  # a silent row first, for a slot's unused places
        "rows": np.cumsum(candidates.found).reshape(candidates.found.shape) * candidates.found,  # of `cells`
        "voted_cells": voted_cells,  # among [slots * PITCHES]
        "voter": row[note],  # [votes] the candidate that casts each
        "vote": voted_row[cell][note] * VOTE_KINDS + kind,  # [votes] among [voted cells * VOTE_KINDS]
    }


def grid_revision_inputs(draft: Layout, revision: Layout) -> Arrays:
    """Return where each token of `revision` takes its state from: a token of the draft, or else a hole."""
    holes = revision.holes
    kept_at = draft.note_at[draft.note_index[revision.note_slot, revision.note_key]]
    source = np.zeros(len(revision), np.int64)  # the frame takes the zeros of the draft's first token
    source[revision.marker_at], source[revision.note_at] = draft.marker_at, kept_at
    source[revision.hole_at.T.ravel()] = len(draft) + np.arange(revision.hole_at.size)

    # A hole knows the note below it, or else its marker, and its place among the holes that share that anchor.
    below = revision.note_below(holes.slot, holes.floor + 1)
    anchor = np.where(below >= 0, np.append(kept_at[:, 0], 0)[below], draft.marker_at[holes.slot])
    run = np.cumsum(np.diff(anchor, prepend=-1) != 0)
    ranks = np.minimum(np.column_stack([rank_in_group(run), np.bincount(run)[run] - 1]), HOLE_RANKS - 1)
    anchors = np.column_stack([draft.marker_at[holes.slot], anchor])
    return {"token_source": source, "hole_anchors": anchors, "hole_ranks": ranks}


def rotary_angles(beat: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Return [2, tokens, 16] cosines and sines. A marker, whose `key` is -1, has none for pitch."""
    turns = np.concatenate([beat[:, None] / _BEAT_PERIODS, key[:, None] / _PITCH_PERIODS], axis=1)
    angles = (2 * math.pi * turns).astype(np.float32)
    table = np.stack([np.cos(angles), np.sin(angles)])
    table[:, key < 0, len(_BEAT_PERIODS) :] = 0
    return table


def _block_inputs(drafts: Drafts, size: int) -> Arrays:
    """Put the markers and notes in musical order. Each example starts a block, so a batch changes no result."""
    layout = drafts.layout
    slots = np.arange(len(layout.cells))
    slot = np.concatenate([slots, layout.note_slot])
    key = np.concatenate([np.full_like(slots, -1), layout.note_key])
    step = np.concatenate([np.zeros_like(slots), FIRST_STEP[layout.note_pattern]])

    order = np.argsort(slot, kind="stable")
    example = drafts.example[slot[order]]
    padded_length = -(-np.bincount(example) // size) * size
    padded_row = np.empty_like(order)
    padded_row[order] = (np.cumsum(padded_length) - padded_length)[example] + rank_in_group(example)
    input_row = np.zeros(padded_length.sum(), np.int64)
    input_row[padded_row] = np.arange(len(padded_row))

    # A shifted block can hold the end of one example and the start of the next, or of the same one after wrapping.
    attention_group = np.full((2, len(input_row)), -1)
    attention_group[0, padded_row] = 0
    attention_group[1, padded_row] = drafts.example[slot] + (padded_row + size // 2) // size
    beat = rank_in_group(drafts.example)[slot] // VOICES + step / STEPS
    return {
        "block_rows": input_row.reshape(-1, size),  # the marker or note at each place of each block
        "block_places": padded_row,  # and the place of each marker and note
        "block_angles": rotary_angles(beat[input_row], key[input_row]).reshape(2, -1, size, HEAD_SIZE // 2),
        "block_groups": attention_group.reshape(2, -1, size),
    }
