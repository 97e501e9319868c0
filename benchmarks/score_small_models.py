"""Score the models of train_small_models.py on the test split, and rewrite their tables in docs/results.md.

python benchmarks/score_small_models.py CORPUS runs/small [--only heads ablations unseen]
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from write_results import RESULTS, write_results

from beatedit_hf.evaluation.metrics.statistics import paired_test, with_holm
from beatedit_hf.evaluation.protocols.samples import draw_samples
from beatedit_hf.evaluation.protocols.summaries import MODEL, Json
from beatedit_hf.evaluation.reports.report import evaluate
from beatedit_hf.evaluation.reports.report_files import read_report, write_report
from beatedit_hf.modeling.tasks import MECHANISMS_OF
from beatedit_hf.pipelines import PIPELINES
from beatedit_hf.pipelines.loading import load_pipeline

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


EXPERIMENTS: dict[str, Callable[[Path, Path], Json]] = {
    "heads": score_heads,
    "ablations": score_ablations,
    "unseen": score_unseen,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("models", type=Path)
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    args = parser.parse_args()
    for name in args.only:
        write_report(RESULTS / f"{name}.json", EXPERIMENTS[name](args.corpus, args.models))
    write_results()


if __name__ == "__main__":
    main()
