"""Move an accompaniment to typed chords that it does not play. It keeps its rhythm."""

from collections.abc import Iterator

import numpy as np

from beatedit_hf.music.accompaniment.voicing import NEAREST_INVERSION, into_range, likeliest_scale, moved_keys
from beatedit_hf.music.chords import NO_CHORD, bass_of, has_tones, root_of, tones_of
from beatedit_hf.music.edits.format import Edit, change, removal
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES, STEPS
from beatedit_hf.pipelines.differences import notes_in

_MOST_FOREIGN, _MOST_OVER_ANOTHER_BASS = 0.4, 0.2  # shares of the notes that may lie outside their chord


def reharmonize(piece: Piece, editable: np.ndarray, keys: tuple[int, int]) -> tuple[list[Edit], np.ndarray]:
    """Return the edits that follow `piece.chords`, each with a score of 1, and the beats of the notes that they cover.

    Args:
        editable: [beats, VOICES] flags of the accompaniment that may change.
        keys: the lowest and the highest new pitch index.
    """
    mine, given = notes_in(piece, editable), np.asarray(piece.chords).ravel()
    start, key, heard = piece.grid_notes.start, piece.grid_notes.key, estimate_chords(piece.roll).ravel()
    opens = np.diff(given, prepend=-1) != 0
    opens[np.flatnonzero(piece.grid.bar_starts) * STEPS] = True
    scale = likeliest_scale(tones_of(given).sum(0))
    edits, covered = [], [mine[:0]]
    for notes in _grouped(mine, np.cumsum(opens)[start[mine]]):
        chord = given[start[notes[0]]]
        if chord == NO_CHORD:
            edits += [removal(piece, note, 1.0) for note in notes]
        elif has_tones(chord) and _contradicts(key[notes], heard[start[notes[0]]], chord):
            for part in _grouped(notes, heard[start[notes]]):
                moved = into_range(_moved(key[part], heard[start[part]], chord, scale), keys)
                is_new = (moved >= 0) & (moved != key[part])
                pairs = zip(part[is_new], moved[is_new] + LOWEST_PITCH, strict=True)
                edits += [change(piece, note, 1.0, pitch=pitch) for note, pitch in pairs]
        else:
            continue
        covered.append(notes)
    return edits, np.unique(start[np.concatenate(covered)] // STEPS)


def _grouped(notes: np.ndarray, labels: np.ndarray) -> Iterator[np.ndarray]:
    return (notes[labels == label] for label in np.unique(labels))


def _contradicts(key: np.ndarray, heard: int, given: int) -> bool:
    """Passing notes do not, and nor does an inversion unless another bass is named."""
    classes = (np.sort(key) + LOWEST_PITCH) % 12
    foreign, has_other_bass = 1 - tones_of(given)[classes].mean(), classes[0] != bass_of(given)
    is_other_chord = root_of(heard) != root_of(given) and foreign > _MOST_OVER_ANOTHER_BASS
    return bool(foreign > _MOST_FOREIGN or (has_other_bass and (is_other_chord or bass_of(given) != root_of(given))))


def _moved(key: np.ndarray, heard: np.ndarray, given: int, scale: int) -> np.ndarray:
    played = np.broadcast_to(np.isin(np.arange(PITCHES), key), (len(key), PITCHES))
    return moved_keys(key, played, heard, np.full_like(heard, given), np.full_like(key, NEAREST_INVERSION), scale)
