"""The beats that a musician counts: quarter notes, or dotted quarter notes in a meter such as 6/8.

The roll's own beats are always quarter notes, so these are called pulses.
"""

from functools import cached_property

import numpy as np

from beatedit_hf.music.meters import counts_dotted_quarters
from beatedit_hf.music.roll import HELD, ONSET, PITCHES, PLACE_VALUES, SILENT, STATES, STEPS, Roll

PULSE_STEPS = 8  # the longest: a dotted quarter note, with the two steps that a bar of 3/8 or 9/8 skips
_PLACE_VALUES = (3 ** np.arange(PULSE_STEPS)).astype(np.int16)
PULSE_STATES = (np.arange(3**PULSE_STEPS)[:, None] // _PLACE_VALUES % 3).astype(np.uint8)  # [pattern, step]
STRUCK_STEPS, _SOUNDING_STEPS = (  # [pattern] as bits
    np.packbits(flags, axis=1, bitorder="little")[:, 0] for flags in (PULSE_STATES == ONSET, PULSE_STATES != SILENT)
)
_OF_STEPS = (np.arange(256)[:, None] >> np.arange(PULSE_STEPS) & 1).astype(np.int16) @ _PLACE_VALUES


class Pulses:
    """The pulses of a roll. Like a beat, a pulse has a pattern for each pitch, which `PULSE_STATES` spells out.

    Attributes:
        start, length: [pulses] in steps.
        place: [pulses] in its bar, from 0.
        bar: [pulses] from 0.
    """

    def __init__(self, roll: Roll) -> None:
        step_in_bar = (roll.beat_in_bar[:, None] * STEPS + np.arange(STEPS)).ravel()
        size = 6 if counts_dotted_quarters(roll.meter) else STEPS
        start = np.flatnonzero(step_in_bar % size == 0)
        self.start = start[np.diff(start, append=len(step_in_bar)) >= STEPS]
        self.length = np.diff(self.start, append=len(step_in_bar))
        self.place = step_in_bar[self.start] // size
        self.bar = np.cumsum(self.place == 0) - 1

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def in_bar(self) -> np.ndarray:
        """[pulses] how many pulses each one's bar has."""
        return np.bincount(self.bar)[self.bar]

    @cached_property
    def opens_group(self) -> np.ndarray:
        """[pulses] flags of those on which a chord usually changes: the first of a bar, and every other one in 4/4."""
        return np.where(self.in_bar % 3 == 0, self.place % 3, self.place % 2) == 0

    def steps(self, pulses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the [pulses, PULSE_STEPS] steps of some pulses, and which are real. The others repeat the last."""
        into, length = np.arange(PULSE_STEPS), self.length[pulses, None]
        return self.start[pulses, None] + np.minimum(into, length - 1), into < length

    def read(self, cells: np.ndarray, pulses: np.ndarray) -> np.ndarray:
        """Return the [pulses, PITCHES] patterns that some pulses have in one voice's [beats, PITCHES] `cells`."""
        steps, real = self.steps(pulses)
        states = STATES[cells[steps // STEPS], steps[..., None] % STEPS] * real[..., None]
        return as_patterns(states.swapaxes(1, 2))

    def write(self, cells: np.ndarray, pulses: np.ndarray, patterns: np.ndarray) -> None:
        """Put [pulses, PITCHES] patterns into some pulses of one voice's [beats, PITCHES] `cells`."""
        steps, real = self.steps(pulses)
        beats, row = np.unique(steps[real] // STEPS, return_inverse=True)
        states = STATES[cells[beats]]
        states[row, :, steps[real] % STEPS] = PULSE_STATES[patterns].swapaxes(1, 2)[real]
        cells[beats] = states @ PLACE_VALUES


def draw_patterns(row: np.ndarray, key: np.ndarray, pattern: np.ndarray, rows: int) -> np.ndarray:
    """Return [rows, PITCHES] with each `pattern` in its place. Where two meet, both sound. A key of -1 is left out."""
    struck, sounding = np.zeros((2, rows, PITCHES + 1), np.uint8)
    np.bitwise_or.at(struck, (row, key), STRUCK_STEPS[pattern])
    np.bitwise_or.at(sounding, (row, key), _SOUNDING_STEPS[pattern])
    return (HELD * _OF_STEPS[sounding] + (ONSET - HELD) * _OF_STEPS[struck])[:, :PITCHES]


def as_patterns(states: np.ndarray) -> np.ndarray:
    """Return the patterns of [..., PULSE_STEPS] states."""
    return states.astype(np.int16) @ _PLACE_VALUES
