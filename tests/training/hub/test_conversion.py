import pytest
from transformers import AutoTokenizer

from beatedit_hf import BeatEditError
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.cli import main
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.training.hub.conversion import convert
from tests.builders import song


def test_a_converted_checkpoint_gives_each_note_the_logits_that_it_had(tmp_path):
    assert main(["convert", "--scheme", "a", "--output", str(tmp_path)]) == 0
    logits = []
    for folder in (BUNDLED, tmp_path):
        model, tokenizer = load_model(folder), AutoTokenizer.from_pretrained(folder)
        ids = tokenizer(song(4), return_tensors="pt")["input_ids"]
        logits.append(model(ids).logits[(ids > 0) & (ids < tokenizer.tokens.music_size)])
    assert logits[0].repeat_interleave(2, 0).equal(logits[1])

    card, original = ((folder / "README.md").read_text() for folder in (tmp_path, BUNDLED))
    assert all(part in card for part in ("# BeatEdit, Scheme A", "tokens of Scheme A", "stand for whole notes"))
    assert card.partition("## Use")[2] == original.partition("## Use")[2]


def test_what_cannot_be_converted_or_would_be_lost_is_refused(tagger, tmp_path):
    with pytest.raises(BeatEditError, match="has learned the tokens of Scheme B; train it for another"):
        convert("D", tmp_path, tagger)
    with pytest.raises(BeatEditError, match=r"already holds config\.json"):
        convert("B", tagger)
    convert("B", tmp_path)
    with pytest.raises(BeatEditError, match="is the checkpoint to convert"):
        convert("A", tmp_path, tmp_path, overwrite=True)
