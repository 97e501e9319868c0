"""Score the models of train.py on the test split, and rewrite their tables in docs/results.md.

python -m experiments.small_models.score CORPUS runs/small [--only heads ablations unseen]
"""

import argparse
from pathlib import Path
from typing import Any

from beatedit_hf.evaluation.metrics.statistics import paired_test, with_holm
from beatedit_hf.evaluation.protocols.samples import draw_samples
from beatedit_hf.evaluation.protocols.summaries import MODEL, Json
from beatedit_hf.evaluation.reports.report import evaluate
from beatedit_hf.evaluation.reports.report_files import read_report, write_report
from beatedit_hf.evaluation.reports.tables import figure, groups_table, label, systems_table, table, tests_table
from beatedit_hf.modeling.tasks import MECHANISMS_OF
from beatedit_hf.pipelines import PIPELINES
from beatedit_hf.pipelines.loading import load_pipeline
from experiments.pages import with_table
from experiments.tables.cells import Parts

RESULTS, PAGE = Path(__file__).parent / "results", Path(__file__).parents[2] / "docs" / "results.md"
MATCH = ("beat_exact_match", "note_f1")
PIECES, TOKENS = 42, 512
CONTRASTS = (("grid-linear", "plain-linear"), ("grid-pointer", "grid-linear"))
HEADS = ("D-linear", "D-pointer")


def score_heads(corpus: Path, models: Path) -> Json:
    samples, _ = draw_samples(corpus / "test", PIECES, tokens=TOKENS)

    def scored(task: str, mechanism: str, name: str) -> Json:
        return _headline(evaluate(load_pipeline(task, models / name, mechanism=mechanism), samples, ["paper"]))

    tasks = {
        task: {mechanism: {name: scored(task, mechanism, name) for name in HEADS} for mechanism in MECHANISMS_OF[task]}
        for task in PIPELINES
    }
    costs = {name: read_report(models / name / "cost.json") for name in HEADS}
    return {"pieces": len(samples), "tokens": TOKENS, "costs": costs, "tasks": tasks}


def score_ablations(corpus: Path, models: Path) -> Json:
    samples, _ = draw_samples(corpus / "test", PIECES, tokens=TOKENS)
    names = sorted({name for pair in CONTRASTS for name in pair})
    reports = {name: evaluate(load_pipeline("correction", models / name), samples, ["paper"]) for name in names}
    tests = [{"first": a, "second": b} | paired_test(_matches(reports[a]), _matches(reports[b])) for a, b in CONTRASTS]
    return {
        "pieces": len(samples),
        "tokens": TOKENS,
        "costs": {name: read_report(models / name / "cost.json") for name in names},
        "models": {name: _headline(report) for name, report in reports.items()},
        "tests": with_holm(tests),
    }


def score_unseen(corpus: Path, models: Path) -> Json:
    samples, _ = draw_samples(corpus / "test" / "keyboard", 30, tokens=2048)
    files = evaluate(load_pipeline("correction", models / "unseen"), samples, ["file"])["file"]
    return {"pieces": files["pieces"], "systems": {name: {"all": of["all"]} for name, of in files["systems"].items()}}


def _matches(report: Json) -> list[Any]:
    return report["paper"]["by_piece"]["beat_exact_match"]


def _headline(report: Json) -> Json:
    figures = report["paper"]["systems"][MODEL]["all"]
    return {name: figures[name] for name in ("beat_exact_match", "note_f1", "clean_beats_changed")}


def heads_tables(results: Json) -> Parts:
    rows = (
        [task, label(mechanism), *(" / ".join(figure(of[name], False) for name in MATCH) for of in models.values())]
        for task, mechanisms in results["tasks"].items()
        for mechanism, models in mechanisms.items()
    )
    yield table(["task", "mechanism", *results["costs"]], rows)
    yield _costs(results["costs"])


def ablations_tables(results: Json) -> Parts:
    yield groups_table("model", results["models"])
    yield "Beat exact match, pair by pair:"
    yield tests_table(results["tests"])
    yield _costs(results["costs"])


def unseen_tables(results: Json) -> Parts:
    yield systems_table(results["systems"], f"{results['pieces']} pieces")


def _costs(costs: Json) -> str:
    rows = ([name, *(f"{value:,}" for value in cost.values())] for name, cost in costs.items())
    return table(["model", "steps", "parameters", "CPU seconds"], rows)


EXPERIMENTS = {
    "heads": (score_heads, heads_tables),
    "ablations": (score_ablations, ablations_tables),
    "unseen": (score_unseen, unseen_tables),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("models", type=Path)
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    args = parser.parse_args()
    for name in args.only:
        score, tables = EXPERIMENTS[name]
        write_report(RESULTS / f"{name}.json", score(args.corpus, args.models))
        text = "\n\n".join(tables(read_report(RESULTS / f"{name}.json")))
        PAGE.write_text(with_table(PAGE, name, text), "utf-8")


if __name__ == "__main__":
    main()
