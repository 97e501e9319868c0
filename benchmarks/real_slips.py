"""Score the corrector on wrong notes that people and scanners really made.

    python benchmarks/real_slips.py FOLDER [--model ID] [--source scanned]

Beside each MIDI file lies a JSON file of the same name. It has two lists of `[seconds, pitch]`: the wrong notes, in
`slips`, and `unsure` ones that count neither way. `meant` may add the right pitch to some slips. If the files have
`beats` and `downbeats`, in seconds, they are scored both with and without them. docs/evaluation.md defines the figures.
"""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import Any

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.pipelines import BeatEditPipeline
from beatedit_hf.pipelines.loading import load_pipeline
from beatedit_hf.pipelines.suggestions import usual_count

SAME_NOTE_SECONDS = 0.02


def labels_of(file: Path) -> dict[str, Any]:
    return json.loads(file.with_suffix(".json").read_text())


def tally(correct: BeatEditPipeline, file: Path, beats_given: bool, source: str | None = None) -> Counter[str]:
    labels = labels_of(file)
    piece = correct.read(file, **{name: labels[name] for name in ("beats", "downbeats") if beats_given})
    result = correct(piece, source=source)

    def label(edit: Edit, name: str) -> list[float] | None:
        seconds, rows = piece.seconds(edit["tick"]), labels.get(name, [])
        return next((r for r in rows if r[1] == edit["pitch"] and abs(r[0] - seconds) < SAME_NOTE_SECONDS), None)

    def flagging(edits: list[Edit]) -> list[Edit]:
        """Return one edit for each labelled or right note that is removed or moved, the surest first."""
        flags = (edit for edit in edits if edit["op"] == "remove" or "pitch" in edit.get("to", {}))
        by_note: dict[tuple[int, int], Edit] = {}
        for edit in sorted(flags, key=lambda edit: -edit["score"]):
            by_note.setdefault((edit["tick"], edit["pitch"]), edit)
        return [edit for edit in by_note.values() if label(edit, "slips") or not label(edit, "unsure")]

    counts = Counter(notes=len(piece.notes), slips=len(labels["slips"]))
    for edit in flagging(result["edits"]):
        counts["found" if label(edit, "slips") else "mistaken"] += 1
        if meant := label(edit, "meant"):
            counts.update(known=1, mended=edit.get("to", {}).get("pitch") == meant[2])
    short_list = flagging(result["edits"] + result["suggestions"])[: usual_count(piece)]
    counts["listed"] = sum(bool(label(edit, "slips")) for edit in short_list)
    counts["added"] = sum(edit["op"] == "add" for edit in result["edits"])
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--source")
    args = parser.parse_args()
    correct, files = load_pipeline("correction", args.model), sorted(args.folder.glob("*.mid"))
    for beats_given in (True, False) if all("beats" in labels_of(file) for file in files) else (False,):
        total = sum((tally(correct, file, beats_given, args.source) for file in files), Counter[str]())
        figures = {
            "slips": total["slips"],
            "slips_found": total["found"] / total["slips"],
            "precision": total["found"] / max(total["found"] + total["mistaken"], 1),
            "mended": total["mended"] / max(total["known"], 1),
            "listed": total["listed"] / total["slips"],
            "mistaken_per_1000": 1000 * total["mistaken"] / total["notes"],
            "added_per_1000": 1000 * total["added"] / total["notes"],
        }
        print(json.dumps({"beats_given": beats_given} | {name: round(value, 3) for name, value in figures.items()}))


if __name__ == "__main__":
    main()
