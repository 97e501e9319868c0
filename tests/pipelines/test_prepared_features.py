from dataclasses import replace

import numpy as np

from tests.builders import melody, repitched, song

SLIPPED = song(tune=repitched(melody(), 22, 1))


def test_preprocess_computes_the_features(correct, monkeypatch):
    job, expected = correct.preprocess(SLIPPED, source="played"), correct(SLIPPED, source="played")
    with monkeypatch.context() as patch:
        patch.delattr("beatedit_hf.modeling.features.inputs.grid_inputs")
        assert correct.postprocess(correct.forward(job)) == expected
    assert correct.postprocess(correct.forward(job)) == expected  # they have been let go, and are computed again


def test_a_job_with_another_draft_does_not_use_them(correct):
    clean = correct.preprocess(song())
    _, candidates = correct.forward(replace(clean, prepared=correct.preprocess(SLIPPED).prepared))
    assert np.array_equal(candidates.cue("doubt"), correct.forward(clean)[1].cue("doubt"))
