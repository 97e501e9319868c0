"""Write edits into MusicXML scores, and measure how many are written, how fast, and what other programs make of them.

    python benchmarks/scores.py FOLDER_OR_FILE... [--corpus N] [--task correction] [--musescore musescore3]
    python benchmarks/scores.py FILE --repeat 1 4 16
    python benchmarks/scores.py FOLDER_OR_FILE... --against-midi

Without `--task`, the edits are random: removals, new pitches, new lengths and additions on 5% of the notes.
"""

import argparse
import gc
import re
import subprocess
import sys
import tempfile
import time
import zlib
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

import numpy as np
import symusic
from music21 import corpus

from beatedit_hf.music.edits.format import Edit, change, removal
from beatedit_hf.music.edits.patching import apply_edits, edit_file
from beatedit_hf.music.edits.placement import additions, without_collisions
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.files.folders import find_music_files
from beatedit_hf.music.notation.containers import parse_xml, score_xml
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import GridNotes

SUFFIXES = (".musicxml", ".xml", ".mxl")
VEROVIO = """
import sys, verovio
toolkit = verovio.toolkit()
toolkit.setOptions(dict(breaks="none", expandNever=True))
sys.exit(not (toolkit.loadFile(sys.argv[1]) and toolkit.renderToMIDIFile(sys.argv[2])))
"""
Notes = Counter[tuple[float, ...]]


