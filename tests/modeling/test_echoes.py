import numpy as np
import pytest
import torch

from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.features.echo_candidates import EVIDENCE, gather_candidates
from beatedit_hf.modeling.features.echoes import EchoSearch
from beatedit_hf.modeling.features.grid import echo_inputs
from beatedit_hf.modeling.networks.echo_attention import EchoAttention
from beatedit_hf.modeling.networks.tensors import as_tensors
from beatedit_hf.music.roll import ACCOMPANIMENT, PITCHES, VOICES
from tests.rolls import random_roll

GAP = slice(68, 76)


def with_a_repeat(semitones, seed=0):
    """Return a search for the gap in a moved repeat of beats 8 to 23, and what the gap held."""
    roll = random_roll(np.random.default_rng(seed), beats=96, density=0.05)
    roll.cells[..., :12] = roll.cells[..., -12:] = 0
    roll.cells[64:80] = np.roll(roll.cells[8:24], semitones, axis=-1)
    gap = np.zeros((96, VOICES), bool)
    gap[GAP, ACCOMPANIMENT] = True
    missing = roll.cells[gap]
    roll.cells[gap] = 0
    return EchoSearch(Excerpt(roll, GAP, gap, "completion")), missing


def test_the_melody_alone_finds_the_repeat_that_fills_a_gap():
    search, _ = with_a_repeat(0)
    assert search.literal.beat[:, ACCOMPANIMENT, -1, 0].tolist() == list(range(12, 20))


@pytest.mark.parametrize("semitones", range(-12, 13))
def test_the_likest_candidate_is_the_repeat_moved_to_the_gaps_key(semitones):
    search, missing = with_a_repeat(semitones, seed=semitones + 12)
    candidates = gather_candidates(search)
    beat, voice = np.divmod(np.nonzero(candidates.found)[0], VOICES)
    likeness = candidates.evidence[:, 0] * (voice == ACCOMPANIMENT)
    likest = [np.argmax(likeness * (beat == index)) for index in range(len(missing))]
    assert np.array_equal(candidates.cells[likest], missing)


def test_a_beat_is_never_its_own_echo():
    roll = random_roll(np.random.default_rng(0), beats=40)
    search = EchoSearch(Excerpt(roll, slice(None), np.ones((40, VOICES), bool), "correction"))
    for echoes in (search.literal, search.moved):
        assert np.abs(echoes.beat.T - np.arange(40)).min() >= 2


@pytest.mark.parametrize("density", [0.0, 0.03, 1.0])
@pytest.mark.parametrize("beats", [1, 2, 3, 5, 30])
def test_trust_is_a_share_however_short_silent_or_dense_the_piece(beats, density):
    roll = random_roll(np.random.default_rng(beats), beats, density)
    candidates = gather_candidates(EchoSearch(Excerpt(roll, slice(None), np.ones((beats, VOICES), bool), "editing")))
    assert candidates.evidence.shape == (candidates.found.sum(), EVIDENCE)
    assert candidates.found.any() == (density > 0) or beats < 30
    assert not candidates.found.any() or beats > 2

    votes = EchoAttention(2, 8, 8)(as_tensors(echo_inputs(candidates, roll.cells.reshape(-1, PITCHES))))
    by_slot = torch.split(votes.trust, candidates.found.sum(1).tolist())
    assert all((trust >= 0).all() and (trust.sum(0) <= 1 + 1e-5).all() for trust in by_slot)
    assert votes.for_slots.isfinite().all() and votes.for_cells.isfinite().all()
