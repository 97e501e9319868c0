import json

import datasets
import pytest

from beatedit_hf import BeatEditConfig
from beatedit_hf.cli import main
from tests.training.tiny import BERT, GRID, QUICK_OPTIONS, set_options, write_pieces


@pytest.fixture
def train(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(datasets.config, "HF_DATASETS_CACHE", tmp_path / "cache")
    write_pieces(tmp_path / "music", range(5))
    return lambda task, *options: main(["train", task, "--data", "music", "--output", "out", *QUICK_OPTIONS, *options])


def recipe_in(folder):
    return json.loads((folder / "training.json").read_text())["settings"]["recipe"]


def test_the_bundled_model_is_fine_tuned_and_then_corrects(train, tmp_path, capsys):
    (tmp_path / "music/broken.mid").write_bytes(b"no music")
    assert train("correction") == 0
    printed = capsys.readouterr()
    assert printed.out.split()[:4] == ["Validation", "before", "after", "loss"]
    for part in ("Skipped:", "broken.mid", "2/2", "editing and completion were kept but not trained"):
        assert part in printed.err
    assert (tmp_path / "out/training-curves.png").read_bytes().startswith(b"\x89PNG")
    assert main(["correct", "music/0.mid", "-o", "fixed.mid", "--model", "out"]) == 0


def test_options_reach_the_config_and_the_recipe(train, tmp_path):
    options = ["--preset=compact", "--scheme=a", "--set=cross_tasks=true", "--set=head=linear", *set_options(GRID)]
    assert train("all", *options, "--learning-rate=0.006", "--clean=0.25", "--misprints=0.1", "--workers=1") == 0
    config, recipe = BeatEditConfig.from_pretrained("out"), recipe_in(tmp_path / "out")
    assert (config.scheme, config.cross_tasks, config.head, config.hidden_size) == ("A", True, "linear", 32)
    assert recipe["muon_rate"] == pytest.approx(0.02)
    assert (recipe["mix"]["clean"], recipe["mix"]["misprints"]) == (0.25, 0.1)


@pytest.mark.parametrize(("preset", "sizes", "rate"), [("paper", BERT, 3e-4), ("compact", GRID, 2.1e-3)])
def test_a_backbone_is_trained_on_by_the_recipe_of_its_architecture(preset, sizes, rate, train, tmp_path):
    assert train("pretraining", "--preset", preset, "--output", "backbone", *set_options(sizes)) == 0
    assert train("editing", "--model", "backbone") == 0
    assert recipe_in(tmp_path / "out")["learning_rate"] == rate


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        (["--data", "absent"], "absent does not exist."),
        (["--model", "music"], "music is not a checkpoint folder"),
        (["--model", "music", "--preset", "paper"], "give one of the two"),
        (["--output", "music/0.mid"], "cannot be written"),
        (["--set", "dropout"], "KEY=VALUE"),
        (["--max-steps", "0"], "steps must be above 0"),
        (["--learning-rate", "nan"], "learning rate must be above 0"),
        (["--seed", "-1"], "seed"),
        (["--clean", "2"], "between 0 and 1"),
        (["--misprints", "-0.5"], "misprints must lie between 0 and 1"),
        (["--exclude", "pop"], "no corpus 'pop'"),
        (["--recipe", "paper-pretraining"], "cannot be trained for correction"),
    ],
)
def test_bad_input_gets_one_sentence_and_writes_nothing(options, sentence, train, tmp_path, capsys):
    assert train("correction", *options) == 1
    assert sentence in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "out").exists()
