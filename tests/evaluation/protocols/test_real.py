import json

import pytest

from beatedit_hf import apply_edits
from beatedit_hf.cli import main
from beatedit_hf.evaluation.protocols.real import score_real_pairs
from beatedit_hf.music.piece import read_piece
from tests.builders import BEAT, MELODY_TRACK, accompaniment, melody, repitched, song

FINAL = song()  # of 192 notes
DRAFT = song(tune=repitched(repitched(repitched(repitched(melody(), 0, 1), 8, 1), 16, 1), 24, 1))


def move(beat, pitch, to, score):
    return {"op": "change", "track": MELODY_TRACK, "tick": beat * BEAT, "pitch": pitch, "to": {"pitch": to}} | {
        "score": score
    }


class Scripted:
    """Mends one wrong note, moves another to a wrong pitch, spoils a right one, and suggests a third wrong one."""

    option_names = ()
    read = staticmethod(read_piece)

    def __call__(self, piece):
        edits = [move(0, 73, 72, 0.9), move(8, 78, 79, 0.8), move(1, 76, 75, 0.3)]
        return {"midi": apply_edits(piece, edits), "edits": edits, "suggestions": [move(16, 73, 72, 0.4)]}


def write_pair(folder, name, draft):
    for side, data in (("draft", draft), ("final", FINAL)):
        (folder / side).mkdir(parents=True, exist_ok=True)
        (folder / side / name).write_bytes(data)
    return folder / "draft" / name, folder / "final" / name


def test_the_figures_are_those_counted_by_hand(tmp_path):
    figures = score_real_pairs(Scripted(), [("mine", write_pair(tmp_path, "a.mid", DRAFT))])["corpora"]["mine"]
    expected = {"pairs": 1, "wrong_notes": 4, "found": 2 / 4, "precision": 2 / 3, "mended": 1 / 2, "listed": 3 / 4}
    expected |= {"mistaken_per_1000": 1000 / 192, "f1_before": 188 / 192, "f1_after": 188 / 192}
    assert figures == pytest.approx(expected, abs=1e-4)


def test_an_edit_to_a_note_that_nobody_checked_counts_neither_way(tmp_path):
    pair, (first, second, *_) = write_pair(tmp_path, "a.mid", DRAFT), repitched(melody(), 0, 1)
    (tmp_path / "unsure").mkdir()
    (tmp_path / "unsure/a.mid").write_bytes(song(tune=[first, second], backing=[]))  # the first is known to be wrong
    figures = score_real_pairs(Scripted(), [("mine", pair)])["corpora"]["mine"]
    assert (figures["found"], figures["precision"], figures["mistaken_per_1000"]) == (2 / 4, 1, 0)


def test_the_command_scores_pairs_and_names_one_that_is_out_of_step(tmp_path, capsys):
    tune, backing = ([note._replace(tick=note.tick + 100) for note in voice] for voice in (melody(), accompaniment()))
    write_pair(tmp_path / "pairs", "a.mid", song(tune=repitched(melody(), 22, 1)))
    write_pair(tmp_path / "pairs", "late.mid", song(tune=tune, backing=backing))
    assert main(["evaluate", "correction", f"--data={tmp_path}/pairs", f"--json={tmp_path}/report.json"]) == 0
    (figures,) = json.loads((tmp_path / "report.json").read_text())["real"]["corpora"].values()
    assert (figures["pairs"], figures["found"], figures["f1_after"]) == (1, 1, 1)
    printed = capsys.readouterr()
    assert printed.out.startswith("Real drafts")
    assert "late.mid and its final version do not line up" in printed.err
