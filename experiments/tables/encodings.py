"""The tables that compare encodings."""

import math

from beatedit_hf.evaluation.metrics.statistics import two_way_anova
from beatedit_hf.evaluation.reports.tables import p_value, table
from beatedit_hf.music.roll import trace_notes
from beatedit_hf.tokenization.schemes import SCHEMES
from experiments.encodings.encodings import EVENT_ENCODINGS, get_encoding
from experiments.examples import WRONG_NOTES
from experiments.study import Study
from experiments.systems import MECHANISMS
from experiments.tables import published
from experiments.tables.cells import Parts, contrasts_table, match, number, slashed

_TAGGER = "SeqTag for wrong notes"


def encodings(study: Study) -> Parts:
    """SeqTag on four event encodings and on BEAT (Table 3)."""
    targets = [trial.target for trial in study.drafts(WRONG_NOTES).trials]
    notes, untouched = sum(len(trace_notes(roll.cells)) for roll in targets), study.scores("No-Edit", "", WRONG_NOTES)
    metrics = ("beat_exact_match", "note_f1", "mean_pitch_error", "clean_beats_changed")
    rows, before = [["No-Edit", "", *(number(untouched.mean(m)) for m in metrics), "", ""]], untouched.mean("note_f1")
    scores = {name: study.scores(_TAGGER, name, WRONG_NOTES) for name in (*EVENT_ENCODINGS, *study.scale.schemes)}
    for name in scores:
        tokens = sum(len(get_encoding(name).encode(roll)) for roll in targets)
        recovery = (scores[name].mean("note_f1") - before) / (1 - before) if before < 1 else None
        figures = (*map(scores[name].mean, metrics), recovery)
        rows.append([_title(name), f"{tokens / notes:.2f}", *map(number, figures), slashed(published.ENCODINGS[name])])
    header = ["tokens a note", "beat exact match", "note F1", "mean pitch error", "clean beats changed", "recovery"]
    yield table(["encoding", *header, "paper: tokens a note / recovery"], rows)
    best = study.best(_TAGGER, WRONG_NOTES)
    yield contrasts_table([(_title(best.scheme), best, name, scores[name]) for name in EVENT_ENCODINGS])


def perplexity(study: Study) -> Parts:
    """The masked model's validation perplexity in each encoding, as pre-training goes on (Table 16)."""
    curves = {}
    for name in published.PERPLEXITY:
        study.models.backbone(name)
        curves[name] = study.models.records()[f"backbone-{name}"]["validations"]
    rows = (
        [
            _title(name),
            f"{sum(get_encoding(name).sizes):,}",
            *(f"{math.exp(figures['loss']):.2f}" for figures in curve.values()),
            f"{published.PERPLEXITY[name]:g}",
        ]
        for name, curve in curves.items()
    )
    yield table(["encoding", "vocabulary", *(f"step {step}" for step in curves["A"]), "paper: last epoch"], rows)


def schemes(study: Study) -> Parts:
    """Each mechanism in each scheme, and the analysis of variance (Tables 5a, 17, 18 and 22)."""
    grid = {
        (task, system): [study.scores(system, scheme, task) for scheme in SCHEMES] for task, system in published.SCHEMES
    }
    rows = [
        [*key, *map(match, row), slashed(scores.fmd for scores in row), slashed(published.SCHEMES[key])]
        for key, row in grid.items()
    ]
    yield table(["task", "mechanism", *SCHEMES, "FMD, A / B / C / D", "paper: beat exact match, A / B / C / D"], rows)

    terms, rows = ("scheme", "mechanism", "interaction"), []
    for task, theirs in published.ANOVA.items():
        cells = {(scores.scheme, system): scores.by_piece() for system in MECHANISMS for scores in grid[task, system]}
        if anova := two_way_anova(cells):
            shares = (f"{anova[term]['eta_squared']:.3f} (p {p_value(anova[term]['p'])})" for term in terms)
            rows.append([task, *shares, slashed(theirs)])
    yield table(["share of the variance", *terms, "paper"], rows)


def _title(encoding: str) -> str:
    return f"BEAT {encoding}" if encoding in SCHEMES else encoding
