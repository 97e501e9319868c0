import numpy as np
import pytest
import torch
from transformers import EvalPrediction

from beatedit_hf import BeatEditForTagging, BeatTokenizer
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.training import compute_metrics
from tests.builders import melody, repitched, song


def test_the_figures_are_shares_of_the_summed_counts():
    counts = np.array([[0, 6, 1, 3, 2, 10, 1], [0, 4, 2, 2, 1, 10, 0], [2, 8, 6, 4, 1, 0, 0]])
    assert compute_metrics(EvalPrediction((np.zeros((3, 5, 2)), counts), None)) == pytest.approx(
        {
            "correction_recovery": 0.7,
            "correction_beat_exact_match": 0.6,
            "correction_clean_beats_changed": 0.05,
            "completion_recovery": 0.25,
            "completion_beat_exact_match": 0.25,
        }
    )
    assert compute_metrics(EvalPrediction(np.zeros((3, 5, 7)), None)) == {}


def test_a_mended_note_is_counted():
    draft, target = BeatTokenizer()([song(tune=repitched(melody(), 22, 1)), song()], return_tensors="pt")["input_ids"]
    with torch.no_grad():
        counts = BeatEditForTagging.from_pretrained(BUNDLED)(draft[None], labels=target[None]).counts
    sounding = BeatTokenizer().decode_roll(target).cells.any(-1).sum()
    assert counts.tolist() == [[0, 2, 0, 1, 1, sounding - 1, 0]]
