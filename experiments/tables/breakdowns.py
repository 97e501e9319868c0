"""The tables that break one method's figures down."""

from beatedit_hf.evaluation.reports.tables import figure, table
from beatedit_hf.tokenization.schemes import SCHEMES
from beatedit_hf.training.drafts.corruptions import KINDS, LEVEL_SHARES
from experiments.models import TASKS
from experiments.study import Study
from experiments.tables import published
from experiments.tables.cells import Parts, number, slashed

_BY_SCHEME: dict[str, tuple[str, str]] = {"No-Edit": ("No-Edit", "")} | {name: ("SeqTag", name) for name in SCHEMES}


def levels(study: Study) -> Parts:
    """Beat exact match and note F1 by level of difficulty (Table 5b)."""
    names, rows = [f"L{level}" for level in LEVEL_SHARES], []
    for task in TASKS:
        systems = {system: theirs for (of, system), theirs in published.LEVELS.items() if of == task}
        for system, theirs in {"No-Edit": (), **systems}.items():
            scores = study.best(system, task)
            found = (scores.summary["by_level"].get(name, {}) for name in names)
            ours = (" / ".join(figure(of.get(name), False) for name in ("beat_exact_match", "note_f1")) for of in found)
            rows.append([task, system, scores.scheme, *ours, slashed(theirs)])
    yield table(["task", "method", "scheme", *names, "paper: beat exact match"], rows)


def errors(study: Study) -> Parts:
    """SeqTag's edit F1 in correction, by kind of error (Figure 3)."""

    def edit_f1(system: str, scheme: str, kind: str) -> str:
        figures = study.scores(system, scheme, "correction").summary["by_kind"].get(kind, {})
        return number(_f1(*(figures.get(name, {"mean": 0})["mean"] for name in ("edit_precision", "edit_recall"))))

    rows = ([kind, *(edit_f1(*run, kind) for run in _BY_SCHEME.values()), published.ERRORS[kind]] for kind in KINDS)
    yield table(["error", *_BY_SCHEME, "paper"], rows)


def lengths(study: Study) -> Parts:
    """SeqTag's edit F1 in correction, by the length of the passage (Figure 4)."""
    rows = []
    for passage in (study.scale.passage * thirds // 3 for thirds in (1, 2, 3)):
        trials = study.drafts("correction", passage).trials
        scores = (study.scores(*run, "correction", passage) for run in _BY_SCHEME.values())
        f1 = (number(_f1(of.mean("edit_precision"), of.mean("edit_recall"))) for of in scores)
        rows.append([str(passage), f"{sum(len(trial.draft) for trial in trials) / len(trials):.1f}", *f1])
    yield table(["most notes and markers", "mean beats", *_BY_SCHEME], rows)


def _f1(precision: float, recall: float) -> float:
    return 2 * precision * recall / (precision + recall) if recall else 0.0
