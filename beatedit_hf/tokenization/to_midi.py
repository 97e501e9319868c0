"""Write a roll as a new MIDI file, on the grid and at one velocity."""

from typing import Any

import numpy as np
import symusic

from beatedit_hf.music.roll import LOWEST_PITCH, STEPS, Roll, trace_notes

_TICKS_A_BEAT = 480
_VELOCITY = 80
_TRACK_NAMES = ("Melody", "Accompaniment")
_LONGEST_BAR = 255  # beats; the most that a time signature can state


def roll_to_midi(roll: Roll) -> bytes:
    """Return a file with a piano track for each voice. A note that is held into the first beat is struck there."""
    midi: Any = symusic
    score, ticks_a_step = midi.Score(_TICKS_A_BEAT), _TICKS_A_BEAT // STEPS
    notes = trace_notes(_struck_at_start(roll.cells))
    for voice, name in enumerate(_TRACK_NAMES):
        track, own = midi.Track(name), notes[notes.voice == voice]
        for start, end, key in sorted(zip(own.start.tolist(), own.end.tolist(), own.key.tolist(), strict=True)):
            track.notes.append(
                midi.Note(start * ticks_a_step, (end - start) * ticks_a_step, key + LOWEST_PITCH, _VELOCITY)
            )
        score.tracks.append(track)
    for beat, meter in _meter_changes(roll):
        score.time_signatures.append(midi.TimeSignature(beat * _TICKS_A_BEAT, *meter))
    if roll.tempo:
        score.tempos.append(midi.Tempo(0, qpm=roll.tempo))
    return score.dumps_midi()


def _struck_at_start(cells: np.ndarray) -> np.ndarray:
    cells, first_step = cells.copy(), 3 ** (STEPS - 1)
    cells[:1][cells[:1] >= 2 * first_step] -= first_step  # its digit goes from held to struck
    return cells


def _meter_changes(roll: Roll) -> list[tuple[int, tuple[int, int]]]:
    """Return the beats at which the meter changes. BAR tokens give the true lengths, not the meter token."""
    starts, usual = np.union1d(0, np.flatnonzero(roll.bar_starts)).tolist(), 4 * roll.meter[0] // roll.meter[1]
    lengths = np.diff(starts, append=len(roll)).tolist()
    lengths[-1] = max(lengths[-1], lengths[-2] if len(lengths) > 2 else usual)  # the last bar may be cut short
    meters = [roll.meter if beats == usual else (min(beats, _LONGEST_BAR), 4) for beats in lengths]
    return [(beat, now) for beat, now, before in zip(starts, meters, [None, *meters], strict=False) if now != before]
