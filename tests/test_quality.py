"""A net under the published quality: each task and source, on default settings and fixed pieces.

Each floor lies a little below what the bundled models reach. Raise it when they get better.
"""

from functools import cache
from pathlib import Path

import pytest

from beatedit_hf.cli import main
from beatedit_hf.evaluation.protocols.real import score_real_pairs
from beatedit_hf.evaluation.reports.report_files import read_report
from beatedit_hf.pipelines.loading import load_pipeline
from examples.build import greensleeves, minuet, ode_to_joy, prelude
from scripts.gather_training_data import write_pair

PIECES = (greensleeves, minuet, ode_to_joy, prelude)
corrector = cache(lambda: load_pipeline("correction"))


def file_figures(task, folder, tmp_path):
    report = tmp_path / "report.json"
    assert main(["evaluate", task, f"--data={folder}", "--pieces=12", "--protocols=file", f"--json={report}"]) == 0
    return {name: figure["mean"] for name, figure in read_report(report)["file"]["systems"]["model"]["all"].items()}


@pytest.mark.parametrize("piece", PIECES)
def test_a_correct_piece_is_left_alone(piece):
    assert corrector()(piece().midi())["edits"] == load_pipeline("editing")(piece().midi())["edits"] == []


@pytest.mark.parametrize(
    ("task", "floors"),
    [
        ("correction", {"recovery": 0.89, "edit_precision": 0.97}),
        ("editing", {"recovery": 0.82, "edit_precision": 0.94}),
        ("completion", {"onset_f1": 0.83}),
    ],
)
def test_planted_faults_in_the_examples(task, floors, tmp_path):
    for piece in PIECES:
        for copy in range(3):  # a file's name seeds its faults
            (tmp_path / f"{piece.__name__}-{copy}.mid").write_bytes(piece().midi())
    figures = file_figures(task, tmp_path, tmp_path)
    assert all(figures[name] >= floor for name, floor in floors.items()), str(figures)


@pytest.mark.parametrize(
    ("drafts", "floors"),
    [
        ("real/scans/validation/*_[12].mid", {"found": 0.51, "precision": 0.81, "mended": 0.88}),
        ("real/proofs/validation/pl-sa--1*.mid", {"listed": 0.3}),
        ("inputs/takes/b*.mid", {"found": 0.3, "precision": 0.72}),
    ],
)
def test_real_faults(drafts, floors, shared, tmp_path):
    pairs = [("real", write_pair(draft, tmp_path)) for draft in sorted(shared.glob(drafts))]
    figures = score_real_pairs(corrector(), pairs)["corpora"]["real"]
    assert all(figures[name] >= floor for name, floor in floors.items()), str(figures)


def test_learners_against_their_scores(shared, tmp_path):
    pairs = [("real", write_pair(take, tmp_path)) for take in sorted(shared.glob("real/learners/*.mid"))]

    def reference(take):
        return {"reference": shared / f"inputs/references/{take.stem[:-3]}.mxl"}

    figures = score_real_pairs(corrector(), pairs, options_of=reference)["corpora"]["real"]
    assert min(figures["found"], figures["precision"]) >= 0.95, figures


def test_real_transcriptions(shared):
    heard = sorted(shared.glob("real/transcriptions/*/pop_00*.transcribed.mid"))
    pairs = [("real", (file, Path(str(file).replace(".transcribed.", ".truth.")))) for file in heard]
    figures = score_real_pairs(corrector(), pairs)["corpora"]["real"]
    assert figures["f1_after"] >= figures["f1_before"] + 0.1, figures


def test_published_pieces_come_back_as_they_were(shared):
    corpora = ("classical", "guitar", "hymns")
    files = [file for corpus in corpora for file in sorted(shared.glob(f"corpus/validation/{corpus}/*.mid"))]
    assert sum(len(corrector()(file)["edits"]) for file in files) <= 1
