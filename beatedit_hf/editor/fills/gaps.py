"""Find where a voice is missing."""

import numpy as np

from beatedit_hf.editor.differences import notes_in
from beatedit_hf.editor.options import VOICE_NAMES
from beatedit_hf.music.chords import NO_CHORD, UNKNOWN_CHORD, has_tones
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, STEPS, STRUCK, VOICES, Roll
from beatedit_hf.music.voices.lead_sheets import right_hand_under_soloist

LEAST_COVERED = 0.75  # of the bars
_MOSTLY_BELOW = 0.9  # of the notes


def missing_beats(roll: Roll, voice: int) -> np.ndarray:
    """Flag the beats of the bars in which `voice` strikes nothing and is mostly silent.

    A bar in which the other voice is silent too is a rest, and a pickup needs no accompaniment. But an accompaniment
    is missing wherever the roll has a chord for it, as in an introduction, and nowhere under "N.C.".
    """
    bar = _bar_of_beats(roll)
    length, cells = np.bincount(bar), roll.cells[:, voice]
    struck, sounding = (np.bincount(bar, flags.any(1)) for flags in (STRUCK[cells], cells))
    is_guided = np.bincount(bar, roll.cells[:, 1 - voice].any(1)) > 0
    wanted = (np.arange(len(roll)) >= first_full_beat(roll)) & is_guided[bar]
    if roll.chords is not None and voice == ACCOMPANIMENT:
        has_chord = has_tones(roll.chords).any(1)
        tacet = np.bincount(bar, (roll.chords == NO_CHORD).all(1)) == length
        wanted = (wanted & ~tacet[bar]) | ((np.bincount(bar, has_chord) > 0)[bar] & (np.cumsum(has_chord) > 0))
    return ((struck == 0) & (2 * sounding <= length))[bar] & wanted


def first_full_beat(roll: Roll) -> int:
    """Return the first beat of the first bar with notes, or of the next if they only fill its second half."""
    bar, first = _bar_of_beats(roll), np.flatnonzero(roll.cells.any((1, 2)))[0]
    is_pickup = 2 * roll.beat_in_bar[first] >= np.count_nonzero(bar == bar[first])
    return int(np.searchsorted(bar, bar[first] + is_pickup))


def chords_cover(roll: Roll, beats: np.ndarray) -> bool:
    """Return whether the roll has chords for the flagged `beats`, but for a few such as those of a pickup."""
    if roll.chords is None:
        return False
    bars = _bar_of_beats(roll)[beats]
    covered = np.unique(bars[(roll.chords[beats] != UNKNOWN_CHORD).any(1)])
    return len(covered) >= LEAST_COVERED * len(np.unique(bars))


def _bar_of_beats(roll: Roll) -> np.ndarray:
    return np.cumsum(roll.bar_starts | (np.arange(len(roll)) == 0)) - 1


def one_voice_warnings(piece: Piece, voice: int) -> list[str]:
    """Warn if the piece lacks the `voice` that is to be written, or the other one that guides it."""
    written, guide = VOICE_NAMES[voice], VOICE_NAMES[1 - voice]
    if not piece.roll.cells[:, voice].any():
        return [
            f"{piece.name} has one voice and no {written} anywhere, so this is generation, where the method is weak; "
            f"write a few bars of {written} for it to follow, or say which tracks hold it."
        ]
    if not piece.roll.cells[:, 1 - voice].any():
        return [f"{piece.name} has one voice, so its {written} is written with no {guide} to guide it."]
    return []


def with_both_hands(piece: Piece, beats: np.ndarray | None = None) -> Piece:
    """Under a soloist, a right hand accompanies if it rests in the flagged `beats`, or keeps below a score's tune."""
    right = right_hand_under_soloist(piece.notes, piece.voice, piece.track_names)
    if not right.any():
        return piece
    rests = beats is not None and not right[notes_in(piece, beats[:, None].repeat(VOICES, axis=1))].any()
    solo, hand = piece.grid_notes[(piece.voice == MELODY) & ~right], piece.grid_notes[right]
    latest = (solo.start.searchsorted(hand.start, "right") - 1).clip(0)
    keeps_below = np.mean((hand.key <= solo.key[latest]) & (hand.start < solo.end[latest] + 2 * STEPS)) >= _MOSTLY_BELOW
    return (
        piece.with_voices(np.where(right, ACCOMPANIMENT, piece.voice))
        if rests or (piece.sheet and keeps_below)
        else piece
    )
