import numpy as np
import pytest

from beatedit_hf import BeatEditError, read_piece
from beatedit_hf.evaluation.protocols.samples import choose_passage, draw_samples
from tests.builders import song


def folder_of(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(song(4))
    return root


def names(*arguments, **options):
    return [sample.name for sample in draw_samples(*arguments, **options)[0]]


def test_corpora_take_turns_and_a_larger_sample_only_adds(tmp_path):
    folder_of(tmp_path, "b/deep/only.mid", *(f"a/{number}.mid" for number in range(8)))
    assert [sample.corpus for sample in draw_samples(tmp_path, 3)[0]] == ["a", "b", "a"]
    assert names(tmp_path, 3) == names(tmp_path, 99)[:3]
    assert names(tmp_path, 99) != names(tmp_path, 99, seed=1)


def test_training_pieces_are_scored_only_when_asked_for(tmp_path):
    with pytest.raises(BeatEditError, match="name the split"):
        names(folder_of(tmp_path, "train/seen.mid"), 9)
    assert names(tmp_path, 9, split="train") == ["seen.mid"]
    assert names(folder_of(tmp_path, "validation/tuned.mid"), 9) == ["tuned.mid"]
    assert names(folder_of(tmp_path, "test/new.mid"), 9) == ["new.mid"]


def test_a_damaged_file_is_named_and_passed_over(tmp_path):
    (tmp_path / "bad.mid").write_bytes(b"no music")
    with pytest.raises(BeatEditError, match=r"no music to score: .*bad\.mid"):
        draw_samples(tmp_path, 9)
    samples, (warning,) = draw_samples(folder_of(tmp_path, "good.mid"), 9)
    assert [sample.name for sample in samples] == ["good.mid"]
    assert "bad.mid" in warning


@pytest.mark.parametrize(("tokens", "beats"), [(1, 4), (100, 20), (119, 20), (10_000, 64)])
def test_a_passage_is_the_whole_bars_that_fit(tokens, beats):
    roll = read_piece(song()).roll  # 20 tokens a bar
    passages = [choose_passage(roll, tokens, np.random.default_rng(seed)) for seed in range(20)]
    assert {(passage.start % 4, passage.stop - passage.start) for passage in passages} == {(0, beats)}
