"""The tables that compare encodings."""

import math

from beatedit_hf.evaluation.metrics.statistics import two_way_anova
from beatedit_hf.evaluation.reports.tables import figure, p_value, table
from beatedit_hf.music.roll import trace_notes
from beatedit_hf.tokenization.schemes import SCHEMES
from experiments.encodings.encodings import EVENT_ENCODINGS, get_encoding
from experiments.examples import WRONG_NOTES
from experiments.study import Study
from experiments.systems import MECHANISMS
from experiments.tables import published
from experiments.tables.cells import Parts, contrasts_table, intervals, match, number, slashed

_TAGGER = "SeqTag for wrong notes"
_GENERATIVE = ("BERT-CMLM", "Diffusion", "AR-Detect")


def correction(study: Study) -> Parts:
    """The two main claims, with every model trained for correction alone."""
    scheme, untouched = study.scale.schemes[0], study.scores("No-Edit", "", WRONG_NOTES)
    runs = [*(("SeqTag", name) for name in (scheme, "REMI", "Structured")), *((name, scheme) for name in _GENERATIVE)]
    scores = {f"{how}, {_title(name)}": study.scores(f"{how} for wrong notes", name, WRONG_NOTES) for how, name in runs}
    (ours, mine), *others = (scores | {"No-Edit": untouched}).items()
    rows = (
        [name, *intervals(of), figure(of.recovery(untouched)), number(of.mean("clean_beats_changed"))]
        for name, of in ({"No-Edit": untouched} | scores).items()
    )
    yield table(["method", "beat exact match", "note F1", "recovery", "clean beats changed"], rows)
    for metric, title in (("beat_exact_match", "Beat exact match:"), ("note_f1", "Note F1:")):
        yield title
        yield contrasts_table([(ours, mine, *other) for other in others], metric)


def encodings(study: Study) -> Parts:
    """SeqTag on four event encodings and on BEAT (Table 3)."""
    targets = [trial.target for trial in study.drafts(WRONG_NOTES).trials]
    notes, untouched = sum(len(trace_notes(roll.cells)) for roll in targets), study.scores("No-Edit", "", WRONG_NOTES)
    metrics = ("beat_exact_match", "note_f1", "mean_pitch_error", "clean_beats_changed")
    rows = [["No-Edit", "", *(number(untouched.mean(metric)) for metric in metrics), "", ""]]
    scores = {name: study.scores(_TAGGER, name, WRONG_NOTES) for name in (*EVENT_ENCODINGS, *study.scale.schemes)}
    for name, of in scores.items():
        tokens = sum(len(get_encoding(name).encode(roll)) for roll in targets)
        figures = *(number(of.mean(metric)) for metric in metrics), figure(of.recovery(untouched))
        rows.append([_title(name), f"{tokens / notes:.2f}", *figures, slashed(published.ENCODINGS[name])])
    header = ["tokens a note", "beat exact match", "note F1", "mean pitch error", "clean beats changed", "recovery"]
    yield table(["encoding", *header, "paper: tokens a note / recovery"], rows)
    best = study.best(_TAGGER, WRONG_NOTES)
    yield contrasts_table([(_title(best.scheme), best, name, scores[name]) for name in EVENT_ENCODINGS])


def perplexity(study: Study) -> Parts:
    """The masked model's validation perplexity in each encoding, as pre-training goes on (Table 16)."""
    curves = {}
    for name in published.PERPLEXITY:
        if f"backbone-{name}" not in study.models.records():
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
    rows = []
    for (task, system), row in grid.items():
        ours = match(study.scores("No-Edit", "", task)), *map(match, row), slashed(scores.fmd for scores in row)
        rows.append([task, system, *ours, slashed(published.SCHEMES[task, system])])
    header = ["No-Edit", *SCHEMES, "FMD, A / B / C / D", "paper: beat exact match, A / B / C / D"]
    yield table(["task", "mechanism", *header], rows)

    terms, rows = ("scheme", "mechanism", "interaction"), []
    for task, theirs in published.ANOVA.items():
        cells = {(scores.scheme, system): scores.by_piece() for system in MECHANISMS for scores in grid[task, system]}
        if anova := two_way_anova(cells):
            shares = (f"{anova[term]['eta_squared']:.3f} (p {p_value(anova[term]['p'])})" for term in terms)
            rows.append([task, *shares, slashed(theirs)])
    yield table(["share of the variance", *terms, "paper"], rows)


def _title(encoding: str) -> str:
    return f"BEAT {encoding}" if encoding in SCHEMES else encoding
