"""Candidates from a repair head: every note, with the pitches that it was most likely meant as."""

from dataclasses import replace

import numpy as np

from beatedit_hf.editor.differences import Differences, place_of
from beatedit_hf.editor.scoring.candidates import NO_NOTE, Candidates, logit
from beatedit_hf.editor.scoring.rows import addition_rows, change_rows, removal_rows
from beatedit_hf.modeling.decoding.repairs import EXTRA, INTERVALS, RIGHT, Repairs
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH, MAJOR_SCALE, STEPS, GridNotes

_EXPLAINS_A_NEW_NOTE = 0.15  # above this doubt, a new note at a doubtful one's best pitch is its repair
_FAINTEST_SECOND_CHOICE = 0.03
_OTHER_PITCHES = np.flatnonzero(INTERVALS)


def repair_candidates(
    piece: Piece, notes: np.ndarray, repairs: Repairs, tagged: Differences, is_score: bool
) -> Candidates:
    """Return the table for the editable `notes`. The joins and the missing notes are those that the model `tagged`.

    In a score a wrong note is repaired. It may be removed only if it looks like an extra one, and leaves no hole.
    """
    old, places = piece.grid_notes[notes], place_of(repairs)
    order = np.argsort(places)
    chances = repairs.chances[order[np.searchsorted(places[order], place_of(old))]]
    doubt, heads = 1 - chances[:, RIGHT], np.full(len(notes), NO_NOTE)
    heads[np.searchsorted(notes, tagged.gone)] = tagged.joins
    joined = heads != NO_NOTE
    confidence = doubt.copy()
    confidence[joined] = tagged.gone_confidence[tagged.joins >= 0]

    needed = _leaves_a_hole(piece, notes, doubt) & is_score
    pitches = chances[:, _OTHER_PITCHES]
    pitches[needed] *= ~_is_struck(piece, notes[needed], INTERVALS[_OTHER_PITCHES])  # to merge with it is to go
    best, second = np.argsort(-pitches, axis=1, kind="stable")[:, :2].T
    best_chance, second_chance = (pitches[np.arange(len(notes)), column] for column in (best, second))
    moves = ~joined & ((best_chance >= chances[:, EXTRA]) | needed)
    company = _company(piece, notes, logit(doubt))

    def cues_of(column: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
        return _accidental_cues(piece, old[rows], (moves * INTERVALS[_OTHER_PITCHES[column]])[rows]) | {
            "company": company[rows]
        }

    def changes(column: np.ndarray, chance: np.ndarray, rows: np.ndarray) -> Candidates:
        new = replace(old, key=old.key + INTERVALS[_OTHER_PITCHES[column]])[rows]
        return change_rows(piece, notes[rows], doubt[rows], new, chance[rows], **cues_of(column, rows))

    repaired = changes(best, best_chance, moves)
    missing = ~np.isin(place_of(tagged.new), place_of(repaired.new[doubt[moves] > _EXPLAINS_A_NEW_NOTE]))
    missing[tagged.meant[(tagged.meant >= 0) & (tagged.gone_confidence > 0.5)]] = False
    cues = cues_of(best, np.arange(len(notes))) | {"partner": moves * best_chance, "doubt": logit(doubt)}
    return (
        removal_rows(piece, notes, confidence, heads, ~(moves & is_score), **cues)
        + repaired
        + changes(second, second_chance, moves & (second_chance >= _FAINTEST_SECOND_CHOICE))
        + addition_rows(piece, tagged.new[missing], tagged.new_confidence[missing])
    )


def _leaves_a_hole(piece: Piece, notes: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """Flag the `notes` that no less doubtful note of their staff starts with and lasts as long as."""
    onset, offset = (np.rint(6 * steps[notes]).astype(np.int64) for steps in (piece.onset, piece.offset))
    chord = np.unique(onset * 256 + piece.staff_notes.staff[notes], return_inverse=True)[1]
    order = np.lexsort((doubt, chord))
    end = (chord * (np.ptp(offset) + 1) + offset)[order]  # each chord's are later than those of the chords before
    flags = np.ones(len(notes), bool)
    flags[order[1:]] = np.maximum.accumulate(end)[:-1] < end[1:]
    return flags


def _is_struck(piece: Piece, notes: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """Return [notes, intervals]: whether the staff of a note strikes that other pitch on the same step."""
    every = piece.staff_notes
    strikes = (every.start * 256 + every.staff) * 256 + every.key
    return np.isin(strikes[notes, None] + intervals, strikes)


def _accidental_cues(piece: Piece, notes: GridNotes, interval: np.ndarray) -> dict[str, np.ndarray]:
    """An accidental is "lost" if a note of the key was meant as the chromatic one beside it, and "stray" in reverse."""
    degree = notes.key + LOWEST_PITCH - 7 * piece.signatures[notes.start // STEPS].astype(np.int64)
    in_key, meant_in_key = (np.isin((degree + shift) % 12, MAJOR_SCALE) for shift in (0, interval))
    semitone = np.abs(interval) == 1
    return {"lost": semitone & in_key & ~meant_in_key, "stray": semitone & ~in_key & meant_in_key}


def _company(piece: Piece, notes: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """An accidental lasts for its bar, so the notes that it governs are mostly right or wrong together."""
    mine = piece.staff_notes[notes]
    bar = piece.grid.bar_numbers[mine.start // STEPS]
    group = np.unique((bar * 256 + mine.staff) * 128 + mine.key, return_inverse=True)[1]
    return (np.bincount(group, log_odds) / np.bincount(group))[group] - log_odds