def random_edits(piece: Piece, rng: np.random.Generator) -> list[Edit]:
    read = np.flatnonzero(piece.editable)
    if not len(read):
        return []
    count, edits = max(len(read) // 27, 3), []
    for index in rng.permutation(read)[:count].tolist():
        pitch = int(piece.notes.pitch[index] + rng.choice([-2, -1, 1, 2]))
        end_step = int(piece.grid_notes.start[index] + rng.choice([1, 2, 3, 4, 6, 8]))
        kinds = [
            removal(piece, index, 1),
            change(piece, index, 1, pitch=pitch),
            change(piece, index, 1, end_step=end_step),
        ]
        edits.append(kinds[rng.integers(3)])
    edits = without_collisions(piece, edits)
    near = piece.grid_notes[rng.choice(read, count // 3)]
    start = near.start + rng.integers(0, 3, len(near))
    new = GridNotes(near.voice, near.key + rng.integers(-5, 6, len(near)), start, start + rng.integers(1, 5, len(near)))
    return edits + additions(piece, new, np.ones(len(new)), edits)


def sounding(midi: bytes) -> Notes:
    notes = read_piece(midi).notes
    return Counter(zip(*(np.round(notes.tick / 4), np.round(notes.end / 4), notes.pitch), strict=True))


def play(command: list[str], xml: bytes) -> tuple[Counter[int], Counter[str]] | None:
    """Return how often another program strikes each pitch, and its complaints, or None if it fails."""
    with tempfile.TemporaryDirectory() as folder:
        score, midi = Path(folder, "score.musicxml"), Path(folder, "score.mid")
        score.write_bytes(re.sub(rb"(?s)<(repeat|ending)\b[^>]*/>|<(harmony|ornaments|ending)\b.*?</\2>", b"", xml))
        run = subprocess.run(
            [part.format(score=score, midi=midi) for part in command], capture_output=True, check=False
        )
        if run.returncode or not midi.exists():
            return None
        played: Any = symusic.Score(midi)
        pitches = Counter(note.pitch for track in played.tracks for note in track.notes)
    lines = run.stderr.decode(errors="replace").replace(folder, "").splitlines()
    return pitches, Counter(re.sub(r"'#?\w+'|0x\w+|\d+", "", line) for line in lines)


def ask(program: str, command: list[str], piece: Piece, edited: bytes, totals: Counter[str]) -> None:
    """Only a score that the program plays as we do before the edits can show a difference after them."""
    assert piece.musicxml
    if not (before := play(command, score_xml(piece.musicxml.data, piece.name))):
        return
    after = play(command, score_xml(edited, piece.name))
    totals[f"{program} opens the input"] += 1
    totals[f"{program} opens the result with no new complaint"] += bool(after and not after[1] - before[1])
    if not after or after[1] - before[1]:
        print(f"{piece.name}: {program}: {list(after[1] - before[1]) if after else 'fails'}")
    if after and before[0] == Counter(piece.notes.pitch.tolist()):
        is_same = after[0] == Counter(read_piece(edited).notes.pitch.tolist())
        totals[f"{program} plays the input's notes"] += 1
        totals[f"{program} plays the result's too"] += is_same
        if not is_same:
            print(f"{piece.name}: {program} plays other notes")


def measure(
    path: Path, propose: Callable[[Piece], list[Edit]], totals: Counter[str]
) -> tuple[Piece, bytes, float, float]:
    started = time.process_time()
    piece = read_piece(path)
    reading, edits = time.process_time() - started, propose(piece)
    gc.collect()  # or what the reading has left would be cleared during the writing
    started = time.process_time()
    edited = edit_file(piece, edits)
    writing = time.process_time() - started
    for warning in edited.warnings:
        totals[f"left out: {warning.rpartition('because ')[2]}"] += int(warning.split()[0].replace("An", "1"))
    totals.update(scores=1, notes=len(piece.notes), edits=len(edits))
    if not edited.warnings:
        differences = (sounding(apply_edits(piece, edits)) - sounding(edited.data)).total()
        totals["scores with every edit written"] += 1
        totals["of those, read back as the edited MIDI file"] += not differences
        if differences:
            print(f"{path}: {differences} notes read back otherwise")
    return piece, edited.data, reading, writing


def measure_growth(path: Path, repeats: list[int], propose: Callable[[Piece], list[Edit]]) -> None:
    """Time the score with all of its bars so many times over."""
    for times in repeats:
        root = parse_xml(score_xml(path.read_bytes(), str(path)), str(path))
        for part in root.findall("part"):
            part[:] = list(part) * times
        with tempfile.TemporaryDirectory() as folder:
            (longer := Path(folder, "score.musicxml")).write_bytes(tostring(root))
            piece, _, reading, writing = measure(longer, propose, totals := Counter[str]())
        print(f"{len(piece.notes):,} notes, {totals['edits']:,} edits: {ratio(reading, writing)}")


def measure_against_midi(paths: list[Path], runs: int = 5) -> None:
    """Time the first correction of each score, and that of the MIDI file that it is read as, in turns."""
    from beatedit_hf.pipelines.loading import load_pipeline

    pipe = load_pipeline("correction", None)
    for path in paths:
        content, piece, seconds = path.read_bytes(), read_piece(path), np.zeros(2)
        pipe(piece.data)
        for run in range(1, runs + 1):
            for kind, data in enumerate((content + b"\n" * run, piece.data)):  # new bytes, so that nothing is cached
                started = time.process_time()
                pipe(data)
                seconds[kind] += (time.process_time() - started) / runs
        score, midi = seconds
        print(f"{path.name}, {len(piece.notes):,} notes: {score:.2f} s, as MIDI {midi:.2f} s: {score / midi:.2f} times")


def ratio(reading: float, writing: float) -> str:
    return f"reading {reading:.2f} s, writing {writing:.2f} s: {writing / reading:.1%}"


def proposer(task: str | None) -> Callable[[Piece], list[Edit]]:
    if task is None:
        return lambda piece: random_edits(piece, np.random.default_rng(zlib.crc32(piece.data)))
    from beatedit_hf.pipelines.loading import load_pipeline

    pipe = load_pipeline(task, None)
    return lambda piece: pipe(piece)["edits"]


def find_scores(inputs: list[Path], from_corpus: int) -> list[Path]:
    scores = [file for path in inputs for file in (find_music_files(path, SUFFIXES) if path.is_dir() else [path])]
    bundled = sorted(path for path in corpus.getCorePaths() if path.suffix in SUFFIXES)
    return scores + [bundled[at] for at in np.random.default_rng(0).permutation(len(bundled))[:from_corpus]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path)
    parser.add_argument("--corpus", type=int, default=0, help="add this many scores from music21's corpus")
    parser.add_argument("--task", help="take the edits of this pipeline")
    parser.add_argument("--verovio", action="store_true", help="have Verovio open and play each score")
    parser.add_argument("--musescore", metavar="COMMAND", help="have MuseScore open and play each score")
    parser.add_argument("--repeat", type=int, nargs="+", help="only time the first score, repeated so many times")
    parser.add_argument("--against-midi", action="store_true", help="only time correction, as a score and as MIDI")
    args = parser.parse_args()
    if args.against_midi:
        measure_against_midi(find_scores(args.inputs, args.corpus))
        return
    programs = {"Verovio": [sys.executable, "-c", VEROVIO, "{score}", "{midi}"]} if args.verovio else {}
    programs |= {"MuseScore": [args.musescore, "-o", "{midi}", "{score}"]} if args.musescore else {}
    propose, seconds = proposer(args.task), []
    totals: Counter[str] = Counter()
    if args.repeat:
        measure_growth(find_scores(args.inputs, args.corpus)[0], args.repeat, propose)
        return
    for path in find_scores(args.inputs, args.corpus):
        try:
            piece, edited, reading, writing = measure(path, propose, totals)
        except BeatEditError as error:
            print(error)
            continue
        seconds.append((reading, writing))
        for program, command in programs.items():
            ask(program, command, piece, edited, totals)
    for label, count in sorted(totals.items()):
        print(f"{count:8,}  {label}")
    left_out = sum(count for label, count in totals.items() if label.startswith("left out"))
    print(f"written: {1 - left_out / max(totals['edits'], 1):.2%}")
    print(f"all scores: {ratio(*np.sum(seconds, 0))}")
    print(f"the slowest to read: {ratio(*max(seconds))}")


if __name__ == "__main__":
    main()
