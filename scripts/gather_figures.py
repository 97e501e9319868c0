"""Gather the figures that many pieces share, and write them to beatedit_hf/music/accompaniment/gathered.json.

    python scripts/gather_figures.py CORPUS/train

A bar counts if its accompaniment plays one major or minor triad over its root, and no other note. Bars with the same
degrees on the same steps are one figure, which gets their median lengths, accents, register and setting.
"""

import argparse
import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from beatedit_hf.music.accompaniment import pool
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, STEPS, bar_lines

CORPORA = ("pop909", "keyboard", "songs", "lieder")
MOST_FIGURES = {"two": 48, "three": 24, "compound": 12}
FEWEST_PIECES = 3
DEGREES = {0: 1, 3: 3, 4: 3, 7: 5}

Shape = tuple[str, tuple[tuple[int, int], ...]]  # a meter, and the step and degree of each note


class Bar(NamedTuple):
    ends: np.ndarray
    accents: np.ndarray
    bass: int
    setting: pool.Setting


def figures_of(piece: Piece) -> Iterator[tuple[Shape, Bar]]:
    """Yield each bar of a piece that counts."""
    rows = np.flatnonzero(piece.voice == ACCOMPANIMENT)
    rows = rows[np.lexsort((piece.grid_notes.key[rows], piece.grid_notes.start[rows]))]
    notes, lines = piece.grid_notes[rows], bar_lines(piece.grid.bar_starts) * STEPS
    setting = pool.Setting.of(piece.roll, estimate_chords(piece.roll).ravel())
    for first, last in itertools.pairwise(lines):
        meter, inside = pool.meter_of(piece.grid.meter, last - first), slice(*notes.start.searchsorted([first, last]))
        bar, own = notes[inside], rows[inside]
        if last - first != pool.BAR_STEPS[meter] or not 4 <= len(bar) <= 24 or bar.start[0] != first:
            continue
        octaves, intervals = np.divmod(bar.key - bar.key[0], 12)
        is_triad = set(intervals.tolist()) in ({0, 3, 7}, {0, 4, 7}) and 0 <= octaves.min() <= octaves.max() <= 2
        is_on_steps = np.abs(piece.onset[own] - bar.start).max() < 0.3
        strokes = tuple(
            zip(
                (bar.start - first).tolist(),
                (7 * octaves + [DEGREES.get(n, 0) for n in intervals]).tolist(),
                strict=True,
            )
        )
        fills_bar = bar.end.max() >= last - 2 and np.diff(bar.start, append=last).max() <= 8
        if is_triad and is_on_steps and fills_bar and len(set(strokes)) == len(strokes):
            velocity = piece.notes.velocity[own]
            ends = bar.end.clip(max=last) - first
            yield (meter, strokes), Bar(ends, velocity / np.median(velocity), bar.key[0] + LOWEST_PITCH, setting)


def entry(shape: Shape, bars: list[Bar]) -> dict[str, Any]:
    """Return the pool's entry for a figure, from one of its `bars` in each piece."""
    ends, accents, bass, setting = (np.median(column, axis=0) for column in zip(*bars, strict=True))
    steps = sorted({step for step, _ in shape[1]} | {pool.BAR_STEPS[shape[0]]})
    strokes = defaultdict(list)
    for (step, degree), end, accent in zip(shape[1], ends, accents, strict=True):
        end = min((later for later in steps if later > step), key=lambda later: abs(later - end))
        strokes[step, end].append((degree, accent))
    words = (
        f"{step}-{end}:{','.join(str(degree) for degree, _ in notes)}@{np.mean([each for _, each in notes]):.2f}"
        for (step, end), notes in strokes.items()
    )
    suits = dict(zip(pool.Setting._fields, setting.round(2).tolist(), strict=True))
    return {"pieces": len(bars), "meter": shape[0], "strokes": " ".join(words), "bass": 36 if bass < 45 else 48} | suits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder, found = parser.parse_args().folder, defaultdict(list)
    for path in sorted(path for corpus in CORPORA for path in (folder / corpus).glob("*.mid")):
        try:
            for shape, bar in dict(figures_of(read_piece(path))).items():
                found[shape].append(bar)
        except BeatEditError as error:
            print(error)
    entries = []
    for meter, most in MOST_FIGURES.items():
        shapes = [shape for shape in found if shape[0] == meter and len(found[shape]) >= FEWEST_PIECES]
        entries += [entry(shape, found[shape]) for shape in sorted(shapes, key=lambda it: -len(found[it]))[:most]]
    text = "[\n" + ",\n".join(map(json.dumps, entries)) + "\n]\n"
    Path(pool.__file__).with_name("gathered.json").write_text(text)
    print(f"{len(entries)} figures")


if __name__ == "__main__":
    main()
