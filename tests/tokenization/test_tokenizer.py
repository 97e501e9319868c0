import numpy as np
import pytest
from symusic import Score
from transformers import AutoTokenizer

from beatedit_hf import BeatEditError, BeatTokenizer
from tests.builders import BEAT, Note, song
from tests.rolls import SCHEMES, random_roll

CHORD_THEN_EIGHTHS = [*(Note(0, BEAT, pitch) for pitch in (60, 64, 67)), Note(BEAT, 240, 72), Note(BEAT + 240, 240, 72)]
ONE_BAR = song(tune=CHORD_THEN_EIGHTHS, backing=[Note(0, 2 * BEAT, 48, channel=1)])
ONE_BAR_IDS = {
    "A": "172 174 180 170 183 120 53 124 53 127 53 184 108 53 183 132 50 184 108 80 183 0 184 0 183 0 184 0 171",
    "B": "173 175 181 171 120 53 85 53 84 53 170 108 53 170 132 50 170 108 80 170 169 169 169 169 172",
    "C": "7133 7135 7141 7131 7129 3212 377 296 7130 2240 7129 4181 7130 2267 7128 7128 7128 7128 7132",
    "D": "7133 7135 7141 7131 7129 3212 3536 3779 7130 2240 7129 4181 7130 2267 7128 7128 7128 7128 7132",
}


@pytest.fixture(scope="module", params=SCHEMES)
def tokenizer(request):
    return BeatTokenizer(scheme=request.param)


def test_worked_example(tokenizer):
    assert tokenizer(ONE_BAR)["input_ids"] == [int(token) for token in ONE_BAR_IDS[tokenizer.scheme].split()]


def test_vocabulary_and_label_counts_are_the_papers(tokenizer):
    sizes = {"A": (186, 350), "B": (185, 350), "C": (7145, 14258), "D": (7145, 14258)}
    assert (len(tokenizer), tokenizer.tokens.label_count) == sizes[tokenizer.scheme]


def test_a_path_bytes_and_a_score_give_the_same_ids(tokenizer, tmp_path):
    path = tmp_path / "song.mid"
    path.write_bytes(song())
    for source in (path, str(path), Score(path)):
        assert tokenizer(source)["input_ids"] == tokenizer(song())["input_ids"]


def test_tokens_round_trip(tokenizer):
    rng = np.random.default_rng(0)
    for _ in range(20):
        roll = random_roll(rng, int(rng.integers(1, 20)), rng.uniform(0, 0.2))
        decoded = tokenizer.decode_roll(tokenizer(roll)["input_ids"])
        assert np.array_equal(decoded.cells, roll.cells)
        assert np.array_equal(decoded.bar_starts, roll.bar_starts)


def test_a_batch_is_padded(tokenizer):
    batch = tokenizer([ONE_BAR, song(4)], padding=True, return_tensors="pt")
    short = len(ONE_BAR_IDS[tokenizer.scheme].split())
    assert batch["attention_mask"].sum(1).tolist() == [short, batch["input_ids"].shape[1]]
    assert (batch["input_ids"][0, short:] == tokenizer.pad_token_id).all()


def test_it_survives_being_saved_twice(tokenizer, tmp_path):
    tokenizer.save_pretrained(tmp_path / "first")
    AutoTokenizer.from_pretrained(tmp_path / "first").save_pretrained(tmp_path / "second")
    loaded = AutoTokenizer.from_pretrained(tmp_path / "second")
    assert isinstance(loaded, BeatTokenizer)
    assert (len(loaded), loaded(ONE_BAR)) == (len(tokenizer), tokenizer(ONE_BAR))


def test_an_unknown_scheme_is_refused():
    with pytest.raises(BeatEditError, match="no scheme 'E'"):
        BeatTokenizer(scheme="E")
