import numpy as np
import pytest
from symusic import Score

from beatedit_hf.music.voices.hands import split_hands

TUNE = [72, 74, 76, 79, 77, 76, 74, 71]


def minuet(bars, without_left_hand=()):
    """Rows of onset, offset, pitch and hand: a tune in eighths over a bass and chords."""
    rows = []
    for bar in range(bars):
        rows += [(16 * bar + 2 * at, 16 * bar + 2 * at + 2, pitch, 0) for at, pitch in enumerate(TUNE)]
        if bar not in without_left_hand:
            chords = {0: [48], 4: [55, 60, 64], 8: [43], 12: [55, 59, 62]}
            rows += [(16 * bar + at, 16 * bar + at + 4, pitch, 1) for at in chords for pitch in chords[at]]
    return np.array(rows, float).T


def test_left_hand_chords_may_reach_above_middle_c():
    *notes, hand = minuet(8)
    assert split_hands(*notes).tolist() == hand.tolist()


def test_the_tune_stays_in_the_right_hand_while_the_left_rests():
    *notes, hand = minuet(12, without_left_hand=range(4, 8))
    assert split_hands(*notes).tolist() == hand.tolist()


def test_a_repeat_is_split_as_before():
    rng = np.random.default_rng(0)
    onset, pitch = rng.integers(0, 64, 80), rng.integers(45, 80, 80)
    onset = np.concatenate([onset + 64 * repeat for repeat in range(4)]).astype(float)
    hands = split_hands(onset, onset + 2, np.tile(pitch, 4)).reshape(4, -1)
    assert 0.2 < hands.mean() < 0.8
    assert hands[1].tolist() == hands[2].tolist()


def test_order_and_long_rests_do_not_matter():
    onset, offset, pitch, hand = minuet(8)
    late = 1e12 * (onset >= 64)
    assert split_hands((onset + late)[::-1], (offset + late)[::-1], pitch[::-1]).tolist() == hand[::-1].tolist()


@pytest.mark.parametrize(("pitches", "hands"), [([], []), ([76], [0]), ([36], [1]), ([40, 76], [1, 0])])
def test_the_smallest_pieces(pitches, hands):
    onset = np.zeros(len(pitches))
    assert split_hands(onset, onset, np.array(pitches, int)).tolist() == hands


@pytest.mark.parametrize(("corpus", "least"), [("keyboard", 0.89), ("pop909", 0.83)])
def test_agrees_with_real_staves(shared, corpus, least):
    agreement = []
    for file in sorted((shared / "corpus" / "validation" / corpus).glob("*.mid")):
        score = Score(file)
        rows = [
            (4 * note.time / score.tpq, 4 * note.end / score.tpq, note.pitch, track.name.endswith(("LH", "PIANO")))
            for track in score.tracks
            for note in track.notes
        ]
        *notes, hand = np.array(rows).T
        agreement.append(np.mean(split_hands(*notes) == hand))
    assert np.mean(agreement) > least
