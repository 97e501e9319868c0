import tomllib
from pathlib import Path

import pytest

from beatedit_hf.demo.tasks import EXAMPLES, TASKS
from beatedit_hf.music.piece import read_piece
from examples.build import examples, minuet, scanned_minuet
from tests.builders import messages_of


@pytest.mark.parametrize(("name", "music"), examples().items(), ids=examples())
def test_an_example_is_what_the_script_builds(name, music):
    piece = read_piece(EXAMPLES / f"{name}.mid")
    assert messages_of(piece.data) == messages_of(music.midi())
    assert piece.grid.bars == len(music.melody) >= 16
    assert (piece.voice == piece.notes.track).all()
    assert not piece.warnings


def test_the_scan_is_the_draft_of_the_minuet_as_a_score():
    assert (EXAMPLES / "minuet-scanned.musicxml").read_bytes() == scanned_minuet().musicxml()
    score, draft = (read_piece(data).notes for data in (scanned_minuet().musicxml(), scanned_minuet().midi()))
    assert sorted(zip(score.tick, score.end, score.pitch, strict=True)) == sorted(
        zip(draft.tick, draft.end, draft.pitch, strict=True)
    )


def test_a_bar_of_the_wrong_length_is_caught():
    with pytest.raises(ValueError, match="Bar 2 "):
        minuet().but(melody={2: "D5:2 G4:2"}).midi()


def test_the_wheel_carries_every_example_of_the_page():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    names = [name for task in TASKS for it in task.examples for name in (it.file, it.reference) if name]
    included = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included == {f"examples/{name}": f"beatedit_hf/demo/examples/{name}" for name in names}
