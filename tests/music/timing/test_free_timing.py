import numpy as np
import pytest

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import read_piece
from tests.builders import song

BEATS = np.arange(64) / 2  # of the song


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"beats": [1, 2, 3]}, "must cover the music, from 0.0 to 31.8 s, but they run from 1.0 to 3.0 s"),
        ({"beats": BEATS + 60}, "must cover"),
        ({"downbeats": BEATS[:32:4]}, "must cover"),
        ({"beats": BEATS * 1000}, "500 s apart; give their times in seconds"),
    ],
)
def test_beats_that_miss_the_music_are_refused(given, cause):
    with pytest.raises(OptionError, match=cause):
        read_piece(song(16), **given)


def test_beats_may_start_late_and_stop_early():
    assert read_piece(song(16), beats=BEATS[4:-8], downbeats=[2]).grid.bars == 16
