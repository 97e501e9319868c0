from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import torch
from datasets import Dataset

from beatedit_hf import BeatEditConfig, BeatEditError
from beatedit_hf.music.roll import ACCOMPANIMENT
from beatedit_hf.training import RECIPES, DraftCollator, DraftDataset, DraftStream, MaskingCollator, Mix, load_pieces
from beatedit_hf.training.drafts.augment import Passage
from beatedit_hf.training.drafts.examples import make_example
from tests.builders import BEAT, accompaniment, melody, repitched, song, without_bars
from tests.rolls import tiny_config
from tests.training.tiny import write_pieces

CONFIG = BeatEditConfig()
UNVARIED = Mix(vary=False)


def fingerprints(examples):
    return [example.draft.roll.cells.tobytes() for example in examples]


def write_pairs(folder, **drafts):
    for name, draft in drafts.items():
        for side, content in {"draft": draft, "final": song(8)}.items():
            (folder / side).mkdir(exist_ok=True)
            (folder / side / f"{name}.mid").write_bytes(content)
    return folder


def test_examples_depend_on_the_seed_the_epoch_and_the_index_alone(music):
    def drawn(seed, epoch):
        drafts = DraftDataset(load_pieces(music), CONFIG, "all", examples=6, seed=seed)
        drafts.set_epoch(epoch)
        return fingerprints(drafts)

    assert drawn(0, 0) == drawn(0, 0)
    assert len({*drawn(0, 0), *drawn(0, 1), *drawn(1, 0)}) > 15


def test_the_share_of_a_corpus_that_is_absent_goes_to_the_others(tmp_path):
    write_pieces(tmp_path / "train/a", [0])
    (write_pieces(tmp_path / "train/b", []) / "long.mid").write_bytes(song(12))
    write_pieces(tmp_path / "validation", [1])
    shares = {"a": 0.2, "absent": 0.7}
    drafts = DraftDataset(load_pieces(tmp_path), CONFIG, examples=150, mix=UNVARIED, corpus_shares=shares)
    assert np.mean([len(example.target) < 40 for example in drafts]) == pytest.approx(0.2, abs=0.1)


def test_a_stream_goes_on_past_its_end_with_fresh_drafts(music):
    stream = DraftStream(load_pieces(music).to_iterable_dataset(), CONFIG, pool=2)
    drawn = fingerprints(islice(stream, 30))
    assert len(set(drawn)) > 25
    assert fingerprints(islice(stream, 30)) == drawn


def test_an_empty_stream_and_an_unknown_task_are_refused(music):
    with pytest.raises(BeatEditError, match="stream holds no music"):
        next(iter(DraftStream(load_pieces(Dataset.from_dict({"midi": [b"no"]}), stream=True), CONFIG)))
    with pytest.raises(BeatEditError, match="no task 'fixing'"):
        DraftDataset(load_pieces(music), CONFIG, "fixing")


def test_a_real_draft_takes_the_place_of_corruption(tmp_path):
    write_pairs(tmp_path, slipped=song(8, tune=repitched(melody(8), 5, 1)))
    for example in DraftDataset(load_pieces(tmp_path), CONFIG, examples=5):
        beat, _, key = np.nonzero(example.draft.roll.cells != example.target.cells)
        assert beat.tolist() == [5, 5]
        assert key[1] - key[0] == 1


def test_a_real_gap_is_the_bars_that_the_draft_leaves_empty(tmp_path):
    pairs = Dataset.from_dict({"draft": [song(8, backing=without_bars(accompaniment(8), 3, 4))], "final": [song(8)]})
    draft = DraftDataset(load_pieces(pairs), CONFIG, "completion")[0].draft
    assert np.argwhere(draft.editable).tolist() == [[beat, ACCOMPANIMENT] for beat in range(8, 16)]


def test_pairs_that_are_incomplete_or_do_not_line_up_are_skipped(tmp_path, caplog):
    tune, backing = ([n._replace(tick=n.tick + 4 * BEAT) for n in notes] for notes in (melody(8), accompaniment(8)))
    write_pairs(tmp_path, good=song(8), late=song(tune=tune, backing=backing), lonely=song(8))
    (tmp_path / "final/lonely.mid").unlink()
    assert load_pieces(tmp_path)["name"][:] == ["good.mid"]
    assert "late.mid do not line up" in caplog.text
    assert "lonely.mid does not exist" in caplog.text


def test_the_collator_pads_drafts_and_labels(music):
    examples = list(DraftDataset(load_pieces(music), CONFIG, "all", examples=4, window=48))
    batch = DraftCollator(CONFIG)(examples)
    assert torch.equal(batch["attention_mask"] == 0, batch["input_ids"] == CONFIG.pad_token_id)
    assert (batch["labels"] == CONFIG.eos_token_id).sum(1).tolist() == [1] * 4
    assert batch["window"].diff().ravel().tolist() == [len(example.target) for example in examples]


