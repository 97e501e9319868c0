from collections import Counter

import numpy as np
from datasets import Dataset

from beatedit_hf import BeatEditConfig
from beatedit_hf.training import RECIPES, DraftDataset, load_pieces
from beatedit_hf.training.drafts.corruptions import SlotNotes, roughen
from tests.builders import song
from tests.rolls import random_roll


def examples(task, recipe, count):
    pieces, config = load_pieces(Dataset.from_dict({"midi": [song(4)]})), BeatEditConfig.from_preset("paper")
    return list(DraftDataset(pieces, config, task, examples=count, mix=RECIPES[recipe].mix))


def test_pretraining_transposes_seven_pieces_in_ten_by_up_to_five_semitones_and_varies_nothing_else():
    plain = np.argwhere(examples("correction", "paper-seqtag", 1)[0].target.cells)
    moves = [np.argwhere(example.target.cells) - plain for example in examples("pretraining", "paper-pretraining", 250)]
    assert all((move == [0, 0, move[0, 2]]).all() for move in moves)
    shifts = Counter(move[0, 2] for move in moves)
    assert sorted(shifts) == list(range(-5, 6))
    assert 0.28 < shifts[0] / len(moves) < 0.45  # 0.3, and an eleventh of the rest


def test_a_gap_is_one_empty_span_of_an_eighth_to_a_half_of_the_window():
    for example in examples("completion", "paper-tagfill", 20):
        beats, voices = np.nonzero(example.draft.editable)
        assert (voices == 1).all() and 2 <= len(beats) == np.ptp(beats) + 1 <= 8
        assert np.array_equal(example.draft.roll.cells, example.target.cells * ~example.draft.editable[..., None])


def test_the_papers_last_level_rewrites_nearly_all_of_the_accompaniment():
    rng = np.random.default_rng(0)
    cells = random_roll(rng, 400).cells
    rough, sounding = roughen(SlotNotes.of_cells(cells), 4, rng, erase=False).cells(), cells[:, 1].any(1)
    assert np.array_equal(rough[:, 0], cells[:, 0])
    assert 0.02 < (rough == cells)[sounding, 1].all(1).mean() < 0.25
    assert 0.3 < rough[sounding, 1].any(1).mean() < 0.7
