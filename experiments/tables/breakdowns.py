"""The tables that break one method's figures down."""

from beatedit_hf.evaluation.reports.tables import figure, table
from beatedit_hf.tokenization.schemes import SCHEMES
from beatedit_hf.training.drafts.corruptions import KINDS, LEVEL_SHARES
from experiments.study import Study
from experiments.tables import published
from experiments.tables.cells import Parts, number, slashed


def levels(study: Study) -> Parts:
    """Beat exact match by level of difficulty (Table 5b)."""
    names, rows = [f"L{level}" for level in LEVEL_SHARES], []
    for (task, system), theirs in published.LEVELS.items():
        scores = study.best(system, task)
        ours = (scores.summary["by_level"].get(name, {}).get("beat_exact_match") for name in names)
        rows.append([task, system, scores.scheme, *(figure(value, False) for value in ours), slashed(theirs)])
    yield table(["task", "mechanism", "scheme", *names, "paper"], rows)


def errors(study: Study) -> Parts:
    """SeqTag's edit F1 in correction, by kind of error (Figure 3)."""

    def edit_f1(scheme: str, kind: str) -> str:
        figures = study.scores("SeqTag", scheme, "correction").summary["by_kind"].get(kind, {})
        return number(_f1(*(figures.get(name, {"mean": 0})["mean"] for name in ("edit_precision", "edit_recall"))))

    rows = ([kind, *(edit_f1(scheme, kind) for scheme in SCHEMES), published.ERRORS[kind]] for kind in KINDS)
    yield table(["error", *SCHEMES, "paper"], rows)


def lengths(study: Study) -> Parts:
    """SeqTag's edit F1 in correction, by the length of the passage (Figure 4)."""
    rows = []
    for passage in (study.scale.passage * thirds // 3 for thirds in (1, 2, 3)):
        trials = study.drafts("correction", passage).trials
        scores = (study.scores("SeqTag", scheme, "correction", passage) for scheme in SCHEMES)
        f1 = (number(_f1(of.mean("edit_precision"), of.mean("edit_recall"))) for of in scores)
        rows.append([str(passage), f"{sum(len(trial.draft) for trial in trials) / len(trials):.1f}", *f1])
    yield table(["most notes and markers", "mean beats", *SCHEMES], rows)


def _f1(precision: float, recall: float) -> float:
    return 2 * precision * recall / (precision + recall) if recall else 0.0
