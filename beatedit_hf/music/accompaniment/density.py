"""Make what is played under one chord simpler or fuller, note by note, so that it stays the same figure."""

from collections import Counter
from itertools import groupby

import numpy as np

from beatedit_hf.music.accompaniment.faults import C3
from beatedit_hf.music.accompaniment.figures import Note
from beatedit_hf.music.chords import root_of, tones_of
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES

_LOWEST_BASS = 28 - LOWEST_PITCH  # E1
_MOST_AT_ONCE = 6  # notes, for two hands


def with_density(
    notes: list[Note], density: float, strength: np.ndarray, ceiling: np.ndarray, allowed: range
) -> list[Note]:
    """Return about `density` times as many of the sorted `notes` of one chord.

    Args:
        strength: of each step in its bar, from 0 to 4 for a downbeat.
        ceiling: the melody's lowest pitch index on each step.
        allowed: the pitch indices that a new note may have.
    """
    wanted = max(int(len(notes) * density + 0.5), 1)
    if wanted < len(notes):
        return _thinned(notes, wanted, strength)
    # Long notes are struck again in halves, then chord tones join in, and only then does the rhythm get quick.
    notes = _subdivided(notes, wanted, strength, allowed, shortest=4)
    notes = _thickened(notes, wanted, strength, ceiling, allowed)
    return _subdivided(_subdivided(notes, wanted, strength, allowed, shortest=2), wanted, strength, allowed, shortest=1)


def _thinned(notes: list[Note], wanted: int, strength: np.ndarray) -> list[Note]:
    """Keep the bass, the third and the strong beats. A note rings on through the strokes that go after it."""
    root, heard, worth = int(root_of(notes[0].chord)), set(), {}
    for index in sorted(range(len(notes)), key=lambda index: -strength[notes[index].step]):
        note = notes[index]
        interval = (note.key + LOWEST_PITCH - root) % 12
        is_new = interval not in heard and tones_of(note.chord)[(root + interval) % 12]
        is_between = abs(note.start - note.step) > 0.3
        worth[index] = strength[note.step] - is_between + is_new * (2.5 if interval in (3, 4) else 0.6)
        heard.add(interval)
    worth[min(range(len(notes)), key=lambda index: (notes[index].step, notes[index].key))] = np.inf
    kept = set(sorted(worth, key=lambda index: -worth[index])[:wanted])

    thinned: list[Note] = []
    ringing: range = range(0)
    for _, moment in groupby(range(len(notes)), lambda index: notes[index].step):
        indices = list(moment)
        if staying := [notes[index] for index in indices if index in kept]:
            ringing = range(len(thinned), len(thinned) + len(staying))
            thinned += staying
            continue
        start, end = notes[indices[0]].start, max(notes[index].end for index in indices)
        for at in ringing:
            if start - 0.5 <= thinned[at].end < end:
                thinned[at] = thinned[at]._replace(end=end)
    return thinned


def _subdivided(notes: list[Note], wanted: int, strength: np.ndarray, allowed: range, shortest: int) -> list[Note]:
    """Strike the longest notes again on the strongest step inside them, as long as both parts last `shortest` steps."""

    def best_step(note: Note) -> int | None:
        steps = range(note.step + shortest, min(int(note.end + 0.5) - shortest + 1, len(strength)))
        middle = (note.start + note.end) / 2
        return max(steps, key=lambda step: (strength[step], -abs(step - middle)), default=None)

    while len(notes) < wanted:
        struck = np.array([note.start for note in notes])
        # A note that is held under a moving figure stays held.
        alone = (note for note in notes if not ((struck > note.start + 0.5) & (struck < note.end - 0.5)).any())
        steps = {note: step for note in alone if note.key in allowed and (step := best_step(note)) is not None}
        if not steps:
            break
        step = steps[max(steps, key=lambda note: (round(note.end - note.start), strength[steps[note]]))]
        chosen = sorted((note for note in steps if steps[note] == step), key=lambda note: -note.key)
        chosen = chosen[: wanted - len(notes) + 1]  # a chord is rather struck whole
        halves = [half for note in chosen for half in (note._replace(end=step), note.struck_at(step))]
        notes = sorted([note for note in notes if note not in chosen] + halves)
    return notes


def _thickened(notes: list[Note], wanted: int, strength: np.ndarray, ceiling: np.ndarray, allowed: range) -> list[Note]:
    """Give each stroke in turn another chord tone, the strong beats first, as near its top note as there is room."""
    tones, top = tones_of(notes[0].chord), max(note.key for note in notes)
    bass = min(note.key for note in notes)
    keys = [key for key in range(max(C3 + 2, bass + 3), min(top + 13, PITCHES)) if tones[(key + LOWEST_PITCH) % 12]]
    strokes = {round(note.start * 2): note for note in notes}  # the top note of each
    notes = list(notes)
    for _ in range(_MOST_AT_ONCE):
        for lead in sorted(strokes.values(), key=lambda note: -strength[note.step]):
            sounding = [note.key for note in notes if note.start < lead.end - 0.3 and note.end > lead.start + 0.3]
            if len(notes) >= wanted or sum(abs(note.start - lead.start) < 0.3 for note in notes) >= _MOST_AT_ONCE:
                continue
            room = max(ceiling[lead.step] - 2, top)
            free = [key for key in keys if key <= room and all(abs(key - other) > 2 for other in sounding)]
            free += [bass - 12] * (lead.key == bass >= _LOWEST_BASS + 12 and bass - 12 not in sounding)
            classes = Counter(key % 12 for key in sounding)
            if free := [key for key in free if key in allowed]:
                key = min(free, key=lambda key: abs(key - lead.key - 2) + 4 * classes[key % 12])
                notes.append(lead._replace(key=key, accent=0.9 * lead.accent))
    return sorted(notes)
