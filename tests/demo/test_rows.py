"""What a run proposes, beside what the visitor has decided."""

from dataclasses import replace

from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.rows import Row, rivals_of, rows_of
from beatedit_hf.demo.tasks import COMPLETION, CORRECTION, EDITING
from beatedit_hf.music.edits.format import addition, change, removal
from beatedit_hf.music.piece import read_piece
from tests import builders
from tests.builders import BEAT, Note

PIECE = read_piece(builders.song(tune=[Note(beat * BEAT, BEAT, 72) for beat in range(8)], backing=[]))
JOIN = [change(PIECE, 0, 0.9, end_step=12), removal(PIECE, 1, 0.9), removal(PIECE, 2, 0.9)]
MOVE, LATE = change(PIECE, 3, 0.9, pitch=74), removal(PIECE, 7, 0.9)
ADDED = addition(PIECE, 0.9, track=1, channel=0, tick=0, pitch=48, duration=BEAT, velocity=80)


def test_the_pieces_of_a_split_note_are_one_row():
    assert [row.edits for row in rows_of(CORRECTION, Proposal([*JOIN, MOVE]))] == [JOIN, [MOVE]]


def test_a_decided_row_is_listed_once_whatever_the_run_proposes():
    decided = [Row([MOVE | {"score": 0.1}], ticked=True), Row([LATE])]
    assert [row.edits for row in rows_of(CORRECTION, Proposal([], [MOVE]), decided)] == [[MOVE], [LATE]]


def test_part_of_a_decided_join_is_its_rival():
    rows = rows_of(CORRECTION, Proposal([JOIN[2], MOVE]), [Row(JOIN)])
    assert rivals_of(rows) == [[1], [0], []]


def test_an_accepted_bar_outlasts_a_variation_and_a_rejected_one_does_not():
    decided = [Row([MOVE], by_bar=True, ticked=True), Row([LATE], by_bar=True)]
    rows = rows_of(COMPLETION, Proposal([ADDED], by_bar=True), decided)
    assert ([row.edits for row in rows], rivals_of(rows)) == ([[MOVE], [ADDED]], [[1], [0]])


def ticked(task, proposal, *earlier):
    return [row.ticked for row in rows_of(task, proposal, earlier=earlier)]


def test_no_run_overrules_an_earlier_step_by_itself():
    back = Proposal([MOVE | {"pitch": 74, "to": {"pitch": 72}}, LATE])
    assert ticked(CORRECTION, back, Row([MOVE], ticked=True)) == [False, True]
    assert ticked(CORRECTION, Proposal([MOVE, LATE]), Row([LATE])) == [True, False]
    filled = Row([ADDED], by_bar=True, ticked=True)
    assert ticked(EDITING, Proposal([MOVE, LATE]), filled) == [False, True]
    assert ticked(CORRECTION, Proposal([MOVE, LATE]), filled) == [True, True]


def test_a_rejected_bar_is_filled_again_only_when_it_is_asked_for():
    gaps, rejected = Proposal([ADDED], by_bar=True), Row([ADDED], by_bar=True)
    assert ticked(COMPLETION, gaps, rejected) == [False]
    assert ticked(COMPLETION, replace(gaps, bars=(1, 1)), rejected) == [True]
