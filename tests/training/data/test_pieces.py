import os
import subprocess
import sys

import pytest
from datasets import Dataset, DatasetDict, IterableDataset

from beatedit_hf import BeatEditError
from beatedit_hf.training import load_pieces
from tests.builders import midi_file, tempo
from tests.training.tiny import piece, write_pieces


def names(pieces):
    return sorted(row["name"] for row in pieces)


def table(numbers):
    return Dataset.from_dict({"midi": [piece(n) for n in numbers], "name": [f"{n}.mid" for n in numbers]})


def test_five_files_are_shared_between_training_and_validation(music):
    training, validation = names(load_pieces(music)), names(load_pieces(music, "validation"))
    assert len(training) > len(validation) > 0
    assert sorted(training + validation) == [f"{number}.mid" for number in range(5)]


def test_a_transposed_copy_stays_with_its_piece(tmp_path):
    write_pieces(tmp_path, range(8))
    for number in range(8):
        (tmp_path / f"{number}-higher.mid").write_bytes(piece(number, up=2))
    training, validation = ({name[0] for name in names(load_pieces(tmp_path, s))} for s in ("train", "validation"))
    assert validation
    assert not training & validation


@pytest.mark.parametrize("cell", [str, lambda path: {"bytes": None, "path": str(path)}], ids=["path", "record"])
def test_a_file_that_a_table_names_is_read_again_when_it_changes(cell, tmp_path):
    file = write_pieces(tmp_path, [0]) / "0.mid"
    before = load_pieces(Dataset.from_dict({"midi": [cell(file)]}))[0]["key"]
    file.write_bytes(piece(0, up=2))
    os.utime(file, (1, 1))
    assert load_pieces(Dataset.from_dict({"midi": [cell(file)]}))[0]["key"] == [key + 2 for key in before]


def test_a_folder_with_the_name_of_a_format_is_that_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table([0]).to_parquet("parquet/one.parquet")
    table([1, 2, 3]).to_parquet("other.parquet")
    assert names(load_pieces("parquet")) == ["0.mid"]


def test_a_script_without_a_guard_reads_many_files_where_processes_are_spawned(tmp_path):
    (tmp_path / "music").mkdir()
    for number in range(210):
        (tmp_path / f"music/{number}.mid").write_bytes(piece(number % 32))
    (tmp_path / "script.py").write_text(
        "import multiprocess\nmultiprocess.set_start_method('spawn', force=True)\n"
        "from beatedit_hf.training import load_pieces\n"
        "print(len(load_pieces('music')) + len(load_pieces('music', 'validation')))"
    )
    environment = os.environ | {"HF_HOME": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, timeout=120
    )
    assert done.stdout.split() == [b"210"]


def test_a_single_piece_is_for_training(tmp_path):
    write_pieces(tmp_path, [0])
    assert (len(load_pieces(tmp_path)), len(load_pieces(tmp_path, "validation"))) == (1, 0)


def test_split_folders_and_their_corpora_are_kept(tmp_path):
    for folder, numbers in {"train/pop": [0], "train/hymns/old": [1, 2], "valid/pop": [3], "test/pop": [4]}.items():
        write_pieces(tmp_path / folder, numbers)
    assert load_pieces(tmp_path)["corpus"][:] == ["hymns", "hymns", "pop"]
    assert names(load_pieces(tmp_path, exclude=["hymns"])) == ["0.mid"]
    assert names(load_pieces(tmp_path, only=["hymns"])) == ["1.mid", "2.mid"]
    assert names(load_pieces(tmp_path, "validation")) == ["3.mid"]
    assert names(load_pieces(tmp_path, "validation", only=["hymns"])) == []
    assert names(load_pieces(tmp_path, "test")) == ["4.mid"]
    with pytest.raises(BeatEditError, match="no corpus 'hymn'; it has hymns, pop"):
        load_pieces(tmp_path, exclude=["hymn"])


def test_unreadable_files_are_listed_and_left_out(tmp_path, caplog):
    write_pieces(tmp_path, [0])
    bad = {"empty.mid": b"", "text.mid": b"no music", "silent.mid": midi_file([(0, tempo(90))])}
    for name, content in bad.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "link.mid").symlink_to("nowhere.mid")
    assert names(load_pieces(tmp_path)) == ["0.mid"]
    assert all(caplog.text.count(f"Skipped: {tmp_path / name}") == 1 for name in (*bad, "link.mid"))


def test_files_are_read_once_until_they_change(tmp_path):
    write_pieces(tmp_path / "train", range(2))
    write_pieces(tmp_path / "validation", [2])
    cache = load_pieces(tmp_path).cache_files
    assert load_pieces(tmp_path).cache_files == cache
    (tmp_path / "train/0.mid").write_bytes(b"damaged")
    assert names(load_pieces(tmp_path)) == ["1.mid"]


def test_two_processes_read_what_one_does(tmp_path):
    one, two = (write_pieces(tmp_path / name / "music", range(4)) for name in ("one", "two"))
    assert load_pieces(two, num_proc=2).to_list() == load_pieces(one).to_list()


@pytest.mark.parametrize("form", ["object", "saved", "parquet"])
def test_a_data_set_gives_the_rows_of_a_folder(form, music, tmp_path):
    data = table(range(5))
    if form == "saved":
        data.save_to_disk(tmp_path)
    if form == "parquet":
        data.to_parquet(tmp_path / "music.parquet")
    before = sorted(tmp_path.iterdir())
    pieces = load_pieces(data if form == "object" else tmp_path)
    assert pieces.remove_columns("corpus").to_list() == load_pieces(music).remove_columns("corpus").to_list()
    assert sorted(tmp_path.iterdir()) == before


def test_pieces_that_were_saved_are_not_read_again(music, tmp_path):
    splits = DatasetDict({split: load_pieces(music, split) for split in ("train", "validation")})
    splits.save_to_disk(tmp_path)
    assert load_pieces(tmp_path, "validation").to_list() == splits["validation"].to_list()


def test_a_stream_is_split_by_piece_and_skips_what_it_cannot_read(tmp_path, caplog):
    table(range(32)).add_item({"midi": b"no music", "name": "bad.mid"}).to_parquet(tmp_path / "train.parquet")
    training, validation = (load_pieces(tmp_path, split, stream=True) for split in ("train", "validation"))
    assert isinstance(training, IterableDataset)
    held_out = names(validation)
    assert held_out
    assert sorted(names(training) + held_out) == names(table(range(32)))
    assert caplog.text.count("Skipped: bad.mid") == 1


def test_data_without_music_gets_one_sentence(music, tmp_path):
    cases = [
        (tmp_path, "train", "holds no music"),
        (tmp_path / "missing", "train", "does not exist"),
        (music / "0.mid", "train", "is not a folder"),
        (music, "test", "has no test split"),
        (music, "dev", "no split 'dev'"),
        ("nobody/nothing", "train", "neither a folder nor a data set"),
        (Dataset.from_dict({"text": ["a"]}), "train", "no column `midi`.*it has text"),
    ]
    for data, split, sentence in cases:
        with pytest.raises(BeatEditError, match=sentence):
            load_pieces(data, split)
