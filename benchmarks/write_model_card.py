"""Write the card of a checkpoint in this repository from its reports.

    python benchmarks/write_model_card.py FOLDER [REPORT.json ...] [--name TITLE] [--limit SENTENCE]

A report is what `beatedit evaluate TASK --json` saves, with the paper and file protocols.
"""

import argparse
from pathlib import Path
from typing import Any

from beatedit_hf.evaluation.reports.report_files import read_report
from beatedit_hf.training import write_model_card

CORPORA = ("pop909", "keyboard")
METRICS = {
    "file": ("recovery", "edit_precision", "clean_changes_per_1000", "onset_f1"),
    "paper": ("beat_exact_match", "note_f1"),
}
CAPTION = (
    "From `beatedit evaluate` on {pieces} test pieces with synthetic faults, taken in turn from {corpora} "
    "corpora. Recovery is the share of wrong onsets mended, less those newly made. Beat exact match and note F1 "
    "follow the paper's protocol, and the others go from file to file."
)


def rows_of(report: dict[str, Any]) -> dict[str, dict[str, float]]:
    rows = {}
    for protocol, metrics in METRICS.items():
        model = report[protocol]["systems"]["model"]
        groups = {"all corpora": model["all"]} | {corpus: model["by_corpus"][corpus] for corpus in CORPORA}
        for metric in (metric for metric in metrics if metric in model["all"]):
            rows[f"{report['task']}: {metric}"] = {name: group[metric]["mean"] for name, group in groups.items()}
    return rows


def table_of(reports: list[dict[str, Any]]) -> dict[str, dict[str, dict[str, float]]]:
    rows = {name: row for report in reports for name, row in rows_of(report).items()}
    paper = reports[0]["paper"]
    return {CAPTION.format(pieces=len(paper["pieces"]), corpora=len(paper["systems"]["model"]["by_corpus"])): rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("reports", type=Path, nargs="*")
    parser.add_argument("--name", default="BeatEdit")
    parser.add_argument("--limit", action="append", default=[])
    args = parser.parse_args()
    figures = table_of([read_report(path) for path in args.reports]) if args.reports else None
    write_model_card(args.folder, name=args.name, figures=figures, limits=args.limit)


if __name__ == "__main__":
    main()
