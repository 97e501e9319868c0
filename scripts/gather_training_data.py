"""Put the corpus and the labelled real faults into one folder, from which `beatedit train` and `calibrate` read.

    python scripts/gather_training_data.py CORPUS REAL OUTPUT

CORPUS holds SPLIT/NAME/*.mid. REAL holds {scans,proofs}/SPLIT/*.mid, each beside a JSON file whose `slips` lists the
wrong notes as [seconds, pitch], whose `meant` adds the right pitch to those where it is known, and whose `unsure` lists
the notes that could not be checked.
"""

import argparse
import json
import shutil
from pathlib import Path

import numpy as np

from beatedit_hf.music.edits.format import change, removal
from beatedit_hf.music.edits.patching import patch
from beatedit_hf.music.piece import Piece, read_piece

SPLITS = ("train", "validation")
MEASURED_ON = "Mendelssohn_Felix_String_Quartet_No.4_*"  # the correct text of the validation scans
_SAME_MOMENT = 0.02  # seconds


def versions(draft: Path) -> dict[str, bytes]:
    """Return the MIDI files of a pair, by their folders. "unsure" is left out if every note was checked."""
    piece, labels = read_piece(draft), json.loads(draft.with_suffix(".json").read_text())
    meant = {(time, pitch): right for time, pitch, right in labels.get("meant", [])}
    corrections = {}
    for time, pitch, *_ in labels["slips"]:
        for note in notes_at(piece, time, pitch):
            right = meant.get((time, pitch))
            corrections[note] = removal(piece, note, 1) if right is None else change(piece, note, 1, pitch=right)
    edits = {"final": list(corrections.values())}
    unsure = {note for time, pitch, *_ in labels["unsure"] for note in notes_at(piece, time, pitch)} - {*corrections}
    if unsure:
        edits["unsure"] = [removal(piece, note, 1) for note in range(len(piece.notes)) if note not in unsure]
    patched = {folder: patch(piece.events, piece.notes, changes, piece.name) for folder, changes in edits.items()}
    return {"draft": draft.read_bytes()} | patched


def write_pair(draft: Path, folder: Path) -> tuple[Path, Path]:
    """Write the `versions` of a labelled draft into `folder`, and return the paths of the draft and the final one."""
    for side, data in versions(draft).items():
        (folder / side).mkdir(parents=True, exist_ok=True)
        (folder / side / draft.name).write_bytes(data)
    return folder / "draft" / draft.name, folder / "final" / draft.name


def notes_at(piece: Piece, seconds: float, pitch: int) -> list[int]:
    """Return the notes that a label names."""
    notes = np.flatnonzero(piece.notes.pitch == pitch)
    return notes[np.abs(piece.seconds(piece.notes.tick[notes]) - seconds) < _SAME_MOMENT].tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("corpus", "real", "output"):
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    for folder in (*SPLITS, "licences"):
        shutil.copytree(
            args.corpus / folder, args.output / folder, ignore=shutil.ignore_patterns(MEASURED_ON), dirs_exist_ok=True
        )
    for split in SPLITS:
        for name in ("scans", "proofs"):
            for draft in sorted((args.real / name / split).glob("*.mid")):
                write_pair(draft, args.output / split / name)


if __name__ == "__main__":
    main()
