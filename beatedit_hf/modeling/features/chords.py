"""What the grid encoder is told of the chord symbols, as numbers. Where a chord is unknown, it is told nothing."""

import numpy as np

from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.strip import Strip
from beatedit_hf.music.chords import bass_of, has_tones, root_of, tones_of
from beatedit_hf.music.meters import counts_dotted_quarters
from beatedit_hf.music.roll import LOWEST_PITCH, STEPS, VOICES

_MOMENTS = (0, STEPS - 1, -1, STEPS)  # a beat's first and last step, and the steps on either side of it
_PLACES = 6
SLOT_CHORD_FEATURES = STEPS + 1 + 4 + _PLACES + 12 + 2
CLASS_CHORD_FEATURES = 3 * 12 + 3 * (len(_MOMENTS) - 1)
_CLASSES = (np.arange(12) + LOWEST_PITCH) % 12  # the pitch class of each of the lowest twelve keys


def chord_features(drafts: Drafts, strip: Strip) -> Arrays:
    """Return the inputs of `ChordInputs`, or nothing if no draft has a chord."""
    if all(excerpt.roll.chords is None for excerpt in drafts.excerpts):
        return {}
    known, beats, classes = (of_beats.repeat(VOICES, axis=0) for of_beats in _of_beats(strip))
    slots = np.arange(len(known))
    return {
        "known": known.astype(np.float32),  # [slots]
        "slots": np.column_stack([beats, slots % VOICES, drafts.gap]).astype(
            np.float32
        ),  # [slots, SLOT_CHORD_FEATURES]
        "classes": classes.astype(np.float32),  # [slots, 12, CLASS_CHORD_FEATURES]
        "note_classes": drafts.layout.note_slot * 12 + drafts.layout.note_key % 12,  # [notes] among [slots * 12]
    }


def _of_beats(strip: Strip) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return whether each beat of the windows has a chord, its features, and those of its pitch classes."""
    beats, rolls = strip.window, [excerpt.roll for excerpt in strip.excerpts]
    chords = strip.join([np.zeros((len(r), STEPS), np.int32) if r.chords is None else r.chords for r in rolls])
    is_compound = np.array([counts_dotted_quarters(roll.meter) for roll in rolls])[strip.owner[beats], None]

    def at(steps: np.ndarray | tuple[int, ...]) -> np.ndarray:
        return chords.take(beats[:, None] * STEPS + steps)

    around, now = at(np.arange(-1, STEPS + 1)), at(_MOMENTS)
    # [beats, moments, 3, 12] whether each pitch class is a tone, the root and the bass
    roles = np.stack([tones_of(now), *(np.eye(16, 12, dtype=bool)[of(now)] for of in (root_of, bass_of))], axis=2)
    roles &= has_tones(now)[..., None, None]
    seen_from = roles[:, 0][:, :, (_CLASSES[:, None] + np.arange(12)) % 12].swapaxes(1, 2)  # [beats, 12, 3, 12]
    classes = [seen_from.reshape(len(beats), 12, -1), roles[:, 1:][..., _CLASSES].reshape(len(beats), -1, 12).mT]
    of_beat = [
        around[:, 1:] != around[:, :-1],
        at((-2 * STEPS, -STEPS - 1, 2 * STEPS, 3 * STEPS - 1)) != now[:, :1],
        (strip.place[beats, None] % _PLACES == np.arange(_PLACES)) & is_compound,
        roles[:, 0, 2],
    ]
    known = np.asarray(has_tones(around[:, 1:-1]).any(1))
    return known, np.concatenate(of_beat, axis=1), np.concatenate(classes, axis=2)
