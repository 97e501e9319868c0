import zipfile

import pytest

from beatedit_hf.cli import main
from beatedit_hf.training import load_pieces
from beatedit_hf.training.data import prepare as preparing
from beatedit_hf.training.data.prepare import prepare
from tests.training.tiny import piece, write_pieces


def archive(path, members):
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as file:
        for name, data in members.items():
            file.writestr(name, data)
    return path


def rows(data, split="train"):
    return sorted(load_pieces(data, split), key=lambda row: row["name"])


def test_folders_and_archives_give_the_rows_of_the_same_files_unpacked(tmp_path, capsys):
    layout = {"train/pop": [0, 1], "train/hymns": [2], "valid/pop": [3]}
    for folder, numbers in layout.items():
        write_pieces(tmp_path / "plain" / folder, numbers)
    files = {f"release/{folder}/{n}.mid": piece(n) for folder, numbers in layout.items() for n in numbers}
    litter = {"__MACOSX/release/train/pop/._0.mid": b"", "release/train/pop/bad.mid": b"no music", "notes.txt": b""}
    archive(tmp_path / "whole.zip", files | litter)
    archive(tmp_path / "mixed/train/pop.zip", {"pop/0.mid": piece(0), "pop/1.mid": piece(1)})
    archive(tmp_path / "mixed/valid.zip", {"pop/3.mid": piece(3)})
    write_pieces(tmp_path / "mixed/train/hymns", [2])
    for source in ("whole.zip", "mixed"):
        assert main(["prepare", str(tmp_path / source), "--output", str(output := tmp_path / f"{source}-read")]) == 0
        assert all(rows(output, split) == rows(tmp_path / "plain", split) for split in ("train", "validation"))
    printed = capsys.readouterr()
    assert "3 pieces in train, 1 piece in validation" in printed.out
    assert "Skipped: bad.mid" in printed.err


def test_it_resumes_and_follows_its_source(tmp_path, monkeypatch):
    music, output, write, written = (
        write_pieces(tmp_path / "music", range(6)),
        tmp_path / "out",
        preparing._write_shard,
        [],
    )

    def stop_at_the_third(*arguments):
        written.append(arguments)
        if len(written) == 3:
            raise KeyboardInterrupt
        return write(*arguments)

    monkeypatch.setattr(preparing, "_PIECES_A_SHARD", 2)
    monkeypatch.setattr(preparing, "_write_shard", stop_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        prepare(music, output)
    assert not (output / "train").exists()
    assert prepare(music, output) == prepare(music, output) == {"train": 6}
    assert len(written) == 4
    (music / "0.mid").unlink()
    prepare(music, output)
    assert all(rows(output, split) == rows(music, split) for split in ("train", "validation"))


@pytest.mark.parametrize(
    ("source", "output", "sentence"),
    [
        ("cut.zip", "out", "cut.zip cannot be opened as a zip archive"),
        ("empty.zip", "out", "holds no music files"),
        ("pairs.zip", "out", "holds drafts and their final versions"),
        ("music", "music", "choose a folder of its own"),
        ("absent", "out", "absent does not exist"),
    ],
)
def test_bad_input_gets_one_sentence_and_writes_nothing(source, output, sentence, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_pieces(tmp_path / "music", [0])
    archive(tmp_path / "empty.zip", {})
    pairs = archive(tmp_path / "pairs.zip", {"draft/a.mid": piece(0), "final/a.mid": piece(1)})
    (tmp_path / "cut.zip").write_bytes(pairs.read_bytes()[:100])
    before = sorted(tmp_path.rglob("*"))
    assert main(["prepare", source, "--output", output]) == 1
    assert sentence in capsys.readouterr().err
    assert sorted(tmp_path.rglob("*")) == before