@pytest.mark.parametrize("scheme", "BD")
def test_masking_follows_the_paper(scheme, music):
    config = BeatEditConfig.from_preset("paper", scheme=scheme)
    batch = MaskingCollator(config)(list(DraftDataset(load_pieces(music), config, "pretraining", examples=80)))
    ids, labels, tokens = batch["input_ids"], batch["labels"], config.tokens
    selected = labels >= 0
    assert (labels[selected] < tokens.music_size).all()
    assert selected.sum() / (selected | (ids < tokens.music_size)).sum() == pytest.approx(0.15, abs=0.015)
    assert (ids[selected] == tokens.mask).float().mean() == pytest.approx(0.8, abs=0.04)
    assert (ids[selected] == labels[selected]).float().mean() == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize("scheme", "ABD")
def test_the_papers_windows_reach_the_last_positions_and_no_further(scheme):
    config, planned = BeatEditConfig.from_preset("paper", scheme=scheme), RECIPES["paper-iteredit"]
    pieces = load_pieces(Dataset.from_dict({"midi": [song(160)]}))
    examples = list(DraftDataset(pieces, config, "editing", examples=6, window=planned.window, mix=planned.mix))
    longest = DraftCollator(config)(examples)["labels"].shape[1]
    assert 0.9 * config.window_tokens < longest <= config.window_tokens


@pytest.mark.parametrize("task", ["correction", "editing"])
def test_clean_drafts_are_their_own_targets(task, music):
    examples = DraftDataset(load_pieces(music), CONFIG, task, examples=8, mix=Mix(clean=1.0))
    assert all(np.array_equal(e.draft.roll[e.draft.window].cells, e.target.cells) for e in examples)


def test_a_longer_piece_is_drawn_more_often_but_less_than_in_proportion():
    pieces = load_pieces({split: Dataset.from_dict({"midi": [song(2), song(16)]}) for split in ("train", "valid")})
    drafts = DraftDataset(pieces, CONFIG, "pretraining", examples=300, mix=UNVARIED)
    assert np.mean([len(example.target) < 10 for example in drafts]) == pytest.approx(1 / (1 + 8**0.7), abs=0.05)


@pytest.mark.parametrize("task", ["correction", "editing", "completion", "pretraining"])
def test_a_clip_has_a_few_bars_and_nothing_around_them(task, tmp_path):
    (tmp_path / "long.mid").write_bytes(song(64))
    drafts = DraftDataset(load_pieces(tmp_path), CONFIG, task, examples=12, mix=Mix(vary=False, clips=1.0))
    assert max(len(example.draft.roll) for example in drafts) <= 8 * 4


def test_a_clip_without_a_key_gets_that_of_its_draft_and_not_of_its_target(music):
    passage = replace(Passage.of_row(load_pieces(music)[0]), signatures=None)
    notes = passage.staff_notes()
    in_c, in_d = (passage.notated_roll(replace(notes, key=notes.key + up)).signatures for up in (0, 2))
    assert set(in_d - in_c) == {2}


def test_only_the_chosen_tasks_come_with_chords(music):
    config, mix = tiny_config(chord_inputs=True), Mix(chords=1.0, chord_tasks=("editing",))
    drafts = DraftDataset(load_pieces(music), config, {"correction": 1, "editing": 1}, examples=12, mix=mix)
    seen = {(example.draft.task, example.draft.roll.chords is not None) for example in drafts}
    assert seen == {("correction", False), ("editing", True)}


def test_a_single_line_is_one_staff_as_the_melody(music):
    drafts = DraftDataset(load_pieces(music), CONFIG, examples=12, mix=Mix(vary=False, single_lines=1.0))
    assert not any(example.target.cells[:, ACCOMPANIMENT].any() for example in drafts)
    assert {example.target.cells[..., :40].any() for example in drafts} == {True, False}  # the bass, or the tune


@pytest.mark.parametrize("task", ["correction", "editing", "completion"])
def test_a_note_played_just_before_the_first_beat_gives_a_window_of_the_opening(task):
    onset = np.array([-0.3])
    piece = Passage(np.array([ACCOMPANIMENT]), np.array([40]), onset, onset + 4, np.arange(400) % 4 == 0, (4, 4), None)
    for seed in range(10):
        example = make_example(piece, task, CONFIG, 48, UNVARIED, np.random.default_rng(seed))
        assert example.target.cells[0, ACCOMPANIMENT, 40]
