import numpy as np

from beatedit_hf.modeling.decoding.rounds import Decoding, Proposal, revise
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.music.roll import VOICES
from tests.rolls import random_roll, tiny_config


class Eraser:
    """Proposes to take out pitch 0, and notes how many beats it was shown."""

    def __init__(self, confidence=0.9):
        self.confidence, self.beats = confidence, []

    def __call__(self, drafts):
        cells = drafts.layout.cells.copy()
        cells[:, 0] = 0
        self.beats.append(len(cells) // VOICES)
        return Proposal(cells, np.full(cells.shape, self.confidence), np.zeros(cells.shape))


def long_piece(marked):
    roll = random_roll(np.random.default_rng(0), beats=900)
    roll.cells[:, :, 0] = 0
    roll.cells[marked, :, 0] = 53
    return Excerpt(roll, slice(None), np.ones((900, VOICES), bool), "correction")


def test_windows_cover_every_beat_of_a_long_piece():
    revision = revise(tiny_config(), Eraser(), long_piece(slice(None)), Decoding(rounds=1))
    assert not revision.roll.cells[:, :, 0].any()


def test_a_piece_that_fits_a_window_is_read_once():
    roll, eraser = random_roll(np.random.default_rng(0), beats=40), Eraser()
    revise(
        tiny_config(), eraser, Excerpt(roll, slice(None), np.ones((40, VOICES), bool), "correction"), Decoding(rounds=1)
    )
    assert eraser.beats == [40]


def test_a_later_round_runs_only_around_a_change_and_stops_when_nothing_changes():
    once, often = Eraser(), Eraser()
    revise(tiny_config(), once, long_piece(400), Decoding(rounds=1))
    revise(tiny_config(), often, long_piece(400), Decoding(rounds=10))
    assert often.beats[:-1] == once.beats
    assert often.beats[-1] < 40


def test_a_beat_is_run_again_only_if_enough_of_it_changed():
    enough, too_few = Eraser(), Eraser()
    revise(tiny_config(), enough, long_piece(400), Decoding(revisit=2))
    revise(tiny_config(), too_few, long_piece(400), Decoding(revisit=3))
    assert enough.beats[:-1] == too_few.beats


def test_an_uncertain_change_is_suggested_and_not_made():
    revision = revise(tiny_config(), Eraser(confidence=0.3), long_piece(400), Decoding(commit=0.5))
    assert revision.roll.cells[400, :, 0].all()
    assert not revision.suggested[400, :, 0].any()


def test_a_long_silence_is_read_as_a_short_one():
    piece, eraser = long_piece([3, 898]), Eraser()
    piece.roll.cells[20:880] = 0
    revision = revise(tiny_config(), eraser, piece, Decoding(rounds=1))
    assert sum(eraser.beats) < 80
    assert np.array_equal(revision.roll.cells, piece.roll.cells * (np.arange(88) > 0))
    assert np.flatnonzero(revision.confidence.any((1, 2))).tolist() == [3, 898]
