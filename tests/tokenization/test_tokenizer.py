import numpy as np
import pytest
from datasets import Dataset
from symusic import Score
from transformers import AutoTokenizer

from beatedit_hf import BeatEditError, BeatTokenizer
from beatedit_hf.music.roll import Roll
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


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("length", [40, 57, 90])
def test_truncation_and_overflow_cut_between_beats(tokenizer, length, side, monkeypatch):
    monkeypatch.setattr(tokenizer, "truncation_side", side)
    rolls = [random_roll(np.random.default_rng(seed), 30) for seed in (0, 1)]
    options = {"max_length": length, "truncation": True, "padding": "max_length", "return_tensors": "np"}
    windows = tokenizer(rolls, return_overflowing_tokens=True, **options)
    assert windows["input_ids"].shape[1] == length
    for index, roll in enumerate(rolls):
        own = windows["input_ids"][windows["overflow_to_sample_mapping"] == index]
        assert np.array_equal(tokenizer(roll, **options)["input_ids"], own[:1])
        parts = [tokenizer.decode_roll(ids) for ids in own[:: 1 if side == "right" else -1]]
        assert np.array_equal(np.concatenate([part.cells for part in parts]), roll.cells)
        assert np.array_equal(np.concatenate([part.bar_starts for part in parts]), roll.bar_starts)
        assert {part.tempo for part in parts} == {120.0}


def test_overflow_prefers_bar_lines_and_repeats_at_most_the_stride():
    tokenizer, roll = BeatTokenizer("B"), random_roll(np.random.default_rng(0), 40, density=0)
    roll.cells[np.arange(40), 0, np.arange(40)] = 53  # 17 tokens a bar, and each beat has its own pitch
    windows = tokenizer(roll, max_length=64, truncation=True, stride=22, return_overflowing_tokens=True)["input_ids"]
    beats = [np.nonzero(tokenizer.decode_roll(ids).cells)[2] for ids in windows]
    assert [(own[0], own[-1]) for own in beats] == [(0, 11), (8, 19), (16, 27), (24, 35), (32, 39)]


def test_a_length_that_holds_no_beat_is_refused(tokenizer):
    with pytest.raises(BeatEditError, match="6 tokens cannot hold a whole beat"):
        tokenizer(ONE_BAR, max_length=6, truncation=True)


def test_a_column_of_a_data_set_is_a_batch():
    tokenizer, pieces = BeatTokenizer("B"), [ONE_BAR, song(2)]
    table = Dataset.from_dict({"midi": pieces, "file": [{"bytes": piece, "path": None} for piece in pieces]})
    for column in (table["midi"], table["file"], table.to_pandas()["midi"], np.array(pieces, object)):
        assert tokenizer(column)["input_ids"] == tokenizer(pieces)["input_ids"]


@pytest.mark.parametrize(("meter", "bars"), [((4, 4), [0, 4, 8]), ((6, 8), [0, 3, 6, 9]), ((3, 4), [0, 3, 5, 8])])
def test_ids_become_a_file_that_gives_the_same_ids(tokenizer, meter, bars):
    roll = tokenizer.decode_roll(tokenizer(song(3))["input_ids"])
    beats = 11 if meter == (3, 4) else 12
    ids = tokenizer(Roll(roll.cells[:beats], np.isin(np.arange(beats), bars), meter, 70.0), return_tensors="pt")
    midi = tokenizer.decode_midi(ids["input_ids"])
    assert tokenizer(midi)["input_ids"] == ids["input_ids"][0].tolist()
    assert len({note.velocity for track in Score.from_midi(midi).tracks for note in track.notes}) == 1


def test_a_window_that_starts_inside_a_note_strikes_it(tokenizer):
    second_beat = tokenizer.decode_roll(tokenizer(ONE_BAR)["input_ids"])[1:]
    backing = Score.from_midi(tokenizer.decode_midi(tokenizer(second_beat)["input_ids"])).tracks[1]
    assert [(note.time, note.duration, note.pitch) for note in backing.notes] == [(0, 480, 48)]


def test_ids_that_are_not_one_piece_of_the_scheme_give_no_file():
    tokenizer = BeatTokenizer("B")
    assert Score.from_midi(tokenizer.decode_midi([])).note_num() == 0
    with pytest.raises(BeatEditError, match="several pieces"):
        tokenizer.decode_midi(tokenizer([ONE_BAR, ONE_BAR])["input_ids"])
    for writer, reader in ("DB", "BD"):
        with pytest.raises(BeatEditError, match=f"not of Scheme {reader}"):
            BeatTokenizer(reader).decode_midi(BeatTokenizer(writer)(ONE_BAR)["input_ids"])
