"""Score the corrector on real slips in piano performances.

    python benchmarks/real_slips.py FOLDER [--model ID]

Beside each MIDI file lies a JSON file of the same name. It has `beats` and `downbeats` in seconds, and two lists of
`[seconds, pitch]` for the notes that the score lacks: `slips`, and `unsure` ones that count neither way.
"""

import argparse
import json
from collections import Counter
from pathlib import Path

from beatedit_hf.pipelines import BeatEditPipeline
from beatedit_hf.pipelines.loading import load_pipeline

SAME_NOTE_SECONDS = 0.02


def tally(correct: BeatEditPipeline, file: Path, beats_given: bool) -> Counter[str]:
    labels = json.loads(file.with_suffix(".json").read_text())
    piece = correct.read(file, **{name: labels[name] for name in ("beats", "downbeats") if beats_given})
    counts = Counter(notes=len(piece.notes), slips=len(labels["slips"]))
    for edit in correct(piece)["edits"]:
        seconds = piece.seconds(edit["tick"])
        slip, unsure = (
            any(pitch == edit["pitch"] and abs(at - seconds) < SAME_NOTE_SECONDS for at, pitch in labels[name])
            for name in ("slips", "unsure")
        )
        if edit["op"] == "add":
            counts["added"] += 1
        elif not unsure and (edit["op"] == "remove" or "pitch" in edit["to"]):
            counts["found" if slip else "mistaken"] += 1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model")
    args = parser.parse_args()
    correct = load_pipeline("correction", args.model)
    for beats_given in (True, False):
        total = sum((tally(correct, file, beats_given) for file in sorted(args.folder.glob("*.mid"))), Counter[str]())
        figures = {
            "slips_found": total["found"] / total["slips"],
            "precision": total["found"] / max(total["found"] + total["mistaken"], 1),
            "added_per_1000": 1000 * total["added"] / total["notes"],
        }
        print(json.dumps({"beats_given": beats_given} | {name: round(value, 3) for name, value in figures.items()}))


if __name__ == "__main__":
    main()
