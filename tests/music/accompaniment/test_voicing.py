import numpy as np
import pytest

from beatedit_hf.music.accompaniment.voicing import VOICINGS, into_range, moved_keys
from beatedit_hf.music.chords import bass_of, tones_of
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES
from tests.music.symbols.test_files import codes


def moved(pitches, chords, voicing=0):
    keys = np.array(pitches) - LOWEST_PITCH
    played = np.tile(np.isin(np.arange(PITCHES), keys), (len(keys), 1))
    source, target, voicings = (np.full(len(keys), each) for each in (*codes(chords), voicing))
    return (moved_keys(keys, played, source, target, voicings, scale=0) + LOWEST_PITCH).tolist()


@pytest.mark.parametrize(
    ("pitches", "chords", "voicing", "expected"),
    [
        ((48, 55, 64), "C Am", 0, [45, 52, 60]),
        ((48, 55, 64), "C Am", 1, [57, 64, 72]),
        ((48, 60, 64, 67), "C F", 2, [53, 60, 65, 69]),
        ((48, 55, 52, 55), "C G7", 0, [43, 53, 47, 53]),
        ((48, 55, 60, 64), "C G7", 0, [43, 50, 53, 59]),
        ((48, 55, 64), "C G/B", 0, [47, 50, 59]),
        ((48, 62, 64), "C Em", 0, [52, 67, 67]),
    ],
)
def test_a_figure_moves_to_another_chord(pitches, chords, voicing, expected):
    assert moved(pitches, chords, voicing) == expected


def test_chord_tones_stay_chord_tones_over_the_named_bass():
    rng, kinds = np.random.default_rng(0), ["", "m", "7", "m7b5", "sus4", "5", "maj9", "dim7", "+", "6", "/E", "m/Bb"]
    for _ in range(300):
        names = " ".join(rng.choice(list("ABCDEFG")) + rng.choice(kinds) for _ in range(2))
        source, target = codes(names)
        bass = 36 + int(bass_of(source))
        above = [pitch for pitch in range(bass + 5, bass + 30) if tones_of(source)[pitch % 12]]
        result = moved([bass, *rng.choice(above, 3, replace=False)], names, rng.integers(len(VOICINGS)))
        assert min(result) == result[0] and result[0] % 12 == bass_of(target), names
        if tones_of(source).sum() == 3 and "/" not in names:
            assert tones_of(target)[np.array(result) % 12].all(), names


def test_notes_come_into_range_by_octaves():
    assert into_range(np.array([3, 30, 41, 42, 80]), (30, 41)).tolist() == [39, 30, 41, 30, 32]
    assert into_range(np.array([19, 25]), (30, 33)).tolist() == [31, -1]
