"""Put the corpus and the labelled real faults into one folder, from which `beatedit train` and `calibrate` read.

    python scripts/gather_training_data.py CORPUS REAL OUTPUT

CORPUS holds SPLIT/NAME/*.mid. REAL holds {scans,proofs}/SPLIT/*.mid, each beside a JSON file whose `slips` lists the
wrong notes as [seconds, pitch], and whose `meant` adds the right pitch to those where it is known.
"""

import argparse
import json
import shutil
from pathlib import Path

import numpy as np

from beatedit_hf.music.edits.format import change, removal
from beatedit_hf.music.edits.patching import patch
from beatedit_hf.music.piece import read_piece

SPLITS = ("train", "validation")
MEASURED_ON = "Mendelssohn_Felix_String_Quartet_No.4_*"  # the correct text of the validation scans
_SAME_MOMENT = 0.02  # seconds


def corrected(draft: Path) -> bytes:
    """Return the MIDI file with its labelled notes given the right pitch, or removed where there is none."""
    piece, labels = read_piece(draft), json.loads(draft.with_suffix(".json").read_text())
    seconds, meant = piece.seconds(piece.notes.tick), {(time, pitch): right for time, pitch, right in labels["meant"]}
    edits = {}
    for time, pitch, *_ in labels["slips"]:
        for note in np.flatnonzero((np.abs(seconds - time) < _SAME_MOMENT) & (piece.notes.pitch == pitch)).tolist():
            right = meant.get((time, pitch))
            edits[note] = removal(piece, note, 1) if right is None else change(piece, note, 1, pitch=right)
    return patch(piece.events, piece.notes, list(edits.values()), piece.name)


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
                for side, data in (("draft", draft.read_bytes()), ("final", corrected(draft))):
                    folder = args.output / split / name / side
                    folder.mkdir(parents=True, exist_ok=True)
                    (folder / draft.name).write_bytes(data)


if __name__ == "__main__":
    main()
