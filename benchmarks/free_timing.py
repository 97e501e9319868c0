"""Measure what the corrector loses when it has to find the beat itself.

    python benchmarks/free_timing.py OFF_GRID ON_GRID [--model ID]

Both folders hold the same songs under the same names: once with ticks that do not follow the beat, and once on
annotated beats. One note in twenty is moved by a semitone or a tone, and keeps its timing and velocity.

recovery   share of the moved notes that are put back
precision  share of the notes written or rewritten that put one back
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from symusic import Score

from beatedit_hf.pipelines.loading import load_pipeline

WRONG_SHARE = 0.05

Corrector = Callable[[bytes], dict[str, Any]]


def with_wrong_notes(score: Any, rng: np.random.Generator) -> Any:
    draft = score.copy(deep=True)
    for track in draft.tracks:
        for note in track.notes:
            if not track.is_drum and rng.random() < WRONG_SHARE:
                note.pitch += int(rng.choice([-2, -1, 1, 2]))
    return draft


def onsets(score: Any) -> set[tuple[int, int]]:
    return {(note.time, note.pitch) for track in score.tracks for note in track.notes}


def measure(correct: Corrector, files: list[Path], seed: int) -> dict[str, float]:
    """Return the figures pooled over all the notes."""
    lost = restored = written = 0
    for number, file in enumerate(files):
        score = Score(file)
        draft = with_wrong_notes(score, np.random.default_rng([seed, number]))
        missing = onsets(score) - onsets(draft)
        new = onsets(Score.from_midi(correct(draft.dumps_midi())["midi"])) - onsets(draft)
        lost += len(missing)
        restored += len(missing & new)
        written += len(new)
    return {"recovery": round(restored / lost, 3), "precision": round(restored / max(written, 1), 3)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("off_grid", type=Path)
    parser.add_argument("on_grid", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    names = sorted(file.name for file in args.off_grid.glob("*.mid") if (args.on_grid / file.name).exists())
    if not names:
        parser.error("The two folders have no MIDI file in common.")

    correct = load_pipeline("correction", args.model)
    off_grid, on_grid = (
        measure(correct, [folder / name for name in names], args.seed) for folder in (args.off_grid, args.on_grid)
    )
    ratio = round(off_grid["recovery"] / on_grid["recovery"], 3) if on_grid["recovery"] else None
    print(json.dumps({"songs": len(names), "off_grid": off_grid, "on_grid": on_grid, "recovery_ratio": ratio}))


if __name__ == "__main__":
    main()
