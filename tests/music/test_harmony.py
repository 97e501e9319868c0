import numpy as np
import pytest

from beatedit_hf import read_piece
from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.pulses import PULSE_STATES, Pulses, as_patterns, draw_patterns
from beatedit_hf.music.roll import Roll
from tests.builders import BAR, BEAT, Note, accompaniment, song, without_bars
from tests.music.symbols.test_files import codes
from tests.rolls import random_roll


def test_broken_chords_are_named_bar_by_bar():
    roll = read_piece(song(4, backing=without_bars(accompaniment(4), 3, 3))).roll
    assert estimate_chords(roll).reshape(4, -1).tolist() == [
        16 * [chord] for chord in (*codes("C Am"), UNKNOWN_CHORD, *codes("G"))
    ]


@pytest.mark.parametrize(
    ("detail", "named"), [({}, "G7/B C"), ({"inversions": False}, "G7 C"), ({"sevenths": False}, "Bdim C")]
)
def test_a_bar_may_hold_two_chords_in_more_or_less_detail(detail, named):
    halves = ((47, 55, 62, 65), (48, 55, 64))
    backing = [Note(half * BAR // 2, 2 * BEAT, pitch, channel=1) for half in (0, 1) for pitch in halves[half]]
    roll = read_piece(song(tune=[Note(0, 2 * BEAT, 77), Note(2 * BEAT, 2 * BEAT, 76)], backing=backing)).roll
    assert estimate_chords(roll, **detail)[::2, 0].tolist() == codes(named)


@pytest.mark.parametrize(
    ("meter", "beats", "lengths"),
    [((3, 4), 3, [4, 4, 4]), ((6, 8), 3, [6, 6]), ((3, 8), 2, [8]), ((9, 8), 5, [6, 6, 8])],
)
def test_pulses_are_counted_as_a_musician_would_and_hold_every_step(meter, beats, lengths):
    cells = random_roll(np.random.default_rng(0), 2 * beats).cells
    pulses = Pulses(Roll(cells, np.arange(2 * beats) % beats == 0, meter))
    assert pulses.length.tolist() == 2 * lengths
    every, copy = np.arange(len(pulses)), 0 * cells[:, 0]
    pulses.write(copy, every, pulses.read(cells[:, 0], every))
    assert np.array_equal(copy, cells[:, 0])


def test_two_notes_that_meet_on_one_key_both_sound():
    patterns = as_patterns(np.array([[1, 2, 2, 2, 0, 0, 0, 0], [0, 0, 1, 2, 2, 0, 0, 0], [1] * 8]))
    drawn = draw_patterns(np.zeros(3, int), np.array([40, 40, -1]), patterns, 1)[0]
    assert np.flatnonzero(drawn).tolist() == [40]
    assert PULSE_STATES[drawn[40]].tolist() == [1, 2, 1, 2, 2, 0, 0, 0]
