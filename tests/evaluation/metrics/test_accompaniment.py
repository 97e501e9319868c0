import math

import numpy as np

from beatedit_hf import read_piece
from beatedit_hf.evaluation.metrics import accompaniment
from beatedit_hf.music.roll import ACCOMPANIMENT
from tests.builders import BAR, BEAT, Note, song
from tests.music.symbols.test_files import codes

# A held C major; a G chord over B with an A beside it; and the same high up, an octave apart in time.
BARS = ([(0, 48), (0, 64)], [(0, 47), (0, 45), (2, 62)], [(0, 67), (1, 55)], [])
NOTES = [Note(bar * BAR + beat * BEAT, BEAT, pitch, channel=1) for bar in range(4) for beat, pitch in BARS[bar]]
ROLL = read_piece(song(4, backing=NOTES)).roll
PASSAGE, CHORDS = ROLL.cells[:, ACCOMPANIMENT], np.repeat(codes("C G/B G F"), 16).reshape(-1, 4)


def test_each_metric_counts_what_it_names():
    assert accompaniment.bars_without_bass(PASSAGE, ROLL.bar_starts) == 3 / 4
    assert accompaniment.bars_with_low_second(PASSAGE, ROLL.bar_starts) == 1 / 4
    assert accompaniment.bass_as_named(PASSAGE, CHORDS, ROLL.bar_starts) == 2 / 4
    assert accompaniment.chord_tones(PASSAGE, CHORDS) == 6 / 7
    assert accompaniment.moving_bars(PASSAGE, CHORDS, ROLL.bar_starts) == 2 / 4


def test_without_chords_there_is_nothing_to_judge():
    assert math.isnan(accompaniment.bass_as_named(PASSAGE, 0 * CHORDS, ROLL.bar_starts))
    assert math.isnan(accompaniment.chord_tones(PASSAGE, 0 * CHORDS))
