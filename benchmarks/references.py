"""Check takes against their scores beside parangonar, and measure how the cost grows.

    python benchmarks/references.py TAKES REFERENCES [--takes 10]

TAKES holds NAME.mid with its labels, as for scripts/gather_training_data.py, and REFERENCES holds NAME.mxl. The
shortest takes are used: whole, with a restart, and their middle third alone. parangonar is not a dependency, so install
it first: `pip install parangonar tqdm`. Each side gets the take and the score as it has read them, and one thread.
"""

import argparse
import json
import time
import tracemalloc
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from growth import TIMES, repeated, seconds

from beatedit_hf.editor.base import Editor
from beatedit_hf.editor.reference.comparison import compare
from beatedit_hf.loading import load_editor
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.touch import Take, take_of
from beatedit_hf.training.drafts.performances import to_score

MATCHERS = ("DualDTWNoteMatcher", "TheGlueNoteMatcher")
PAUSE = 2.0  # seconds
CUTS: dict[str, list[tuple[float, float]]] = {  # the shares of a take's notes between which it is played
    "whole": [(0, 1)],
    "restarted": [(0, 1 / 8), (0, 1)],
    "partial": [(1 / 3, 2 / 3)],
}


def cut(take: Take, spans: list[tuple[float, float]]) -> tuple[Take, np.ndarray]:
    """Return these spans of a take one after the other, and the note of the take that each note is."""
    rows = [np.arange(round(first * len(take.pitch)), round(last * len(take.pitch))) for first, last in spans]
    delays, end = [], 0.0
    for span in rows:
        delays.append(np.full(len(span), end + PAUSE - take.onset_seconds[span[0]]))
        end = take.offset_seconds[span].max() + delays[-1][0]
    origin, delay = np.concatenate(rows), np.concatenate(delays)
    onset, offset, pitch, velocity = (column[origin] for column in take)
    return Take(onset + delay, offset + delay, pitch, velocity), origin


def among(take: Take, strikes: list[Any]) -> np.ndarray:
    """Flag the notes that rows of seconds and pitch name."""
    times, pitches = np.array([row[:2] for row in strikes]).reshape(-1, 2).T
    return ((np.abs(take.onset_seconds[:, None] - times) < 0.002) & (take.pitch[:, None] == pitches)).any(1)


def ours(correct: Editor, reference: Piece, take: Take) -> tuple[np.ndarray, float, float]:
    """Return the notes that are flagged, the seconds for the alignment alone, and those for the whole correction."""
    piece = read_piece(to_score(take))
    aligning = seconds(partial(compare, piece, reference))
    start, edits = time.process_time(), correct(piece, reference=reference)["edits"]
    flagged = [(piece.seconds(edit["tick"]), edit["pitch"]) for edit in edits if edit["op"] != "add"]
    return among(take, flagged), aligning, time.process_time() - start


def theirs(matcher: Callable[..., Any], score: np.ndarray, take: Take) -> tuple[np.ndarray, float, float]:
    fields = [("onset_sec", "f4"), ("duration_sec", "f4"), ("pitch", "i4"), ("velocity", "i4"), ("id", "U12")]
    columns = take.onset_seconds, take.offset_seconds - take.onset_seconds, take.pitch, take.velocity
    played = np.array(list(zip(*columns, map(str, range(len(take.pitch))), strict=True)), fields)
    start, alignment = time.process_time(), matcher(score, played)
    matched = [
        int(pair["performance_id"]) for pair in alignment if pair["label"] != "insertion" and "performance_id" in pair
    ]
    return ~np.isin(np.arange(len(played)), matched), *2 * (time.process_time() - start,)


def beside_parangonar(correct: Editor, pairs: list[tuple[Path, Path]]) -> None:
    import parangonar
    import partitura

    matchers = {name: getattr(parangonar, name)() for name in MATCHERS}
    totals: dict[tuple[str, str], Any] = defaultdict(Counter)
    for file, score in pairs:
        whole, labels = take_of(read_piece(file)), json.loads(file.with_suffix(".json").read_text())
        notes = partitura.load_score(str(score)).note_array(include_grace_notes=True)
        systems = {name: partial(theirs, matcher, notes) for name, matcher in matchers.items()}
        for kind, spans in CUTS.items():
            take, origin = cut(whole, spans)
            slips, unsure = (among(whole, labels[name])[origin] for name in ("slips", "unsure"))
            for name, system in ({"BeatEdit": partial(ours, correct, read_piece(score))} | systems).items():
                flagged, aligning, correcting = system(take)
                counts = {"notes": len(origin), "slips": slips.sum(), "found": np.sum(flagged & slips)}
                counts |= {"flagged": np.sum(flagged & ~unsure), "aligning": aligning, "correcting": correcting}
                totals[kind, name].update(counts)
    for (kind, name), n in totals.items():
        print(
            f"{kind:9} {name:18} found {n['found'] / n['slips']:.2f}, precision {n['found'] / n['flagged']:.2f}, "
            f"F1 {2 * n['found'] / (n['slips'] + n['flagged']):.2f}; seconds for 1,000 notes: "
            f"{1000 * n['aligning'] / n['notes']:.3f} to align, {1000 * n['correcting'] / n['notes']:.3f} in all"
        )


def played_twice(correct: Editor, pairs: list[tuple[Path, Path]]) -> None:
    notes = more = 0
    for file, score in pairs:
        once, twice = (cut(take_of(read_piece(file)), times * [(5 / 12, 7 / 12)])[0] for times in (1, 2))
        counts = [len(correct(to_score(take), reference=score)["edits"]) for take in (once, twice)]
        notes, more = notes + len(twice.pitch), more + max(counts[1] - 2 * counts[0], 0)
    print(f"a sixth from the middle, played twice: {1000 * more / notes:.1f} more edits in 1,000 notes")


def growth(correct: Editor, file: Path, score: Path) -> None:
    costs = []
    for times in (1, TIMES):
        take = to_score(cut(take_of(read_piece(file)), times * [(0.0, 1.0)])[0])
        call = partial(correct, take, reference=read_piece(repeated(score, times)))
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        costs.append((seconds(call), peak))
    longer, larger = np.divide(costs[1], costs[0])
    print(f"{TIMES} times the take and the score: {longer:.1f} times the time, {larger:.1f} times the memory")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("references", type=Path)
    parser.add_argument("--takes", type=int, default=10)
    args, correct = parser.parse_args(), load_editor("correction")
    files = sorted(args.folder.glob("*.mid"), key=lambda file: len(read_piece(file).notes))
    pairs = [(file, args.references / f"{file.stem}.mxl") for file in files]
    played_twice(correct, pairs)
    growth(correct, *pairs[len(pairs) // 2])
    with warnings.catch_warnings(action="ignore"):
        beside_parangonar(correct, pairs[: args.takes])


if __name__ == "__main__":
    main()
