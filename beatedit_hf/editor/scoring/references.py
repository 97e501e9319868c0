"""Candidates from where a piece departs from its reference. The reference may be wrong too, so each has its cues."""

from dataclasses import replace

import numpy as np

from beatedit_hf.editor.reference.comparison import Comparison
from beatedit_hf.editor.reference.following import hesitation
from beatedit_hf.editor.reference.matching import NONE
from beatedit_hf.editor.reference.written import KEYS, read_written
from beatedit_hf.editor.scoring.candidates import ADD, CHANGE, JOIN, NO_NOTE, REMOVE, Candidates, logit
from beatedit_hf.music.edits.humanize import TimedNotes, nearby_rows
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH, STEPS
from beatedit_hf.music.touch import CUES, touch_cues

REFERENCE = "reference"  # the name of their weights in a checkpoint
_TRUST = float(logit(0.8))  # in a reference, for a checkpoint that has no weights for one
_FITS = -4.0  # the log odds of a doubt below which a note simply fits, as most of a learner's wrong ones do
_BY_CHANCE, _PLAINLY_FAULTY = 0.03, 4  # the share of differing notes that are doubted, and a multiple of it
_TOUCH = ("quiet", "brief", "brushed", "trilled")
_MODELS = 4  # on either side of a missed note: those whose lengths it follows


def reference_candidates(comparison: Comparison, own: Candidates, editable: np.ndarray) -> Candidates:
    """Return the table for a `comparison`. The model's `own` table, made from the piece alone, gives a cue.

    Args:
        editable: [beats, VOICES] flags of where notes may be added.
    """
    piece, matching = comparison.piece, comparison.matching
    judged = own[own.takes_out]
    judged = judged[(~matching.is_right & matching.is_followed)[comparison.played_as[judged.note]]]
    played = comparison.played_as[judged.note]
    cues = {name: values[played] for name, values in _cues_of_played(comparison).items()}
    cues |= {
        "confidence": _TRUST,
        "doubt" if piece.is_take else "doubt_in_a_score": judged.cue("confidence").clip(_FITS),
    }

    moves = matching.meant[played] != NONE
    old = _timed(piece, judged.note)
    key = np.where(moves, matching.expected.pitch[matching.meant[played]] - LOWEST_PITCH, old.key)
    kind = np.where((judged.kind == JOIN) & ~moves, JOIN, REMOVE)
    removals = Candidates.of(kind, judged.note, cues | {"replaced": moves}, new=old, head=judged.head, allowed=~moves)
    changes = Candidates.of(CHANGE, judged.note, cues | {"leap": np.abs(key - old.key) > 2}, new=replace(old, key=key))
    table = removals + changes[moves] + _missed(comparison, editable)
    # Of two scores, the one whose differing notes the model doubts is the faulty one.
    doubted = min((np.sum(judged.cue("confidence") > 0) + 0.5) / (_BY_CHANCE * len(judged) + 1), _PLAINLY_FAULTY)
    table.file_cues.update(score=float(not piece.is_take), doubted_score=float(np.log(doubted) * (not piece.is_take)))
    return table


def _cues_of_played(comparison: Comparison) -> dict[str, np.ndarray]:
    written, played, route = comparison.written, comparison.played, comparison.route
    touch = touch_cues(*played) * comparison.piece.is_take
    keys, place = written.chord * KEYS + written.pitch, route.chord * KEYS + played.pitch - route.transposition
    restruck = np.isin(place, keys)
    own_and_next_chord = np.searchsorted(played.onset_seconds, played.onset_seconds + np.array([[-0.1], [0.1]]))
    again = np.r_[0, np.cumsum(restruck & ~comparison.matching.is_right)]
    paused = np.append(hesitation(played.onset_seconds), 0)[own_and_next_chord].max(0)
    return {name: touch[:, CUES.index(name)] for name in _TOUCH} | {
        "astray": 1 - comparison.matching.right_nearby,
        "restruck": restruck,
        "chord_again": again[own_and_next_chord[1]] - again[own_and_next_chord[0]] > 1,
        "restarted": restruck * paused,
        "written_nearby": ~restruck & np.isin(place[:, None] + KEYS * np.array([-2, -1, 1, 2]), keys).any(1),
        "at_a_jump": np.convolve(route.jumps, np.ones(7), "full")[3:-3] > 0,
    }


def _missed(comparison: Comparison, editable: np.ndarray) -> Candidates:
    """A missed note is played by the voice, and held for the share of its length, of the notes around it."""
    piece, written, matching = comparison.piece, comparison.written, comparison.matching
    expected, heard = matching.expected, np.flatnonzero(matching.partner != NONE)
    line = written.part[expected.row] * len(expected.row) + np.arange(len(expected.row))
    heard = heard[np.argsort(line[matching.partner[heard]])]
    missed = np.flatnonzero(matching.is_missed & ~_is_own_ornament(comparison))
    models = heard[nearby_rows(line[matching.partner[heard]], line[missed], _MODELS)]  # [missed, models]
    held = (comparison.played.offset_seconds - comparison.played.onset_seconds)[models]
    share = np.median(held / written.lengths[expected.row[matching.partner[models]]].clip(1e-3), axis=1)
    onset = expected.onset[missed]
    tick, until = (_tick_at(piece, time) for time in (onset, onset + share * written.lengths[expected.row[missed]]))
    nearest = models[np.arange(len(missed)), np.abs(line[matching.partner[models]] - line[missed, None]).argmin(1)]
    start, end = (piece.grid.nearest_step(piece.grid.steps_at(ticks)) for ticks in (tick, until))
    voice, key = piece.voice[comparison.note[nearest]], expected.pitch[missed] - LOWEST_PITCH
    new = TimedNotes(voice, key, start, np.maximum(end, start + 1), tick, np.maximum(until, tick + 1))
    cues = {
        "confidence": _TRUST,
        "astray": 1 - matching.right_nearby[nearest],
        "thin": 1 - matching.heard_nearby[missed],
        "alone": ~np.isin(written.chord[expected.row[missed]], written.chord[expected.row[matching.partner[heard]]]),
    }
    rows = Candidates.of(ADD, np.full(len(missed), NO_NOTE), cues, new=new)
    return rows[editable[(start // STEPS).clip(0, len(editable) - 1), voice] & matching.is_followed[nearest]]


def _is_own_ornament(comparison: Comparison) -> np.ndarray:
    """Flag the expected notes that only write out an ornament for which the piece, as a score, has a sign."""
    expected = comparison.matching.expected
    if not comparison.piece.sheet or not len((own := read_written(comparison.piece)).note):
        return np.zeros(len(expected.row), bool)
    return own.ornaments[(np.searchsorted(own.times, expected.onset, "right") - 1).clip(0), expected.pitch % KEYS]


def _timed(piece: Piece, notes: np.ndarray) -> TimedNotes:
    return TimedNotes(**vars(piece.grid_notes[notes]), tick=piece.notes.tick[notes], until=piece.notes.end[notes])


def _tick_at(piece: Piece, seconds: np.ndarray) -> np.ndarray:
    """In a score, a time is rounded to what thirty-seconds and triplets can express."""
    ticks = np.rint(piece.clock.seconds.tick_at(seconds)).astype(np.int64)
    if piece.is_take:
        return ticks
    return piece.grid.tick_at(np.rint(6 * piece.grid.steps_at(ticks)) / 6)
