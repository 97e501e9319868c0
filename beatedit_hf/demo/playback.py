"""What the browser's piano needs to play a drawing: each note in seconds, held for as long as the pedal is."""

from typing import Any

import numpy as np

from beatedit_hf.music.display.piano_roll import Drawing, DrawnNote
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.midi.events import CONTROL
from beatedit_hf.music.piece import Piece

SUSTAIN, PEDAL_DOWN = 64, 64
SIDES = {"removed": "before", "origin": "before", "added": "after", "moved": "after"}


def performance(drawing: Drawing, edits: list[Edit]) -> dict[str, Any]:
    """Return JSON-ready notes in order of time, and the beats and bars that tie seconds to places in the drawing.

    A note is `[start, end, pitch, velocity, edit, side]`. It sounds only before or only after its edit, if it has one.
    """
    piece, marks = drawing.piece, drawing.marks
    touch = np.array([_channel_and_velocity(piece, mark, edits) for mark in marks], np.int64).reshape(-1, 2)
    starts = piece.seconds(np.array([mark.tick for mark in marks], np.int64))
    ends = piece.seconds(_pedalled(piece, np.array([mark.end_tick for mark in marks], np.int64), touch[:, 0]))
    notes = [
        [start, end, mark.pitch, velocity, mark.edit, SIDES.get(mark.kind)]
        for mark, start, end, velocity in zip(marks, _short(starts), _short(ends), touch[:, 1].tolist(), strict=True)
    ]
    beats = piece.grid.quarters_at(piece.grid.beat_ticks)
    beat_seconds = piece.seconds(piece.grid.beat_ticks)
    return {
        "notes": sorted(notes, key=lambda note: note[0]),
        "beatSeconds": _short(beat_seconds),
        "beatQuarters": _short(beats),
        "barNumbers": drawing.bar_numbers.tolist(),
        "barSeconds": _short(np.interp(drawing.bar_lines, beats, beat_seconds)),
    }


def _channel_and_velocity(piece: Piece, mark: DrawnNote, edits: list[Edit]) -> tuple[int, int]:
    if mark.edit is not None:
        return edits[mark.edit]["channel"], edits[mark.edit]["velocity"]
    return int(piece.notes.channel[mark.note]), int(piece.notes.velocity[mark.note])


def _pedalled(piece: Piece, end_ticks: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """Return when each note stops: at its release, or at the next lift of its channel's pedal if that is down."""
    events, stops = piece.events, end_ticks.copy()
    for channel in np.unique(channels):
        rows = np.flatnonzero((events.status == CONTROL | channel) & (events.first == SUSTAIN))
        rows = rows[np.argsort(events.tick[rows], kind="stable")]
        ticks, down = events.tick[rows], events.second[rows] >= PEDAL_DOWN
        lifts = np.append(ticks[~down], events.tick.max())
        held = (channels == channel) & np.append(False, down)[np.searchsorted(ticks, end_ticks)]
        next_lift = np.searchsorted(lifts, end_ticks[held]).clip(max=len(lifts) - 1)
        stops[held] = np.maximum(lifts[next_lift], end_ticks[held])
    return stops


def _short(values: np.ndarray) -> list[float]:
    return np.round(values, 3).tolist()
