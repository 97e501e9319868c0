from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from beatedit_hf import BeatEditConfig, BeatEditForTagging
from beatedit_hf.checkpoints import PROOFREADER
from beatedit_hf.music.piece import read_piece
from beatedit_hf.training.loop.initial_model import from_checkpoint
from tests.builders import key_signature, melody, repitched, song

FORMAT_1 = Path(__file__).parent / "format-1"
PIECE = read_piece(song(tune=repitched(melody(), 22, 1)))


def doubt(model, roll, source=None):
    return model.edit(roll, "correction", source=source).doubt


def test_a_piece_knows_its_key_signatures_and_staves():
    piece = read_piece(song(8, events=[(0, key_signature(1)), (4 * 1920, key_signature(-1))]))
    assert piece.signatures.tolist() == 16 * [1] + 16 * [-1]
    roll = piece.notated_roll
    assert np.array_equal(roll.staves, (roll.cells > 0) * np.array([1, 2])[:, None])


@pytest.mark.parametrize("change", ["source", "signatures", "staves"])
def test_the_proofreader_reads_each_optional_input(change):
    model, roll = BeatEditForTagging.from_pretrained(PROOFREADER), PIECE.notated_roll
    other = {"source": roll, "signatures": replace(roll, signatures=roll.signatures + 3)}.get(
        change, replace(roll, staves=None)
    )
    before, after = doubt(model, roll, "written"), doubt(model, other, "scanned" if change == "source" else "written")
    assert np.abs(before - after).max() > 1e-4


def test_an_older_model_ignores_them_and_is_unchanged_by_gaining_them():
    old = BeatEditForTagging.from_pretrained(FORMAT_1)
    new = from_checkpoint(old, BeatEditForTagging, {"notation_inputs": True}).eval()
    assert not BeatEditConfig.from_pretrained(FORMAT_1).notation_inputs
    for model in (old, new):
        assert np.allclose(doubt(model, PIECE.notated_roll, "scanned"), doubt(old, PIECE.roll), atol=1e-6)
