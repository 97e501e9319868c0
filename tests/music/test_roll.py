import numpy as np
import pytest

from beatedit_hf.music.roll import HELD, ONSET, PITCHES, PLACE_VALUES, STEPS, VOICES, GridNotes, draw_cells


@pytest.mark.parametrize("seed", range(30))
def test_an_onset_wins_over_a_held_step_and_what_lies_off_the_roll_is_cut(seed):
    rng = np.random.default_rng(seed)
    beats, count = int(rng.integers(1, 6)), 2 * seed
    start = rng.integers(-6, beats * STEPS + 3, count)
    keys = rng.choice([-1, 0, 1, PITCHES - 1, PITCHES], count)  # so few that notes overlap and double each other
    notes = GridNotes(rng.integers(VOICES, size=count), keys, start, start + rng.integers(1, 12, count))

    states = np.zeros((VOICES, PITCHES, beats * STEPS), int)
    rows = [row for row in zip(*vars(notes).values(), strict=True) if 0 <= row[1] < PITCHES]
    for voice, key, first, end in rows:
        states[voice, key, max(first, 0) : max(end, 0)] = HELD
    for voice, key, first, _ in rows:
        states[voice, key, max(first, 0) : max(first + 1, 0)] = ONSET
    wanted = states.reshape(VOICES, PITCHES, beats, STEPS) @ PLACE_VALUES
    assert np.array_equal(draw_cells(notes, beats), wanted.transpose(2, 0, 1))
