"""Score the corrector on wrong notes that people and scanners really made.

    python benchmarks/real_slips.py FOLDER [--model ID] [--source scanned] [--calibration]

Beside each MIDI file lies a JSON file of the same name. It has two lists of `[seconds, pitch]`: the wrong notes, in
`slips`, and `unsure` ones that count neither way. `meant` may add the right pitch to some slips. If the files have
`beats` and `downbeats`, in seconds, they are scored both with and without them. docs/evaluation.md defines the figures.
`--calibration` lowers the threshold to 0.1, and prints how often the edits of each tenth of the scores are right.
"""

import argparse
import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from beatedit_hf.editor.base import Result
from beatedit_hf.editor.scoring.choosing import usual_count
from beatedit_hf.evaluation.protocols.score_curves import THRESHOLDS, curves_of
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.pipelines import BeatEditPipeline
from beatedit_hf.pipelines.loading import load_pipeline

SAME_NOTE_SECONDS = 0.02


def labels_of(file: Path) -> dict[str, Any]:
    return json.loads(file.with_suffix(".json").read_text())


class Case:
    """A file as the pipeline reads it, with its labels."""

    def __init__(self, correct: BeatEditPipeline, file: Path, beats_given: bool) -> None:
        self.labels = labels_of(file)
        self.piece = correct.read(file, **{name: self.labels[name] for name in ("beats", "downbeats") if beats_given})

    def label(self, edit: Edit, name: str) -> list[float] | None:
        """Return the row of the list `name` for the note that `edit` names, if there is one."""
        seconds, rows = self.piece.seconds(edit["tick"]), self.labels.get(name, [])
        return next((r for r in rows if r[1] == edit["pitch"] and abs(r[0] - seconds) < SAME_NOTE_SECONDS), None)

    def flagging(self, edits: list[Edit]) -> list[Edit]:
        """Return one edit for each labelled or right note that is removed or moved, the surest first."""
        flags = (edit for edit in edits if edit["op"] == "remove" or "pitch" in edit.get("to", {}))
        by_note: dict[tuple[int, int], Edit] = {}
        for edit in sorted(flags, key=lambda edit: -edit["score"]):
            by_note.setdefault((edit["tick"], edit["pitch"]), edit)
        return [edit for edit in by_note.values() if self.label(edit, "slips") or not self.label(edit, "unsure")]

    def is_right(self, edit: Edit) -> bool:
        """Return whether `edit` names a wrong note, and gives it no pitch but the one that was meant."""
        meant, pitch = self.label(edit, "meant"), edit.get("to", {}).get("pitch")
        return bool(self.label(edit, "slips")) and (not meant or pitch in (None, meant[2]))


def tally(case: Case, result: Result) -> Counter[str]:
    counts = Counter(notes=len(case.piece.notes), slips=len(case.labels["slips"]))
    for edit in case.flagging(result["edits"]):
        counts["found" if case.label(edit, "slips") else "mistaken"] += 1
        if meant := case.label(edit, "meant"):
            counts.update(known=1, mended=edit.get("to", {}).get("pitch") == meant[2])
    short_list = case.flagging(result["edits"] + result["suggestions"])[: usual_count(case.piece)]
    counts["listed"] = sum(bool(case.label(edit, "slips")) for edit in short_list)
    counts["added"] = sum(edit["op"] == "add" for edit in result["edits"])
    return counts


def figures_of(correct: BeatEditPipeline, cases: Iterable[Case], source: str | None) -> dict[str, Any]:
    total = sum((tally(case, correct(case.piece, source=source)) for case in cases), Counter[str]())
    figures = {
        "slips": total["slips"],
        "slips_found": total["found"] / total["slips"],
        "precision": total["found"] / max(total["found"] + total["mistaken"], 1),
        "mended": total["mended"] / max(total["known"], 1),
        "listed": total["listed"] / total["slips"],
        "mistaken_per_1000": 1000 * total["mistaken"] / total["notes"],
        "added_per_1000": 1000 * total["added"] / total["notes"],
    }
    return {name: round(value, 3) for name, value in figures.items()}


def calibration_of(correct: BeatEditPipeline, cases: Iterable[Case], source: str | None) -> dict[str, Any]:
    scores, right = [], []
    for case in cases:
        for edit in case.flagging(correct(case.piece, source=source, threshold=float(THRESHOLDS[0]))["edits"]):
            scores.append(edit["score"])
            right.append(case.is_right(edit))
    curves = curves_of(np.array(scores), np.array(right, bool), repairs=np.zeros(0))
    return {name: curves[name] for name in ("edits", "calibration_error", "calibration")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--source")
    parser.add_argument("--calibration", dest="measure", action="store_const", const=calibration_of, default=figures_of)
    args = parser.parse_args()
    correct, files = load_pipeline("correction", args.model), sorted(args.folder.glob("*.mid"))
    for beats_given in (True, False) if all("beats" in labels_of(file) for file in files) else (False,):
        cases = (Case(correct, file, beats_given) for file in files)
        print(json.dumps({"beats_given": beats_given} | args.measure(correct, cases, args.source)))


if __name__ == "__main__":
    main()
