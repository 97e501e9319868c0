import json
import shutil

import pytest
import symusic

from beatedit_hf.evaluation.protocols.gaps import find_segments
from beatedit_hf.evaluation.protocols.samples import draw_samples
from beatedit_hf.tokenization.to_midi import roll_to_midi
from experiments.cli import main
from tests.training.tiny import piece, write_pieces


@pytest.fixture
def exported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_pieces(tmp_path / "music", range(2))
    assert main(["export-gaps", "gaps", "--data=music"]) == 0
    return tmp_path


def test_the_original_scores_one_on_any_track_and_an_empty_gap_nothing(exported, capsys):
    index = json.loads((exported / "gaps/gaps.json").read_text())
    assert (index["gap_beats"], index["gap_seconds"]) == ([8, 24], [4, 12])
    (exported / "true").mkdir()
    for name, (_, roll) in zip(index["pieces"], find_segments(draw_samples("music", 2)[0], 8, 2), strict=True):
        score = symusic.Score.from_midi(roll_to_midi(roll))
        for note in score.tracks[0].notes:  # the melody comes back shorter, and on the accompaniment's track
            score.tracks[1].notes.append(symusic.Note(note.time, note.duration // 2, note.pitch, 60))
        del score.tracks[0]
        score.resample(50).dump_midi(exported / "true" / name)

    assert main(["score-gaps", "gaps", "true", "gaps", "--data=music"]) == 0
    rows = [[cell.strip() for cell in line.split("|")[1:4]] for line in capsys.readouterr().out.splitlines()]
    assert ["beat exact match", "1.000", "0.000"] in rows
    assert ["note ratio", "1.000", "0.000"] in rows


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "theirs/001.mid").unlink(), "001.mid cannot be read"),
        (lambda folder: (folder / "theirs/000.mid").write_text("no music"), "000.mid cannot be read"),
        (lambda folder: (folder / "gaps/gaps.json").write_text("[]"), "not an index"),
        (lambda folder: (folder / "music/0.mid").write_bytes(piece(0, up=2)), "exported from other pieces"),
    ],
)
def test_what_cannot_be_scored_is_named(spoil, message, exported, capsys):
    shutil.copytree(exported / "gaps", exported / "theirs")
    spoil(exported)
    assert main(["score-gaps", "gaps", "theirs", "--data=music"]) == 1
    assert message in capsys.readouterr().err


def test_an_export_overwrites_nothing(exported, capsys):
    assert main(["export-gaps", "gaps", "--data=music"]) == 1
    assert "not an empty folder" in capsys.readouterr().err
