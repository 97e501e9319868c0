"""Score the bundled models on the test split, and rewrite their tables and pictures in docs/results.md.

    python benchmarks/score_bundled.py CORPUS [--share 1] [--only NAME ...]

It runs each of `COMMANDS`, in about ten minutes of one core. `--share 0.125` tries them on an eighth of the pieces.
"""

import argparse
import math
from itertools import pairwise
from pathlib import Path

from write_results import RESULTS, write_results

from beatedit_hf.cli import main as beatedit
from beatedit_hf.evaluation.reports.report_files import read_report, write_report

PIECES = "--pieces 114"  # eight of each corpus, where it has so many
SAMPLE = f"{PIECES} --tokens 2048"
COMMANDS = {
    "correction": f"correction --data corpus/test {SAMPLE} --protocols paper file scores --cmlm --fmd",
    "editing": f"editing --data corpus/test {SAMPLE} --protocols paper file scores --cmlm --fmd",
    "completion": f"completion --data corpus/test {SAMPLE} --fmd",
    "whole-songs": "correction --data corpus/test/pop909 --pieces 91 --protocols paper",
    "eight-bars": "completion --data corpus/test/pop909 --pieces 91 --segments 204 --protocols eight-bars",
    "gap-widths": "completion --data corpus/test/pop909 --pieces 91 --segments 64 --protocols gap-widths",
    "lead-sheets": f"completion --data corpus/test {PIECES} --tokens 1024 --protocols lead-sheets",
}


def score(name: str, corpus: Path, share: float) -> None:
    """Run a command, and save its report with the command in place of the local paths."""
    words = [
        str(math.ceil(int(word) * share)) if before in ("--pieces", "--segments") else word
        for before, word in pairwise(["", "evaluate", *COMMANDS[name].split()])
    ]
    local = [str(corpus / word.removeprefix("corpus/")) if word.startswith("corpus/") else word for word in words]
    path = RESULTS / f"{name}.json"
    if status := beatedit([*local, "--json", str(path)]):
        raise SystemExit(status)
    report = read_report(path)
    del report["settings"], report["skipped"]
    write_report(path, {"command": " ".join(["beatedit", *words])} | report)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--share", type=float, default=1.0)
    parser.add_argument("--only", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    args = parser.parse_args()
    for name in args.only:
        score(name, args.corpus, args.share)
    write_results()


if __name__ == "__main__":
    main()
