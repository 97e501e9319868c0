from dataclasses import replace

import numpy as np
import pytest
import torch

from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.modeling.features.echo_candidates import EVIDENCE, gather_candidates
from beatedit_hf.modeling.features.echoes import literal_echoes, moved_echoes
from beatedit_hf.modeling.features.grid import echo_inputs, grid_inputs
from beatedit_hf.modeling.features.strip import MARGIN, Strip
from beatedit_hf.modeling.networks.echo_attention import EchoAttention
from beatedit_hf.modeling.networks.tensors import as_tensors
from beatedit_hf.music.chords import chord_code
from beatedit_hf.music.roll import ACCOMPANIMENT, PITCHES, STEPS, VOICES
from beatedit_hf.pipelines.loading import load_model
from tests.rolls import random_roll

GAP = slice(68, 76)


def with_a_repeat(semitones, seed=0):
    """Return a strip whose window is a gap in a moved repeat of beats 8 to 23, and what the gap held."""
    roll = random_roll(np.random.default_rng(seed), beats=96, density=0.05)
    roll.cells[..., :12] = roll.cells[..., -12:] = 0
    roll.cells[64:80] = np.roll(roll.cells[8:24], semitones, axis=-1)
    gap = np.zeros((96, VOICES), bool)
    gap[GAP, ACCOMPANIMENT] = True
    missing = roll.cells[gap]
    roll.cells[gap] = 0
    return Strip([Excerpt(roll, GAP, gap, "completion")]), missing


def test_the_melody_alone_finds_the_repeat_that_fills_a_gap():
    strip, _ = with_a_repeat(0)
    assert (literal_echoes(strip).beat[:, ACCOMPANIMENT, -1, 0] - MARGIN).tolist() == list(range(12, 20))


@pytest.mark.parametrize("semitones", range(-12, 13))
def test_the_likest_candidate_is_the_repeat_moved_to_the_gaps_key(semitones):
    strip, missing = with_a_repeat(semitones, seed=semitones + 12)
    candidates = gather_candidates(strip, literal_echoes(strip))
    beat, voice = np.divmod(np.nonzero(candidates.found)[0], VOICES)
    likeness = candidates.evidence[:, 0] * (voice == ACCOMPANIMENT)
    likest = [np.argmax(likeness * (beat == index)) for index in range(len(missing))]
    assert np.array_equal(candidates.cells[likest], missing)


def test_a_beat_is_never_its_own_echo():
    roll = random_roll(np.random.default_rng(0), beats=40)
    strip = Strip([Excerpt(roll, slice(None), np.ones((40, VOICES), bool), "correction")])
    for echoes in (literal_echoes(strip), moved_echoes(strip)):
        assert np.abs(echoes.beat.T - strip.window).min() >= 2


@pytest.mark.parametrize("density", [0.0, 0.03, 1.0])
@pytest.mark.parametrize("beats", [1, 2, 3, 5, 30])
def test_trust_is_a_share_however_short_silent_or_dense_the_piece(beats, density):
    roll = random_roll(np.random.default_rng(beats), beats, density)
    strip = Strip([Excerpt(roll, slice(None), np.ones((beats, VOICES), bool), "editing")])
    candidates = gather_candidates(strip, literal_echoes(strip))
    assert candidates.evidence.shape == (candidates.found.sum(), EVIDENCE)
    assert candidates.found.any() == (density > 0) or beats < 30
    assert not candidates.found.any() or beats > 2

    votes = EchoAttention(2, 8, 8)(as_tensors(echo_inputs(candidates, roll.cells.reshape(-1, PITCHES))))
    by_slot = torch.split(votes.trust, candidates.found.sum(1).tolist())
    assert all((trust >= 0).all() and (trust.sum(0) <= 1 + 1e-5).all() for trust in by_slot)
    assert votes.for_slots.isfinite().all() and votes.for_cells.isfinite().all()


@pytest.mark.parametrize("seed", range(6))
def test_an_excerpt_has_the_same_features_in_any_batch(seed):
    rng, config, excerpts = np.random.default_rng(seed), load_model().config, []
    for beats in rng.permutation([1, 3, 20, 50, 90]):
        roll, start = random_roll(rng, beats, rng.choice([0.0, 0.02, 0.1])), rng.integers(beats)
        roll = replace(roll, chords=np.full((beats, STEPS), chord_code(0, (4, 7)), np.int32))
        window = slice(start, rng.integers(start, beats) + 1)
        excerpts.append(Excerpt(roll, window, rng.random((beats, VOICES)) < 0.3, rng.choice(["editing", "completion"])))
    together, *alone = (grid_inputs(config, Drafts(config.label_tokens, of)) for of in (excerpts, *zip(excerpts)))
    names = "cell_features class_features note_features reference_patterns echo_evidence chord_slots chord_classes"
    for name in names.split():
        joined = np.concatenate([features[name] for features in alone], axis=int(name == "cell_features"))
        np.testing.assert_allclose(together[name], joined, atol=1e-6, err_msg=name)
