import numpy as np
import pytest

from beatedit_hf.music.accompaniment.faults import parallel_moves
from beatedit_hf.music.roll import LOWEST_PITCH, STEPS, GridNotes, draw_cells


def cells(*chords):
    beat, pitch = np.array([(beat, pitch) for beat, chord in enumerate(chords) for pitch in chord]).T
    return draw_cells(GridNotes(0 * beat, pitch - LOWEST_PITCH, beat * STEPS, (beat + 1) * STEPS), len(chords))


@pytest.mark.parametrize(
    ("after", "share"),
    [((50, 57, 65, 69), 1), ((50, 53, 62, 74), 1), ((47, 55, 62, 74), 0), ((48, 55, 64, 72), 0), ((50, 57), 0)],
    ids=["fifths", "octaves", "contrary motion", "repeated", "other voices"],
)
def test_only_perfect_intervals_that_move_together_are_parallels(after, share):
    assert parallel_moves(cells((48, 55, 64, 72), after)) == share
