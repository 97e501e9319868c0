"""Measure what docs/arranging.md reports: figures, densities, bare tunes, and faults in fills.

    python benchmarks/arranging.py CORPUS/test [--tunes FOLDER] [--pieces 40] [--only NAME ...]

`--tunes` is a folder of ABC books with chord symbols, which are hidden and then taken for the truth.
"""

import argparse
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from symusic import Note, Score

from beatedit_hf import BeatEditError, load_editor, read_piece
from beatedit_hf.evaluation.metrics.accompaniment import semitone_clashes
from beatedit_hf.music.accompaniment.faults import parallel_moves
from beatedit_hf.music.accompaniment.figures import likeness
from beatedit_hf.music.chords import bass_of, chord_starts, has_tones, root_of, tones_of
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, STEPS, GridNotes

Figures = dict[str, Any]
EDIT, COMPLETE = load_editor("editing"), load_editor("completion")


def spread(files: Any, count: int) -> list[Any]:
    files = sorted(files)
    return files[:: max(len(files) // count, 1)][:count]


def accompaniment_in(piece: Piece, bars: tuple[int, int]) -> GridNotes:
    beats, notes = piece.grid.beats_of(*bars), piece.grid_notes
    return notes[
        (notes.voice == ACCOMPANIMENT) & (notes.start >= beats.start * STEPS) & (notes.start < beats.stop * STEPS)
    ]


def without_accompaniment(path: Path, piece: Piece, bars: tuple[int, int]) -> Any:
    """Return the score with those bars of the accompaniment's tracks emptied."""
    score: Any = Score(path)
    beats = piece.grid.beats_of(*bars)
    is_inside = (piece.grid_notes.start >= beats.start * STEPS) & (piece.grid_notes.start < beats.stop * STEPS)
    gone = piece.notes[is_inside & (piece.voice == ACCOMPANIMENT)]
    names = set(zip(gone.tick.tolist(), gone.pitch.tolist(), gone.duration.tolist(), strict=True))
    for track in score.tracks:
        track.notes = [note for note in track.notes if (note.time, note.pitch, note.duration) not in names]
    return score


def like(args: argparse.Namespace) -> Iterator[Figures]:
    """Eight pop bars are reduced to held chords, and edited `like` the four before."""
    for path in spread((args.folder / "pop909").glob("*.mid"), args.pieces):
        piece = read_piece(path)
        first = piece.grid.bars // 3
        bars, chords = (first, first + 7), estimate_chords(piece.roll).ravel()
        score, beats = without_accompaniment(path, piece, bars), piece.grid.beats_of(*bars)
        starts = np.flatnonzero(chord_starts(chords.reshape(-1, STEPS), piece.grid.bar_starts))
        for start, stop in zip(starts, np.append(starts[1:], len(chords)), strict=True):
            if beats.start * STEPS <= start < beats.stop * STEPS and has_tones(chords[start]):
                tick, end = piece.grid.tick_at([start, stop]).tolist()
                pitches = [36 + int(bass_of(chords[start])), *(52 + (np.flatnonzero(tones_of(chords[start])) - 4) % 12)]
                score.tracks[-1].notes.extend([Note(tick, end - tick, int(pitch), 70) for pitch in pitches])
        result = read_piece(EDIT(score, bars=bars, like=(first - 4, first - 1))["midi"])
        true, new = accompaniment_in(piece, bars), accompaniment_in(result, bars)
        yield {
            "onset_f1": likeness(frozenset(true.start.tolist()), frozenset(new.start.tolist())),
            "in_harmony": tones_of(chords[new.start])[np.arange(len(new)), (new.key + 9) % 12].mean(),
        }


def density(args: argparse.Namespace) -> Iterator[Figures]:
    """The notes of sixteen bars at each density, against the input's."""
    for path in spread([*args.folder.glob("pop909/*.mid"), *args.folder.glob("keyboard/*.mid")], args.pieces):
        piece = read_piece(path)
        bars = (min(9, piece.grid.bars), min(24, piece.grid.bars))
        if count := len(accompaniment_in(piece, bars)):
            ops = {each: [edit["op"] for edit in EDIT(piece, bars=bars, density=each)["edits"]] for each in (0.5, 2)}
            yield {str(each): 1 + (made.count("add") - made.count("remove")) / count for each, made in ops.items()}


def tunes(args: argparse.Namespace) -> Iterator[Figures]:
    """Bare tunes: the bars with a published chord that get a part, and whose bass starts on that chord's root."""
    books = [book.read_text(errors="replace") for book in args.tunes.glob("*.abc")] if args.tunes else []
    for tune in spread(
        [tune for book in books for tune in re.findall(r"(?ms)^X:.*?(?=^X:|\Z)", book)], 3 * args.pieces
    ):
        try:
            truth, result = read_piece(tune.encode()), COMPLETE(re.sub(r'"[^"\n]*"', "", tune).encode())
        except BeatEditError:
            continue
        if truth.chords is not None:
            first = {}
            for edit in reversed(result["edits"]):
                first[edit["bar"]] = edit
            lines = np.flatnonzero(truth.grid.bar_starts & has_tones(truth.chords[:, 0]))
            found = [(first.get(truth.grid.bar_numbers[beat]), root_of(truth.chords[beat, 0])) for beat in lines]
            yield {
                "with_a_part": np.mean([edit is not None for edit, _ in found]),
                "true_root": np.mean([edit is not None and edit["pitch"] % 12 == root for edit, root in found]),
                "score": np.mean([edit["score"] for edit, _ in found if edit]),
            }


def faults(args: argparse.Namespace, corpus: str) -> Iterator[Figures]:
    """Four bars are filled. Parallels are counted for 100 changes of chord, and clashes for 100 notes."""
    for path in spread((args.folder / corpus).glob("*.mid"), args.pieces):
        piece = read_piece(path)
        bars = (piece.grid.bars // 2, piece.grid.bars // 2 + 3)
        if piece.grid.bars < 8 or not len(accompaniment_in(piece, bars)):
            continue
        result = read_piece(COMPLETE(without_accompaniment(path, piece, bars), bars=bars)["midi"])
        true, new = (
            {*zip(notes.start, notes.key, strict=True)}
            for notes in (accompaniment_in(it, bars) for it in (piece, result))
        )
        figures = {"onset_f1": likeness(frozenset(true), frozenset(new))}
        for name, roll in (("original", piece.roll), ("fill", result.roll)):
            cells = roll.cells[piece.grid.beats_of(*bars)]
            figures |= {
                f"{name}_parallels": 100 * parallel_moves(cells),
                f"{name}_clashes": 100 * semitone_clashes(cells),
            }
        yield figures


MEASURES = {
    "like": like,
    "density": density,
    "tunes": tunes,
    "hymns": lambda args: faults(args, "hymns"),
    "pop": lambda args: faults(args, "pop909"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tunes", type=Path)
    parser.add_argument("--pieces", type=int, default=40)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    args = parser.parse_args()
    for name in args.only:
        if rows := list(MEASURES[name](args)):
            means = {key: round(float(np.mean([row[key] for row in rows])), 3) for key in rows[0]}
            print(name, json.dumps({"pieces": len(rows)} | means), flush=True)


if __name__ == "__main__":
    main()
