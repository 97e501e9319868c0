"""The stock figures, and which of them suits a tune.

`styles.json` has the figures with a name, and `gathered.json` those that `scripts/gather_figures.py` found in the
training music. An entry is a JSON object:

    meter       "two", "three" or "compound"
    strokes     as in "0-16:1 4-8:5,8,10@0.9": from which step to which, the degrees above the bass, and their accent
    bass        the MIDI pitch of the bass on a C chord
    tempo, melody, sevenths     the music that it suits; see `Setting`
    style       its name, or else `pieces`, the number of pieces that play it
"""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from beatedit_hf.music.accompaniment.figures import Figure, Note
from beatedit_hf.music.chords import chord_code, has_tones, tones_of
from beatedit_hf.music.meters import counts_dotted_quarters
from beatedit_hf.music.roll import LOWEST_PITCH, MAJOR_SCALE, MELODY, ONSET, STATES, STEPS, Roll

C_MAJOR = chord_code(0, (4, 7))
BAR_STEPS = {"two": 16, "three": 12, "compound": 12}
BASS_LINE, HELD_CHORD = "bass", "held"
_USUAL_TEMPO = 110
_NAMED = 0.35  # the merit of a figure with a name, which is about that of one that thirty pieces play
_FASTEST = 7.0  # strokes a second that a figure may ask of a pianist


class Setting(NamedTuple):
    """What a figure is chosen by."""

    tempo: float  # quarter notes a minute
    melody: float  # its notes in a quarter note
    sevenths: float  # the share of the chords that have four tones or more

    @staticmethod
    def of(roll: Roll, chords: np.ndarray) -> "Setting":
        """Return the setting of a melody and the `chords` of its steps."""
        melody, played = roll.cells[:, MELODY], chords[has_tones(chords)]
        sung = melody[melody.any(1)]
        notes_a_beat = (STATES == ONSET)[sung].any(1).sum() / max(len(sung), 1)
        sevenths = np.count_nonzero(tones_of(played).sum(1) > 3) / max(len(played), 1)
        return Setting(roll.tempo or _USUAL_TEMPO, float(notes_a_beat), sevenths)


class Entry(NamedTuple):
    """A figure of the pool."""

    figure: Figure
    meter: str
    suits: Setting
    style: str | None
    merit: float


def meter_of(meter: tuple[int, int], bar_steps: int) -> str:
    """Return which of the pool's meters a bar of so many steps has."""
    if counts_dotted_quarters(meter):
        return "compound"
    return "three" if bar_steps % 12 == 0 and meter[1] != 2 else "two"


def style_names() -> list[str]:
    """Return the names that `style` takes."""
    return list(dict.fromkeys(entry.style for entry in pool() if entry.style))


def ranked(meter: str, setting: Setting, onsets: np.ndarray | None, style: str | None = None) -> dict[Figure, float]:
    """Return the merit of each figure for a `meter`. Without a `style`, that is every one for a keyboard.

    Args:
        onsets: for each step of a bar, the model's chance that something is struck there.
    """
    merits = {}
    for figure, own_meter, suits, name, merit in pool():
        if own_meter == meter and (name == style if style else name not in (BASS_LINE, HELD_CHORD)):
            merit -= abs(np.log(setting.tempo / suits.tempo)) + 0.6 * abs(setting.melody - suits.melody)
            merit -= abs(setting.sevenths - suits.sevenths) ** 2
            merit -= max(len(figure.rhythm) * STEPS / figure.length * setting.tempo / 60 - _FASTEST, 0)
            if onsets is not None:
                merit += 0.3 * figure.expected_f1(onsets)
            merits[figure] = merit
    return merits


@cache
def pool() -> tuple[Entry, ...]:
    """Return every stock figure."""
    files = (Path(__file__).with_name(name) for name in ("styles.json", "gathered.json"))
    return tuple(_entry(stored) for file in files for stored in json.loads(file.read_bytes()))


def _entry(stored: dict[str, Any]) -> Entry:
    notes = []
    for start, end, degrees, accent in re.findall(r"(\d+)-(\d+):([\d,]+)(?:@([\d.]+))?", stored["strokes"]):
        for octave, degree in (divmod(int(each) - 1, 7) for each in degrees.split(",")):
            key = stored["bass"] - LOWEST_PITCH + 12 * octave + int(MAJOR_SCALE[degree])
            notes.append(Note(int(start), int(start), int(end), key, float(accent or 1), C_MAJOR))
    merit = _NAMED if "style" in stored else 0.1 * np.log(stored["pieces"])
    figure, suits = Figure(tuple(sorted(notes)), BAR_STEPS[stored["meter"]]), map(stored.get, Setting._fields)
    return Entry(figure, stored["meter"], Setting(*suits), stored.get("style"), merit)  # type: ignore[arg-type]
