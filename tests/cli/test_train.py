import json

import datasets
import pytest

from beatedit_hf import BeatEditConfig
from beatedit_hf.checkpoints import PROOFREADER
from beatedit_hf.cli import main
from beatedit_hf.training import load_pieces
from tests.training.tiny import BERT, GRID, QUICK_OPTIONS, same_weights, set_options, weights, write_pieces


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
    assert train("correction", "--patience=0") == 0
    printed = capsys.readouterr()
    assert printed.out.split()[:4] == ["Validation", "before", "after", "loss"]
    for part in ("Skipped:", "broken.mid", "2/2", "editing and completion were kept but not trained"):
        assert part in printed.err
    assert (tmp_path / "out/training-curves.png").read_bytes().startswith(b"\x89PNG")
    assert main(["correct", "music/0.mid", "-o", "fixed.mid", "--model", "out"]) == 0


def test_a_fine_tune_that_only_gets_worse_keeps_the_starting_weights(train, tmp_path, capsys):
    assert train("correction", "--learning-rate=0.3") == 0
    printed = capsys.readouterr()
    assert "The starting weights were the best" in printed.out
    assert "may have got worse" not in printed.err + (tmp_path / "out/README.md").read_text()
    assert same_weights(weights(tmp_path / "out"), weights(PROOFREADER))
    assert BeatEditConfig.from_pretrained("out").stale == {}


@pytest.mark.parametrize(("options", "share"), [([], "75.0"), (["--share", "bands=0.6"], "60.0")])
def test_a_folders_name_gives_it_no_share_and_the_run_prints_its_own(options, share, train, tmp_path, capsys):
    for folder, numbers in {"train/bands": range(3), "train/misc": [3], "validation/misc": [4]}.items():
        write_pieces(tmp_path / "sorted" / folder, numbers)
    assert train("correction", "--data=sorted", *options) == 0
    assert f"Examples: {share}% from bands" in capsys.readouterr().err


def test_epochs_set_the_length_and_checkpointed_activations_change_nothing(train, tmp_path):
    command = ["train", "all", "--data=music", "--preset=compact", *set_options(GRID), *QUICK_OPTIONS[2:], "--epochs=2"]
    assert main([*command, "--output=plain"]) == main([*command, "--output=lean", "--activation-checkpointing"]) == 0
    assert recipe_in(tmp_path / "plain")["steps"] == 4
    assert same_weights(weights(tmp_path / "plain"), weights(tmp_path / "lean"))


def test_a_model_is_scored_only_on_pieces_that_it_was_not_trained_on(train, tmp_path, capsys):
    def scored(*options):
        assert main(["evaluate", "correction", "--data=copy", "--protocols=paper", "--json=report.json", *options]) == 0
        return len(json.loads((tmp_path / "report.json").read_text())["paper"]["pieces"])

    assert train("correction", "--preset=compact", *set_options(GRID)) == 0
    write_pieces(tmp_path / "copy", range(7))
    unseen = 2 + len(load_pieces("music", "validation"))
    assert (scored("--model=out"), scored("--unseen-by=out"), scored()) == (unseen, unseen, 7)
    assert f"Left out {7 - unseen} pieces that the model was trained on." in capsys.readouterr().err


def test_a_model_is_calibrated_only_on_pieces_that_it_was_not_trained_on(train, capsys):
    assert train("correction", "--preset=compact", *set_options(GRID)) == 0
    assert main(["calibrate", "out", "--data=music"]) == 0
    assert f"calibrated on {len(load_pieces('music', 'validation'))} piece" in capsys.readouterr().out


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
        (["--share", "pop=0.5"], "no corpus 'pop' to give a share to"),
        (["--share", "music"], "CORPUS=SHARE"),
        (["--share", "a=0.6", "--share", "b=0.6"], "and so must their sum"),
        (["--epochs", "2"], "give one of the two"),
        (["--report-to", "diary"], "'diary' is not an installed tracker"),
        (["--exclude", "pop"], "no corpus 'pop'"),
        (["--recipe", "paper-pretraining"], "cannot be trained for correction"),
    ],
)
def test_bad_input_gets_one_sentence_and_writes_nothing(options, sentence, train, tmp_path, capsys):
    assert train("correction", *options) == 1
    assert sentence in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "out").exists()
