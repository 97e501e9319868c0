"""Set the wrong notes that the fault models plant beside real ones.

    python benchmarks/fault_statistics.py DATA/train

The folder holds the real pairs `scans` and `proofs`. Faults are planted in their final versions, so that both columns
describe the same music. Only the wrong notes that stand in for a right one are counted.
"""

import argparse
from pathlib import Path

import numpy as np

from beatedit_hf.evaluation.reports.tables import table
from beatedit_hf.music.files.folders import list_pieces
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.provenance import SOURCE_OF_CORPUS
from beatedit_hf.music.roll import LOWEST_PITCH, MAJOR_SCALE, PITCHES, STEPS, StaffNotes
from beatedit_hf.training.drafts.misprints import misprint

FIGURES = (
    "A semitone off: a note of the key for a chromatic one",
    "A semitone off: a chromatic note for one of the key",
    "A note of the key for another",
    "The same wrong pitch comes again within a bar",
)
_RATE = 0.02


def describe(wrong: StaffNotes, final: Piece) -> np.ndarray:
    """Return [wrong notes, FIGURES] flags."""

    def lacking(notes: StaffNotes, others: StaffNotes) -> StaffNotes:
        return notes[~np.isin(notes.start * PITCHES + notes.key, others.start * PITCHES + others.key)]

    gone, meant, rows = lacking(wrong, final.staff_notes), lacking(final.staff_notes, wrong), []
    for key, start, staff in zip(gone.key, gone.start, gone.staff, strict=True):
        if len(rivals := meant.key[(meant.start == start) & (meant.staff == staff)]):
            right, sharps = rivals[np.abs(rivals - key).argmin()], int(final.signatures[start // STEPS])
            inside, meant_inside = np.isin((np.array([key, right]) + LOWEST_PITCH - 7 * sharps) % 12, MAJOR_SCALE)
            semitone = abs(right - key) == 1
            again = np.count_nonzero((gone.key == key) & (np.abs(gone.start - start) <= 4 * STEPS)) > 1
            rows.append([semitone and inside > meant_inside, semitone and inside < meant_inside])
            rows[-1] += [inside and meant_inside, again]
    return np.array(rows, bool).reshape(-1, len(FIGURES))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder, rng = parser.parse_args().folder, np.random.default_rng(0)
    columns: dict[str, np.ndarray] = {}
    for corpus in ("scans", "proofs"):
        real, planted = [], []
        for _, (draft_file, final_file) in list_pieces(folder / corpus):
            final = read_piece(final_file)
            spoilt = misprint(
                final.staff_notes, final.grid.bar_starts, final.signatures, SOURCE_OF_CORPUS[corpus], _RATE, rng
            )
            real.append(describe(read_piece(draft_file).staff_notes, final))
            planted.append(describe(spoilt, final))
        columns |= {f"{corpus}, real": np.concatenate(real), f"{corpus}, planted": np.concatenate(planted)}
    rows = [[name, *(f"{flags[:, at].mean():.0%}" for flags in columns.values())] for at, name in enumerate(FIGURES)]
    print(table(["", *columns], [["Wrong notes", *(f"{len(flags):,}" for flags in columns.values())], *rows]))


if __name__ == "__main__":
    main()
