"""The fit of scores for typed music, in which real proofs have a limited say."""

import numpy as np
import pytest

from beatedit_hf.pipelines.scores import KINDS, calibrated, sigmoid
from beatedit_hf.training.calibration.score_weights import fit_scores, fit_written_scores


def trial(careful, log_odds_lost, seed):
    """The cues are the confidence, the bias and "careful"."""
    rng = np.random.default_rng(seed)
    confidence = rng.normal(0, 2, 4000)
    cues = np.c_[confidence, np.ones(4000), np.full(4000, careful)]
    return dict.fromkeys(KINDS, (cues, rng.random(4000) < sigmoid(confidence - log_odds_lost)))


def test_proofs_lower_the_scores_in_careful_pieces_alone():
    planted, proofs = [trial(0, 0, seed=0)], [trial(1, 3, seed=1), trial(0, 3, seed=2)]
    weights = fit_written_scores(planted, proofs)["change"]
    assert weights[:-1] == fit_scores(planted)["change"][:-1]
    usual, careful = calibrated(np.array([[3, 1, 0], [3, 1, 1]]), weights)
    assert (usual, careful) == pytest.approx((0.95, 0.5), abs=0.04)


def test_without_enough_planted_faults_nothing_is_fitted():
    assert fit_written_scores([], [trial(1, 3, seed=0)]) == {}
