import re
import shutil
from pathlib import Path

import pytest
from huggingface_hub import ModelCard
from peft import LoraConfig, get_peft_model
from transformers import Trainer, TrainingArguments, pipeline

from beatedit_hf import BeatEditConfig, BeatEditError, BeatEditForIterativeRefinement, BeatEditForTagging
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.training import (
    CREDITS,
    BeatEditTrainer,
    DraftCollator,
    DraftDataset,
    load_pieces,
    train,
    write_model_card,
)
from beatedit_hf.training.hub import publishing
from beatedit_hf.training.hub.credits import credited, notices_for
from tests.training.tiny import GRID, recipe, write_pieces


def test_training_writes_a_card_of_what_was_trained_and_measured(tagger):
    card = ModelCard.load(tagger / "README.md")
    assert [tag for tag in card.data.tags if tag.startswith("beatedit-")] == ["beatedit-correction"]
    for part in ("Scheme B", 'pipeline("beatedit-correction"', "| recovery |", "2 steps", "## Limits", "not recorded"):
        assert part in card.text


def test_figures_credits_and_limits_are_given_as_data(tagger, tmp_path):
    folder = shutil.copytree(tagger, tmp_path / "model")
    figures = {"Unseen songs": {"recovery": {"pop": 0.71234, "hymns": 0.5}, "pieces": {"pop": 46}}}
    text = write_model_card(folder, name="Mine", figures=figures, credits=["pop909"], limits=["No jazz."]).read_text()
    for part in ("# Mine", "| recovery | 0.712 | 0.500 |", "| pieces | 46 |  |", "their own copyright", "- No jazz."):
        assert part in text
    assert "Chopin" not in text


def test_credits_pass_from_a_corpus_to_a_model_and_on_to_the_next(music, tmp_path):
    corpus = write_pieces(tmp_path / "corpus/songs", range(2)).parent
    assert credited(corpus, ["songs"]) == []  # anyone's folder may have this name
    (corpus / "licences").mkdir()
    (corpus / "licences/polish-scores.txt").touch()
    train("correction", corpus, tmp_path / "first", recipe(), changes=GRID)
    train("correction", music, tmp_path / "second", recipe(), model=tmp_path / "first")
    assert "The Fryderyk Chopin Institute" in (tmp_path / "second/README.md").read_text()


def test_the_credits_cover_the_corpus_and_carry_its_notices(shared):
    corpus = shared / "corpus"
    names = [path.name for folder in (corpus / "train", shared / "real") for path in folder.iterdir()]
    assert sorted(credited(corpus, names)) == sorted(CREDITS)
    for licence in ("chopin-first-editions.txt", "polish-scores.txt"):
        lines = (corpus / "licences" / licence).read_text().splitlines()[:5]
        assert "\n".join(lines) in "".join(notices_for(CREDITS))


def test_a_wrong_folder_or_credit_is_refused(tagger, tmp_path):
    with pytest.raises(BeatEditError, match="not a checkpoint folder"):
        write_model_card(tmp_path)
    with pytest.raises(BeatEditError, match="no credit for 'jazz'"):
        write_model_card(tagger, credits=["jazz"])


def test_our_trainer_saves_a_card_with_inherited_credits_and_no_pickle(music, tmp_path):
    model = BeatEditForTagging.from_pretrained(BUNDLED)
    drafts = DraftDataset(load_pieces(music), model.config, examples=2, window=32)
    arguments = TrainingArguments(tmp_path, max_steps=1, eval_strategy="epoch", save_strategy="no")
    trainer = BeatEditTrainer(model, arguments, DraftCollator(model.config), drafts, drafts)
    trainer.train()
    trainer.save_model()
    assert not (tmp_path / "training_args.bin").exists()
    assert all(part in (tmp_path / "README.md").read_text() for part in ("| loss |", "Chopin Institute"))


def test_the_card_warns_of_an_inherited_calibration_until_it_is_refitted(tagger, music, tmp_path):
    start, tuned = shutil.copytree(tagger, tmp_path / "start"), tmp_path / "tuned"
    BeatEditConfig.from_pretrained(start, calibration={"correction": {"add": [1.0] * 6}}).save_pretrained(start)
    train("correction", music, tuned, recipe(), model=start)
    assert "does not refit" in (tuned / "README.md").read_text()
    BeatEditConfig.from_pretrained(tuned, calibration={"correction": {"add": [0.5] * 6}}).save_pretrained(tuned)
    assert "does not refit" not in write_model_card(tuned).read_text()


def tuned(model, music, folder, trainer_class=BeatEditTrainer, task="correction"):
    drafts = DraftDataset(load_pieces(music), model.config, task, examples=2, window=32)
    trainer = trainer_class(model, TrainingArguments(folder, max_steps=1), DraftCollator(model.config), drafts)
    trainer.train()
    trainer.save_model()
    return folder


def test_credits_and_licence_outlive_any_chain_of_fine_tunes_and_the_folders_along_it(tagger, music, tmp_path):
    start = shutil.copytree(tagger, tmp_path / "start")
    write_model_card(start, credits=["keyboard"], license="cc-by-4.0")
    second = tuned(BeatEditForTagging.from_pretrained(start), music, tmp_path / "second", Trainer)
    model = BeatEditForTagging.from_pretrained(second)
    for folder in (start, second):
        shutil.rmtree(folder)
    card = ModelCard.load(tuned(model, music, tmp_path / "third") / "README.md")
    assert "The Fryderyk Chopin Institute" in card.text
    assert "POP909" not in card.text
    assert (card.data.license, card.data.pipeline_tag) == ("cc-by-4.0", "other")


def test_a_licence_is_not_made_up_for_weights_from_elsewhere(tagger):
    assert ModelCard.load(tagger / "README.md").data.license == "unknown"


@pytest.mark.parametrize("trainer_class", [Trainer, BeatEditTrainer])
def test_a_trainers_card_names_the_stale_heads(trainer_class, tagger, music, tmp_path):
    tuned(BeatEditForIterativeRefinement.from_pretrained(tagger), music, tmp_path, trainer_class, "editing")
    card = write_model_card(tmp_path) if trainer_class is Trainer else tmp_path / "README.md"
    assert "The heads for correction were not trained with the backbone" in card.read_text()


def test_our_trainer_saves_an_adapter_with_its_credits(music, tmp_path):
    model = get_peft_model(BeatEditForTagging.from_pretrained(BUNDLED), LoraConfig(target_modules=["qkv"]))
    card = (tuned(model, music, tmp_path) / "README.md").read_text()
    assert all(part in card for part in ("an adapter of 20,480 parameters", "Chopin Institute"))
    assert pipeline("beatedit-correction", model=str(tmp_path))(music / "0.mid")["midi"].startswith(b"MThd")


def test_the_example_of_the_docs_writes_the_card_of_the_readers_own_model(tagger, tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs/hub.md").read_text()
    (code,) = (code for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "write_model_card" in code)
    shutil.copytree(tagger, tmp_path / "my-model")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert "my test songs" in (tmp_path / "my-model/README.md").read_text()


def test_publishing_adds_the_credits_that_a_card_lacks(tagger, tmp_path, monkeypatch):
    folder = shutil.copytree(tagger, tmp_path / "model")
    BeatEditConfig.from_pretrained(folder, credits=["keyboard"]).save_pretrained(folder)
    (folder / "README.md").write_text("# In my own words")
    monkeypatch.setattr(publishing, "_upload", lambda staging, *_: (staging / "README.md").read_text())
    card = publishing.publish("ada/model", folder)
    assert card.startswith("# In my own words")
    assert "The Fryderyk Chopin Institute" in card
