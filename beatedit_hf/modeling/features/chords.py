"""What the grid encoder is told of the chord symbols, as numbers. Where a chord is unknown, it is told nothing."""

import numpy as np

from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.music.chords import bass_of, has_tones, root_of, tones_of
from beatedit_hf.music.meters import counts_dotted_quarters
from beatedit_hf.music.roll import LOWEST_PITCH, STEPS, VOICES

_MOMENTS = (0, STEPS - 1, -1, STEPS)  # a beat's first and last step, and the steps on either side of it
_PLACES = 6
SLOT_CHORD_FEATURES = STEPS + 1 + 4 + _PLACES + 12 + 2
CLASS_CHORD_FEATURES = 3 * 12 + 3 * (len(_MOMENTS) - 1)
_CLASSES = (np.arange(12) + LOWEST_PITCH) % 12  # the pitch class of each of the lowest twelve keys


def chord_features(drafts: Drafts) -> Arrays:
    """Return the inputs of `ChordInputs`, or nothing if no draft has a chord."""
    if all(excerpt.roll.chords is None for excerpt in drafts.excerpts):
        return {}
    by_window = zip(*map(_of_beats, drafts.excerpts), strict=True)
    known, beats, classes = (np.concatenate(parts).repeat(VOICES, axis=0) for parts in by_window)
    slots = np.arange(len(known))
    return {
        "known": known.astype(np.float32),  # [slots]
        "slots": np.column_stack([beats, slots % VOICES, drafts.gap]).astype(
            np.float32
        ),  # [slots, SLOT_CHORD_FEATURES]
        "classes": classes.astype(np.float32),  # [slots, 12, CLASS_CHORD_FEATURES]
        "note_classes": drafts.layout.note_slot * 12 + drafts.layout.note_key % 12,  # [notes] among [slots * 12]
    }


def _of_beats(excerpt: Excerpt) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return whether each beat of the window has a chord, its features, and those of its pitch classes."""
    roll = excerpt.roll
    beats = np.arange(len(roll))[excerpt.window]
    chords = np.zeros(len(roll) * STEPS, np.int32) if roll.chords is None else roll.chords.ravel()
    padded = np.pad(chords, 2 * STEPS)

    def at(steps: np.ndarray | tuple[int, ...]) -> np.ndarray:
        return padded[(beats[:, None] + 2) * STEPS + steps]

    around, now = at(np.arange(-1, STEPS + 1)), at(_MOMENTS)
    # [beats, moments, 3, 12] whether each pitch class is a tone, the root and the bass
    roles = np.stack([tones_of(now), *(np.eye(16, 12, dtype=bool)[of(now)] for of in (root_of, bass_of))], axis=2)
    roles &= has_tones(now)[..., None, None]
    seen_from = roles[:, 0][:, :, (_CLASSES[:, None] + np.arange(12)) % 12].swapaxes(1, 2)  # [beats, 12, 3, 12]
    classes = [seen_from.reshape(len(beats), 12, -1), roles[:, 1:][..., _CLASSES].reshape(len(beats), -1, 12).mT]
    of_beat = [
        around[:, 1:] != around[:, :-1],
        at((-2 * STEPS, -STEPS - 1, 2 * STEPS, 3 * STEPS - 1)) != now[:, :1],
        (roll.beat_in_bar[beats, None] % _PLACES == np.arange(_PLACES)) & counts_dotted_quarters(roll.meter),
        roles[:, 0, 2],
    ]
    known = np.asarray(has_tones(around[:, 1:-1]).any(1))
    return known, np.concatenate(of_beat, axis=1), np.concatenate(classes, axis=2)
